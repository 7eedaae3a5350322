"""The sections of a scenario file. Settings of reaches and places are beside their agents, in `places/`."""
