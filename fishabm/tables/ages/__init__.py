"""Returns by age: which columns hold them, and which of their cells are counts."""
