"""Balance a two-way table: by scaling where that is enough, and otherwise by Newton's method."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...schemas.errors import DataError, UsageError, listed
from .problem import BalanceError, Flags, Floats, GrandTotalsDiffer, Indices, Problem
from .scaling import scale

Matrix = Floats | sparse.csr_array

_FINEST_TOLERANCE = 4e-15


@dataclass(frozen=True)
class Margin:
    """The rows or the columns of a two-way table, with their totals.

    Attributes:
        kind: What messages call one of them, such as `row`.
        labels: Each one's label.
        totals: Each one's total, or NaN if it is unknown.
        reliabilities: How firm each total is. An infinite one must be met exactly.
    """

    kind: str
    labels: Sequence[Hashable]
    totals: Floats
    reliabilities: Floats

    @property
    def hard(self) -> Flags:
        """Whether each total is known and must be met exactly."""
        return ~np.isnan(self.totals) & np.isinf(self.reliabilities)

    def name(self, index: int) -> str:
        """Name a line as messages do, such as `row Farms`."""
        return f"{self.kind} {self.labels[index]}"


@dataclass(frozen=True)
class GroupTotal:
    """A constraint on a weighted sum of any cells of a two-way table.

    Attributes:
        name: What messages call it.
        coefficients: Each cell's weight in the sum, in a matrix of the table's shape.
        least, most: The range of the sum. They are equal for a plain total.
        reliability: How firm it is. An infinite one must be met exactly.
    """

    name: str
    coefficients: sparse.coo_array
    least: float
    most: float
    reliability: float
    is_identity: bool = False
    """Whether it holds by definition, so that the user cannot let it give way."""


@dataclass(frozen=True)
class TableProblem:
    """A two-way table to balance.

    Attributes:
        matrix: The starting figures.
        rows, columns: Their labels and totals.
        settings: Any of `weights`, `linear`, `lower` and `upper`, as in `Problem`, each shaped like
            the matrix.
        groups: Further totals, over any cells.
    """

    matrix: Matrix
    rows: Margin
    columns: Margin
    settings: dict[str, NDArray[Any]] = field(default_factory=dict)
    groups: Sequence[GroupTotal] = ()

    def cell_name(self, row: int, column: int) -> str:
        """Name a cell as messages do, by the labels of its row and column."""
        return f"cell ({self.rows.labels[row]}, {self.columns.labels[column]})"


@dataclass(frozen=True)
class TableSolution:
    """A balanced two-way table. Its vectors run over the rows, the columns and then the groups.

    Attributes:
        values: The balanced cells.
        achieved: The sum that each total's cells come to.
        multipliers: How hard each total pulled.
        iterations: How many steps the solver took.
        passes: How many times scaling went through the matrix, or None if Newton's method served.
    """

    values: Matrix
    achieved: Floats
    multipliers: Floats
    iterations: int
    passes: int | None = None


def balance_table(table: TableProblem, tolerance: float, digits: int | None) -> TableSolution:
    """Balance a table to its totals within the relative `tolerance`, or raise a BalanceError.

    With only hard row and column totals this is RAS or GRAS, x = x0 (r s)^sign(x0). Any other
    setting makes it the general `Problem`. With `digits`, the cells are then rounded so that they
    still add up.
    """
    if digits is not None:
        tolerance = min(tolerance, _tolerance_for(table, digits))
    _require_equal_grand_totals(table, tolerance)
    solution = _solved_by_scaling(table, tolerance) or _solved(table, tolerance)
    return solution if digits is None else _rounded(table, solution, digits)


def _tolerance_for(table: TableProblem, digits: int) -> float:
    """Totals must be met to well within the last digit before cells can be rounded to them."""
    totals = np.concatenate([table.rows.totals, table.columns.totals])
    cells = table.matrix if isinstance(table.matrix, np.ndarray) else table.matrix.data
    size = max(np.nansum(abs(totals)), abs(cells).sum())
    needed = 0.1 * 10.0**-digits / size if 0 < size < np.inf else 1.0
    if needed < _FINEST_TOLERANCE / 10:
        raise UsageError(
            f"Figures this large cannot be held exactly to {digits} digits; use fewer."
        )
    return float(max(needed, _FINEST_TOLERANCE))


def _require_equal_grand_totals(table: TableProblem, tolerance: float) -> None:
    rows, columns = table.rows.totals, table.columns.totals
    gap = rows.sum() - columns.sum()
    all_hard = table.rows.hard.all() and table.columns.hard.all()
    if all_hard and abs(gap) > tolerance * (abs(rows).sum() + abs(columns).sum()):
        raise GrandTotalsDiffer(
            f"the row totals sum to {rows.sum():,.15g} and the column totals to "
            f"{columns.sum():,.15g}, so the grand totals differ by {abs(gap):,.6g}",
            ["all rows", "all columns"],
            abs(gap),
        )


def _solved_by_scaling(table: TableProblem, tolerance: float) -> TableSolution | None:
    margins = (table.rows, table.columns)
    if (
        table.settings
        or table.groups
        or any((~m.hard & ~np.isnan(m.totals)).any() for m in margins)
    ):
        return None
    found = scale(table.matrix, table.rows.totals, table.columns.totals, tolerance)
    if found is None:
        return None
    return TableSolution(
        found.values,
        np.concatenate([found.row_sums, found.column_sums]),
        np.concatenate([found.row_multipliers, found.column_multipliers]),
        found.iterations,
        found.passes,
    )


def _solved(table: TableProblem, tolerance: float) -> TableSolution:
    from .newton import solve  # SciPy's linear algebra is slow to import, and often not needed.

    problem, places = _general(table)
    known = np.flatnonzero(~np.isnan(problem.targets))
    solution = solve(
        replace(
            problem,
            matrix=problem.matrix[known],
            targets=problem.targets[known],
            ceilings=None if problem.ceilings is None else problem.ceilings[known],
            variances=problem.variances[known],
            constraint_names=[problem.constraint_names[k] for k in known.tolist()],
        ),
        tolerance,
    )
    multipliers = np.zeros(len(problem.targets))
    multipliers[known] = solution.multipliers
    values = _as_matrix(table.matrix, places, solution.values)
    return TableSolution(values, problem.matrix @ solution.values, multipliers, solution.iterations)


def _rounded(table: TableProblem, solution: TableSolution, digits: int) -> TableSolution:
    from .rounding import round_to_totals

    problem, places = _general(replace(table, matrix=solution.values))
    cells = round_to_totals(problem, digits)
    values = _as_matrix(table.matrix, places, cells)
    return replace(solution, values=values, achieved=problem.matrix @ cells)


def _general(table: TableProblem) -> tuple[Problem, tuple[Indices, Indices]]:
    """The problem in the non-zero cells, with a constraint for every row, column and group."""
    entries = sparse.coo_array(table.matrix)
    entries.eliminate_zeros()
    rows, columns = (np.asarray(index, dtype=np.intp) for index in entries.coords)
    _require_finite(table, entries.data, rows, columns)
    _require_zeros_within_bounds(table)
    height, width = table.matrix.shape
    count, groups = len(rows), table.groups
    lines = sparse.csc_array(
        (np.ones(2 * count), np.c_[rows, height + columns].ravel(), 2 * np.arange(count + 1)),
        shape=(height + width, count),
    )
    matrix = sparse.csr_array(sparse.vstack([lines, _group_matrix(groups, rows, columns, width)]))
    totals = np.concatenate([table.rows.totals, table.columns.totals])
    targets = np.append(totals, [group.least for group in groups])
    ceilings = np.append(totals, [group.most for group in groups])
    reliabilities = np.concatenate(
        [table.rows.reliabilities, table.columns.reliabilities, [g.reliability for g in groups]]
    )
    # A soft total is as firm as a cell of its size; a total of zero takes the size of its cells.
    has_size = np.isfinite(targets) & (targets != 0)
    sizes = np.where(has_size, abs(targets), abs(matrix) @ abs(entries.data))
    at_cells = {name: setting[rows, columns] for name, setting in table.settings.items()}
    problem = Problem(
        prior=entries.data,
        weights=at_cells.get("weights", np.ones(count)),
        linear=at_cells.get("linear", np.zeros(count, dtype=bool)),
        matrix=matrix,
        targets=targets,
        variances=sizes / reliabilities,
        constraint_names=[
            *(m.name(k) for m in (table.rows, table.columns) for k in range(len(m.labels))),
            *(group.name for group in groups),
        ],
        cell_name=lambda k: table.cell_name(rows[k], columns[k]),
        lower=at_cells.get("lower"),
        upper=at_cells.get("upper"),
        ceilings=ceilings if (ceilings > targets).any() else None,
    )
    return problem, (rows, columns)


def _group_matrix(
    groups: Sequence[GroupTotal], rows: Indices, columns: Indices, width: int
) -> sparse.csr_array:
    if not groups or not len(rows):
        return sparse.csr_array((len(groups), len(rows)))
    members = [group.coefficients for group in groups]
    wanted = np.concatenate([m.row.astype(np.intp) * width + m.col for m in members])
    present = rows * width + columns
    order = np.argsort(present)
    found = order[np.searchsorted(present, wanted, sorter=order) % len(present)]
    coefficients = np.concatenate([m.data for m in members]) * (present[found] == wanted)
    owners = np.repeat(np.arange(len(groups)), [m.nnz for m in members])
    matrix = sparse.csr_array((coefficients, (owners, found)), shape=(len(groups), len(rows)))
    matrix.eliminate_zeros()
    return matrix


def _require_finite(table: TableProblem, cells: Floats, rows: Indices, columns: Indices) -> None:
    if len(bad := np.flatnonzero(~np.isfinite(cells))):
        named = listed(f"{table.cell_name(rows[k], columns[k])} is {cells[k]}" for k in bad[:100])
        raise DataError(f"Every cell must be a finite number: {named}.")


def _require_zeros_within_bounds(table: TableProblem) -> None:
    for side, excludes_zero in (("lower", np.greater), ("upper", np.less)):
        if side not in table.settings:
            continue
        rows, columns = np.nonzero(excludes_zero(table.settings[side], 0))
        if len(rows) and len(empty := np.flatnonzero(table.matrix[rows, columns] == 0)):
            names = [table.cell_name(rows[k], columns[k]) for k in empty[:100]]
            raise BalanceError(
                f"a zero cell stays zero, which the {side} bound forbids in {listed(names)}",
                names,
                float(abs(table.settings[side][rows[empty], columns[empty]]).sum()),
            )


def _as_matrix(like: Matrix, places: tuple[Indices, Indices], cells: Floats) -> Matrix:
    matrix = sparse.csr_array((cells, places), shape=like.shape)
    return matrix.toarray() if isinstance(like, np.ndarray) else matrix
