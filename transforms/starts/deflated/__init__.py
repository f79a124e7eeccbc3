"""Tableaux at the prices of the year before."""
