"""The totals of a square table of accounts, in which each one pays out what it receives."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...schemas.errors import listed
from .problem import BalanceError
from .table import GroupTotal, Matrix


def row_less_column(
    matrix: Matrix, names: Sequence[Hashable], columns: Sequence[int]
) -> list[GroupTotal]:
    """Give a constraint for each account that its row less its column sums to zero.

    `names` are the accounts in the order of the rows, and `columns` has each one's column.
    """
    across, down = sparse.csr_array(matrix), sparse.csc_array(matrix)
    groups = []
    for row, (name, column) in enumerate(zip(names, columns, strict=True)):
        payers = across.indices[across.indptr[row] : across.indptr[row + 1]]
        payees = down.indices[down.indptr[column] : down.indptr[column + 1]]
        payers, payees = payers[payers != column], payees[payees != row]
        signs = np.repeat([1.0, -1.0], [len(payers), len(payees)])
        places = (
            np.append(np.full_like(payers, row), payees),
            np.append(payers, np.full_like(payees, column)),
        )
        cells = sparse.coo_array((signs, places), shape=matrix.shape)
        groups.append(GroupTotal(f"account {name}", cells, 0.0, 0.0, np.inf, is_identity=True))
    return groups


def require_circular_flow(
    matrix: Matrix, names: Sequence[Hashable], columns: Sequence[int], either_way: NDArray[Any]
) -> None:
    """Raise a BalanceError if some payment can never come back to its payer.

    Balancing would wipe such a payment out without a word. `names` and `columns` are as for
    `row_less_column`, and `either_way` marks the cells that may change sign.
    """
    cells = sparse.coo_array(matrix)
    cells.eliminate_zeros()
    payees, payers = cells.row, np.argsort(columns)[cells.col]
    is_free = either_way[cells.row, cells.col]
    forward, backward = (cells.data > 0) | is_free, (cells.data < 0) | is_free
    ends = np.r_[payers[forward], payees[backward]], np.r_[payees[forward], payers[backward]]
    flows = sparse.csr_array((np.ones(len(ends[0])), ends), shape=matrix.shape)
    _, circuits = connected_components(flows, connection="strong")
    if len(lost := np.flatnonzero(circuits[payers] != circuits[payees])):
        named = [f"cell ({names[payees[k]]}, {names[payers[k]]})" for k in lost[:100]]
        raise BalanceError(
            f"Rows can equal columns only by wiping out {listed(named)}: no chain of payments "
            "leads back to the payer. Fill in the payments that are missing, or set such a cell "
            "to zero.",
            named,
            float(abs(cells.data[lost]).sum()),
        )
