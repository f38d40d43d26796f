"""Networks that are no files: DataFrames, tables of the catalog and graphs in memory."""
