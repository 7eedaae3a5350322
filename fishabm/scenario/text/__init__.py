"""A scenario as people write it: its files, the TOML in them, and the words in which a mistake is explained."""
