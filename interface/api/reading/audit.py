"""The calls of a `Warehouse` that account for a run's figures."""

from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from ...flows.runtime.runner import Progress, no_progress
from ...schemas.choices import AnyBlock, AnyPriceBasis, Formula
from ...warehouse.store import published
from ..arguments import PathLike, Whole, YearsLike, as_whole, as_years
from .base import RunReader, as_chain

if TYPE_CHECKING:
    from ...flows.queries.backtest import Backtest
    from ...flows.queries.diff import Diff
    from ...flows.queries.explain import Explanation


class AuditCalls(RunReader):
    """Where the figures came from, what moved them, and how good the estimates are."""

    def adjustments(self, years: YearsLike | None = None) -> pl.DataFrame:
        """What each step added to each cell, in those `years` or in all.

        >>> "balance" in quesnay.open().adjustments(2020)["step"]
        True
        """
        return self._view("adjustment", years)

    def discrepancies(self, years: YearsLike | None = None) -> pl.DataFrame:
        """The gaps that were found before balancing, in those `years` or in all.

        >>> gaps = quesnay.open().discrepancies("2019-2020")
        >>> gaps.filter(item="gdp", price_basis="current")["amount"].round().to_list()
        [1660.0, 4600.0]
        """
        return self._view("discrepancy", years)

    def backtest(
        self,
        horizon: Whole = 1,
        *,
        years: YearsLike | None = None,
        progress: Progress = no_progress,
        quarters: Whole | None = None,
    ) -> "Backtest":
        """Hide each published year in turn, and estimate it from an earlier table.

        Args:
            horizon: How many years earlier that table is.
            years: The years to hide; by default all that can be.
            progress: Called with a step's name, the parts done and the parts in all.
            quarters: Also estimate each year with only this many quarters of the industry accounts,
                and as a nowcast from this many quarters of all the accounts.

        >>> quesnay.open().backtest(2, years=2014).mean_error < 10
        True
        """
        from ...flows.queries.backtest import backtest

        ahead, wanted = as_whole(horizon, "horizon"), as_years(years)
        out = as_whole(quarters, "quarters")
        with self._opened() as (database, run):
            return backtest(database, run, ahead, wanted, progress, out)

    def explain(
        self,
        year: Whole,
        row: str | None = None,
        column: str | None = None,
        *,
        block: AnyBlock | None = None,
        price_basis: AnyPriceBasis = "current",
        reference_year: Whole | None = None,
        formula: Formula | None = None,
        discrepancy: str | None = None,
        coefficient: bool = False,
        satellite: str | None = None,
        path: bool = False,
    ) -> "Explanation":
        """Trace a cell, row, column, discrepancy, coefficient or satellite to its sources.

        Args:
            year, price_basis, reference_year, formula: As for `tableau`.
            row, column: Codes, or words of their names. One alone stands for its whole line,
                or for the one cell that its words fit.
            block: A block or a bridge, where several have that row and column.
            discrepancy: An item, such as `gdp`, in place of a row and a column.
            coefficient: Explain the cell's pseudo-fixed-price coefficient.
            satellite: Explain its figure for the one industry or final use named, or its total.
            path: Add the cell's and its row's values, chained volumes and prices in every year.

        >>> round(quesnay.open().explain(2020, discrepancy="gdp").value)
        4600
        """
        from ...flows.queries.explain import Question, explain

        year, chain = as_whole(year, "year"), as_chain(reference_year, formula)
        question = Question(
            year, row, column, block, price_basis, discrepancy, coefficient, satellite, chain, path
        )
        with self._opened() as (database, run):
            return explain(database, run, question)

    def diff(
        self,
        other: Whole | None = None,
        *,
        years: YearsLike | None = None,
        progress: Progress = no_progress,
    ) -> "Diff":
        """What changed between another run and this one, and why.

        Args:
            other: That run's number; by default the run before.
            years: The years to compare; by default all.
            progress: As for `backtest`.

        >>> _ = quesnay.update(years="2019-2020", direct=True)
        >>> quesnay.open().diff(1).new.run_id
        2
        """
        from ...flows.queries.diff import diff_runs

        other = as_whole(other, "run")
        with self._opened() as (database, run):
            old = None if other is None else published.find_run(database, None, other)
            return diff_runs(database, old, run, progress, years=as_years(years))

    def report(self, out: PathLike, *, against: Whole | None = None) -> Path:
        """Write the run's report to `out`, as one HTML file that works offline.

        It says what changed since the run `against`, which is by default the run before.

        >>> quesnay.open().report("report.html").name
        'report.html'
        """
        from ...report import write_report

        against = as_whole(against, "against")
        with self._opened() as (database, run):
            old = None if against is None else published.find_run(database, None, against)
            return write_report(database, run, Path(out), old)
