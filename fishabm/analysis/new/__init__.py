"""`new`: a scenario to make your own."""
