"""The ways on from a table that cannot be balanced, in the words of the interface that was used."""

from collections.abc import Mapping

from ...transforms.balancing.problem import BalanceError
from ...transforms.balancing.remedies import Way, sufficient_tolerance, ways_on
from ...transforms.balancing.table import TableProblem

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
        # Rounding needs totals that are met exactly, whatever the tolerance.
        self._tolerance = sufficient_tolerance(problem, error) if digits is None else None
        self._ways = ways_on(problem, error)
        if self._tolerance:
            self._ways.insert(0, Way.TOLERANCE)

    def unbalanced(self, wording: Wording, cause: str | None = None) -> "Unbalanced":
        """The error, with the ways on in this wording."""
        ways = (
            wording[way].format(tolerance=self._tolerance) for way in self._ways if way in wording
        )
        lines = "".join(f"\n  - {way}" for way in ways)
        message = f"The table cannot be balanced: {cause or self.error}. Ways on:{lines}"
        error = Unbalanced(message, self.error.conflicts, self.error.shortfall)
        error.remedies = self
        return error


class Unbalanced(BalanceError):
    """A BalanceError whose `remedies` another interface can put in its own words."""

    remedies: Remedies
