"""Read a warehouse from Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import polars as pl

from ..flows.runtime.runner import Progress, no_progress
from ..schemas.errors import DataError, UsageError
from ..schemas.frames import CURRENT
from ..schemas.years import year_spans
from ..warehouse.store import access, published
from ..warehouse.store.database import Database
from ..warehouse.store.published import Run
from .arguments import DEFAULT_WAREHOUSE, PathLike, YearsLike, as_years
from .tableau import Tableau

if TYPE_CHECKING:
    from ..flows.jobs.backtest import Backtest
    from ..flows.jobs.diff import Diff
    from ..flows.jobs.explain import Explanation
    from ..transforms.projection.sickles_thurman.findings import PriceSystem
    from .projection import Comparison, Projection, ScenarioLike
    from .structural_change import StructuralChange


def open(
    path: PathLike = DEFAULT_WAREHOUSE, *, dataset: str | None = None, run: int | None = None
) -> "Warehouse":
    """A view of the latest run, or of the run with that number. It holds no lock on the file."""
    with access.reading(Path(path)):
        return Warehouse(Path(path), dataset, run)


@dataclass(frozen=True)
class Warehouse:
    path: Path
    dataset: str | None = None
    run_id: int | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to close: each call opens the file and closes it again."""

    def run(self) -> Run:
        with self._opened() as (_, run):
            return run

    def runs(self) -> list[Run]:
        with access.reading(self.path) as database:
            return published.runs(database, self.dataset)

    def tableau(
        self, year: int, price_basis: str = CURRENT, *, aggregate: PathLike | None = None
    ) -> Tableau:
        """`aggregate` is a concordance file, with the columns `code` and `group`."""
        from ..warehouse.exports.bundle import table_in

        with self._opened() as (database, run):
            names = ("tableau", "origin", "label")
            views = {name: published.view(database, name, run, [year]) for name in names}
        table = table_in(views, year, price_basis)
        if table.cells.is_empty():
            raise DataError(f"Run {run.run_id} has no tableau for {year} at {price_basis} prices.")
        if aggregate is not None:
            from ..flows.jobs.aggregation import aggregated_table

            table = aggregated_table(table, Path(aggregate))
        about = (run.dataset, run.run_id, year, price_basis, run.units, year in run.estimated_years)
        return Tableau(*about, table.cells, table.labels)

    def adjustments(self, years: YearsLike | None = None) -> pl.DataFrame:
        return self._view("adjustment", years)

    def discrepancies(self, years: YearsLike | None = None) -> pl.DataFrame:
        return self._view("discrepancy", years)

    def coefficients(self, years: YearsLike | None = None) -> pl.DataFrame:
        return self._view("coefficient", years)

    def bridge(self, year: int, name: str = "pce", price_basis: str = CURRENT) -> pl.DataFrame:
        """A bridge's cells: commodities in `row_code`, categories in `col_code`."""
        cells = self._view("bridge", year).filter(bridge=name, price_basis=price_basis)
        if cells.is_empty():
            raise DataError(f"The run has no bridge {name} for {year} at {price_basis} prices.")
        return cells.select("row_code", "col_code", "value")

    def indexes(
        self, formula: str = "laspeyres", reference_year: int | None = None
    ) -> pl.DataFrame:
        """Chained prices (1 in the reference year) and volumes (in that year's money)."""
        from ..transforms.volumes.indexes import chain
        from ..warehouse.store.runs import links_of

        with self._opened() as (database, run):
            links = links_of(database, run.run_id)
            usual = database.value(
                "SELECT mode(reference_year) FROM run_index WHERE run_id = ?", run.run_id
            )
        if links.is_empty():
            raise DataError(f"Run {run.run_id} has no volumes; its notes say what is missing.")
        years = {*links["year"], *(links["year"] - 1)}
        if reference_year is not None and reference_year not in years:
            spans = year_spans(years)
            raise UsageError(f"The reference year must be one of {spans}, not {reference_year}.")
        estimated = pl.col("year").is_in(run.estimated_years)
        return chain(links, formula, reference_year or usual).with_columns(estimated=estimated)

    def bands(self, years: YearsLike | None = None) -> pl.DataFrame:
        return self._view("band", years)

    def backtest(
        self, horizon: int = 1, *, years: YearsLike | None = None, progress: Progress = no_progress
    ) -> "Backtest":
        """How well each published year is estimated from the table `horizon` years before it."""
        from ..flows.jobs.backtest import backtest

        with self._opened() as (database, run):
            return backtest(database, run, horizon, as_years(years), progress)

    def explain(
        self,
        year: int,
        row: str | None = None,
        column: str | None = None,
        *,
        block: str | None = None,
        price_basis: str = CURRENT,
        discrepancy: str | None = None,
        coefficient: bool = False,
    ) -> "Explanation":
        """Trace a cell, a row, a column, a discrepancy or a coefficient to its sources."""
        from ..flows.jobs.explain import Question, explain

        question = Question(year, row, column, block, price_basis, discrepancy, coefficient)
        with self._opened() as (database, run):
            return explain(database, run, question)

    def diff(self, other: int | None = None, *, progress: Progress = no_progress) -> "Diff":
        """What changed since the run with that number, or else since the run before."""
        from ..flows.jobs.diff import diff_runs

        with self._opened() as (database, run):
            old = None if other is None else published.find_run(database, None, other)
            return diff_runs(database, old, run, progress)

    def report(self, out: PathLike) -> Path:
        """Write the run's report as one HTML file."""
        from ..report import write_report

        with self._opened() as (database, run):
            return write_report(database, run, Path(out))

    def project(
        self,
        scenario: "ScenarioLike" = None,
        *,
        from_year: int | None = None,
        years: int | None = None,
        model: str | None = None,
        closure: str | None = None,
    ) -> "Projection":
        """`scenario` is a file, an example's name or a mapping; the other arguments override it."""
        from .projection import Projection, prepared

        settings = {"from_year": from_year, "years": years, "model": model, "closure": closure}
        with self._opened() as (database, run):
            start, chosen = prepared(database, run, scenario, settings)
            return Projection.of(run, start, chosen, chosen.model, chosen.closure)

    def compare_closures(
        self,
        scenario: "ScenarioLike" = None,
        *,
        from_year: int | None = None,
        years: int | None = None,
        model: str | None = None,
    ) -> "Comparison":
        """The same scenario under each closure of one model, or of all."""
        from .projection import compare, prepared

        with self._opened() as (database, run):
            start, chosen = prepared(
                database, run, scenario, {"from_year": from_year, "years": years}
            )
            return compare(run, start, chosen, model)

    def price_system(
        self,
        scenario: "ScenarioLike" = None,
        *,
        to_year: int | None = None,
        held_out: int | None = None,
    ) -> "PriceSystem":
        """The estimated system of demand prices, with its errors on years that were held out."""
        from .price_system import price_system

        with self._opened() as (database, run):
            return price_system(database, run, scenario, to_year=to_year, held_out=held_out)

    def structural_change(
        self, first_year: int, last_year: int, **assumptions: Any
    ) -> "StructuralChange":
        """Import twists and technical and taste changes. `assumptions` are as the command's."""
        from .structural_change import structural_change

        with self._opened() as (database, run):
            return structural_change(database, run, first_year, last_year, **assumptions)

    def sql(self, query: str, *parameters: object) -> pl.DataFrame:
        """Run a query that only reads. Each `?` in it takes one of the parameters."""
        with access.reading(self.path) as database:
            return database.frame(query, *parameters)

    def export(
        self,
        out: PathLike,
        format: str | None = None,
        *,
        years: YearsLike | None = None,
        price_basis: str | None = None,
        aggregate: PathLike | None = None,
        model: str | None = None,
    ) -> list[Path]:
        """Write the run for a model, whole or not at all, and return the files."""
        from ..flows.jobs.export import Selection, export_run

        concordance = None if aggregate is None else Path(aggregate)
        selection = Selection(as_years(years), price_basis, concordance, model)
        with self._opened() as (database, run):
            return export_run(database, run, Path(out), format, selection).files

    def _view(self, name: str, years: YearsLike | None) -> pl.DataFrame:
        with self._opened() as (database, run):
            return published.view(database, name, run, as_years(years))

    @contextmanager
    def _opened(self) -> Iterator[tuple[Database, Run]]:
        with access.reading(self.path) as database:
            yield database, published.find_run(database, self.dataset, self.run_id)
