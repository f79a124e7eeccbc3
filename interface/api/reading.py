"""Read a warehouse from Python. Each call imports its own job, so that opening one is quick."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Never, Self, overload

import polars as pl

from ..flows.queries import tableaux
from ..flows.queries.derived_prices import derived_caution
from ..flows.runtime.runner import Progress, no_progress
from ..schemas.choices import (
    AnyBlock,
    Closure,
    Format,
    Formula,
    Kind,
    PriceBasis,
    ProjectionModel,
    SymmetricModel,
    choose,
    unknown,
)
from ..schemas.display import displayed
from ..warehouse import DEFAULT_WAREHOUSE
from ..warehouse.store import access, published
from ..warehouse.store.database import Database
from ..warehouse.store.published import Run
from .arguments import (
    PathLike,
    ScenarioLike,
    Whole,
    YearsLike,
    as_path,
    as_scenario,
    as_whole,
    as_years,
    without_numpy,
)
from .matrices import LabelledMatrix, as_kind
from .sam import Sam
from .tableau import Tableau

if TYPE_CHECKING:
    from ..flows.queries.backtest import Backtest
    from ..flows.queries.diff import Diff
    from ..flows.queries.explain import Explanation
    from ..flows.queries.structural_change import StructuralChange
    from .deviations import Deviations
    from .price_system import PriceSystem
    from .projection import Comparison, Projection


def open(
    path: PathLike = DEFAULT_WAREHOUSE, *, dataset: str | None = None, run: Whole | None = None
) -> "Warehouse":
    """Open a warehouse to read. It holds no lock on the file.

    Args:
        path: The warehouse's file.
        dataset: Which one, where the warehouse has several.
        run: A run's number. Without one, each call reads the latest run.

    >>> quesnay.open("quesnay.duckdb", run=1)
    Warehouse(path='quesnay.duckdb', dataset=None, run_id=1)
    """
    with access.reading(Path(path)):
        return Warehouse(Path(path), dataset, as_whole(run, "run"))


@displayed("path", "dataset", "run_id")
@dataclass(frozen=True)
class Warehouse:
    """One run of a warehouse, as `quesnay.open` gives it.

    Attributes:
        path, dataset, run_id: What `open` was given.

    >>> with quesnay.open() as warehouse:
    ...     warehouse.run().dataset
    'example'
    """

    path: Path
    dataset: str | None = None
    run_id: int | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to close: each call opens the file and closes it again."""

    def run(self) -> Run:
        """The run that the other calls read.

        >>> quesnay.open().run()
        Run(run_id=1, dataset='example', years=[2012-2022], estimated_years=[2021-2022])
        """
        with self._opened() as (_, run):
            return run

    def runs(self) -> list[Run]:
        """Every run of the dataset, or of all datasets, the oldest first.

        >>> [run.run_id for run in quesnay.open().runs()]
        [1]
        """
        with access.reading(self.path) as database:
            return published.runs(database, self.dataset)

    def tableau(
        self, year: Whole, price_basis: PriceBasis = "current", *, aggregate: PathLike | None = None
    ) -> Tableau:
        """One year's balanced table.

        Args:
            year: A year of the run.
            price_basis: `current` or `previous_year`.
            aggregate: A concordance file, with the columns `code` and `group`.

        >>> round(quesnay.open().tableau(2020).gdp.expenditure)
        574875
        """
        year, basis = as_whole(year, "year"), choose("price basis", price_basis, PriceBasis)
        concordance = as_path(aggregate)
        with self._opened() as (database, run):
            table = tableaux.read_table(database, run, year, basis, concordance)
            satellites = tableaux.read_satellites(database, run, year, concordance)
        about = (run.dataset, run.run_id, year, basis, run.units, year in run.estimated_years)
        return Tableau(*about, table.cells, table.labels, satellites)

    def sam(self, year: Whole, *, aggregate: PathLike | None = None) -> Sam:
        """One year's social accounting matrix, at current prices.

        Args:
            year: A year of the run.
            aggregate: A concordance file, as for `tableau`.

        >>> quesnay.open().sam(2020).residuals["account"][0]
        'labor'
        """
        from ..flows.queries.bundles import Selection
        from ..flows.queries.sam import bundle_of_run

        year, concordance = as_whole(year, "year"), as_path(aggregate)
        with self._opened() as (database, run):
            built = bundle_of_run(database, run, Selection([year], None, concordance)).sams[year]
        return Sam(run.dataset, run.run_id, year, run.units, year in run.estimated_years, built)

    @overload
    def bridge(
        self,
        year: Whole,
        name: str = ...,
        price_basis: PriceBasis = ...,
        *,
        kind: Literal["polars"] | None = ...,
    ) -> pl.DataFrame: ...
    @overload
    def bridge(
        self, year: Whole, name: str = ..., price_basis: PriceBasis = ..., *, kind: Literal["numpy"]
    ) -> LabelledMatrix: ...
    @overload
    def bridge(
        self,
        year: Whole,
        name: str = ...,
        price_basis: PriceBasis = ...,
        *,
        kind: Literal["pandas"],
    ) -> Any: ...
    def bridge(
        self,
        year: Whole,
        name: str = "pce",
        price_basis: PriceBasis = "current",
        *,
        kind: Kind | None = None,
    ) -> Any:
        """A bridge from commodities, in rows, to categories of spending.

        Args:
            year, price_basis: As for `tableau`.
            name: The bridge's name in the recipe, or `investment` for that to industries.
            kind: `polars`, `numpy` or `pandas` for a matrix. Without one, a row for each cell.

        >>> quesnay.open().bridge(2020).columns
        ['row_code', 'col_code', 'value']
        >>> quesnay.open().bridge(2020, kind="numpy").values.shape
        (12, 8)
        """
        year, basis = as_whole(year, "year"), choose("price basis", price_basis, PriceBasis)
        with self._opened() as (database, run):
            cells = tableaux.bridge_cells(database, run, year, name, basis)
            if kind is None:
                return cells.select("row_code", "col_code", "value")
            return as_kind(tableaux.bridge_matrix(database, run, cells), kind)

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

    def coefficients(self, years: YearsLike | None = None) -> pl.DataFrame:
        """Pseudo-fixed-price coefficients and their residuals, in those `years` or in all.

        >>> quesnay.open().coefficients([2019, 2020]).columns[5:8]
        ['pseudo_fixed', 'jrf', 'jrp']
        """
        return self._view("coefficient", years)

    def bands(self, years: YearsLike | None = None) -> pl.DataFrame:
        """The error bands of estimated cells, in those `years` or in all.

        >>> quesnay.open().bands()["year"].unique().sort().to_list()
        [2021, 2022]
        """
        return self._view("band", years)

    def indexes(
        self, formula: Formula | None = None, reference_year: Whole | None = None
    ) -> pl.DataFrame:
        """Chained prices and volumes of every row and column, and of GDP.

        The column `derived` marks the years in which a line's price change is not published, but
        derived by the price model.

        Args:
            formula: For volumes: `laspeyres`, `paasche`, `fisher` or `tornqvist`. By default the
                recipe's `method.formula`, or else Laspeyres.
            reference_year: Prices are 1 in it, and volumes in its money. By default the run's.

        >>> quesnay.open().indexes("fisher", 2017).filter(axis="gdp", year=2017)["price"].item()
        1.0
        """
        with self._opened() as (database, run):
            chosen = tableaux.chosen_formula(database, run, formula)
            return tableaux.chained_indexes(database, run, chosen, as_whole(reference_year, "year"))

    def price_cautions(self, years: YearsLike | None = None) -> list[str]:
        """What to know of the prices of those `years`, or of all: which are derived, and how rough.

        >>> quesnay.open().price_cautions(2020)
        []
        """
        with self._opened() as (database, run):
            return derived_caution(database, run, as_years(years))

    def backtest(
        self,
        horizon: Whole = 1,
        *,
        years: YearsLike | None = None,
        progress: Progress = no_progress,
    ) -> "Backtest":
        """Hide each published year in turn, and estimate it from an earlier table.

        Args:
            horizon: How many years earlier that table is.
            years: The years to hide; by default all that can be.
            progress: Called with a step's name, the parts done and the parts in all.

        >>> quesnay.open().backtest(2, years=2014).mean_error < 10
        True
        """
        from ..flows.queries.backtest import backtest

        with self._opened() as (database, run):
            return backtest(database, run, as_whole(horizon, "horizon"), as_years(years), progress)

    def explain(
        self,
        year: Whole,
        row: str | None = None,
        column: str | None = None,
        *,
        block: AnyBlock | None = None,
        price_basis: PriceBasis = "current",
        discrepancy: str | None = None,
        coefficient: bool = False,
        satellite: str | None = None,
    ) -> "Explanation":
        """Trace a cell, row, column, discrepancy, coefficient or satellite to its sources.

        Args:
            year, price_basis: As for `tableau`.
            row, column: Codes, or words of their names. One alone stands for its whole line.
            block: A block or a bridge, where several have that row and column.
            discrepancy: An item, such as `gdp`, in place of a row and a column.
            coefficient: Explain the cell's pseudo-fixed-price coefficient.
            satellite: Explain its figure for the one industry or final use named, or its total.

        >>> round(quesnay.open().explain(2020, discrepancy="gdp").value)
        4600
        """
        from ..flows.queries.explain import Question, explain

        year = as_whole(year, "year")
        question = Question(
            year, row, column, block, price_basis, discrepancy, coefficient, satellite
        )
        with self._opened() as (database, run):
            return explain(database, run, question)

    def diff(self, other: Whole | None = None, *, progress: Progress = no_progress) -> "Diff":
        """What changed between another run and this one, and why.

        Args:
            other: That run's number; by default the run before.
            progress: As for `backtest`.

        >>> _ = quesnay.update(years="2019-2020", direct=True)
        >>> quesnay.open().diff(1).new.run_id
        2
        """
        from ..flows.queries.diff import diff_runs

        other = as_whole(other, "run")
        with self._opened() as (database, run):
            old = None if other is None else published.find_run(database, None, other)
            return diff_runs(database, old, run, progress)

    def report(self, out: PathLike) -> Path:
        """Write the run's report to `out`, as one HTML file that works offline.

        >>> quesnay.open().report("report.html").name
        'report.html'
        """
        from ..report import write_report

        with self._opened() as (database, run):
            return write_report(database, run, Path(out))

    def project(
        self,
        scenario: ScenarioLike = None,
        *,
        from_year: Whole | None = None,
        years: Whole | None = None,
        model: ProjectionModel | None = None,
        closure: Closure | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> "Projection":
        """Carry a tableau into future years. The other arguments override the scenario.

        Args:
            scenario: A file, an example's name or a mapping. Without one, trends continue.
            from_year: The year to start from; by default the last.
            years: How many to project; by default 10.
            model: `chain`, `meade`, `olsen-jensen`, `sickles-thurman` or `monash`.
            closure: How the model keeps the identities; by default its first.
            progress: Is given a line after each pass of a forward-looking run.

        >>> [each.year for each in quesnay.open().project({"final_demand": 2}, years=2).years]
        [2023, 2024]
        """
        from ..flows.queries.project import prepared, projected
        from .projection import projection_of

        settings = _span(from_year, years) | {"model": model, "closure": closure}
        with self._opened() as (database, run):
            start, chosen = prepared(database, run, as_scenario(scenario), settings)
            start = replace(start, progress=progress or start.progress)
            return projection_of(run, projected(start, chosen, chosen.model, chosen.closure))

    def what_if(
        self,
        scenario: ScenarioLike,
        *,
        against: ScenarioLike = None,
        from_year: Whole | None = None,
        years: Whole | None = None,
        model: ProjectionModel | None = None,
        closure: Closure | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> "Deviations":
        """Project a scenario and a baseline in the same way, and give the deviations.

        Args:
            against: The baseline, given as a scenario is. Without one, trends continue.
            scenario, from_year, years, model, closure, progress: As for `project`.

        >>> still = {"final_demand": 0, "years": 1}
        >>> found = quesnay.open().what_if({"final_demand": 3}, against=still)
        >>> round(found.years["gdp_volume"][0], 6)
        3.0
        """
        from ..flows.queries.project import scenario_of, start_of
        from ..flows.queries.what_if import both_projected, framed
        from .deviations import Deviations
        from .projection import projection_of

        settings = _span(from_year, years) | {"model": model, "closure": closure}
        both = framed(
            scenario_of(as_scenario(scenario), settings), scenario_of(as_scenario(against), {})
        )
        with self._opened() as (database, run):
            start = start_of(database, run, both[0].from_year)
            results = both_projected(replace(start, progress=progress or start.progress), *both)
        return Deviations(*(projection_of(run, each) for each in results))

    def compare_closures(
        self,
        scenario: ScenarioLike = None,
        *,
        from_year: Whole | None = None,
        years: Whole | None = None,
        model: ProjectionModel | None = None,
    ) -> "Comparison":
        """Project one scenario under each closure.

        Args:
            scenario, from_year, years: As for `project`.
            model: Whose closures; by default those of every model that needs only a tableau.

        >>> compared = quesnay.open().compare_closures("oil-shock", model="chain", years=1)
        >>> [each.closure for each in compared.projections]
        ['proportional', 'residual-cell']
        """
        from ..flows.queries.project import prepared, under_each_closure
        from .projection import Comparison, projection_of

        with self._opened() as (database, run):
            start, chosen = prepared(database, run, as_scenario(scenario), _span(from_year, years))
            found, failures = under_each_closure(start, chosen, model)
        return Comparison([projection_of(run, each) for each in found], failures)

    def price_system(
        self,
        scenario: ScenarioLike = None,
        *,
        to_year: Whole | None = None,
        held_out: Whole | None = None,
    ) -> "PriceSystem":
        """Estimate how the prices of final demand follow supply prices.

        Args:
            scenario: As for `project`. Its `options.sickles-thurman` apply.
            to_year: The last year to estimate on; by default the run's last.
            held_out: How many years to test on; by default up to 5.

        >>> quesnay.open().price_system(held_out=1).out_of_sample.estimated_to
        2021
        """
        from ..flows.queries.price_system import estimate_price_system
        from .price_system import PriceSystem

        span = as_whole(to_year, "year"), as_whole(held_out, "number of years")
        with self._opened() as (database, run):
            found = estimate_price_system(database, run, as_scenario(scenario), *span)
        return PriceSystem(**vars(found))

    def structural_change(
        self,
        first_year: Whole,
        last_year: Whole,
        *,
        households: str | None = None,
        armington: float | Mapping[str, float] | None = None,
        expenditure_elasticity: float | Mapping[str, float] | None = None,
        frisch: float | None = None,
        household_growth: float = 0.0,
        factor_growth: float | Mapping[str, float] | None = None,
        **assumptions: Never,
    ) -> "StructuralChange":
        """Import twists, and technical and taste changes, that prices do not explain.

        A figure by code is one number, or a mapping from codes in which `"*"` stands for the rest.

        Args:
            first_year, last_year: The span. Each year after the first needs volumes.
            households: Their column; by default the largest final use at home.
            armington: Domestic-import substitution, by commodity; by default 2.
            expenditure_elasticity: Of households, by commodity; by default 1.
            frisch: The Frisch parameter; by default -2.
            household_growth: Of their number, per cent over the span.
            factor_growth: Of labour and capital, by industry, per cent over the span.
            assumptions: Any other keyword, which is a UsageError that lists those above.

        >>> quesnay.open().structural_change(2018, 2020, armington={"211": 5, "*": 2})
        StructuralChange(dataset='example', first_year=2018, last_year=2020)
        """
        from ..flows.queries.structural_change import structural_change
        from ..transforms.projection.monash.structural_change import Assumptions

        if assumptions:
            raise unknown("assumption", min(assumptions), [f.name for f in fields(Assumptions)])
        span = as_whole(first_year, "year"), as_whole(last_year, "year")
        given = Assumptions(
            households, armington, expenditure_elasticity, frisch, household_growth, factor_growth
        )
        with self._opened() as (database, run):
            return structural_change(database, run, *span, given)

    def sql(self, query: str, *parameters: object) -> pl.DataFrame:
        """Run a query that only reads.

        The plain views show the run given to `open`, or else each dataset's latest. The
        `_history` views show every run.

        Args:
            query: DuckDB's SQL.
            parameters: One for each `?` in the query.

        >>> query = "SELECT round(gdp) FROM gdp WHERE year = ? AND price_basis = ?"
        >>> quesnay.open(run=1).sql(query, 2020, "current").item()
        574875.0
        """
        with access.reading(self.path) as database:
            if self.run_id is not None:
                run = published.find_run(database, self.dataset, self.run_id)
                published.point_views_at(database, run)
            return database.frame(query, *without_numpy(parameters))

    def export(
        self,
        out: PathLike,
        format: Format | None = None,
        *,
        years: YearsLike | None = None,
        price_basis: PriceBasis | None = None,
        aggregate: PathLike | None = None,
        model: SymmetricModel | None = None,
    ) -> list[Path]:
        """Write the run for a model, whole or not at all, and return the files.

        Args:
            out: A folder, or a .csv, .parquet, .xlsx or .har file.
            format: `csv`, `parquet`, `xlsx`, `har`, `gams`, `pymrio`, `series` or `sam`. By default
                that of the extension, or else `csv`.
            years, price_basis: Only these; by default all.
            aggregate: A concordance file, as for `tableau`.
            model: For `pymrio`, the symmetric model; by default `B`.

        >>> [file.name for file in quesnay.open().export("2020.parquet", years=2020)]
        ['2020.parquet']
        """
        from ..flows.queries.bundles import Selection
        from ..flows.queries.export import export_run

        format = choose("format", format, Format) if format else None
        concordance = as_path(aggregate)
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


def _span(from_year: Whole | None, years: Whole | None) -> dict[str, object]:
    return {"from_year": as_whole(from_year, "year"), "years": as_whole(years, "number of years")}
