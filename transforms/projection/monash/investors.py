"""Whose investment the model determines, and whose the scenario gives."""

from dataclasses import dataclass

import numpy as np

from ....schemas.errors import listed
from ...balancing.problem import Flags, Floats
from ...core.keys import Places
from ..model import Start
from .database import CgeFlows
from .layout import CgeLayout
from .options import MonashOptions
from .shocks import Shocks
from .stocks import Stocks, stocks_of
from .system import yields_of


@dataclass(frozen=True)
class Investors:
    """Whose investment the model determines.

    Attributes:
        stocks: The base year's investment and capital.
        database: The base year's database, with those added.
        induced: The places among the users of the columns of investment that business has a part
            in. The model determines these.
        accumulate: Marks the industries that have capital and invest.
        responsive: Marks the buyers of induced columns whose investment follows its return.
        steady: Marks their other buyers, whose capital keeps a given rate of growth.
        notes: Which industries do not respond to returns, and why.
    """

    stocks: Stocks
    database: CgeFlows
    induced: Places
    accumulate: Flags
    responsive: Flags
    steady: Flags
    notes: list[str]

    @classmethod
    def of(
        cls, start: Start, layout: CgeLayout, options: MonashOptions, database: CgeFlows
    ) -> "Investors":
        """Sort the base year's industries by how they invest."""
        stocks, industries = stocks_of(start, layout, options), np.array(layout.industry_axis[1])
        database = database._replace(investment=stocks.investment, stock=stocks.stock)
        public = start.axes.expand(
            start.recipe.capital.government, "industry", "capital.government"
        )
        is_public = np.isin(industries, public) | layout.non_market
        buys = abs(stocks.investment).sum(axis=0) > 0
        is_induced = (buys & ~is_public).any(axis=1)
        accumulate = (stocks.stock > 0) & (stocks.investment.sum(axis=(0, 1)) > 0)
        buyers = buys[is_induced].any(axis=0)
        responsive = buyers & accumulate & ~is_public & (yields_of(database, layout) > 0)
        notes = [
            f"{text}: {listed(industries[chosen].tolist(), 20)}."
            for text, chosen in (
                ("Government invests as the scenario's final_demand says", is_public & ~buyers),
                (
                    "With no positive rental or stock, or in government, capital keeps a given "
                    "rate of growth",
                    ~responsive & (buyers | ~is_public),
                ),
            )
            if chosen.any()
        ]
        induced, steady = stocks.columns[is_induced], buyers & ~responsive
        return cls(stocks, database, induced, accumulate, responsive, steady, notes)

    def with_investment(self, shocks: Shocks, investment: Floats) -> Shocks:
        """Give the shocks with each industry's growth in `investment` driving the induced columns.

        It replaces what the scenario has for those columns.
        """
        demand = shocks.demand.copy()
        demand[:, self.induced] = 0
        is_induced = np.isin(self.stocks.columns, self.induced)
        own = np.outer(is_induced, investment * (self.responsive | self.steady))
        return shocks._replace(demand=demand, investment=own)
