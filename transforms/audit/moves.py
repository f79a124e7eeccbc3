"""How far reconciling moved each cell, and the names of the cells' rows and columns."""

import polars as pl

from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.result import MOVING_STEPS, SUMMARY_STEP, Result


def moving_steps(result: Result) -> tuple[str, ...]:
    """Name the steps that count as moves of a cell in this result.

    Fitting detail to its summary counts only if the detail started from published figures.
    """
    published = (result.adjustments["step"] == "published").any()
    return (*MOVING_STEPS, SUMMARY_STEP) if published else MOVING_STEPS


def moves(result: Result) -> pl.DataFrame:
    """Give each cell's `move`, which is the sum of its adjustments in the `moving_steps`."""
    return (
        result.adjustments.filter(pl.col("step").is_in(moving_steps(result)))
        .group_by(CELL_KEY, maintain_order=True)
        .agg(move=pl.col("amount").sum())
    )


def names_on(labels: pl.DataFrame, axis: str) -> dict[str, str]:
    """Give the name of each code on an axis, in the table's order."""
    lines = labels.filter(axis=axis).sort("position").select("code", "label")
    return {code: label or code for code, label in lines.rows()}
