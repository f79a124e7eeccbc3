"""Estimate a published year as if it had no table, and compare."""

from dataclasses import dataclass

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CELL_KEY
from ....schemas.tables.result import CELLS, Table
from ...controls.accounts import Accounts
from .estimate import Base, estimated_cells

SCORED = pl.col("block").is_in(["use", "final_demand"])


@dataclass(frozen=True)
class Trial:
    """The arguments of an estimate of a published year, and the table that is hidden from it.

    Attributes:
        base: The table to start from.
        accounts: The accounts of the hidden year.
        bridges: The totals of the categories of that year's bridges, as far as they may be used.
        recipe: The settings, with no figures but those that the estimate may use.
        hidden: The year's balanced table, against which the estimate is judged.
    """

    base: Base
    accounts: Accounts
    bridges: Table
    recipe: Recipe
    hidden: Table


def compared(trial: Trial) -> pl.DataFrame:
    """Make the trial's estimate, and give each cell's estimated `value` beside its `truth`."""
    cells = estimated_cells(
        trial.hidden.year, [trial.base], trial.accounts, trial.bridges, trial.recipe
    )
    return beside_truth(cells, trial.hidden)


def beside_truth(cells: pl.DataFrame, hidden: Table) -> pl.DataFrame:
    """Set the hidden table's figure beside each cell, as `truth`. A missing cell is zero."""
    truth = hidden.cells.select(*CELL_KEY, truth="value")
    both = CELLS.conform(cells).join(
        truth, on=CELL_KEY, how="full", coalesce=True, maintain_order="left_right"
    )
    return both.fill_null(0.0)


def cell_error(comparison: pl.DataFrame) -> float:
    """Give 100 Σ|value - truth| / Σ|truth| over the compared cells of use and final demand."""
    return _percent_error(comparison.filter(SCORED))


def output_error(comparison: pl.DataFrame) -> float:
    """Give 100 Σ|value - truth| / Σ|truth| over the industries' totals of output."""
    made = comparison.filter(block="make")
    return _percent_error(
        made.with_columns(pl.col("value", "truth").sum().over("col_code")).filter(
            pl.col("col_code").is_first_distinct()
        )
    )


def _percent_error(figures: pl.DataFrame) -> float:
    missed = (figures["value"] - figures["truth"]).abs().sum()
    return 100 * float(missed) / float(figures["truth"].abs().sum())
