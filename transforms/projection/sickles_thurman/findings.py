"""The estimates, and a test on held-out years, as the figures that a user reads."""

from dataclasses import dataclass

import numpy as np

from ..model import Start
from .estimator import Fit
from .markup import markup_equation
from .options import SicklesThurmanOptions
from .prices import PriceHistory
from .system import Sample, ShareSystem, estimate, prices_for, years_needed

HELD_OUT = 5


@dataclass(frozen=True)
class Coefficient:
    """The `estimate` of one `regressor`'s coefficient, with its `standard_error`."""

    regressor: str
    estimate: float
    standard_error: float


@dataclass(frozen=True)
class Equation:
    """The estimated equation for one demand's share of the deflator.

    Attributes:
        demand: The demand's name.
        source: Where its price comes from: a line of the accounts, or the tableaux.
        weight: Its weight in the deflator.
        coefficients: The estimates.
        io_priors: For each supply price, what the input-output table says that its lags sum to.
    """

    demand: str
    source: str
    weight: float
    coefficients: list[Coefficient]
    io_priors: dict[str, float]


@dataclass(frozen=True)
class Errors:
    """The weighted root mean square errors of forecasts of relative demand prices, in percent.

    Attributes:
        system: That of the estimated system.
        io_link: That of the input-output link, given the price of every industry and import.
        no_change: That of relative prices that stay as they were.
        io_link_same_prices: That of the link, given only the few supply prices that the system has.
    """

    system: float
    io_link: float
    no_change: float
    io_link_same_prices: float = float("nan")


@dataclass(frozen=True)
class OutOfSample:
    """A test of the system on years that it was not estimated on.

    Attributes:
        estimated_to: The last year that it was estimated on.
        io_weight, smoothness_weight: The weights of the priors in that estimate.
        errors, by_year: The errors in the later years: together, and in each.
    """

    estimated_to: int
    io_weight: float
    smoothness_weight: float
    errors: Errors
    by_year: dict[int, Errors]


@dataclass(frozen=True)
class Markup:
    """The estimated equation of the price of value added on wages and productivity, in logarithms.

    Attributes:
        first_year, last_year: The years that it was estimated on.
        coefficients: The estimates.
        autocorrelation: That of its errors.
    """

    first_year: int
    last_year: int
    coefficients: list[Coefficient]
    autocorrelation: float


@dataclass(frozen=True)
class PriceFindings:
    """The estimated system of demand prices, with its test.

    Attributes:
        first_year, last_year: The years that it was estimated on.
        autocorrelation, autocorrelation_standard_error: The errors' autocorrelation, which all
            equations share.
        io_weight, smoothness_weight: The weights of the input-output prior and of that on the lags.
        equations: One for each demand.
        out_of_sample: The test on held-out years.
        markup: The markup equation, if the run has the labour and the hours that it needs.
    """

    first_year: int
    last_year: int
    autocorrelation: float
    autocorrelation_standard_error: float
    io_weight: float
    smoothness_weight: float
    equations: list[Equation]
    out_of_sample: OutOfSample
    markup: Markup | None = None


def findings(
    start: Start, options: SicklesThurmanOptions, held_out: int | None = None
) -> PriceFindings:
    """Estimate the system on all years, and test it with the last `held_out` of them hidden."""
    if held_out is None:
        held_out = max(1, min(HELD_OUT, len(start.linked_history) - years_needed(options)))
    prices = prices_for(start, options, held_out)
    years = len(prices.history)
    system = estimate(Sample.of(prices, years), options)
    return PriceFindings(
        prices.history[0].year,
        prices.history[-1].year,
        system.fit.autocorrelation,
        system.fit.autocorrelation_error,
        system.io_weight,
        system.smoothness_weight,
        _equations(prices, system),
        out_of_sample(prices, options, years - held_out),
        _markup(start, prices, options),
    )


def _markup(start: Start, prices: PriceHistory, options: SicklesThurmanOptions) -> Markup | None:
    if (equation := markup_equation(start, prices, options)) is None:
        return None
    coefficients = _coefficients(equation.fit, 0, ["wages", "productivity"], options)
    return Markup(equation.years[0], equation.years[-1], coefficients, equation.fit.autocorrelation)


def _coefficients(
    fit: Fit, equation: int, series: list[str], options: SicklesThurmanOptions
) -> list[Coefficient]:
    """Name one equation's estimates, which are in the order of `lagged_regressors`."""
    names = ["constant", *(["trend"] if options.trend else [])]
    names += [f"{name}, lag {lag}" for name in series for lag in range(options.lags + 1)]
    figures = fit.coefficients[:, equation].tolist(), fit.standard_errors[:, equation].tolist()
    return [Coefficient(*each) for each in zip(names, *figures, strict=True)]


def _equations(prices: PriceHistory, system: ShareSystem) -> list[Equation]:
    sample, supplies = system.sample, list(prices.supplies)[1:]
    return [
        Equation(
            demand.name,
            demand.source,
            float(sample.weights[k]),
            _coefficients(system.fit, k, supplies, system.options),
            dict(zip(supplies, sample.io_priors[:, k].tolist(), strict=True)),
        )
        for k, demand in enumerate(prices.demands)
    ]


def out_of_sample(prices: PriceHistory, options: SicklesThurmanOptions, known: int) -> OutOfSample:
    """Estimate the system on the first `known` years, and score its forecasts of the rest.

    The forecasts see the later years' supply prices and nothing else.
    """
    sample = Sample.of(prices, known)
    system = estimate(sample, options)
    observed, supply = (
        each[known:] / each[known - 1] for each in (prices.demand_prices, prices.supply_prices)
    )
    same = supply @ sample.content
    forecasts = system.forecast(supply), prices.linked(known - 1), np.ones(observed.shape), same

    def errors(years: int | slice) -> Errors:
        return Errors(*(sample.error(forecast[years], observed[years]) for forecast in forecasts))

    return OutOfSample(
        prices.history[known - 1].year,
        system.io_weight,
        system.smoothness_weight,
        errors(slice(None)),
        {year.year: errors(k) for k, year in enumerate(prices.history[known:])},
    )
