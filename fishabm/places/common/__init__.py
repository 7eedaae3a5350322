"""What several kinds of place share."""
