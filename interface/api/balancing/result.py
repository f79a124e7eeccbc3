"""What balancing gives back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ...transforms.balancing.problem import Floats
from ...transforms.balancing.table import TableProblem, TableSolution

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Balanced:
    """`values` is the balanced table, in the same kind of container as the one given."""

    values: Any
    _problem: TableProblem = field(repr=False)
    _solution: TableSolution = field(repr=False)

    @property
    def iterations(self) -> int:
        return self._solution.iterations

    @property
    def passes(self) -> int | None:
        """Passes over the matrix, where plain scaling did the job."""
        return self._solution.passes

    @property
    def multipliers(self) -> Floats:
        """For the rows, then the columns, then the further totals; in logs for scaled cells."""
        return self._solution.multipliers

    @cached_property
    def residuals(self) -> Floats:
        """Each sum less its total, in the order of `multipliers`; NaN where that is unknown."""
        return self._solution.achieved - self._targets

    @property
    def max_residual(self) -> float:
        """The largest miss of a hard total."""
        return float(np.max(abs(self.residuals), initial=0.0, where=self._hard))

    @cached_property
    def totals(self) -> "pl.DataFrame":
        """Each row, column and further total, with how far it gave."""
        import polars as pl

        problem = self._problem
        names = [(m.kind, str(x)) for m in (problem.rows, problem.columns) for x in m.labels]
        names += [("group", group.name) for group in problem.groups]
        return pl.DataFrame(names, schema=["kind", "label"], orient="row").with_columns(
            target=pl.Series(self._targets, nan_to_null=True),
            achieved=self._solution.achieved,
            residual=pl.Series(self.residuals, nan_to_null=True),
            multiplier=self.multipliers,
            hard=self._hard,
        )

    def largest_moves(self, count: int = 10) -> "pl.DataFrame":
        import polars as pl

        before, after = self._problem.matrix, self._solution.values
        moves = sparse.coo_array(after - before)
        sizes = -abs(moves.data)
        top = np.argpartition(sizes, count)[:count] if count < moves.nnz else np.arange(moves.nnz)
        top = top[np.argsort(sizes[top], kind="stable")]
        labels = self._problem.rows.labels, self._problem.columns.labels
        return pl.DataFrame(
            [
                (str(labels[0][i]), str(labels[1][j]), before[i, j], after[i, j], change)
                for i, j, change in zip(
                    moves.row[top], moves.col[top], moves.data[top], strict=True
                )
            ],
            schema={"row": str, "column": str, "before": float, "after": float, "change": float},
            orient="row",
        )

    @cached_property
    def _targets(self) -> Floats:
        """For a range, the point in it that is nearest to the sum."""
        problem = self._problem
        lines = np.concatenate([problem.rows.totals, problem.columns.totals])
        sums = zip(problem.groups, self._solution.achieved[len(lines) :], strict=True)
        return np.append(lines, [np.clip(total, group.least, group.most) for group, total in sums])

    @cached_property
    def _hard(self) -> np.ndarray:
        groups = np.isinf([group.reliability for group in self._problem.groups])
        return np.concatenate([self._problem.rows.hard, self._problem.columns.hard, groups])


@dataclass(frozen=True)
class BalancedSupplyUse:
    """`joint` has the details. Its table is use beside supply, with supply's sign reversed."""

    supply: Any
    use: Any
    joint: Balanced = field(repr=False)
