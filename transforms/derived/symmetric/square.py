"""Find the square part of a make table: each industry with the product that is its own."""

import numpy as np

from ....schemas.errors import DataError, listed
from ...balancing.problem import Flags, Floats
from ...core.keys import Places
from .tables import NEGLIGIBLE, OWN_LINE, SupplyUse


def pairs(table: SupplyUse, model: str) -> tuple[Places, Places]:
    """Pair each industry with its own product, and give the positions of both, products first.

    Codes pair them unless the make table shows better pairs, as where codes are only line numbers.
    Without such codes a square table is paired by market shares. Any other table raises a
    DataError, which names the `model` that needed the pairs.
    """
    made, active = (np.flatnonzero(np.abs(table.make.sum(axis)) >= NEGLIGIBLE) for axis in (1, 0))
    make = table.make[np.ix_(made, active)].T
    shares = make / table.make.sum(axis=1)[made]
    by_code = {table.products[index]: at for at, index in enumerate(made.tolist())}
    codes = [table.industries[index].removeprefix(OWN_LINE) for index in active.tolist()]
    if all(code in by_code for code in codes):
        fits = shares + make / table.make.sum(axis=0)[active, None]
        coded, each = np.array([by_code[code] for code in codes], np.intp), np.arange(len(codes))
        if (fits[each, coded] >= fits.max(axis=1, initial=0)).all():
            return made[coded], active
        fits[each, coded] += NEGLIGIBLE  # The codes settle a tie.
        return made[_best(fits)], active
    if len(made) != len(active):
        raise DataError(
            f"Model {model} needs one product for each industry, but {len(active)} industries "
            f"make {len(made)} products, and their codes do not pair them. "
            "Use model B or D, or a square table."
        )
    return made[_best(shares)], active


def checked_pairs(table: SupplyUse, products: Places, industries: Places) -> list[str]:
    """Give notes on the pairs that go against the codes, or that the make table does not bear out.

    If a rectangular table's codes are mostly misleading, pairs of the second kind are a DataError.
    """
    codes = [
        (table.industries[industry], table.products[product])
        for industry, product in zip(industries.tolist(), products.tolist(), strict=True)
    ]

    def described(chosen: Flags) -> str:
        return listed(" with ".join(codes[at]) for at in np.flatnonzero(chosen).tolist())

    notes, known, own = [], set(table.products), table.make[products, industries]
    is_moved = np.array([first != second and first in known for first, second in codes])
    if is_moved.any():
        notes.append(
            "The make table pairs these industries with products of other codes than their own: "
            f"{described(is_moved)}."
        )
    is_weak = own < np.minimum(table.make.max(axis=1)[products], table.make.max(axis=0)[industries])
    if is_weak.any() and is_moved.mean() > 0.5 and table.make.any(axis=1).sum() > len(codes):
        raise DataError(
            "This model needs one product for each industry, but the codes do not pair them, and "
            f"the make table leaves these pairs in doubt: {described(is_weak)} (industry with "
            "product). Use model B or D, or aggregate to a square table."
        )
    if is_weak.any():
        notes.append(
            "These pairs are doubtful, since the industry mainly makes another product, and "
            f"another industry makes more of this one: {described(is_weak)}. Models B and D need "
            "no pairs."
        )
    return notes


def _best(fits: Floats) -> Places:
    from scipy.optimize import linear_sum_assignment  # slow to load, and seldom needed

    return np.asarray(linear_sum_assignment(fits, maximize=True)[1], dtype=np.intp)
