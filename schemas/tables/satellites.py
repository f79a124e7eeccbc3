"""Satellite accounts: figures by industry in their own units."""

from .layout import Layout

SATELLITE_PARTS = Layout("run_satellite")
INVESTMENT_CELLS = Layout("run_investment")

STOCK, DEPRECIATION = "capital_stock", "depreciation"
"""The satellites that models take for the capital at a year's end, and for what it lost."""

EMPLOYMENT = ("jobs", "employment", "persons", "fte")
"""The satellites that projections take for jobs: the first that a run has."""

OWN_TABLE = "satellite/"
"""How the name of a table begins if a file gives it as a satellite."""

OWN_UNIT = "own:"
"""How the unit of such a table's lines begins."""
