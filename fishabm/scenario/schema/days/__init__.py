"""Settings of time within the year."""
