"""`calibrate`: fitting a scenario's settings to counts."""
