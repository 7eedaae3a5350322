"""Hatcheries: their releases, their broodstock, and what their fish do to the natural population."""
