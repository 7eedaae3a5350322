"""Maps of streams, read as tables that have a column `geometry`."""
