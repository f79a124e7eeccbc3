"""Link a year's balanced volumes to last year's table, by residuals and index links."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import PREVIOUS_YEAR
from ....schemas.tables.result import Result, Table
from ...core.code_groups import code_groups
from ...core.constraints import Constraint
from ...core.keys import CellPattern
from ...derived.comparison import YearOnYear, compared_years


def priced_as_one(constraints: Iterable[Constraint]) -> set[CellPattern]:
    """Give the whole blocks and columns that these constraints hold to a figure of the accounts.

    Each has a published price of its own, so `links` counts it as one item.
    """
    return {p for c in constraints if c.binds and c.series for p, _ in c.terms if p[1] is None}


def linked_to_last_year(
    result: Result,
    current: Table,
    last_year: Table,
    recipe: Recipe,
    priced: Collection[CellPattern] = (),
    row_prices: Mapping[str, float] | None = None,
) -> Result:
    """Add the `residuals` and index `links` since `last_year` to a result at previous-year prices.

    `current` is the same year at current prices, and `links` defines `priced` and `row_prices`. The
    gap of each control that is only measured is taken anew, against the balanced cells.
    """
    volumes = Table(result.year, PREVIOUS_YEAR, result.cells, result.labels)
    groups = code_groups(last_year, current, recipe)
    found = compared_years(last_year, volumes, current, groups, priced, row_prices)
    return with_comparison(replace(result, discrepancies=_left_open(result)), found)


def with_comparison(result: Result, found: YearOnYear) -> Result:
    """Give the result with these links and residuals, and the cells that they are measured on."""
    return replace(result, links=found.links, residuals=found.residuals, comparison=found.cells)


def _left_open(result: Result) -> pl.DataFrame:
    """The discrepancies, with a control that binds nothing set against the balanced table."""
    measured = result.constraints.filter(firmness="measured").select("item", table_value="achieved")
    gaps = result.discrepancies.update(measured, on="item")
    amount = pl.col("control_value") - pl.col("table_value")
    is_open = pl.col("item").is_in(measured["item"].to_list())
    return gaps.with_columns(amount=pl.when(is_open).then(amount).otherwise("amount"))
