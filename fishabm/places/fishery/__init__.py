"""Fisheries, their harvest rules and the abundance indices that those read."""
