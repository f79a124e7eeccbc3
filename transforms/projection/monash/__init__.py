"""MONASH: a general equilibrium database, carried from year to year in Euler steps."""

from .projection import MODEL

__all__ = ["MODEL"]
