"""The markup equation (11, 37): the price of value added follows wages less productivity."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from ....schemas.errors import DataError
from ....schemas.settings.scenario import rate_in
from ...balancing.problem import Flags, Floats
from ..model import Drivers, Start
from .estimator import Fit, fit, smoothness
from .options import NAME, SicklesThurmanOptions
from .prices import PriceHistory
from .system import lagged_regressors, time_to_last

HOURS = "hours"
_FEWEST_YEARS = 8  # Besides those that the lags take.
_LONG_RUN_WEIGHT, _SMOOTHNESS_WEIGHT = 1.0, 0.1


@dataclass(frozen=True)
class MarkupEquation:
    """The estimated equation for the price P of the reference sector's value added.

        ln P = a + c t + sum of b(l) ln W(t-l) + sum of d(l) ln Y/H(t-l)

    W is pay and Y/H is output, both for an hour. The b sum to about 1, and the d to about -1.
    Source: Sickles and Thurman, equations 11 and 37.

    Attributes:
        years: The years that it was estimated on.
        options: The settings of the price system.
        fit: The estimates.
        growth: The yearly changes in ln W and ln Y/H, up to the base year.
        labour: Marks the cells of the sector's wages.
    """

    years: range
    options: SicklesThurmanOptions
    fit: Fit
    growth: Floats
    labour: Flags

    def applied(self, drivers: Drivers, last: Floats, sector: Flags, base_year: int) -> Drivers:
        """Give the drivers with the prices of the `sector`'s value added set by the equation.

        Labour costs follow wages less productivity, and other incomes take what is left. `last` are
        the flows of the year before.
        """
        ahead, options, rho = drivers.year - base_year, self.options, self.fit.autocorrelation
        usual = self.growth[-5:].mean(axis=0)
        future = [
            [
                np.log(factor) if rate is not None and (factor := rate_in(rate, year)) else default
                for rate, default in zip((options.wages, options.productivity), usual, strict=True)
            ]
            for year in range(base_year + 1, drivers.year + 1)
        ]
        recent = np.vstack([self.growth, future])[: -options.lags - 2 : -1]
        time = [options.trend_damping**ahead] * options.trend
        since = drivers.year - self.years[-1]
        change = self.fit.coefficients[1:, 0] @ [*time, *recent.T.ravel()]
        change += (rho**since - rho ** (since - 1)) * self.fit.residuals[-1, 0]
        unit_costs, others = np.exp(recent[0, 0] - recent[0, 1]), sector & ~self.labour
        left = np.exp(change) * last[sector].sum() - unit_costs * last[self.labour].sum()
        inflation = np.where(others, left / last[others].sum(), drivers.inflation)
        return replace(drivers, inflation=np.where(self.labour, unit_costs, inflation))


def markup_equation(
    start: Start, prices: PriceHistory, options: SicklesThurmanOptions
) -> MarkupEquation | None:
    """Estimate the markup equation, or give None if the run lacks what it needs.

    It needs rows of labour, and the satellite `hours` for enough years in a row.
    """
    network, history, sector = start.network, prices.history, prices.reference
    hours = start.satellites.filter(satellite=HOURS, axis="industry")
    if hours.is_empty():
        return None
    rows = start.axes.expand(start.recipe.roles.labour, "value_added", "roles.labour")
    labour = sector & np.array(
        [[kind == "value_added" and code in rows] for kind, code in network.rows]
    )
    own = [
        code
        for (kind, code), has in zip(network.columns, sector.sum(axis=0), strict=True)
        if has and kind == "industry"
    ]
    hours = hours.filter(hours["code"].is_in(own))
    worked = np.array([hours.filter(year=year.year)["value"].sum() for year in history], float)
    known = np.flatnonzero(worked > 0)
    known = known[np.flatnonzero(np.diff(known, prepend=-2) > 1)[-1] :] if len(known) else known
    if not labour.any() or len(known) < _FEWEST_YEARS + options.lags:
        return None
    price = np.log(prices.supply_prices[:, 0])
    pay, volume = (
        np.log([year.current[cells].sum() for year in history]) for cells in (labour, sector)
    )
    volume -= price
    logs = np.column_stack([pay, volume])[known] - np.log(worked[known])[:, None]
    found = _markup_regression(price[known], logs - logs[-1], options)
    # In years with no hours, productivity is taken to grow at its mean rate.
    productivity = np.full(len(history) - 1, np.diff(logs[:, 1]).mean())
    productivity[known[:-1]] = np.diff(logs[:, 1])
    growth = np.column_stack([np.diff(pay - volume) + productivity, productivity])
    years = range(history[known[0]].year, history[known[-1]].year + 1)
    return MarkupEquation(years, options, found, growth, labour)


def required_markup(
    start: Start, prices: PriceHistory, options: SicklesThurmanOptions
) -> MarkupEquation | None:
    """Estimate the markup equation if the options set wages or productivity, or else give None.

    If they do and it cannot be estimated, this raises a DataError.
    """
    if options.wages is None and options.productivity is None:
        return None
    if (equation := markup_equation(start, prices, options)) is None:
        raise DataError(
            f"options.{NAME}.wages and productivity need roles.labour in the recipe, and the "
            f"satellite {HOURS} for {_FEWEST_YEARS + options.lags} years in a row."
        )
    return equation


def _markup_regression(price: Floats, logs: Floats, options: SicklesThurmanOptions) -> Fit:
    lags, regressors = options.lags, lagged_regressors(logs, time_to_last(len(price)), options)
    each = np.vstack(
        [np.full((1, lags + 1), _LONG_RUN_WEIGHT), _SMOOTHNESS_WEIGHT * smoothness(lags)]
    )
    restrictions = np.pad(block_diag(each, each), ((0, 0), (1 + options.trend, 0)))
    priors = np.zeros((len(restrictions), 1))
    priors[[0, len(each)], 0] = _LONG_RUN_WEIGHT, -_LONG_RUN_WEIGHT
    return fit(price[lags:, None], regressors, restrictions, priors, pooled=False)
