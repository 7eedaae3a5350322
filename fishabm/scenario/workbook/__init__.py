"""A river in one workbook: another spelling of a scenario file, made from the same schema."""
