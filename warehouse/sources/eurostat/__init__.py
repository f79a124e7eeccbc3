"""Eurostat's supply, use and symmetric tables and main aggregates."""
