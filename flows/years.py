"""Compute the years of a plan, reusing each result whose inputs have not changed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial

from ..schemas.frames import CURRENT, PREVIOUS_YEAR
from ..schemas.result import Result, Table
from ..schemas.result_checks import check_result
from ..schemas.run import Plan
from ..transforms.accounts import Accounts, split_reference
from ..transforms.controls import figures_read
from ..transforms.prices import MissingPrices
from ..transforms.reconcile import reconcile
from ..transforms.volumes import deflate, deflation_for, from_published
from ..warehouse.database import Database
from ..warehouse.run_store import ResultStore, load_table
from ..warehouse.source_store import series_of
from .fingerprints import fingerprint
from .runner import Job, Progress, Runner
from .tables import Tables

# A publisher issues the files of one revision over some months.
_DAYS_IN_ONE_RELEASE = 270

Key = tuple[int, str]
"""A year and a price basis."""


@dataclass(frozen=True)
class _Work:
    key: Key
    fingerprint: str
    compute: Callable[[], Result]


@dataclass
class Computed:
    """The stored result of each year and price basis, and the years that needed work."""

    result_ids: dict[Key, int] = field(default_factory=dict)
    years: set[int] = field(default_factory=set)
    notes: list[tuple[int, str, str]] = field(default_factory=list)


class Years:
    def __init__(self, database: Database, plan: Plan, runner: Runner, progress: Progress) -> None:
        self._database, self._plan = database, plan
        self._runner, self._progress = runner, progress
        self._series = series_of(database, plan.inputs)
        self._tables = Tables(database, plan)
        self._results = ResultStore(database)
        self._computed = Computed()
        self._fingerprints: dict[Key, str] = {}
        self._accounts = cache(lambda year: Accounts(self._series.filter(year=year)))
        self._reconciled = lru_cache(maxsize=2)(self._load)

    def compute(self) -> Computed:
        years = [year for year, basis in self._tables.available if basis == CURRENT]
        self._run("reconcile", years, self._reconciling)
        self._run("deflate", (y for y in self._plan.years if y - 1 in years), self._deflating)
        return self._computed

    def _load(self, year: int) -> Table:
        return load_table(self._database, self._computed.result_ids[year, CURRENT], year, CURRENT)

    def _reconciling(self, year: int) -> _Work:
        table, accounts = self._tables.table(year, CURRENT), self._accounts(year)
        recipe = self._plan.recipe.for_year(year)
        digest = fingerprint(recipe, table, figures_read(recipe, accounts))
        return _Work((year, CURRENT), digest, partial(reconcile, table, accounts, recipe))

    def _deflating(self, year: int) -> _Work | None:
        key, recipe = (year, PREVIOUS_YEAR), self._plan.recipe.for_year(year)
        last_year, current = self._reconciled(year - 1), self._reconciled(year)
        basis = [self._fingerprints[each, CURRENT] for each in (year - 1, year)]
        if key in self._tables.available:
            table = self._tables.table(*key)
            work = partial(from_published, table, current, last_year, recipe)
            return _Work(key, fingerprint(basis, table), work)
        deflation = deflation_for(current.labels, self._accounts(year), recipe, estimated=False)
        if isinstance(deflation, MissingPrices):
            self._computed.notes.append((year, "note", deflation.note))
            return None
        self._note_older_prices(year, (n for n, prices in deflation.categories.items() if prices))
        work = partial(deflate, current, last_year, deflation, recipe)
        return _Work(key, fingerprint(basis, deflation), work)

    def _note_older_prices(self, year: int, bridges: Iterable[str]) -> None:
        for name in bridges:
            _, table, _ = split_reference(self._plan.recipe.bridges[name].prices or "")
            prices = self._series.filter(year=year, table_name=table)["release"][0]
            values = self._tables.release_of(name, year)
            if values is not None and (values - prices).days > _DAYS_IN_ONE_RELEASE:
                text = (
                    f"The category prices of the bridge {name} ({table}, released {prices}) are "
                    f"from an older release than its values ({values})."
                )
                self._computed.notes.append((year, "note", text))

    def _run(self, step: str, years: Iterable[int], prepare: Callable[[int], _Work | None]) -> None:
        years, dataset, computed = list(years), self._plan.dataset, self._computed

        def jobs() -> Iterator[Job[Result]]:
            for work in filter(None, map(prepare, years)):
                self._fingerprints[work.key] = work.fingerprint
                stored = self._results.find(work.fingerprint)
                if stored is None:
                    name = f"{step} {dataset} {work.key[0]}"
                    yield Job(name, partial(_checked, work.compute, dataset))
                else:
                    computed.result_ids[work.key] = stored

        for result in self._runner.map(step, jobs()):
            key = result.year, result.price_basis
            computed.result_ids[key] = self._results.add(self._fingerprints[key], result)
            computed.years.add(result.year)
            self._progress(f"{dataset}: {step}", years.index(result.year) + 1, len(years))
        self._results.flush()


def _checked(compute: Callable[[], Result], dataset: str) -> Result:
    return check_result(compute(), dataset)
