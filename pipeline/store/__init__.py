"""The Parquet lake, its releases, and DuckDB over them."""
