"""The names that all frames share: price bases, blocks, their axes and keys."""

import re
from typing import Literal

CURRENT = "current"
PREVIOUS_YEAR = "previous_year"
PRICE_BASES = (CURRENT, PREVIOUS_YEAR)
"""The price bases that a run stores."""

CHAINED = "chained"
PSEUDO_FIXED = "pseudo_fixed"
CONSTANT_BASES = (CHAINED, PSEUDO_FIXED)
"""The price bases in one reference year's money, which are computed when asked for."""

BASIC, PRODUCERS, PURCHASERS = VALUATIONS = ("basic", "producers", "purchasers")
"""The prices at which a table may value its uses. The first two also name the lowest layer."""

MATRIX = "valuation:"
"""How a source table's name begins if it is one layer's matrix, or the uses at other prices."""

BLOCK_AXES = {
    "make": ("commodity", "industry"),
    "supply": ("commodity", "supply"),
    "use": ("commodity", "industry"),
    "final_demand": ("commodity", "final_demand"),
    "value_added": ("value_added", "industry"),
}
"""The blocks of a tableau, each with the axis of its rows and of its columns."""

HALVES = ("make", "use")
"""The two published tables that a tableau cannot do without."""

BLOCKS = tuple(BLOCK_AXES)
TABLEAU_AXES = {axis for axes in BLOCK_AXES.values() for axis in axes}
CELL_KEY = ("block", "row_code", "col_code")
INVESTMENT = "investment"
"""The name of the bridge from commodities to the industries that buy them as capital."""

INVESTMENT_CELL = ("final_use", "row_code", "col_code")
SATELLITE_COLUMNS = ("satellite", "axis", "code", "value", "unit")
DISCREPANCY_KINDS = ("rounding", "concept", "revision", "statistical", "deflation", "imbalance")

Cause = Literal["release", "benchmark", "classification", "flag"]
Growth = Literal["one_release", "common_codes", "linked", "holds_break"]
"""Why a series has a break, and how its growth is measured there. `Break` defines both."""

Purpose = Literal["growth", "revision", "codes", "prices"]
"""Why a run reads some years from another release too. `Overlap` defines each."""


SAVED_AS_FLOAT = r"^([0-9]+)(?:\.00?|,0)$"
"""A whole number that has got a decimal, as codes do in a column of floats."""


def whole_code(code: str) -> str:
    """Give 211 for 211.0, and any other code as it is. 10.10 is no whole number."""
    return re.sub(SAVED_AS_FLOAT, r"\1", code)


def bridge_block(name: str) -> str:
    """Name the block that holds a bridge beside the tableau. Its columns are on the axis `name`."""
    return f"bridge:{name}"


def axes_of(block: str) -> tuple[str, str]:
    """Name the axes of the rows and of the columns of a tableau's block or of a bridge."""
    return BLOCK_AXES.get(block) or ("commodity", block.removeprefix("bridge:"))
