"""Printed totals beside the sums of their cells. An update judges the gaps."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..formats.grid import Grid, Indices, pick
from ..formats.numbers import Floats


def add_up(values: Floats, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """Sums of `values`, and how many printed terms each has.

    `rows[i]` holds the weight of each row of `values` in row i of the result; likewise `columns`.
    """
    printed = (~np.isnan(values)).astype(float)
    terms = _weigh(printed, np.abs(rows), np.abs(columns))
    return _weigh(np.nan_to_num(values), rows, columns), terms


def _weigh(values: Floats, rows: Floats, columns: Floats) -> Floats:
    # Not `@`: on tables this small, waking BLAS's threads costs more than the arithmetic.
    return np.asarray(np.einsum("ik,jk->ij", np.einsum("ij,jk->ik", rows, values), columns))


def printed_totals(
    grid: Grid,
    rows: Indices,
    columns: Indices,
    *,
    names: tuple[Sequence[str], Sequence[str]],
    checked: NDArray[np.bool_],
    printed: Floats,
    summed: Floats,
    terms: Floats,
    precision: float,
) -> pl.DataFrame:
    """One row for each `checked` cell of a block, named by its row and column.

    At worst every term, and the total itself, was rounded by half of the last digit.
    """
    down, across = np.nonzero(checked)
    return pl.DataFrame(
        {
            "name": pick(names[0], down) + " / " + pick(names[1], across),
            "printed": np.nan_to_num(printed[checked]),
            "summed": summed[checked],
            "allowance": (terms[checked] + 1) * precision / 2,
            **grid.places(np.take(rows, down), np.take(columns, across)),
        }
    )
