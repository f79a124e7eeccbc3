"""Find the square part of a make table: each industry with the product that is its own."""

import numpy as np
from numpy.typing import NDArray

from ....schemas.errors import DataError
from .tables import NEGLIGIBLE, SupplyUse

Positions = NDArray[np.intp]


def pairs(table: SupplyUse, model: str) -> tuple[Positions, Positions]:
    """Pair each industry with its own product, and give the positions of both, products first.

    Codes pair them where they can, and otherwise a square table is paired by market shares. Any
    other table raises a DataError, which names the `model` that needed the pairs.
    """
    output = table.make.sum(axis=1)
    made = np.flatnonzero(np.abs(output) >= NEGLIGIBLE)
    active = np.flatnonzero(np.abs(table.make.sum(axis=0)) >= NEGLIGIBLE)
    by_code = {table.products[index]: index for index in made.tolist()}
    codes = [table.industries[index] for index in active.tolist()]
    if all(code in by_code for code in codes):
        return np.array([by_code[code] for code in codes], np.intp), active
    if len(made) != len(active):
        raise DataError(
            f"Model {model} needs one product for each industry, but {len(active)} industries "
            f"make {len(made)} products, and their codes do not pair them. "
            "Use model B or D, or a square table."
        )
    from scipy.optimize import linear_sum_assignment  # slow to load, and seldom needed

    shares = table.make[np.ix_(made, active)].T / output[made]
    return made[linear_sum_assignment(shares, maximize=True)[1]], active
