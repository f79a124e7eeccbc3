"""What every call that reads a warehouse starts from."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ...flows.queries.chains import ChainChoice
from ...warehouse.store import access, published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ..arguments import Whole, YearsLike, as_whole, as_years


def as_chain(reference_year: Whole | None, formula: str | None) -> ChainChoice:
    """The reference year and the formula that a call was given."""
    return ChainChoice(as_whole(reference_year, "year"), formula)


@dataclass(frozen=True)
class RunReader:
    """Which run of which warehouse to read. `Warehouse` defines the fields."""

    path: Path
    dataset: str | None = None
    run_id: int | None = None

    def _view(self, name: str, years: YearsLike | None) -> pl.DataFrame:
        with self._opened() as (database, run):
            return published.view(database, name, run, as_years(years))

    @contextmanager
    def _opened(self) -> Iterator[tuple[Database, Run]]:
        with access.reading(self.path) as database:
            yield database, published.find_run(database, self.dataset, self.run_id)
