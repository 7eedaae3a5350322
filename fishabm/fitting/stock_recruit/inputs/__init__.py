"""The tables that a fit reads."""
