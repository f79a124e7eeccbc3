"""The totals of a published table by which its reading is proved."""

from math import sqrt
from typing import NamedTuple

import polars as pl

from ...schemas.tables.identities import codes_with_role

_LEAST_TOLERANCE, _MOST_TOLERANCE = 5e-5, 2e-3


class RoundedSum(NamedTuple):
    """A sum of rounded figures: its `value`, and the `spread` that their rounding gives it."""

    value: float
    spread: float

    def times(self, factor: float) -> "RoundedSum":
        """Give the sum in another unit."""
        return RoundedSum(self.value * factor, self.spread * factor)

    def meets(self, figure: float, slack: float = 0.0) -> bool:
        """Tell whether a figure, itself known to within `slack`, is this sum but for rounding."""
        size = abs(self.value)
        tolerance = min(max(self.spread, _LEAST_TOLERANCE * size), _MOST_TOLERANCE * size)
        return abs(figure - self.value) <= tolerance + slack


def totals_of(cells: pl.DataFrame, labels: pl.DataFrame) -> dict[str, RoundedSum]:
    """Sum a table's `cells` to its gdp, output, imports, final_uses, value_added and taxes.

    GDP is that by expenditure. Each spread is √n units of the last printed digit for n figures,
    which is 3.5 standard deviations of their rounding.
    """
    block, value = pl.col("block"), pl.col("value")
    sign = pl.when(block == "supply").then(1).when(block == "final_demand").then(-1).otherwise(0)

    def of_role(role: str) -> pl.Expr:
        return sign * pl.col("col_code").is_in(codes_with_role(labels, role))

    imports = of_role("imports")
    final_uses = (block == "final_demand") & (imports == 0)
    signs = {
        "gdp": final_uses.cast(pl.Int32) - imports,
        "output": block == "make",
        "imports": imports,
        "final_uses": final_uses,
        "value_added": block == "value_added",
        "taxes": of_role("taxes"),
    }
    found = {}
    for name, counted in signs.items():
        terms = cells.with_columns(value * counted.cast(pl.Int32)).filter(value != 0)
        spread = sqrt(float((terms["precision"] ** 2).sum()))
        found[name] = RoundedSum(float(terms["value"].sum()), spread)
    return found
