"""Bring uses from purchasers' prices to basic prices."""

from collections.abc import Sequence

import numpy as np

from .tables import Array, per_unit


def at_basic_prices(
    uses: Array, margins: Array, taxes: Array, products: Sequence[str]
) -> tuple[Array, Array]:
    """Take margins and taxes out of the uses, and give those with the taxes that each column paid.

    Each use of a product bears the same rate: basic_ij = use_ij * (1 - charges_i / uses_i), plus
    the margins that row i earns in column j. `margins` has a column for each kind, negative in the
    rows that earn it.
    """
    paid, earned = np.maximum(margins, 0), np.maximum(-margins, 0)
    is_charged = paid.any(axis=1) | (taxes != 0)
    charges = np.column_stack([paid, taxes]).T
    fault = "there are margins or taxes, but no uses to spread them over. Correct the tableau."
    rates = per_unit(charges, np.where(is_charged, uses.sum(axis=1), 1.0), products, fault)
    by_column = rates @ uses
    has_earners = earned.any(axis=0)
    earners = earned[:, has_earners] / earned[:, has_earners].sum(axis=0)
    moved = earners @ by_column[:-1][has_earners]
    return uses * (1 - rates.sum(axis=0))[:, None] + moved, by_column[-1]
