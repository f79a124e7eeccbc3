"""Valuation layers: the margins and taxes in each use of a product."""

import polars as pl

from .codes import BASIC, MATRIX
from .layout import Layout

LAYER_CELLS = Layout("run_valuation")
LAYER_SOURCES = Layout("run_layer")

MARGINS_TABLE = "margins"
"""The source table that has each use at producers' prices, with a block for each margin on it."""

EARNED = "earned"
"""In that table, the margin that takes from a row what it earns on other products."""

TAX_ROW = "taxes:"
"""How a row's code begins if it holds a tax that was taken out of the uses."""

IS_EVIDENCE = pl.col("table_name").str.contains(f"^({MARGINS_TABLE}$|{MATRIX})")
"""Whether a source table says something of the layers."""


def no_layers() -> pl.DataFrame:
    """Give an empty frame of layers, as a `Table` has them."""
    texts = dict.fromkeys(("block", "row_code", "col_code", "layer", "kind"), pl.String)
    return pl.DataFrame(schema={**texts, "value": pl.Float64})


def layers_in(layers: pl.DataFrame, year: int, price_basis: str) -> pl.DataFrame:
    """Give one tableau's layers, of those of a run."""
    if layers.is_empty():
        return no_layers()
    return layers.filter(year=year, price_basis=price_basis).drop("year", "price_basis")


def prices_named(valuation: str) -> str:
    """Name a valuation for a message, as in `purchasers' prices`."""
    return f"{valuation} prices" if valuation == BASIC else f"{valuation}' prices"
