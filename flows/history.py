"""The reconciled years of a dataset and the accounts around them, as later steps draw on them."""

from collections.abc import Mapping
from functools import lru_cache

import polars as pl

from ..schemas.frames import CURRENT
from ..schemas.result import Table
from ..schemas.run import Plan
from ..transforms.accounts import Accounts, best_lines
from ..transforms.codes import Codes
from ..transforms.controls import expanded
from ..transforms.estimation.backtest import Trial
from ..transforms.estimation.estimate import Base
from ..transforms.prices import MissingPrices, Prices, compounded, prices_for
from ..warehouse.database import Database
from ..warehouse.run_store import load_table
from ..warehouse.source_store import series_of

Key = tuple[int, str]
"""A year and a price basis."""

# Each step reads a year's accounts again. A usual run keeps them all, and a long one does not.
_YEARS_OF_ACCOUNTS = 40


class History:
    """`result_ids` may grow while this is in use."""

    def __init__(self, database: Database, plan: Plan, result_ids: Mapping[Key, int]) -> None:
        self._database, self._recipe, self._result_ids = database, plan.recipe, result_ids
        series = best_lines(series_of(database, plan.inputs), plan.recipe)
        self._series, self._no_series = series.partition_by("year", as_dict=True), series.clear()
        self.accounts = lru_cache(maxsize=_YEARS_OF_ACCOUNTS)(self._accounts)
        self.table = lru_cache(maxsize=10)(self._table)
        self._prices: dict[int, Prices | MissingPrices] = {}

    def series(self, year: int) -> pl.DataFrame:
        return self._series.get((year,), self._no_series)

    def _accounts(self, year: int) -> Accounts:
        return Accounts(self.series(year))

    def _table(self, year: int) -> Table:
        return load_table(self._database, self._result_ids[year, CURRENT], year, CURRENT)

    def prices(self, start: int, end: int) -> Prices | None:
        years = range(min(start, end) + 1, max(start, end) + 1)
        for year in set(years) - set(self._prices):
            codes = Codes(self.table(start).labels, self._recipe)
            self._prices[year] = prices_for(
                codes, self.accounts(year), self._recipe, estimated=True
            )
        return compounded([self._prices[year] for year in years], backwards=end < start)

    def trial(self, start: int, end: int) -> Trial:
        return Trial(self.table(start), self.table(end), self.prices(start, end))

    def base(self, start: int, end: int, share: float) -> Base:
        concepts = {
            item: figure.value
            for item, control in expanded(self._recipe).items()
            if control.kind == "concept" and (figure := self.accounts(start).figure(control.series))
        }
        return Base(self.table(start), self.prices(start, end), share, concepts)
