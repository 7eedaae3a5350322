"""Tables of fish, and the batch operations on them."""
