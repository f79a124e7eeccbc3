"""Rates of return, and the growth of capital that they call forth.

These are MONASH's capital equations without income tax. Rates are fractions a year.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from ...balancing.problem import Floats

_MOST_LOST_IN_A_YEAR = 0.5


@dataclass(frozen=True)
class CapitalSupply:
    """The curve that gives the growth of each industry's capital from its expected return.

    It is logistic. It runs from -depreciation, at which nothing is invested, up to the ceiling.

    Attributes:
        depreciation: The rate at which capital wears out.
        trend: Growth at the normal return.
        ceiling: The most that growth can be.
        slope: The rise in growth for a rise in the return, at the trend.
        interest: The real rate of interest.
        normal: The normal return.
    """

    depreciation: Floats
    trend: Floats
    ceiling: Floats
    slope: Floats
    interest: float
    normal: Floats

    def through(self, expected: Floats, growth: Floats) -> "CapitalSupply":
        """Give the curve shifted so that the `expected` return brings this `growth`.

        Its ceiling is raised if that growth needs the room.
        """
        room = (self.ceiling - self.trend) / 3
        curve = replace(self, ceiling=np.maximum(self.ceiling, growth + room))
        odds = logit(curve._filled(growth)) - logit(curve._filled(self.trend))
        return replace(curve, normal=expected - odds / curve.steepness)

    def without_overshooting(self, yields: Floats, own_effects: Floats) -> "CapitalSupply":
        """Flatten the curve until new capital takes at most half of the return that drew it.

        Steeper curves make investment swing from year to year, the more so where an industry is
        among its own suppliers of capital goods. `own_effects` are the elasticities of the `yields`
        to the industry's own capital.
        """
        lost = -self.slope * yields * own_effects / (1 + self.interest)
        return replace(self, slope=self.slope / np.maximum(lost / _MOST_LOST_IN_A_YEAR, 1))

    @property
    def steepness(self) -> Floats:
        """The logistic's coefficient on the return, which gives it its `slope` at the trend."""
        above, below = self.ceiling - self.trend, self.trend + self.depreciation
        return self.slope * (above + below) / (above * below)

    def growth(self, expected: Floats) -> Floats:
        """Give the growth of capital at an expected return."""
        return (self.ceiling + self.depreciation) * self._share(expected) - self.depreciation

    def slope_at(self, expected: Floats) -> Floats:
        """Give the rise in growth for a rise in the return, at an expected return."""
        share = self._share(expected)
        return (self.ceiling + self.depreciation) * self.steepness * share * (1 - share)

    def elasticity(self, expected: Floats, yields: Floats) -> Floats:
        """Give the elasticity of investment to the yield, where that forms the expected return."""
        return self.steepness * (1 - self._share(expected)) * yields / (1 + self.interest)

    def static_return(self, yields: Floats) -> Floats:
        """Give (yield + 1 - d) / (1 + r) - 1, the return if rentals and costs stay as they are.

        A yield is an industry's rentals over the value of its capital.
        """
        return (yields + 1 - self.depreciation) / (1 + self.interest) - 1

    def actual_return(self, next_yields: Floats, real_appreciation: Floats) -> Floats:
        """Give the return that this year's investment turns out to earn.

        `real_appreciation` is next year's cost of investment over this year's, deflated by consumer
        prices.
        """
        return (1 + self.static_return(next_yields)) * real_appreciation - 1

    def _filled(self, growth: Floats) -> Floats:
        """How much of the way from no investment to the ceiling this growth is."""
        return (growth + self.depreciation) / (self.ceiling + self.depreciation)

    def _share(self, expected: Floats) -> Floats:
        odds = self.steepness * (expected - self.normal) + logit(self._filled(self.trend))
        return np.asarray(expit(odds))
