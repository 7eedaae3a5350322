"""From a fit to a scenario that projects it."""
