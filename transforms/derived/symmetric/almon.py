"""Almon's method: product technology, except that no industry gives up more than it used."""

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats

_MOST_ITERATIONS = 5_000


def almon_inputs(inputs: Floats, make: Floats) -> Floats:
    """Inputs by product from inputs by industry. Industry j of `make` is product j's own.

    Solves r = u - S r + r * colsum(S) for each row u, where S holds each industry's share of the
    products that are not its own, and claims S r above u are scaled down. Each row keeps its sum.
    Negative cells are moved apart from positive ones, in the same way.
    Source: Eurostat Manual of Supply, Use and Input-Output Tables (2008), box 11.4.
    """
    made = np.maximum(make, 0)  # Negative output can claim no inputs, and would never settle.
    secondary = (made / made.sum(axis=1, keepdims=True)).T
    np.fill_diagonal(secondary, 0)
    gains, losses = np.maximum(inputs, 0), np.maximum(-inputs, 0)
    return _iterated(gains, secondary) - _iterated(losses, secondary)


def _iterated(inputs: Floats, secondary: Floats) -> Floats:
    result = np.empty(inputs.shape)
    rows, flows = np.arange(len(inputs)), inputs
    for _ in range(_MOST_ITERATIONS):
        claims = flows @ secondary.T
        granted = np.divide(inputs, claims, out=np.ones(inputs.shape), where=claims > inputs)
        following = np.maximum(inputs - claims, 0) + flows * (granted @ secondary)
        result[rows] = following
        moves = np.abs(following - flows).max(axis=1) > 1e-13 * inputs.sum(axis=1)
        if not moves.any():
            return result
        # Half steps stop the swings of a product that is made mostly outside its own industry.
        flows = flows + (following - flows) / 2
        rows, inputs, flows = rows[moves], inputs[moves], flows[moves]
    raise DataError(
        f"Almon's method did not settle in {_MOST_ITERATIONS:,} iterations: too much of some "
        "product is made outside its own industry. Use model B."
    )
