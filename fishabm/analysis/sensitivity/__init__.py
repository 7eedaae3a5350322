"""`sensitivity`: which settings matter most."""
