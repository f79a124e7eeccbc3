"""MONASH's demand and supply equations, linear in percentage changes.

Alternatives lie on the last axis, and any leading axes are broadcast. Where a function takes
shares, values will do: they are scaled to sum to one. Numbers refer to Dixon and Rimmer's text.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...balancing.problem import Floats
from ..model import ratio

# The export elasticity is the text's typical value. The rest are conventions, not estimates.
ARMINGTON_ELASTICITY = 2.0
FACTOR_ELASTICITY = 0.5
TRANSFORMATION_ELASTICITY = 0.5
EXPORT_ELASTICITY = -4.0
EXPENDITURE_ELASTICITY = 1.0
FRISCH = -2.0


def shares_of(values: ArrayLike) -> Floats:
    """Divide values by their total along the last axis. The shares are zero where the total is."""
    parts = _array(values)
    return ratio(parts, parts.sum(axis=-1, keepdims=True), 0.0)


def cresh(shares: ArrayLike, elasticities: ArrayLike) -> Floats:
    """Give M[..., k, l], the response of input k per unit of activity to price l (39.14, 38.11).

    With input-using technical changes a, demand is x = z + a + M (p + a). Equal elasticities give
    CES. Where no input in use can be substituted, M is zero.
    """
    weights, sigma = np.broadcast_arrays(_array(shares), _array(elasticities))
    modified = shares_of(weights * sigma)
    own = np.eye(modified.shape[-1]) * modified.sum(axis=-1)[..., None, None]
    response: Floats = sigma[..., :, None] * (modified[..., None, :] - own)
    return response


def creth(shares: ArrayLike, elasticities: ArrayLike) -> Floats:
    """Give M[..., k, l], the response of output k per unit of activity to price l (37.16, 37.13).

    Elasticities are positive, and equal ones give CET. With output-reducing technical changes a,
    supply is x = z - a + M (p - a).
    """
    return -cresh(shares, elasticities)


def twist(shares: ArrayLike) -> Floats:
    """Give the changes in (domestic, imported) that raise imports' ratio by one at no cost (38.18).

    They are minus the imported share, and the domestic share.
    """
    domestic, imported = np.moveaxis(shares_of(shares), -1, 0)
    return np.stack([-imported, domestic], axis=-1)


def household(
    budget_shares: ArrayLike, expenditure_elasticities: ArrayLike, frisch: ArrayLike
) -> tuple[Floats, Floats]:
    """Give the elasticities of each good's demand to spending, and to each price (40.11-40.13).

    Expenditure elasticities are scaled to average one, without which the budget would not hold. The
    Frisch parameter is negative, and has the leading axes only.
    """
    shares = shares_of(budget_shares)
    given = _array(expenditure_elasticities)
    income = ratio(given, (shares * given).sum(axis=-1, keepdims=True), 0.0)
    flexibility = income / _array(frisch)[..., None]
    own = np.eye(shares.shape[-1]) * flexibility[..., None]
    return income, own - income[..., :, None] * (shares * (1 + flexibility))[..., None, :]


class ExportMarket(NamedTuple):
    """The foreign market behind each commodity's export demand curve.

    Attributes:
        substitution: Foreign buyers' elasticity of substitution between our good and its rivals.
        rivals_share: The rivals' share of the market.
        fob_share: The share of the price abroad that is our f.o.b. price.
        world_elasticity: The price elasticity of the whole market's demand.
    """

    substitution: Floats
    rivals_share: Floats
    fob_share: Floats
    world_elasticity: Floats

    @property
    def elasticity(self) -> Floats:
        """The response of exports to their f.o.b. price (41.8)."""
        world = self.world_elasticity * (1 - self.rivals_share)
        return (world - self.substitution * self.rivals_share) * self.fob_share

    def quantity_shift(
        self, world_demand: Floats, own_using: Floats, rivals_using: Floats
    ) -> Floats:
        """Give the shift in the quantity that is demanded at given prices (41.9).

        It comes from the change in world demand, and from changes in foreign preferences that use
        more of our good or of its rivals.
        """
        switch = self.substitution * self.rivals_share * (own_using - rivals_using)
        return world_demand + own_using - switch

    def price_shift(self, charges: Floats, rivals_price: Floats, world_inflation: Floats) -> Floats:
        """Give the shift in the price at which the same quantity is demanded (41.10).

        It comes from the changes in charges beyond the border, in rivals' prices and in the world's
        price level.
        """
        rivals = (self.world_elasticity + self.substitution) * self.rivals_share * rivals_price
        abroad = (self.world_elasticity * world_inflation - rivals) / self.elasticity
        return abroad - (1 - self.fob_share) / self.fob_share * charges


def _array(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)
