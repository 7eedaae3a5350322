"""Results on disk: their folders, file names and formats."""
