"""The compiled batch steps."""
