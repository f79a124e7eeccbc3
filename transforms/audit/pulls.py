"""Split each cell's balancing adjustment among the constraints that pulled on it.

Some constraints follow from others, so many sets of multipliers give the same table. This takes
the one whose parts offset each other least: it minimises the sum of their squares, each over its
cell's variance. That set is unique, whatever the order of the constraints.
"""

import numpy as np
import polars as pl
from scipy import linalg, sparse

from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.result import Result
from ..balancing.problem import Floats
from ..core.bounds import BOUND
from .moves import stored_matrix

EMPTIED = "emptied"
"""The item for a cell that the totals could only meet by taking it to zero."""

_MOST_FOR_A_DENSE_FACTOR = 6000
_RIDGE = 1e-10
_REFINEMENTS = 8


def pulls(result: Result) -> pl.DataFrame:
    """Split each cell's `balance` adjustment in a result among the constraints that pulled on it.

    The frame has a row for each moved cell and constraint, which is its `item`. `share` is the
    item's exact part of the move: of its logarithm where the cell is scaled, and of the move itself
    where it is linear. `amount` is the same proportion of the move, so a cell's amounts sum to its
    adjustment.
    """
    moves = result.adjustments.filter(step="balance").select(*CELL_KEY, move="amount")
    cells = (
        result.cells.filter(pl.col("weight") > 0)
        .join(moves, on=CELL_KEY, how="left", maintain_order="left")
        .with_columns(pl.col("move").fill_null(0.0))
        .with_columns(prior=pl.col("value") - pl.col("move"))
    )
    is_emptied = (pl.col("value").abs() <= 1e-12 * pl.col("prior").abs()) & ~pl.col("linear")
    bounds = result.terms.filter(pl.col("item").str.starts_with(BOUND))
    by_bound = cells.filter(is_emptied).join(bounds, on=CELL_KEY, how="left", maintain_order="left")
    emptied = by_bound.select(
        *CELL_KEY, pl.col("item").fill_null(EMPTIED), share=pl.lit(None, pl.Float64), amount="move"
    )
    return pl.concat([_split_moves(result, cells.filter(~is_emptied)), emptied])


def _split_moves(result: Result, cells: pl.DataFrame) -> pl.DataFrame:
    prior, move, weight, linear = (
        cells[c].to_numpy() for c in ("prior", "move", "weight", "linear")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.where(linear, move, np.log1p(move / prior))
    response = weight * np.where(linear, abs(prior), np.sign(prior))
    usable = np.isfinite(change) & (response != 0)
    pull = np.divide(change, response, out=np.zeros(len(move)), where=usable)
    items = result.constraints.filter(pl.col("firmness") != "measured")["item"].sort()
    matrix = stored_matrix(result, items.to_list(), cells)
    multipliers = _least_multipliers(matrix, weight * abs(prior) * usable, pull)

    terms = sparse.coo_array(matrix)
    shares = terms.data * multipliers[terms.row] * response[terms.col]
    # What float error leaves over is shared by size, so that the parts sum exactly.
    sums, sizes = (np.bincount(terms.col, x, minlength=len(move)) for x in (shares, abs(shares)))
    slack = np.divide(change - sums, sizes, out=np.zeros(len(move)), where=usable & (sizes > 0))
    shares += abs(shares) * slack[terms.col]
    per_share = np.divide(move, change, out=np.zeros(len(move)), where=usable & (change != 0))
    return (
        cells.select(CELL_KEY)[terms.col]
        .with_columns(items[terms.row], share=shares, amount=shares * per_share[terms.col])
        .filter(pl.col("amount") != 0)
    )


def _least_multipliers(matrix: sparse.csr_array, variances: Floats, pull: Floats) -> Floats:
    weighted = matrix @ sparse.diags_array(np.sqrt(variances))
    norms = np.sqrt(weighted.power(2).sum(axis=1))
    scale = np.divide(1.0, norms, out=np.zeros(len(norms)), where=norms > 0)
    scaled, target = sparse.diags_array(scale) @ weighted, np.sqrt(variances) * pull
    if len(scale) > _MOST_FOR_A_DENSE_FACTOR:
        from scipy.sparse.linalg import lsmr

        return np.asarray(scale * lsmr(scaled.T, target, atol=1e-13, btol=1e-13, maxiter=20_000)[0])
    gram = (scaled @ scaled.T).toarray() + _RIDGE * np.eye(len(scale))
    factor = linalg.cho_factor(gram, check_finite=False)
    found = linalg.cho_solve(factor, scaled @ target, check_finite=False)
    # The ridge magnifies float error along redundant constraints; this takes it out again.
    found -= _RIDGE * linalg.cho_solve(factor, found, check_finite=False)
    for _ in range(_REFINEMENTS):
        found += linalg.cho_solve(factor, scaled @ (target - scaled.T @ found), check_finite=False)
    return np.asarray(scale * found)
