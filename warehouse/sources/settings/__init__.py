"""Recipes and scenarios."""
