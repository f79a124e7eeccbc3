"""The DuckDB store, the readers that fill it and the exports that leave it."""
