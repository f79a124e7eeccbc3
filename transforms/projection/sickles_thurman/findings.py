"""The estimates, and a test on held-out years, as the figures that a user reads."""

from dataclasses import dataclass

import numpy as np

from ..model import Start
from .markup import markup_equation
from .options import SicklesThurmanOptions
from .prices import PriceHistory, priced_history
from .system import Sample, ShareSystem, estimate, prices_for, years_needed

HELD_OUT = 5


@dataclass(frozen=True)
class Coefficient:
    """One regressor's estimated coefficient, with its standard error."""

    regressor: str
    estimate: float
    standard_error: float


@dataclass(frozen=True)
class Equation:
    """`io_priors` are for the sum of each supply price's lags."""

    demand: str
    source: str
    weight: float
    coefficients: list[Coefficient]
    io_priors: dict[str, float]


@dataclass(frozen=True)
class Errors:
    """Weighted root mean square errors of relative demand prices, in percent.

    `io_link` is given the price of every industry and import, and `io_link_same_prices` only the
    few supply prices that the system has.
    """

    system: float
    io_link: float
    no_change: float
    io_link_same_prices: float = float("nan")


@dataclass(frozen=True)
class OutOfSample:
    """The errors of forecasts for the years after `estimated_to`, in all and by year."""

    estimated_to: int
    io_weight: float
    smoothness_weight: float
    errors: Errors
    by_year: dict[int, Errors]


@dataclass(frozen=True)
class Markup:
    """The price of value added on wages and productivity, in logarithms."""

    first_year: int
    last_year: int
    coefficients: list[Coefficient]
    autocorrelation: float


@dataclass(frozen=True)
class PriceFindings:
    """The system as estimated over `first_year` to `last_year`, with its test on held-out years."""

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
        held_out = max(1, min(HELD_OUT, len(priced_history(start)) - years_needed(options)))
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
    fit = equation.fit
    figures = zip(
        equation.names,
        fit.coefficients[:, 0].tolist(),
        fit.standard_errors[:, 0].tolist(),
        strict=True,
    )
    coefficients = [Coefficient(*each) for each in figures]
    return Markup(equation.years[0], equation.years[-1], coefficients, fit.autocorrelation)


def _equations(prices: PriceHistory, system: ShareSystem) -> list[Equation]:
    options, fit, sample = system.options, system.fit, system.sample
    supplies = list(prices.supplies)[1:]
    names = ["constant", *(["trend"] if options.trend else [])]
    names += [f"{name}, lag {lag}" for name in supplies for lag in range(options.lags + 1)]
    figures = np.stack([fit.coefficients, fit.standard_errors]).T.tolist()
    return [
        Equation(
            demand.name,
            demand.source,
            float(sample.weights[k]),
            [Coefficient(name, *pair) for name, pair in zip(names, figures[k], strict=True)],
            dict(zip(supplies, sample.io_priors[:, k].tolist(), strict=True)),
        )
        for k, demand in enumerate(prices.demands)
    ]


def out_of_sample(prices: PriceHistory, options: SicklesThurmanOptions, known: int) -> OutOfSample:
    """After the first `known` years, the forecasts see supply prices and nothing else."""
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
