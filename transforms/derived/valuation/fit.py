"""Balance the layers of the uses: RAS over products, users and layers at once."""

import numpy as np

from ...balancing.problem import Flags, Floats
from .purchases import NEGLIGIBLE, ratio, scaled

LEAST_REST = 0.5
"""Of what even rates would leave of a purchase, the share that weights alone must leave."""

_MOST_ROUNDS, _CLOSE = 300, 1e-10


def within_cells(
    layers: Floats, totals: Floats, cells: Floats, basic: Floats
) -> tuple[Floats, Flags]:
    """Fit layers to their totals by product, so that each purchase has room for them.

    `layers` has the first figures by layer, product and user, and `basic` those of what is left of
    the `cells`. A layer keeps its users' relative rates on the basic value. Where those users buy
    too little to bear it, the product's layers go as far towards equal rates as they must, and the
    second result marks that product.
    """
    is_purchase = cells > 0
    basic = np.maximum(basic, 1e-6 * cells) * is_purchase
    layers = scaled(layers, totals, 2)
    for _ in range(_MOST_ROUNDS):
        charges = layers.sum(axis=0) * is_purchase
        basic = scaled(basic, (cells * is_purchase - charges).sum(axis=1).clip(min=0), 1)
        factors = np.where(is_purchase & (basic + charges > 0), ratio(cells, basic + charges), 1.0)
        if abs(factors - 1).max(initial=0) < _CLOSE:
            break
        factors = factors.clip(0.1, 10)  # Subsidies can bring a divisor near zero.
        basic, layers = basic * factors, scaled(layers * factors, totals, 2)
    even = scaled(np.broadcast_to(cells * is_purchase, layers.shape), totals, 2)
    lack, room = layers.sum(axis=0) - cells, cells - even.sum(axis=0)
    is_over = (cells > -NEGLIGIBLE) & (lack > NEGLIGIBLE) & (room >= 0)
    is_crowded = (is_over & (lack > 0.01 * cells)).any(axis=1)
    wanted = lack + LEAST_REST * room * is_crowded[:, None]
    share = np.where(is_over, ratio(wanted, lack + room), 0.0).max(axis=1, initial=0)
    return layers + share[:, None] * (even - layers), is_crowded


def earnings(first: Floats, by_earner: Floats, by_user: Floats) -> Floats:
    """Share each user's margin among the rows that earn it, so that both sets of totals are met."""
    plain = np.outer(ratio(by_earner, by_earner.sum()), by_user)
    is_known = np.outer(first.any(axis=1), first.any(axis=0))
    found = np.where(is_known, first, plain)
    for _ in range(_MOST_ROUNDS):
        found = scaled(scaled(found, by_earner, 1), by_user, 0)
        if abs(found.sum(axis=1) - by_earner).sum() < _CLOSE * abs(by_earner).sum():
            break
    # What the zeros of the first figures leave no room for goes to all users alike.
    sizes = abs(by_user)
    return np.asarray(found + np.outer(by_earner - found.sum(axis=1), ratio(sizes, sizes.sum())))


def split_among(layers: Floats, totals: Floats, by_cell: Floats, is_margin: Flags) -> Floats:
    """Fit layers to a known sum in each cell, and to their totals by product.

    Each margin still nets to zero for each user.
    """
    # A publisher may charge a user whom the first figures spare.
    layers = layers + 1e-3 * scaled(np.broadcast_to(abs(by_cell), layers.shape), totals, 2)
    for _ in range(_MOST_ROUNDS):
        layers[is_margin] = scaled(layers[is_margin], np.zeros(1), 1)
        layers = scaled(scaled(layers, totals, 2), by_cell, 0)
    return layers
