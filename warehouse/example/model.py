"""The generating model: demand sets volumes and costs set prices, both by Leontief's inverse.

Every flow is a basket: quantities of the domestic commodities, then of the imported ones.
All baskets share one price vector a year, so any sum of flows has a value and a price index.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...schemas.errors import UsageError
from . import structure
from .structure import CATEGORIES, CODES, FINAL_CODES, MARGINS

Array = NDArray[np.float64]

SEED = 1758
YEARS = range(2012, 2023)
REVISIONS = (0.003, 0.008)  # how far GDP fell short in the earlier vintage's last two years
TRADE_GAP = 0.1  # re-exports, which only the accounts count, as a share of the table's exports

SIZE = len(CODES)
CONSUMPTION, STOCKS, IMPORTS = map(FINAL_CODES.index, ("F010", "F030", "F050"))


@dataclass(frozen=True)
class ExampleYear:
    """One year in millions of dollars, unrounded, in the order of the codes in `structure`.

    `imported_use` and `imported_final` are the imported parts of `use` and `final`.
    """

    make: Array  # industry x commodity
    use: Array  # commodity x industry
    final: Array  # commodity x final use; imports are the negative column F050
    value_added: Array  # component x industry
    imported_use: Array
    imported_final: Array
    bridge: Array  # category x commodity x (producers' value, transport, wholesale, retail)

    @property
    def gdp(self) -> float:
        return float(self.final.sum())


@dataclass(frozen=True)
class ExampleEconomy:
    """The example's `years`, with each of its flows as a basket in the first year's `prices`.

    The first axis of an array is the year, and the last is the basket.
    """

    years: range
    prices: Array
    output: Array  # by industry
    inputs: Array  # by industry
    final: Array  # by final use
    bridge: Array  # by category, commodity, and producers' value or margin
    value_added_shares: Array  # year x component x industry
    statistical_shares: Array  # the statistical discrepancy over GDP

    def value(self, basket: Array) -> Array:
        """A basket's value in each year, at current prices."""
        return np.asarray((basket * self.prices).sum(axis=1))

    def price_index(self, basket: Array) -> Array:
        """Chained Fisher, 100 in the first year."""
        values = self.value(basket)
        laspeyres = (basket[:-1] * self.prices[1:]).sum(axis=1) / values[:-1]
        paasche = values[1:] / (basket[1:] * self.prices[:-1]).sum(axis=1)
        return np.cumprod(np.concatenate([[100.0], np.sqrt(laspeyres * paasche)]))

    def volume_index(self, basket: Array) -> Array:
        """Chained Fisher, 100 in the first year."""
        values = self.value(basket)
        return np.asarray(1e4 * values / values[0] / self.price_index(basket))

    def spending(self, *codes: str) -> Array:
        """The basket of some final uses together."""
        return np.asarray(self.final[:, [FINAL_CODES.index(code) for code in codes]].sum(axis=1))

    @property
    def reexports(self) -> Array:
        """The basket that the accounts add to both exports and imports."""
        imports = -self.spending("F050")
        scale = TRADE_GAP * self.value(self.spending("F040")) / self.value(imports)
        return np.asarray(imports * scale[:, None])

    def trade_gap(self, year: int) -> float:
        return float(self.value(self.reexports)[self.years.index(year)])

    def statistical_discrepancy(self, year: int) -> float:
        """GDP less gross domestic income."""
        return float(self.statistical_shares[self.years.index(year)]) * self.tableau(year).gdp

    def tableau(self, year: int, prices_of: int | None = None) -> ExampleYear:
        """The year's tableau at its own prices, or at another year's.

        At another year's prices only the sum of the components of value added has a meaning.
        """
        at = self.years.index(year)
        prices = self.prices[self.years.index(year if prices_of is None else prices_of)]
        make = _both_origins(self.output[at] * prices)
        inputs, final = self.inputs[at] * prices, self.final[at] * prices
        return ExampleYear(
            make=make,
            use=_both_origins(inputs).T,
            final=_both_origins(final).T,
            value_added=self.value_added_shares[at] * (make.sum(axis=1) - inputs.sum(axis=1)),
            imported_use=inputs[:, SIZE:].T,
            imported_final=final[:, SIZE:].T,
            bridge=self.bridge[at] @ prices,
        )


def true_economy(seed: int = SEED, years: range = YEARS) -> ExampleEconomy:
    """The economy as the latest accounts report it."""
    return _solve(_draw(seed, years))


def earlier_vintage(seed: int = SEED, years: range = YEARS) -> ExampleEconomy:
    """The economy as the IO tables report it: two years shorter, and its last two years lower."""
    drivers = _draw(seed, years)
    truth = _solve(drivers)
    random = np.random.RandomState(seed + 1)
    end = len(years) - 2
    revised = dict(zip(range(end - len(REVISIONS), end), REVISIONS, strict=True))
    for at, shortfall in revised.items():
        for figures in (drivers.technique, drivers.spending, drivers.purchases):
            figures[at] *= 1 + random.normal(0, shortfall, figures[at].shape)
    shaken = _solve(drivers)
    for at, shortfall in revised.items():
        scale = (1 - shortfall) * truth.tableau(years[at]).gdp / shaken.tableau(years[at]).gdp
        drivers.spending[at] *= scale
        drivers.purchases[at] *= scale
    arrays = {name: by_year[:end] for name, by_year in vars(_solve(drivers)).items()}
    return ExampleEconomy(**arrays)


@dataclass(frozen=True)
class _Drivers:
    """All that the model takes as given, by year."""

    years: range
    technique: Array  # industry x commodity, per unit of output
    market_shares: Array  # industry x commodity
    import_shares: Array  # industries and then final uses x commodity
    spending: Array  # final use x commodity, without consumption and imports
    purchases: Array  # category x commodity x producers' value or margin
    factor_prices: Array
    import_prices: Array
    value_added_shares: Array
    statistical_shares: Array


class _Paths:
    """Random paths over the years, all starting at 1."""

    def __init__(self, seed: int, years: range) -> None:
        # RandomState, unlike Generator, keeps its stream from one NumPy release to the next.
        self.random = np.random.RandomState(seed)
        self.time = np.arange(len(years), dtype=np.float64)

    def drift(self, start: Array, growth: float, spread: float, noise: float) -> Array:
        """Each cell grows at its own rate, with a little noise from year to year."""
        rates = self.random.normal(growth, spread, start.shape)
        shocks = self.random.normal(0, noise, (len(self.time), *start.shape))
        return np.asarray(start * np.exp(np.multiply.outer(self.time, rates) + shocks - shocks[0]))

    def cycle(self, period: float, phase: float = 0) -> Array:
        return np.asarray(np.sin(2 * np.pi * self.time / period + phase))


def _draw(seed: int, years: range) -> _Drivers:
    if len(years) < 4 or years.step != 1:
        raise UsageError(f"The example economy needs at least four consecutive years, not {years}.")
    paths = _Paths(seed, years)
    activity = np.exp(0.015 * paths.cycle(7))
    factor_prices = paths.drift(np.ones(SIZE), 0.019, 0.006, 0.005)
    import_prices = paths.drift(np.ones(SIZE), 0.006, 0.005, 0.015)
    oil_swing = np.exp(-0.35 * paths.cycle(8.5))
    factor_prices[:, CODES.index("211")] *= oil_swing**1.3
    import_prices[:, CODES.index("211")] *= oil_swing
    import_prices[:, CODES.index("324")] *= oil_swing**0.7
    return _Drivers(
        years=years,
        technique=paths.drift(np.array(structure.INPUTS).T / 100, 0, 0.005, 0.008),
        market_shares=_market_shares(paths),
        import_shares=_import_shares(paths),
        spending=_spending(paths, activity),
        purchases=_purchases(paths, activity),
        factor_prices=factor_prices,
        import_prices=import_prices,
        value_added_shares=_value_added_shares(paths),
        statistical_shares=0.006 * paths.cycle(5, phase=0.9),
    )


def _by_commodity(figures: Mapping[str, float]) -> Array:
    return np.array([figures.get(code, 0) for code in CODES], dtype=np.float64)


def _market_shares(paths: _Paths) -> Array:
    start = np.zeros((SIZE, SIZE))
    for (industry, commodity), share in structure.SECONDARY_SHARES.items():
        start[CODES.index(industry), CODES.index(commodity)] = share
    secondary = paths.drift(start, 0, 0.01, 0.02)
    return np.asarray(secondary + np.eye(SIZE) * (1 - secondary.sum(axis=1, keepdims=True)))


def _import_shares(paths: _Paths) -> Array:
    by_user = paths.random.uniform(0.75, 1.25, (SIZE + len(FINAL_CODES), SIZE))
    by_user[[SIZE + FINAL_CODES.index(code) for code in ("F02S", "F030", "F040")]] = 0
    start = by_user * _by_commodity(structure.IMPORT_SHARES)
    odds = paths.drift(start / (1 - start), 0.008, 0.004, 0.015)
    return odds / (1 + odds)


def _spending(paths: _Paths, activity: Array) -> Array:
    start = np.array([_by_commodity(structure.SPENDING.get(code, {})) for code in FINAL_CODES])
    columns = paths.drift(np.ones((len(FINAL_CODES), 1)), 0.02, 0.006, 0.012)
    spending = paths.drift(start, 0, 0.004, 0.008) * columns * activity[:, None, None]
    for code, (mean, swing) in structure.INVENTORIES.items():
        cycle = paths.cycle(paths.random.uniform(3, 6), paths.random.uniform(0, 2 * np.pi))
        spending[:, STOCKS, CODES.index(code)] = mean + swing * cycle
    return np.asarray(spending)


def _purchases(paths: _Paths, activity: Array) -> Array:
    start = np.array(
        [np.outer(_by_commodity(each.purchases), (1, *each.margin_rates)) for each in CATEGORIES]
    )
    categories = paths.drift(np.ones((len(CATEGORIES), 1, 1)), 0.019, 0.005, 0.005)
    mix = paths.drift(start, 0, 0.003, 0.004)
    return np.asarray(mix * categories * activity[:, None, None, None])


def _value_added_shares(paths: _Paths) -> Array:
    wages, taxes = np.array(structure.WAGE_SHARES), np.array(structure.TAX_SHARES)
    shares = paths.drift(np.array([wages, taxes, 1 - wages - taxes]), 0, 0.004, 0.015)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _both_origins(baskets: Array) -> Array:
    return baskets[..., :SIZE] + baskets[..., SIZE:]


def _baskets(quantities: Array, import_shares: Array) -> Array:
    return np.concatenate([quantities * (1 - import_shares), quantities * import_shares], axis=-1)


def _leontief(coefficients: Array, given: Array) -> Array:
    solved = np.linalg.solve(np.eye(SIZE) - coefficients, given[..., None])
    return np.asarray(solved[..., 0], dtype=np.float64)


def _example_bridge(drivers: _Drivers) -> Array:
    """A producers' value is a purchase of its own commodity, and a margin one of the trade's."""
    supplier = np.array([np.eye(SIZE)[[own, *map(CODES.index, MARGINS)]] for own in range(SIZE)])
    shares = drivers.import_shares[:, SIZE + CONSUMPTION, None, None, None]
    return _baskets(drivers.purchases[..., None] * supplier, shares)


def _prices(drivers: _Drivers, technique: Array) -> Array:
    """A commodity's price is its makers' mean unit cost."""
    outside_costs = np.einsum("tjc,tc->tj", technique[..., SIZE:], drivers.import_prices)
    outside_costs += (1 - technique.sum(axis=2)) * drivers.factor_prices
    domestic = _leontief(
        drivers.market_shares.mT @ technique[..., :SIZE],
        np.einsum("tjc,tj->tc", drivers.market_shares, outside_costs),
    )
    return np.concatenate([domestic, drivers.import_prices], axis=1)


def _solve(drivers: _Drivers) -> ExampleEconomy:
    technique = _baskets(drivers.technique, drivers.import_shares[:, :SIZE])
    bridge = _example_bridge(drivers)
    final = _baskets(drivers.spending, drivers.import_shares[:, SIZE:])
    final[:, CONSUMPTION] = bridge.sum(axis=(1, 2, 3))
    supply = _leontief(
        technique[..., :SIZE].mT @ drivers.market_shares, final[..., :SIZE].sum(axis=1)
    )
    make = drivers.market_shares * supply[:, None]
    inputs = technique * make.sum(axis=2, keepdims=True)
    final[:, IMPORTS, SIZE:] = -(inputs.sum(axis=1) + final.sum(axis=1))[:, SIZE:]
    return ExampleEconomy(
        years=drivers.years,
        prices=_prices(drivers, technique),
        output=_baskets(make, np.zeros(SIZE)),
        inputs=inputs,
        final=final,
        bridge=bridge,
        value_added_shares=drivers.value_added_shares,
        statistical_shares=drivers.statistical_shares,
    )
