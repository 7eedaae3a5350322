"""Years and dates in a table, and a table with one row for each year."""
