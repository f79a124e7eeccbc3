"""How well a balanced table meets its totals, and which cells moved most."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .problem import Flags, Floats
from .table import TableProblem, TableSolution


@dataclass(frozen=True)
class Outcome:
    """A two-way `problem` with its `solution`, and how well the one meets the other.

    Its vectors run over the rows, then the columns, then the groups.
    """

    problem: TableProblem
    solution: TableSolution

    @cached_property
    def targets(self) -> Floats:
        """Each total's target. That of a range is the point in it that is nearest to the sum."""
        problem = self.problem
        lines = np.concatenate([problem.rows.totals, problem.columns.totals])
        sums = zip(problem.groups, self.solution.achieved[len(lines) :], strict=True)
        return np.append(lines, [np.clip(total, group.least, group.most) for group, total in sums])

    @cached_property
    def hard(self) -> Flags:
        """Whether each total had to be met exactly."""
        groups = np.isinf([group.reliability for group in self.problem.groups])
        return np.concatenate([self.problem.rows.hard, self.problem.columns.hard, groups])

    @cached_property
    def residuals(self) -> Floats:
        """Each sum less its target."""
        return self.solution.achieved - self.targets

    @property
    def max_residual(self) -> float:
        """The largest absolute residual of a hard total."""
        return float(np.max(abs(self.residuals), initial=0.0, where=self.hard))

    def largest_moves(self, count: int) -> list[tuple[str, str, float, float, float]]:
        """List the `count` cells that moved most, as row, column, before, after and change."""
        before, after = self.problem.matrix, self.solution.values
        moves = sparse.coo_array(after - before)
        sizes = -abs(moves.data)
        top = np.argpartition(sizes, count)[:count] if count < moves.nnz else np.arange(moves.nnz)
        top = top[np.argsort(sizes[top], kind="stable")]
        rows, columns = self.problem.rows.labels, self.problem.columns.labels
        return [
            (str(rows[i]), str(columns[j]), before[i, j], after[i, j], change)
            for i, j, change in zip(moves.row[top], moves.col[top], moves.data[top], strict=True)
        ]
