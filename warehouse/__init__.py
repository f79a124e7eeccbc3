"""The DuckDB store, the readers that fill it and the exports that leave it."""

from pathlib import Path

DEFAULT_WAREHOUSE = Path("quesnay.duckdb")
