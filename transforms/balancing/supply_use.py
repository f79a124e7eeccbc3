"""SUT-RAS, as the balancing of one table.

GRAS on [use, -supply] with row totals of zero makes each product's supply equal its use.
The method is Temurshoev and Timmer's (2011).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .problem import Floats
from .table import Matrix


def joined(
    supply: Matrix, use: Matrix, order: Sequence[int], supply_totals: Floats, use_totals: Floats
) -> tuple[Matrix, Floats, Floats]:
    """Join supply and use into the table [use, -supply], and give it with its totals.

    It takes the totals of each one's columns, and gives those of the rows and of the columns.
    `order` has the row of use for each row of supply.
    """
    sides: tuple[Any, Any] = (use, -supply[np.argsort(order)])
    is_dense = all(isinstance(side, np.ndarray) for side in sides)
    table = (
        np.hstack(sides) if is_dense else sparse.hstack([sparse.csr_array(s) for s in sides], "csr")
    )
    return table, np.zeros(use.shape[0]), np.concatenate([use_totals, -supply_totals])


def parted(table: Any, supply: Matrix, use: Matrix, order: Sequence[int]) -> list[Matrix]:
    """Split a `joined` table back into supply and use, each dense or sparse as it was given."""
    parts: tuple[tuple[Matrix, Any], ...] = (
        (supply, 0 - table[:, use.shape[1] :][order]),
        (use, table[:, : use.shape[1]]),
    )
    return [
        new.toarray() if isinstance(old, np.ndarray) and not isinstance(new, np.ndarray) else new
        for old, new in parts
    ]
