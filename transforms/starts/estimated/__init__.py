"""Estimate the years that have accounts but no input-output table."""
