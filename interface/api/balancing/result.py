"""What balancing gives back."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...schemas.display import displayed
from ...transforms.balancing.outcome import Outcome
from ...transforms.balancing.problem import Floats
from ..arguments import Whole, as_whole

if TYPE_CHECKING:
    import polars as pl


@displayed("values", "iterations", "max_residual", details=("totals",))
@dataclass(frozen=True)
class Balanced:
    """A balanced table, with how well it meets its totals.

    Attributes:
        values: The table, in the same kind of container as the one given.

    >>> quesnay.balance([[1, 2], [3, 4]], [4, 6], [5, 5]).max_residual < 1e-8
    True
    """

    values: Any
    _outcome: Outcome

    @property
    def iterations(self) -> int:
        """The steps that the solver took."""
        return self._outcome.solution.iterations

    @property
    def passes(self) -> int | None:
        """Passes over the matrix, where plain scaling did the job."""
        return self._outcome.solution.passes

    @property
    def multipliers(self) -> Floats:
        """For the rows, then the columns, then the further totals; in logs for scaled cells."""
        return self._outcome.solution.multipliers

    @property
    def residuals(self) -> Floats:
        """Each sum less its total, in the order of `multipliers`; NaN where that is unknown."""
        return self._outcome.residuals

    @property
    def max_residual(self) -> float:
        """The largest miss of a hard total."""
        return self._outcome.max_residual

    @cached_property
    def totals(self) -> "pl.DataFrame":
        """Each row, column and further total, with how far it gave."""
        import polars as pl

        outcome, problem = self._outcome, self._outcome.problem
        names = [(m.kind, str(x)) for m in (problem.rows, problem.columns) for x in m.labels]
        names += [("group", group.name) for group in problem.groups]
        return pl.DataFrame(names, schema=["kind", "label"], orient="row").with_columns(
            target=pl.Series(outcome.targets, nan_to_null=True),
            achieved=outcome.solution.achieved,
            residual=pl.Series(self.residuals, nan_to_null=True),
            multiplier=self.multipliers,
            hard=outcome.hard,
        )

    def largest_moves(self, count: Whole = 10) -> "pl.DataFrame":
        """The `count` cells that changed most, the largest first.

        >>> quesnay.balance([[1, 2], [3, 4]], [3, 14]).largest_moves(1)["row", "column"].rows()
        [('1', '1')]
        """
        import polars as pl

        return pl.DataFrame(
            self._outcome.largest_moves(as_whole(count, "count")),
            schema={"row": str, "column": str, "before": float, "after": float, "change": float},
            orient="row",
        )


@displayed("supply", "use", "joint.iterations", "joint.max_residual", details=("joint.totals",))
@dataclass(frozen=True)
class BalancedSupplyUse:
    """Supply and use tables that were balanced together.

    Attributes:
        supply, use: The tables, in the same kinds of container as those given.
        joint: The details. Its table is use beside supply, with supply's sign reversed.

    >>> quesnay.balance_supply_use([[1], [2]], [[1], [2]], [6], [6]).supply.round(6).tolist()
    [[2.0], [4.0]]
    """

    supply: Any
    use: Any
    joint: Balanced
