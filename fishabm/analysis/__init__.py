"""The work behind the commands: a file or folder for each, and `inputs/` for the options that they share."""
