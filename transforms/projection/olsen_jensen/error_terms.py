"""Each year's error terms, from the options, the scenario's residuals and recent history."""

from itertools import pairwise

import numpy as np

from ....schemas.errors import DataError
from ....schemas.settings.scenario import ALL
from ...balancing.problem import Floats
from ..drivers import TREND_YEARS, TRENDING, ItemRates
from ..model import Drivers, Start, ratio
from ..sourcing import Sourcing
from .options import OlsenJensenOptions

_NO_TREND = (
    "The scenario leaves nothing to a trend, so the price errors of recent years do not continue. "
    "To continue them, set options.olsen-jensen.recent_errors = true."
)


class ErrorTerms:
    """The errors in quantities and prices that a scenario gives each purchase, year by year.

    Its `notes` say if those of recent years were left out unasked.
    """

    def __init__(self, start: Start, sourcing: Sourcing, options: OlsenJensenOptions) -> None:
        self._network = network = start.network
        recent = recent_price_errors(start, sourcing, options.additive)
        continues = options.recent_errors
        if continues is None:
            continues = not all(ALL in getattr(start.scenario, name) for name in TRENDING)
        is_left_out = options.recent_errors is None and ALL not in options.price_errors
        self._recent, self.notes = recent * continues, [_NO_TREND] * (is_left_out and not continues)
        self._prices = ItemRates("final_demand", options.price_errors, network)
        self._quantities = ItemRates("final_demand", options.quantity_errors, network)
        self._purchases = np.outer(
            network.rows_of("commodity", "value_added"),
            network.columns_of("industry", "final_demand"),
        )

    def of(self, drivers: Drivers) -> tuple[Floats, Floats]:
        """Give each cell's quantity error and price error in the drivers' year, as fractions."""
        self._require_purchases(drivers)
        ones = np.ones(self._network.shape)
        quantities = self._quantities.factors(drivers.year, ones, 1.0) - 1
        prices = self._prices.factors(drivers.year, ones, 1 + self._recent) - 1
        return quantities + drivers.jrf, prices + drivers.jrp

    def _require_purchases(self, drivers: Drivers) -> None:
        network = self._network
        others = ((drivers.jrf != 0) | (drivers.jrp != 0)) & ~self._purchases
        if others.any():
            row, column = np.argwhere(others)[0].tolist()
            raise DataError(
                "scenario: the model olsen-jensen has no error term for the flow from "
                f"{network.row_name(row)} to {network.column_name(column)}. "
                "Set residuals on uses, final demand or value added, or use the model chain."
            )


def recent_price_errors(start: Start, sourcing: Sourcing, additive: bool) -> Floats:
    """Give the mean yearly gap between each column's price and that of the supplies that it takes.

    The gap is a difference if `additive`, and otherwise a ratio less 1. It is zero for inventories,
    and wherever a change of sign leaves no meaningful price.
    """
    network, n = start.network, start.network.nodes
    gaps, usable = [], ~network.columns_with_role("inventories")
    for _, year in pairwise(start.history[-TREND_YEARS - 1 :]):
        if year.deflated is None:
            continue
        supply_prices = sourcing.fitted_to(year.deflated).implied_prices(year)
        volumes = year.deflated[:n].sum(axis=0)
        observed = ratio(year.current[:n].sum(axis=0), volumes)
        implied = ratio((supply_prices * year.deflated[: len(supply_prices)]).sum(axis=0), volumes)
        usable &= (observed > 0) & (implied > 0)
        gaps.append(observed - implied if additive else ratio(observed, implied) - 1)
    return np.where(usable, np.mean(gaps, axis=0) if gaps else 0.0, 0.0)
