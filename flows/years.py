"""Compute the years of a plan, reusing each result whose inputs have not changed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

from ..schemas.frames import CURRENT
from ..schemas.result import Result
from ..schemas.result_checks import check_result
from ..schemas.run import Plan
from ..transforms.accounts import Accounts
from ..transforms.controls import figures_read
from ..transforms.reconcile import reconcile
from ..warehouse.database import Database
from ..warehouse.run_store import add_result, find_result
from ..warehouse.source_store import series_of
from .fingerprints import fingerprint
from .runner import Job, Progress, Runner
from .tables import Tables


@dataclass(frozen=True)
class _Work:
    year: int
    price_basis: str
    fingerprint: str
    compute: Callable[[], Result]


@dataclass
class Computed:
    """The stored result of each year and price basis, and the years that needed work."""

    result_ids: dict[tuple[int, str], int] = field(default_factory=dict)
    years: set[int] = field(default_factory=set)


class Years:
    def __init__(self, database: Database, plan: Plan, runner: Runner, progress: Progress) -> None:
        self._database, self._plan = database, plan
        self._runner, self._progress = runner, progress
        self._series = series_of(database, plan.inputs)
        self._tables = Tables(database, plan)
        self._computed = Computed()

    def compute(self) -> Computed:
        self._run("reconcile", self._plan.years, self._reconciling)
        return self._computed

    def _reconciling(self, year: int) -> _Work:
        table = self._tables.table(year, CURRENT)
        recipe, series = self._plan.recipe.for_year(year), self._series.filter(year=year)
        figures = figures_read(recipe, Accounts(series))
        digest = fingerprint(year, recipe.model_dump_json(), table.cells, table.labels, figures)
        return _Work(year, CURRENT, digest, partial(reconcile, table, series, recipe))

    def _run(self, step: str, years: Iterable[int], prepare: Callable[[int], _Work]) -> None:
        years, dataset, computed = list(years), self._plan.dataset, self._computed
        pending: dict[int, str] = {}

        def jobs() -> Iterator[Job[Result]]:
            for work in map(prepare, years):
                stored = find_result(self._database, work.fingerprint)
                if stored is None:
                    pending[work.year] = work.fingerprint
                    name = f"{step} {dataset} {work.year}"
                    yield Job(name, partial(_checked, work.compute, dataset))
                else:
                    computed.result_ids[work.year, work.price_basis] = stored

        for result in self._runner.map(step, jobs()):
            result_id = add_result(self._database, pending[result.year], result)
            computed.result_ids[result.year, result.price_basis] = result_id
            computed.years.add(result.year)
            self._progress(f"{dataset}: {step}", years.index(result.year) + 1, len(years))


def _checked(compute: Callable[[], Result], dataset: str) -> Result:
    return check_result(compute(), dataset)
