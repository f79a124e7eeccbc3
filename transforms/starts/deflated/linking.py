"""Link a year's balanced volumes to last year's table, by residuals and index links."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import polars as pl

from ....schemas.tables.codes import PREVIOUS_YEAR
from ....schemas.tables.result import Result, Table
from ...core.constraints import Constraint
from ...core.keys import CellPattern
from ...derived.coefficients import residuals, side_by_side
from ...derived.indexes import links


def priced_as_one(constraints: Iterable[Constraint]) -> set[CellPattern]:
    """Give the whole blocks and columns that these constraints hold to a figure of the accounts.

    Each has a published price of its own, so `links` counts it as one item.
    """
    return {p for c in constraints if c.binds and c.series for p, _ in c.terms if p[1] is None}


def linked(
    result: Result,
    current: Table,
    last_year: Table,
    priced: Collection[CellPattern] = (),
    row_prices: Mapping[str, float] | None = None,
) -> Result:
    """Add the `residuals` and index `links` since `last_year` to a result at previous-year prices.

    `current` is the same year at current prices, and `links` defines `priced` and `row_prices`. The
    gap of each control that is only measured is taken anew, against the balanced cells.
    """
    volumes = Table(result.year, PREVIOUS_YEAR, result.cells, result.labels)
    cells = side_by_side(last_year, volumes, current)
    return replace(
        result,
        discrepancies=_left_open(result),
        residuals=residuals(cells),
        links=links(cells, current.labels, priced, row_prices),
    )


def _left_open(result: Result) -> pl.DataFrame:
    """The discrepancies, with a control that binds nothing set against the balanced table."""
    measured = result.constraints.filter(firmness="measured").select("item", table_value="achieved")
    gaps = result.discrepancies.update(measured, on="item")
    amount = pl.col("control_value") - pl.col("table_value")
    is_open = pl.col("item").is_in(measured["item"].to_list())
    return gaps.with_columns(amount=pl.when(is_open).then(amount).otherwise("amount"))
