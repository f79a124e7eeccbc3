"""Find what would let a table balance, once it has failed to."""

import math
from enum import Enum, auto

import numpy as np

from .problem import BalanceError, GrandTotalsDiffer, NoRounding
from .table import Matrix, TableProblem, balance_table

# A wider miss is no rounding, and a tolerance that allowed it would hide a mistake.
_LOOSEST_EXPONENT = -2


class Way(Enum):
    """A kind of change that may let a table balance.

    The user may correct the figures, widen the tolerance, let the totals of rows, columns or groups
    give way, widen a group's range, free fixed or bounded cells, fill zeros, or round to more
    digits.
    """

    CORRECT = auto()
    TOLERANCE = auto()
    SOFT_ROWS = auto()
    SOFT_COLUMNS = auto()
    SOFT_GROUPS = auto()
    WIDER_RANGE = auto()
    FREE_CELLS = auto()
    FILL_ZEROS = auto()
    MORE_DIGITS = auto()


def ways_on(problem: TableProblem, error: BalanceError) -> list[Way]:
    """List the remedies that bear on the totals and cells that the error names."""
    if isinstance(error, GrandTotalsDiffer):
        return [Way.SOFT_ROWS, Way.SOFT_COLUMNS, Way.CORRECT]
    if isinstance(error, NoRounding):
        return [Way.MORE_DIGITS]
    named = set(error.conflicts)
    rows, columns = (
        named.intersection(map(margin.name, range(len(margin.labels))))
        for margin in (problem.rows, problem.columns)
    )
    groups = [group for group in problem.groups if group.name in named]
    cells = named - rows - columns - {group.name for group in groups}
    applies = {
        Way.SOFT_ROWS: bool(rows),
        Way.SOFT_COLUMNS: bool(columns),
        Way.SOFT_GROUPS: any(g.least == g.most and not g.is_identity for g in groups),
        Way.WIDER_RANGE: any(group.least < group.most for group in groups),
        Way.FREE_CELLS: bool(cells),
        Way.FILL_ZEROS: not cells and _has_zeros(problem.matrix),
        Way.CORRECT: True,
    }
    return [way for way, does in applies.items() if does]


def _has_zeros(matrix: Matrix) -> bool:
    filled = np.count_nonzero(matrix) if isinstance(matrix, np.ndarray) else matrix.count_nonzero()
    return bool(filled < math.prod(matrix.shape))


def _totals_in_conflict(problem: TableProblem, error: BalanceError) -> list[float]:
    named, is_all = set(error.conflicts), isinstance(error, GrandTotalsDiffer)
    lines = [
        total
        for margin in (problem.rows, problem.columns)
        for k, total in enumerate(margin.totals.tolist())
        if is_all or margin.name(k) in named
    ]
    return lines + [group.least for group in problem.groups if group.name in named]


def sufficient_tolerance(problem: TableProblem, error: BalanceError) -> str | None:
    """Find a tolerance, such as `1e-6`, within which the table that failed does balance.

    It tries the power of ten just above the relative miss, and the next, up to 1e-2. It gives None
    if neither will do.
    """
    totals = _totals_in_conflict(problem, error)
    size = sum(abs(total) for total in totals if math.isfinite(total))
    if not 0 < error.shortfall < size:
        return None
    first = math.ceil(math.log10(2 * error.shortfall / size))
    for exponent in range(first, min(first + 1, _LOOSEST_EXPONENT) + 1):
        try:
            balance_table(problem, 10.0**exponent, None)
        except BalanceError:
            continue
        return f"1e{exponent}"
    return None
