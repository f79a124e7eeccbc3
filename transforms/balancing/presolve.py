"""Take the cells that cannot move out of a balancing problem."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...schemas.errors import listed
from .problem import BalanceError, Flags, Floats, Indices, Problem


@dataclass(frozen=True)
class ProblemLimits:
    """The intervals within which a solution must lie.

    Attributes:
        lower, upper: The least and the most that each cell may be.
        floors, ceilings: The least and the most that each constraint's sum may be.
    """

    lower: Floats
    upper: Floats
    floors: Floats
    ceilings: Floats


def limits_of(problem: Problem) -> ProblemLimits:
    """Merge a problem's bounds, kept signs and fixed cells into one interval for each cell.

    An empty interval, or a figure that is not finite, raises a BalanceError.
    """
    prior = problem.prior
    _require_numbers(problem)
    fixed = (problem.weights == 0) | (prior == 0)
    lower = np.where(fixed, prior, np.where(problem.linear | (prior < 0), -np.inf, 0.0))
    upper = np.where(fixed, prior, np.where(problem.linear | (prior > 0), np.inf, 0.0))
    if problem.lower is not None:
        lower = np.maximum(lower, problem.lower)
    if problem.upper is not None:
        upper = np.minimum(upper, problem.upper)
    if len(crossed := np.flatnonzero(~(lower <= upper))):
        names = [problem.cell_name(int(cell)) for cell in crossed[:100]]
        shortfall = float((lower - upper)[crossed].sum())
        raise BalanceError(
            f"the bounds of {listed(names)} cannot be met, by {shortfall:,.6g}: a fixed or zero "
            "cell keeps its value, and a scaled cell its sign",
            names,
            shortfall,
        )
    ceilings = problem.targets if problem.ceilings is None else problem.ceilings
    return ProblemLimits(lower, upper, problem.targets, np.maximum(ceilings, problem.targets))


def _require_numbers(problem: Problem) -> None:
    cells = ~np.isfinite(problem.prior + problem.weights) | (problem.weights < 0)
    totals = ~(problem.targets < np.inf) | ~np.isfinite(problem.variances) | (problem.variances < 0)
    ceilings = problem.targets if problem.ceilings is None else problem.ceilings
    totals |= ~(np.maximum(ceilings, problem.targets) > -np.inf)
    names = [problem.cell_name(int(cell)) for cell in np.flatnonzero(cells)[:100]]
    names += [problem.constraint_names[int(k)] for k in np.flatnonzero(totals)]
    if names:
        raise BalanceError(f"{listed(names)} must have a finite value and reliability", names)


def with_entries(matrix: sparse.csr_array, entries: Floats) -> sparse.csr_array:
    """Give a sparse matrix that has these entries in the same places as `matrix`."""
    return sparse.csr_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape)


def force_zeros(problem: Problem, limits: ProblemLimits) -> tuple[Flags, Flags]:
    """Mark the cells that a hard total of zero forces to zero, and the constraints out of reach.

    A total of zero forces its cells if their terms can have only one sign. A constraint is out of
    reach if they cannot have the sign of its total.
    """
    matrix, hard = problem.matrix, problem.variances == 0
    adding = with_entries(matrix, np.maximum(matrix.data, 0.0))
    taking = with_entries(matrix, np.maximum(-matrix.data, 0.0))
    zeros = np.zeros(len(problem.prior), dtype=bool)
    while True:
        positive, negative = (limits.upper > 0) & ~zeros, (limits.lower < 0) & ~zeros
        never_above = hard & (adding @ positive + taking @ negative == 0)
        never_below = hard & (adding @ negative + taking @ positive == 0)
        beyond = (never_above & (limits.floors > 0)) | (never_below & (limits.ceilings < 0))
        forcing = (never_above & (limits.floors == 0)) | (never_below & (limits.ceilings == 0))
        forcing &= ~(never_above & never_below)
        if beyond.any() or not forcing.any():
            return zeros, beyond
        forced = adding.T @ forcing + taking.T @ forcing > 0
        # A cell that cannot be zero is left for the diagnosis to name.
        forced &= (limits.lower <= 0) & (limits.upper >= 0) & (positive | negative)
        if not forced.any():
            return zeros, beyond
        zeros |= forced


def disjoint_rows(matrix: sparse.csr_array, candidates: Flags) -> Flags:
    """Mark many of the `candidates` among a matrix's constraints, so that no two share a cell."""
    lengths = np.diff(matrix.indptr)
    rows = np.flatnonzero(candidates & (lengths > 0))
    # Constraints come in families, such as all rows, which the given order keeps whole. Failing
    # that, short ones go first, with ties shuffled so that a chain does not yield one a round.
    shortest = rows[np.lexsort((rows * 0.6180339887 % 1, lengths[rows]))]
    best = np.zeros(len(lengths), dtype=bool)
    for order, rounds in ((rows[::-1], 2), (rows, 2), (shortest, 20)):
        best = max(best, _first_come(matrix, order, rounds), key=lambda chosen: int(chosen.sum()))
        if 3 * best.sum() >= len(rows):
            break
    best[candidates & (lengths == 0)] = True
    return best


def _first_come(matrix: sparse.csr_array, rows: Indices, rounds: int) -> Flags:
    lengths = np.diff(matrix.indptr)
    chosen = np.zeros(len(lengths), dtype=bool)
    for _ in range(rounds):
        if not len(rows):
            break
        counts = lengths[rows]
        starts = np.cumsum(counts) - counts
        rank = np.repeat(np.arange(len(rows)), counts)
        cells = matrix.indices[np.arange(len(rank)) + (matrix.indptr[rows] - starts)[rank]]
        first = np.full(matrix.shape[1], len(rows))
        np.minimum.at(first, cells, rank)
        wins = np.logical_and.reduceat(first[cells] == rank, starts)
        chosen[rows[wins]] = True
        taken = np.zeros(matrix.shape[1], dtype=bool)
        taken[cells[wins[rank]]] = True
        rows = rows[~np.logical_or.reduceat(taken[cells], starts)]
    return chosen
