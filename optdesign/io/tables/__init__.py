"""Reading users' tables from CSV, TSV, xlsx and Parquet files, and from DataFrames."""
