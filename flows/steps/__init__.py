"""The update as plain functions: ingest, plan, compute the years, publish."""
