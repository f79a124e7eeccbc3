"""`quesnay.balance` and `quesnay.balance_supply_use`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...schemas.choices import Method, choose
from ...schemas.errors import DataError, UsageError, listed
from ...transforms.balancing.outcome import Outcome
from ...transforms.balancing.problem import BalanceError, GrandTotalsDiffer
from ...transforms.balancing.supply_use import joined, parted
from ...transforms.balancing.table import TableProblem, balance_table
from ..arguments import Whole, as_whole
from .arguments import Aligner, Total
from .containers import Labels, unpack
from .remedies import ARGUMENTS, SUPPLY_USE_ARGUMENTS, Remedies, Unbalanced
from .result import Balanced, BalancedSupplyUse


def balance(
    matrix: Any,
    row_totals: Any = None,
    column_totals: Any = None,
    *,
    method: Method = "gras",
    row_labels: Labels | None = None,
    column_labels: Labels | None = None,
    fixed: Any = None,
    reliability: Any = None,
    may_cross_zero: Any = None,
    lower: Any = None,
    upper: Any = None,
    totals: Iterable[Total] = (),
    rows_equal_columns: bool = False,
    row_reliability: Any = None,
    column_reliability: Any = None,
    digits: Whole | None = None,
    tolerance: float = 1e-10,
) -> Balanced:
    """The table nearest to `matrix` that meets the totals; BalanceError if there is none.

    A setting for cells is one value, a table of values, or a mapping from (row, column).

    Args:
        matrix: An array, a sparse matrix, or a pandas or Polars frame.
        row_totals, column_totals: By position, or by label if they have labels. NaN is unknown.
        method: `gras` scales cells and keeps their signs, `ras` also refuses negative ones, and
            `stone` is weighted least squares.
        row_labels, column_labels: Names for a table that has none.
        fixed: The cells that must not move.
        reliability: By cell. A more reliable cell moves less.
        may_cross_zero: The cells that may change sign.
        lower, upper: Bounds, by cell.
        totals: Further totals, over any cells.
        rows_equal_columns: Make each row add up to the column of the same label, as in a social
            accounting matrix. Their totals may be unknown.
        row_reliability, column_reliability: Let those totals give way.
        digits: Round to this many decimals, so that the table still adds up.
        tolerance: The relative miss that a hard total is allowed.

    >>> quesnay.balance([[1, 1], [1, 1]], [2, 6], [4, 4]).values.round(6).tolist()
    [[1.0, 1.0], [3.0, 3.0]]
    >>> quesnay.balance([[0, 4], [9, 0]], rows_equal_columns=True).values.round(6).tolist()
    [[0.0, 6.0], [6.0, 0.0]]
    """
    method, digits = choose("method", method, Method), as_whole(digits, "digits")
    if not 0 < tolerance < 1:
        raise UsageError(f"The tolerance is relative, and must lie between 0 and 1: {tolerance}.")
    table = unpack(matrix, row_labels, column_labels)
    aligner = Aligner(table)
    settings: dict[str, NDArray[Any]] = {}
    if fixed is not None or reliability is not None:
        settings["weights"] = _cell_weights(aligner, fixed, reliability)
    if method == "stone" or may_cross_zero is not None:
        settings["linear"] = aligner.flags(
            method == "stone" or may_cross_zero, "may_cross_zero flags"
        )
    for side, bound, default in (("lower", lower, -np.inf), ("upper", upper, np.inf)):
        if bound is not None:
            settings[side] = aligner.numbers(bound, f"{side} bounds", default)
    groups = [aligner.group(total, number) for number, total in enumerate(totals, start=1)]
    if rows_equal_columns:
        from .accounts import account_totals  # loads SciPy's graphs

        groups += account_totals(table, may_cross_zero)
    problem = TableProblem(
        table.matrix,
        aligner.rows.margin(row_totals, row_reliability),
        aligner.columns.margin(column_totals, column_reliability),
        settings,
        groups,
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
        raise Remedies(problem, error, digits).unbalanced(ARGUMENTS) from None
    return Balanced(table.pack(solution.values), Outcome(problem, solution))


def _cell_weights(aligner: Aligner, fixed: Any, reliability: Any) -> NDArray[np.float64]:
    trust = aligner.numbers(reliability, "reliabilities", 1.0)
    if (trust <= 0).any():
        row, column = np.argwhere(trust <= 0)[0]
        cell = f"({aligner.rows.labels[row]}, {aligner.columns.labels[column]})"
        raise DataError(f"A reliability must be positive, and is {trust[row, column]} in {cell}.")
    return np.where(aligner.flags(fixed, "fixed flags"), 0.0, 1 / trust)


def _refuse(problem: TableProblem, wrong: Any, complaint: str) -> None:
    rows, columns = wrong.nonzero()
    if len(rows):
        names = map(problem.cell_name, rows[:100], columns[:100])
        raise DataError(f"{complaint}: {listed(names)}.")


def balance_supply_use(
    supply: Any, use: Any, supply_totals: Any, use_totals: Any, *, tolerance: float = 1e-10
) -> BalancedSupplyUse:
    """SUT-RAS: meet both tables' column totals, with each product's supply equal to its use.

    Args:
        supply: Products in rows, and a column for each industry and for imports and the like.
        use: Products in rows, and a column for each industry and each kind of final demand.
        supply_totals, use_totals: Their column totals, as for `balance`.
        tolerance: The relative miss that a total is allowed.

    >>> quesnay.balance_supply_use([[1], [1]], [[1], [1]], [6], [6]).use.round(6).tolist()
    [[3.0], [3.0]]
    """
    made, used = unpack(supply), unpack(use)
    order = Aligner(used).rows.order(made.rows, "rows of supply")
    use_totals = Aligner(used).columns.margin(use_totals, None).totals
    supply_totals = Aligner(made).columns.margin(supply_totals, None).totals
    try:
        joint = balance(
            *joined(made.matrix, used.matrix, order, supply_totals, use_totals),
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
                f"the supply totals sum to {supply_totals.sum():,.15g} and the use totals to "
                f"{use_totals.sum():,.15g}, so they differ by {error.shortfall:,.6g}"
            )
        raise error.remedies.unbalanced(SUPPLY_USE_ARGUMENTS, cause) from None
    new_supply, new_use = parted(joint.values, made.matrix, used.matrix, order)
    return BalancedSupplyUse(made.pack(new_supply), used.pack(new_use), joint)
