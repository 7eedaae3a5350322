"""From a grid of cells to a header and rows of data."""
