"""Valuation layers: the margins and taxes in each use of a product."""

import polars as pl

from .layout import Layout

LAYER_CELLS = Layout("run_valuation")
LAYER_SOURCES = Layout("run_layer")

BASIC, PRODUCERS, PURCHASERS = VALUATIONS = ("basic", "producers", "purchasers")
"""The prices at which a table may value its uses. The first two also name the lowest layer."""

MARGINS_TABLE = "margins"
"""The source table that has each use at producers' prices, with a block for each margin on it."""

EARNED = "earned"
"""In that table, the margin that takes from a row what it earns on other products."""

MATRIX = "valuation:"
"""How a source table's name begins if it is one layer's matrix, or the uses at other prices."""

TAX_ROW = "taxes:"
"""How a row's code begins if it holds a tax that was taken out of the uses."""

IS_EVIDENCE = pl.col("table_name").str.contains(f"^({MARGINS_TABLE}$|{MATRIX})")
"""Whether a source table says something of the layers."""


def prices_named(valuation: str) -> str:
    """Name a valuation for a message, as in `purchasers' prices`."""
    return f"{valuation} prices" if valuation == BASIC else f"{valuation}' prices"
