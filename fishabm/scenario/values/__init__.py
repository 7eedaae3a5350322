"""Numbers in a scenario, and the forms in which they vary."""
