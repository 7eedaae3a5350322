"""The reader of spreadsheets and text tables. It knows nothing of scenarios."""
