"""The young fish's years: crowded stages, movement, smolting and staying."""
