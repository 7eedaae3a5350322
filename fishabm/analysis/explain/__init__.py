"""`explain`: a scenario in words."""
