"""`forecast`: next year's run from returns by age."""
