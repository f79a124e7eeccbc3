"""Read a warehouse from Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import polars as pl

from .arguments import DEFAULT_WAREHOUSE, PathLike, YearsLike, as_years
from .schemas.errors import DataError
from .schemas.frames import CELLS, CURRENT
from .schemas.result import LABELS
from .tableau import Tableau
from .warehouse import access, published
from .warehouse.database import Database
from .warehouse.published import Run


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

    def tableau(self, year: int, price_basis: str = CURRENT) -> Tableau:
        with self._opened() as (database, run):
            cells, labels = (
                published.view(database, name, run, [year]).filter(price_basis=price_basis)
                for name in ("tableau", "label")
            )
        if cells.is_empty():
            raise DataError(f"Run {run.run_id} has no tableau for {year} at {price_basis} prices.")
        about = (run.dataset, run.run_id, year, price_basis, run.units)
        return Tableau(
            *about, CELLS.conform(cells), LABELS.conform(labels).sort("axis", "position")
        )

    def adjustments(self, years: YearsLike | None = None) -> pl.DataFrame:
        return self._view("adjustment", years)

    def discrepancies(self, years: YearsLike | None = None) -> pl.DataFrame:
        return self._view("discrepancy", years)

    def sql(self, query: str, *parameters: object) -> pl.DataFrame:
        """Run a query that only reads. Each `?` in it takes one of the parameters."""
        with access.reading(self.path) as database:
            return database.frame(query, *parameters)

    def export(
        self, out: PathLike, format: str = "csv", *, years: YearsLike | None = None
    ) -> list[Path]:
        """Write the run for a model, whole or not at all, and return the files."""
        from .warehouse.exports import export_run

        with self._opened() as (database, run):
            return export_run(database, run, Path(out), format, as_years(years))

    def _view(self, name: str, years: YearsLike | None) -> pl.DataFrame:
        with self._opened() as (database, run):
            return published.view(database, name, run, as_years(years))

    @contextmanager
    def _opened(self) -> Iterator[tuple[Database, Run]]:
        with access.reading(self.path) as database:
            yield database, published.find_run(database, self.dataset, self.run_id)
