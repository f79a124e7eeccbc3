"""Tableaux, bridges and symmetric tables in one reference year's money, and Meade's terms."""
