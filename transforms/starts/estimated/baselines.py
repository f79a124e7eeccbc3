"""Simpler ways to carry a table to a hidden year, given some of that year's true totals."""

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import CELLS, Table
from ...core.axes import Axes, has_role
from ...core.constraints import Constraint, product_identities
from ...core.system import System
from .proxy_controls import TOTAL_RELIABILITY
from .trial import SCORED

_COLUMN = ["block", "col_code"]


def gdp_scaling(base: Table, hidden: Table) -> pl.DataFrame:
    """Estimate the `hidden` year's cells by multiplying those of `base` by the growth of GDP."""
    before, after = (gdp(table.cells, table.labels).expenditure for table in (base, hidden))
    return base.cells.with_columns(pl.col("value") * after / before)


def column_scaling(base: Table, hidden: Table) -> pl.DataFrame:
    """Estimate the `hidden` year's cells by scaling each column of `base` to its true total.

    Value added, margins and taxes stay as they are in `base`.
    """
    scaled = pl.col("value") * pl.col("total") / pl.col("value").sum().over(_COLUMN)
    cells = base.cells.join(_column_totals(hidden), on=_COLUMN, how="left", maintain_order="left")
    return CELLS.conform(
        cells.with_columns(value=pl.when(scaled.is_finite()).then(scaled).otherwise("value"))
    )


def gras(base: Table, hidden: Table, recipe: Recipe) -> pl.DataFrame:
    """Estimate the `hidden` year's cells from `base` by GRAS: x = x0 (r s)^sign(x0).

    Make is scaled by column, and then held. The factors r of the rows make each commodity's supply
    equal its use, and the factors s meet the true totals of the columns of use, final demand and
    imports. Value added is left out. The method is that of Junius and Oosterhaven (2003).
    """
    is_make, totals = pl.col("block") == "make", _column_totals(hidden)
    uses = CELLS.conform(base.cells.filter(SCORED | (pl.col("block") == "supply")))
    cells = pl.concat([column_scaling(base, hidden).filter(is_make), uses])
    columns = [
        Constraint(
            f"{block} {code}",
            "",
            [((block, None, code), 1)],
            total,
            "soft",
            allowance=0.5,
            reliability=TOTAL_RELIABILITY,
        )
        for block, code, total in totals.filter(~is_make).rows()
    ]
    # A column that has changed sign as a whole cannot be reached by scaling.
    signs = uses.group_by(_COLUMN).agg(low=pl.min("value"), high=pl.max("value"))
    stuck = totals.join(signs, on=_COLUMN).filter(
        (pl.col("total") * pl.col("low") < 0) & (pl.col("total") * pl.col("high") < 0)
    )
    linear = pl.col("col_code").is_in(stuck["col_code"].to_list())
    weights, is_linear = (c.to_numpy() for c in cells.select((~is_make).cast(pl.Float64), linear))
    system = System(cells, [*product_identities(Axes.of(base.labels, recipe)), *columns])
    return cells.with_columns(
        value=system.solve(cells["value"].to_numpy(), weights, is_linear).values
    )


def _column_totals(table: Table) -> pl.DataFrame:
    """Each industry's output and inputs, and each column of final demand and imports."""
    block = pl.col("block")
    imports = has_role(table.labels, "imports")
    known = table.cells.filter(SCORED | (block == "make") | ((block == "supply") & imports))
    return known.select(*_COLUMN, total=pl.col("value").sum().over(_COLUMN)).unique().sort(_COLUMN)
