"""How far reconciling moved each cell, which constraints it is in, and what it is called."""

from collections import defaultdict
from collections.abc import Sequence

import polars as pl
from scipy import sparse

from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.result import MOVING_STEPS, SUMMARY_STEP, Result
from ..core.constraints import Constraint, Term, matrix_of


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


def stored_matrix(result: Result, items: Sequence[str], cells: pl.DataFrame) -> sparse.csr_array:
    """Make the matrix of a result's constraints, with `items` in rows and `cells` in columns."""
    terms: dict[str, list[Term]] = defaultdict(list)
    chosen = result.terms.filter(pl.col("item").is_in(items))
    for item, block, row, column, coefficient in chosen.iter_rows():
        terms[item].append(((block, row, column), coefficient))
    return matrix_of(cells, [Constraint(item, "", terms[item]) for item in items])


def names_on(labels: pl.DataFrame, axis: str) -> dict[str, str]:
    """Give the name of each code on an axis, in the table's order."""
    lines = labels.filter(axis=axis).sort("position").select("code", "label")
    return {code: label or code for code, label in lines.rows()}
