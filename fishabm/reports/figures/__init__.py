"""A file for each family of figures."""
