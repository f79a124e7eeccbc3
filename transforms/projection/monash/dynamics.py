"""The closure `dynamic`: capital is fixed within a year, and investment builds the next year's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....schemas.errors import DataError, listed
from ...balancing.problem import Floats
from ..drivers import drivers_for
from ..model import Baseline, Year, parsed, ratio
from .capital import CapitalSupply
from .database import CgeFlows
from .economy import MonashEconomy, Solved
from .expectations import TOLERANCE, Feedback, fulfilled
from .investors import Investors
from .options import MonashOptions
from .sensitivities import sensitivities
from .system import MarketClosure, yields_of


@dataclass(frozen=True)
class _Step:
    """A year of a pass, with the returns that were `expected` in it and the `static` ones."""

    solved: Solved
    expected: Floats
    static: Floats


class Dynamics:
    """An economy's path of capital and investment, in which investment follows expected returns.

    Attributes:
        investors: Whose investment the model determines.
        notes: What it had to assume about capital and investment.
    """

    def __init__(self, economy: MonashEconomy) -> None:
        self._economy, self._layout, options = economy, economy.layout, economy.options
        self.investors = Investors.of(economy.start, self._layout, options, economy.database)
        self._years, stocks = list(economy.shocks), self.investors.stocks
        ceiling, interest = stocks.trend + options.ceiling / 100, options.interest / 100
        slope = np.full(len(ceiling), options.slope)
        base = self.investors.database
        yields = yields_of(base, self._layout)
        of_capital, of_investment = sensitivities(economy, base, MarketClosure(stocks.columns))
        supply = CapitalSupply(
            stocks.depreciation, stocks.trend, ceiling, slope, interest, 0 * ceiling
        ).without_overshooting(yields, of_capital.yields.diagonal())
        growth = np.where(self.investors.accumulate, self._growth(base), stocks.trend)
        self._supply = supply.through(supply.static_return(yields), growth)
        self._feedback = Feedback(
            self._supply, of_capital, of_investment, self.investors.responsive
        )
        self.notes = [*stocks.on_investment, *stocks.on_stocks, *self.investors.notes]
        if (flatter := self.investors.responsive & (supply.slope < slope)).any():
            codes = np.array(self._layout.industry_axis[1])[flatter].tolist()
            self.notes.append(
                "Investment would overshoot, so its response to returns is below "
                f"options.monash.slope, in: {listed(codes)}."
            )

    def years(self) -> list[Year]:
        """Solve every year, with static or forward-looking expectations as the options say."""
        options, baseline = self._economy.options, self._economy.start.baseline
        if options.expectations == "static":
            return self._reported(self._pass([], np.zeros(self._shape), with_static=True))
        known: list[_Step] = []
        surprises = np.zeros(self._shape)
        if baseline:
            expected, static = (
                np.nan_to_num([year.by_industry[name] for year in baseline.years]) / 100
                for name in ("expected_return", "static_return")
            )
            known = self._pass([], expected[: self._unannounced(baseline)], with_static=False)
            surprises = expected - static  # (44.14, 44.15)
        return self._reported(self._forward(known, surprises))

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self._years), len(self.investors.responsive)

    def _unannounced(self, baseline: Baseline) -> int:
        """How many years pass before the policy is known. They must be the baseline's."""
        economy, announced = self._economy, self._economy.options.announced
        years = [year for year in self._years if announced and year < announced]
        theirs = economy.shocks_of(
            drivers_for(economy.start, baseline.scenario),
            parsed(MonashOptions, baseline.scenario.options.get("monash", {}), "monash"),
        )
        for year in years:
            if not all(map(np.allclose, economy.shocks[year], theirs[year])):
                raise DataError(
                    f"scenario: it differs from its baseline in {year}, before it is announced. "
                    "Make options.monash.announced earlier, or its rates begin later."
                )
        return len(years)

    def _forward(self, known: list[_Step], surprises: Floats) -> list[_Step]:
        """The first pass has static expectations, and the rest revise those of the one before."""
        options, is_free = self._economy.options, self.investors.responsive
        path = self._pass(known, surprises, with_static=True)
        span = slice(len(known), len(self._years) - 1)
        first = np.array([step.expected for step in path])
        errors = (self._actual(path) - first)[span][:, is_free]
        if abs(errors).max(initial=0) <= TOLERANCE:
            return path

        def run(guess: Floats) -> tuple[list[_Step], Floats]:
            expected = first.copy()
            expected[span, is_free] = guess
            expected[-1] = expected[-2]  # (44.7)
            found = self._pass(known, expected, with_static=False)
            return found, self._actual(found)[span][:, is_free]

        def revision(path: list[_Step], errors: Floats) -> Floats:
            if options.damping:
                return options.damping * errors  # (44.8, 44.10)
            steps = path[len(known) :]
            yields = np.array([yields_of(step.solved.database, self._layout) for step in steps])
            return self._feedback.revision(np.array([s.expected for s in steps]), yields, errors)

        # The paper's second pass expects the returns of its first (44.6).
        second = first[span][:, is_free] + (errors if options.damping else revision(path, errors))
        progress = self._economy.start.progress
        return fulfilled(run, second, revision, passes=options.passes, progress=progress)

    def _pass(self, known: Sequence[_Step], given: Floats, *, with_static: bool) -> list[_Step]:
        """The years after those `known`. Each expects its `given` return, plus its static one."""
        path = list(known)
        for year, offset in list(zip(self._years, given, strict=False))[len(known) :]:
            last = path[-1].solved.database if path else self.investors.database
            path.append(self._step(last, year, offset, float(with_static)))
        return path

    def _step(self, last: CgeFlows, year: int, offset: Floats, weight: float) -> _Step:
        investors, supply, layout = self.investors, self._supply, self._layout

        def expected(yields: Floats) -> Floats:
            return offset + weight * supply.static_return(yields)

        def elasticity(yields: Floats) -> Floats:
            return weight * investors.responsive * supply.elasticity(expected(yields), yields)

        shocks = self._economy.shocks[year]
        usual = shocks.capital[layout.capital].sum(axis=0) / max(layout.capital.sum(), 1)
        stock = np.where(investors.accumulate, self._growth(last), usual)
        planned = supply.growth(expected(yields_of(last, layout))) + supply.depreciation
        rise = ratio(planned, self._growth(last) + supply.depreciation)
        investment = (1 + stock) * np.where(investors.responsive, rise, 1.0) - 1
        capital = np.where(np.outer(layout.capital, investors.accumulate), stock, shocks.capital)
        shocks = investors.with_investment(shocks, investment)._replace(
            capital=capital, stock=stock
        )
        solved = self._economy.step(
            last, year, shocks, MarketClosure(investors.stocks.columns, elasticity)
        )
        yields = yields_of(solved.database, layout)
        return _Step(solved, expected(yields), supply.static_return(yields))

    def _growth(self, database: CgeFlows) -> Floats:
        """What the year's investment adds to capital: K(t+1) = (1 - d) K(t) + I(t)."""
        invested = ratio(database.investment.sum(axis=(0, 1)), database.stock, 0.0)
        return invested - self.investors.stocks.depreciation

    def _actual(self, path: Sequence[_Step]) -> Floats:
        """The return on each year's investment, but the last's, which has no next year."""
        found = [
            self._supply.actual_return(
                yields_of(solved.database, self._layout),
                solved.prices.stock / solved.consumer_prices,
            )
            for solved in (step.solved for step in path[1:])
        ]
        return np.array([*found, np.full(self._shape[1], np.nan)])

    def _reported(self, path: Sequence[_Step]) -> list[Year]:
        """Capital and investment are in the base year's money, and returns in percent."""
        years, prices, investors = [], np.ones(self._shape[1]), self.investors
        for step, actual in zip(path, self._actual(path), strict=True):
            database, prices = step.solved.database, prices * step.solved.prices.stock
            returns = {"expected": step.expected, "static": step.static, "actual": actual}
            figures = {
                "capital": database.stock / prices,
                "investment": database.investment.sum(axis=(0, 1)) / prices,
                **{
                    f"{name}_return": np.where(investors.responsive, 100 * each, np.nan)
                    for name, each in returns.items()
                },
            }
            year = step.solved.year
            years.append(replace(year, by_industry={**year.by_industry, **figures}))
        return years
