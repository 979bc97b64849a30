"""A release as DuckDB views."""
