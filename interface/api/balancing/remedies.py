"""The ways on from a table that cannot be balanced, in the words of the interface that was used."""

import math
from collections.abc import Mapping, Sequence
from enum import Enum, auto

import numpy as np

from ...transforms.balancing.problem import BalanceError, GrandTotalsDiffer, NoRounding
from ...transforms.balancing.table import Matrix, TableProblem, balance_table

# A wider miss is no rounding, and a tolerance that allowed it would hide a mistake.
_LOOSEST_EXPONENT = -2


class Way(Enum):
    CORRECT = auto()
    TOLERANCE = auto()
    SOFT_ROWS = auto()
    SOFT_COLUMNS = auto()
    SOFT_GROUPS = auto()
    WIDER_RANGE = auto()
    FREE_CELLS = auto()
    FILL_ZEROS = auto()
    MORE_DIGITS = auto()


Wording = Mapping[Way, str]
"""How an interface puts each way that it offers."""

_SHARED = {
    Way.CORRECT: "correct the figures",
    Way.FILL_ZEROS: "give a starting figure to a zero cell that should fill",
}
ARGUMENTS: Wording = _SHARED | {
    Way.TOLERANCE: "if the totals are only rounded, pass tolerance={tolerance}",
    Way.SOFT_ROWS: "let the row totals give way with row_reliability=1",
    Way.SOFT_COLUMNS: "let the column totals give way with column_reliability=1",
    Way.SOFT_GROUPS: "let a Total give way with reliability=1",
    Way.WIDER_RANGE: "widen the lower and upper of a Total",
    Way.FREE_CELLS: "take the cells named out of fixed, or widen their lower and upper",
    Way.MORE_DIGITS: "raise digits, or leave it out",
}
SUPPLY_USE_ARGUMENTS: Wording = _SHARED | {
    Way.TOLERANCE: ARGUMENTS[Way.TOLERANCE],
    Way.SOFT_COLUMNS: "put None for the least certain of the supply_totals or use_totals, so that "
    "it takes up the difference",
}
_SOFT_LINES = (
    "let the {0} totals give way with a third column in the --{0}s file "
    "(head it label,total,reliability and put 1 on each line)"
)
FLAGS: Wording = _SHARED | {
    Way.TOLERANCE: "if the totals are only rounded, add --tolerance {tolerance}",
    Way.SOFT_ROWS: _SOFT_LINES.format("row"),
    Way.SOFT_COLUMNS: _SOFT_LINES.format("column"),
    Way.SOFT_GROUPS: "let a group give way with a 1 in a reliability column of the --groups file",
    Way.FREE_CELLS: "take the cells named out of the --cells file, or widen their lower and upper",
    Way.MORE_DIGITS: "raise --digits, or leave it out",
}


class Remedies:
    """The ways that bear on one error. A tolerance is offered only if it balances the table."""

    def __init__(self, problem: TableProblem, error: BalanceError, digits: int | None) -> None:
        self.error = error
        totals = _totals_in_conflict(problem, error)
        # Rounding needs totals that are met exactly, whatever the tolerance.
        self._tolerance = _tolerance(problem, error, totals) if digits is None else None
        self._ways = _ways(problem, error)
        if self._tolerance:
            self._ways.insert(0, Way.TOLERANCE)

    def message(self, wording: Wording, cause: str | None = None) -> str:
        ways = (
            wording[way].format(tolerance=self._tolerance) for way in self._ways if way in wording
        )
        lines = "".join(f"\n  - {way}" for way in ways)
        return f"The table cannot be balanced: {cause or self.error}. Ways on:{lines}"


class Unbalanced(BalanceError):
    """A BalanceError whose `remedies` another interface can put in its own words."""

    remedies: Remedies

    @classmethod
    def of(cls, remedies: Remedies, wording: Wording, cause: str | None = None) -> "Unbalanced":
        found = remedies.error
        error = cls(remedies.message(wording, cause), found.conflicts, found.shortfall)
        error.remedies = remedies
        return error


def _ways(problem: TableProblem, error: BalanceError) -> list[Way]:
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
        Way.SOFT_GROUPS: any(group.least == group.most for group in groups),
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


def _tolerance(problem: TableProblem, error: BalanceError, totals: Sequence[float]) -> str | None:
    """The power of ten just above the miss, or the next, if the table balances within it."""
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
