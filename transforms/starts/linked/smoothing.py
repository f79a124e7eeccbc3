"""Balance successive years together, so that the cells' growth moves as little as it can."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from ....schemas.tables.codes import CELL_KEY
from ...balancing.problem import Floats
from ...core.balance import balanced_cells
from ...core.constraints import matrix_of
from ...core.draft import Draft
from ...derived.constant.chaining import divided
from .line import aligned

# A year's own balancing takes what is left of a larger move, and keeps the cell's sign.
_LARGEST_FALL = 0.9


def smoothed(drafts: Sequence[Draft], *, has_earlier: bool, has_later: bool) -> list[Draft]:
    """Move the drafts of successive years to their constraints, by Denton's criterion.

    With r for a cell's relative move, this minimises Σ size (r(t) - r(t-1))² over cells and years.
    The year before the first, if it `has_earlier`, and likewise the year after the last, do not
    move. So a total that is known in only some years is approached through the others, and makes no
    step. Where all years have the same constraints, balancing each alone comes to the same, and
    the drafts are given back as they are. Source: Chen, Di Fonzo, Howells and Marini (2014).
    """
    if len({frozenset(c.item for c in draft.constraints if c.binds) for draft in drafts}) < 2:
        return list(drafts)
    keys = pl.concat(d.ledger.cells.select(CELL_KEY) for d in drafts).unique(maintain_order=True)

    def by_cell(frames: Sequence[pl.DataFrame], column: str) -> Floats:
        return np.array([aligned(keys, each, column) for each in frames])

    weighted = [draft.weighted_cells() for draft in drafts]
    values, weights = by_cell(weighted, "value"), by_cell(weighted, "weight")
    alone = by_cell([balanced_cells(replace(draft, bounded=False)) for draft in drafts], "value")
    # A move is `units` times y, in which the criterion is a plain sum of squared differences.
    units = values * np.sqrt(weights / abs(values).mean(axis=0))
    matrices = [
        matrix_of(keys, [c for c in draft.constraints if c.binds]) @ sparse.diags_array(unit)
        for draft, unit in zip(drafts, units, strict=True)
    ]
    start = divided(alone - values, units, 0.0)
    moves = units * least_changing(start, matrices, has_earlier, has_later)
    signs, floor = np.sign(values), -_LARGEST_FALL * abs(values)
    moves = np.where(by_cell(weighted, "linear"), moves, signs * np.maximum(signs * moves, floor))
    return [
        draft.with_cells("smoothing", keys.with_columns(value=own))
        for draft, own in zip(drafts, values + moves, strict=True)
    ]


def least_changing(
    start: Floats, matrices: Sequence[sparse.csr_array], has_earlier: bool, has_later: bool
) -> Floats:
    """Find the y that minimises Σ |y(t) - y(t-1)|², with each A(t) y(t) as it is in `start`.

    `start` has a row for each year, and `matrices` each year's A. y is zero in the year before the
    first if that `has_earlier`, and in the year after the last if that `has_later`.
    """
    count = len(start)
    differences = (np.eye(count + 1, count) - np.eye(count + 1, count, -1))[
        int(not has_earlier) : count + has_later
    ]
    second = differences.T @ differences
    rows = [_of_unit_length(matrix) for matrix in matrices]
    inverses = [linalg.pinvh((each @ each.T).toarray(), rtol=1e-11) for each in rows]

    def free(y: Floats) -> Floats:
        """The part of each year's y that changes none of its sums."""
        years = zip(y.reshape(start.shape), rows, inverses, strict=True)
        return np.array([own - a.T @ (inverse @ (a @ own)) for own, a, inverse in years])

    operator = LinearOperator((start.size,) * 2, lambda y: free(second @ free(y)).ravel())
    pull = -free(second @ start).ravel()
    change, _ = cg(operator, pull, atol=1e-9 * np.linalg.norm(start), maxiter=10 * count)
    return start + free(change)


def _of_unit_length(matrix: sparse.csr_array) -> sparse.csr_array:
    lengths = np.sqrt(matrix.power(2).sum(axis=1))
    (kept,) = np.nonzero(lengths)
    return sparse.csr_array(sparse.diags_array(1 / lengths[kept]) @ matrix[kept])
