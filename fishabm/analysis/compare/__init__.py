"""`compare`: scenarios beside a baseline."""
