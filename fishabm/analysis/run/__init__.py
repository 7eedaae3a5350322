"""`run` and `open_result`."""
