"""The charts, diagrams and stories that the pages show."""
