"""The shape of a river: what drains to what, where it lies, and its results for a GIS."""
