"""Read a warehouse from Python. Each call imports its own job, so that opening one is quick."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import polars as pl

from ...schemas.choices import AnyPriceBasis, Format, Formula, SymmetricModel, Valuation, choose
from ...schemas.display import displayed
from ...warehouse import DEFAULT_WAREHOUSE
from ...warehouse.store import access, published
from ...warehouse.store.published import Run
from ..arguments import PathLike, Whole, YearsLike, as_path, as_whole, as_years, without_numpy
from .audit import AuditCalls
from .base import as_chain
from .models import ModelCalls
from .tables import TableCalls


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
class Warehouse(TableCalls, AuditCalls, ModelCalls):
    """One run of a warehouse, as `quesnay.open` gives it.

    Attributes:
        path, dataset, run_id: What `open` was given.

    >>> with quesnay.open() as warehouse:
    ...     warehouse.run().dataset
    'example'
    """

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

    def sql(self, query: str, *parameters: object) -> pl.DataFrame:
        """Run a query that only reads.

        The plain views show the run given to `open`, or else each dataset's current one. The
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
            return database.users_frame(query, *without_numpy(parameters))

    def export(
        self,
        out: PathLike,
        format: Format | None = None,
        *,
        years: YearsLike | None = None,
        price_basis: AnyPriceBasis | None = None,
        reference_year: Whole | None = None,
        formula: Formula | None = None,
        coefficient_year: Whole | None = None,
        aggregate: PathLike | None = None,
        model: SymmetricModel | None = None,
        valuation: Valuation | None = None,
        digits: Whole | None = None,
    ) -> list[Path]:
        """Write the run for a model, whole or not at all, and return the files.

        Args:
            out: A folder, or a .csv, .parquet, .xlsx or .har file.
            format: `csv`, `parquet`, `xlsx`, `har`, `gams`, `pymrio`, `series` or `sam`. By default
                that of the extension, or else `csv`.
            years: Only these; by default all.
            price_basis: As for `tableau`. By default both `current` and `previous_year`.
            reference_year, formula: Of constant prices, and of the indexes and coefficients.
            coefficient_year: For Meade's terms in constant prices, as for `discrepancy_terms`.
            aggregate: A concordance file, as for `tableau`.
            model: For `pymrio` and Meade's terms, the symmetric model; by default `B`.
            valuation: As for `tableau`.
            digits: Round to this many decimals, so that every identity and total still holds. With
                -3, millions become whole billions. Imported parts, bridges and layers are left out.

        >>> [file.name for file in quesnay.open().export("2020.parquet", years=2020)]
        ['2020.parquet']
        """
        from ...flows.queries.bundles import ExportChoice
        from ...flows.queries.export import export_run

        format = choose("format", format, Format) if format else None
        concordance = as_path(aggregate)
        chain, vintage = as_chain(reference_year, formula), as_whole(coefficient_year, "year")
        digits = as_whole(digits, "digits")
        selection = ExportChoice(
            as_years(years), price_basis, concordance, model, chain, vintage, valuation, digits
        )
        with self._opened() as (database, run):
            return export_run(database, run, Path(out), format, selection).files
