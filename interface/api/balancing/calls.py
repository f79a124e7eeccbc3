"""`quesnay.balance` and `quesnay.balance_supply_use`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...schemas.errors import DataError, UsageError, listed
from ...transforms.balancing.problem import BalanceError, GrandTotalsDiffer
from ...transforms.balancing.table import TableProblem, balance_table
from .arguments import Aligner, Total
from .containers import Labels, unpack
from .remedies import ARGUMENTS, SUPPLY_USE_ARGUMENTS, Remedies, Unbalanced
from .result import Balanced, BalancedSupplyUse

METHODS = ("gras", "ras", "stone")


def balance(
    matrix: Any,
    row_totals: Any = None,
    column_totals: Any = None,
    *,
    method: str = "gras",
    row_labels: Labels | None = None,
    column_labels: Labels | None = None,
    fixed: Any = None,
    reliability: Any = None,
    may_cross_zero: Any = None,
    lower: Any = None,
    upper: Any = None,
    totals: Iterable[Total] = (),
    row_reliability: Any = None,
    column_reliability: Any = None,
    digits: int | None = None,
    tolerance: float = 1e-10,
) -> Balanced:
    """The table nearest to `matrix` that meets the totals; BalanceError if there is none.

    `matrix` is an array, a sparse matrix, or a pandas or Polars frame. Totals go by position, or
    by label if they have labels; NaN leaves one unknown, and a reliability lets it give way.
    A setting for cells is one value, a table of values, or a mapping from (row, column).
    """
    if method not in METHODS:
        raise UsageError(f"There is no method {method!r}. Methods: {listed(METHODS)}.")
    if not 0 < tolerance < 1:
        raise UsageError(f"The tolerance is relative, and must lie between 0 and 1: {tolerance}.")
    table = unpack(matrix, row_labels, column_labels)
    aligner = Aligner(table)
    settings: dict[str, NDArray[Any]] = {}
    if fixed is not None or reliability is not None:
        settings["weights"] = _weights(aligner, fixed, reliability)
    if method == "stone" or may_cross_zero is not None:
        settings["linear"] = aligner.flags(
            method == "stone" or may_cross_zero, "may_cross_zero flags"
        )
    for side, bound, default in (("lower", lower, -np.inf), ("upper", upper, np.inf)):
        if bound is not None:
            settings[side] = aligner.numbers(bound, f"{side} bounds", default)
    problem = TableProblem(
        table.matrix,
        aligner.rows.margin(row_totals, row_reliability),
        aligner.columns.margin(column_totals, column_reliability),
        settings,
        [aligner.group(total, number) for number, total in enumerate(totals, start=1)],
    )
    if lower is not None and upper is not None:
        _refuse(
            problem, settings["lower"] > settings["upper"], "The lower bound is above the upper"
        )
    if method == "ras" and table.matrix.min() < 0:
        _refuse(problem, table.matrix < 0, "RAS takes no negative cells (gras does), and there are")
    try:
        solution = balance_table(problem, tolerance, digits)
    except BalanceError as error:
        raise Unbalanced.of(Remedies(problem, error, digits), ARGUMENTS) from None
    return Balanced(table.pack(solution.values), problem, solution)


def _weights(aligner: Aligner, fixed: Any, reliability: Any) -> NDArray[np.float64]:
    trust = aligner.numbers(1.0 if reliability is None else reliability, "reliabilities", 1.0)
    if (trust <= 0).any():
        row, column = np.argwhere(trust <= 0)[0]
        cell = f"({aligner.rows.labels[row]}, {aligner.columns.labels[column]})"
        raise DataError(f"A reliability must be positive, and is {trust[row, column]} in {cell}.")
    return np.where(aligner.flags(False if fixed is None else fixed, "fixed flags"), 0.0, 1 / trust)


def _refuse(problem: TableProblem, wrong: Any, complaint: str) -> None:
    rows, columns = wrong.nonzero()
    if len(rows):
        names = map(problem.cell_name, rows[:100], columns[:100])
        raise DataError(f"{complaint}: {listed(names)}.")


def balance_supply_use(
    supply: Any, use: Any, supply_totals: Any, use_totals: Any, *, tolerance: float = 1e-10
) -> BalancedSupplyUse:
    """SUT-RAS: meet both tables' column totals, with each product's supply equal to its use.

    Both tables have products in rows. `supply` has a column for each industry and for imports
    and the like; `use` has one for each industry and each kind of final demand.
    """
    made, used = unpack(supply), unpack(use)
    order = Aligner(used).rows.order(made.rows, "rows of supply")
    sides: tuple[Any, Any] = (used.matrix, -made.matrix[np.argsort(order)])
    is_dense = all(isinstance(side, np.ndarray) for side in sides)
    column_totals = (
        Aligner(used).columns.margin(use_totals, None).totals,
        -Aligner(made).columns.margin(supply_totals, None).totals,
    )
    try:
        joint = balance(
            np.hstack(sides)
            if is_dense
            else sparse.hstack([sparse.csr_array(s) for s in sides], "csr"),
            np.zeros(len(used.rows)),
            np.concatenate(column_totals),
            row_labels=used.rows,
            column_labels=[
                *(f"use {label}" for label in used.columns),
                *(f"supply {label}" for label in made.columns),
            ],
            tolerance=tolerance,
        )
    except Unbalanced as error:
        cause = None
        if isinstance(error.remedies.error, GrandTotalsDiffer):
            cause = (
                f"the supply totals sum to {-column_totals[1].sum():,.15g} and the use totals to "
                f"{column_totals[0].sum():,.15g}, so they differ by {error.shortfall:,.6g}"
            )
        raise Unbalanced.of(error.remedies, SUPPLY_USE_ARGUMENTS, cause) from None
    new_use, new_supply = joint.values[:, : len(used.columns)], joint.values[:, len(used.columns) :]
    parts = (
        table.pack(
            part.toarray() if not is_dense and isinstance(table.matrix, np.ndarray) else part
        )
        for table, part in ((made, 0 - new_supply[order]), (used, new_use))
    )
    return BalancedSupplyUse(next(parts), next(parts), joint)
