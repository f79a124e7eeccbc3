"""The DuckDB file: all the SQL, the migrations, the views and the locks."""
