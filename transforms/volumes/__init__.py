"""Tableaux at previous-year prices, and the indexes and coefficients that follow from them."""
