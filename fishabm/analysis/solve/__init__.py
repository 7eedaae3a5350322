"""`solve`: the value that meets a target."""
