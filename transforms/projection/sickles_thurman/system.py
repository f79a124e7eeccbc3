"""The share equations (15), their priors, and forecasts from them."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..model import Start
from . import estimator
from .estimator import Fit, fit
from .options import SicklesThurmanOptions
from .prices import PriceHistory

WEIGHTS = (0.01, 0.1, 1.0, 10.0)
TRIAL_YEARS = 5
_FEWEST_YEARS = 6  # Besides those that the lags take.
_FEWEST_TRIALS = 2


@dataclass(frozen=True)
class Sample:
    """The figures that the system is estimated on.

    Attributes:
        demand_prices, supply_prices: A row for each year. They are 1 in the last.
        weights: Each demand's share of spending in that year.
        content: The share of each demand (a column) that goes to each supply (a row) in that year.
    """

    demand_prices: Floats
    supply_prices: Floats
    weights: Floats
    content: Floats

    @classmethod
    def of(cls, prices: PriceHistory, years: int) -> "Sample":
        """Take the first so many `years` of the prices, weighted by the last of them."""
        flows = prices.history[years - 1].current
        content = np.array([prices.content(flows, flows * own) for own in prices.supplies.values()])
        demand, supply = prices.demand_prices[:years], prices.supply_prices[:years]
        spending = prices.spending(flows)
        weights = spending / spending.sum()
        return cls(demand / demand[-1], supply / supply[-1], weights, content / content.sum(axis=0))

    def relative(self, demand_prices: Floats) -> Floats:
        """Divide demand prices by their fixed-weight deflator (13)."""
        return np.asarray(demand_prices / (demand_prices @ self.weights)[..., None])

    def error(self, forecast: Floats, observed: Floats) -> float:
        """Give a forecast's weighted root mean square error in relative prices, in percent."""
        misses = self.relative(forecast) / self.relative(observed) - 1
        return float(100 * np.sqrt(np.mean(misses**2 @ self.weights)))

    @property
    def io_priors(self) -> Floats:
        """Each share's slope in each relative supply price but the first, if the link (8) held."""
        supply = self.content @ self.weights
        slopes = self.content[1:] - np.outer(supply[1:] / supply[0], self.content[0])
        return np.asarray(slopes * self.weights)

    def regressors(
        self, supply_prices: Floats, time: Floats, options: SicklesThurmanOptions
    ) -> Floats:
        """Build the regressors: a constant, any trend, and the lags of the relative supply prices.

        The reference supply is left out.
        """
        deflator = supply_prices @ self.content @ self.weights
        return lagged_regressors(supply_prices[:, 1:] / deflator[:, None] - 1, time, options)


@dataclass(frozen=True)
class ShareSystem:
    """The share equations (15), as estimated.

    Attributes:
        sample, options: What they were estimated from.
        years: How many of the sample's first years were used.
        io_weight, smoothness_weight: The weights of the input-output prior and of that on the lags.
        fit: The estimates.
    """

    sample: Sample
    options: SicklesThurmanOptions
    years: int
    io_weight: float
    smoothness_weight: float
    fit: Fit

    def forecast(self, supply_prices: Floats) -> Floats:
        """Forecast relative demand prices in the following years, from their supply prices."""
        sample, ahead = self.sample, np.arange(1, len(supply_prices) + 1)
        # A straight trend would take a falling share below zero.
        time = np.append(time_to_last(self.years), np.cumsum(self.options.trend_damping**ahead))
        path = np.vstack([sample.supply_prices[: self.years], supply_prices])
        shares = sample.regressors(path, time, self.options)[-len(ahead) :] @ self.fit.coefficients
        shares += np.outer(self.fit.autocorrelation**ahead, self.fit.residuals[-1])
        return np.asarray(shares / sample.weights)


def years_needed(options: SicklesThurmanOptions) -> int:
    """Give the fewest linked years from which the system can be estimated with these lags."""
    return options.lags + _FEWEST_YEARS + _FEWEST_TRIALS


def prices_for(start: Start, options: SicklesThurmanOptions, held_out: int = 0) -> PriceHistory:
    """Give the history's prices, or raise an error if it has too few linked years."""
    history, needed = start.linked_history, years_needed(options)
    if len(history) < needed + held_out:
        more = f", and {held_out} more to hold out" if held_out else ""
        raise DataError(
            f"The price system needs {needed} years in a row that are linked by tables at "
            f"previous-year prices{more}; up to {start.base.year} the run has {len(history)}. "
            "Add earlier years, or use fewer lags or another model."
        )
    return PriceHistory.of(start, history, options.sectors)


def estimate(sample: Sample, options: SicklesThurmanOptions) -> ShareSystem:
    """Estimate the share equations on the whole sample.

    A prior's weight that the options leave open is the one that best forecasts each of the sample's
    last years, a year ahead.
    """
    years = len(sample.demand_prices)
    origins = range(max(years - TRIAL_YEARS, options.lags + _FEWEST_YEARS), years)

    def trial_error(weights: tuple[float, float]) -> float:
        forecasts = [
            _system_with_weights(sample, options, k, *weights).forecast(
                sample.supply_prices[k : k + 1]
            )
            for k in origins
        ]
        return sample.error(np.vstack(forecasts), sample.demand_prices[origins.start :])

    given = (options.io_weight, options.smoothness_weight)
    io, smoothness = (WEIGHTS if weight is None else (weight,) for weight in given)
    return _system_with_weights(
        sample, options, years, *min(product(io, smoothness), key=trial_error)
    )


def _system_with_weights(
    sample: Sample, options: SicklesThurmanOptions, years: int, io: float, smoothness: float
) -> ShareSystem:
    lags, slopes = options.lags, sample.io_priors
    shares = sample.relative(sample.demand_prices[lags:years]) * sample.weights
    regressors = sample.regressors(sample.supply_prices[:years], time_to_last(years), options)
    # The lags of a price sum to its input-output slope, and fall in a line to zero after the last.
    sums = np.kron(np.eye(len(slopes)), np.ones(lags + 1))
    bends = np.kron(np.eye(len(slopes)), estimator.smoothness(lags))
    restrictions = np.pad(
        np.vstack([io * sums, smoothness * bends]), ((0, 0), (1 + options.trend, 0))
    )
    priors = np.pad(io * slopes, ((0, len(bends)), (0, 0)))
    found = fit(shares, regressors, restrictions, priors)
    return ShareSystem(sample, options, years, io, smoothness, found)


def time_to_last(years: int) -> Floats:
    """Number so many years for a trend, so that the last is 0."""
    return np.arange(1.0 - years, 1.0)


def lagged_regressors(series: Floats, time: Floats, options: SicklesThurmanOptions) -> Floats:
    """Give a constant, any trend, and the lags of each column of `series`.

    There is a row for each year that has all its lags.
    """
    lags = options.lags
    columns = [np.ones(len(time) - lags), *([time[lags:]] if options.trend else [])]
    columns += [x[lags - lag : len(x) - lag] for x in series.T for lag in range(lags + 1)]
    return np.column_stack(columns)
