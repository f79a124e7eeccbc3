"""Compute the years of a plan, reusing each result whose inputs have not changed."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import zip_longest

from ...schemas.run import Plan
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.result import Result, Table
from ...transforms.audit.warnings import with_warnings
from ...transforms.controls.accounts import split_reference
from ...transforms.controls.precedence import is_much_older, is_older, overruled_volumes
from ...transforms.controls.prices import MissingPrices
from ...transforms.controls.values import expanded, figures_read
from ...transforms.starts.deflated.controls import deflators
from ...transforms.starts.deflated.year import deflate, deflation_for, from_published
from ...transforms.starts.detail.bridges import bridges_in
from ...transforms.starts.estimated.bands import calibration_pairs
from ...transforms.starts.estimated.year import estimated_year
from ...transforms.starts.published.year import bridge_figures, reconcile
from ...warehouse.store.database import Database
from ...warehouse.store.runs import ResultStore, part_of, results_of
from ..runtime.runner import Job, Progress, Runner, no_progress
from .detail import Detail
from .fingerprints import fingerprint
from .history import History, Key
from .plan import estimable_years
from .tables import Tables

_DATASETS_AT_ONCE = 8  # Each holds its accounts in memory.


@dataclass(frozen=True)
class _Work:
    key: Key
    fingerprint: str
    compute: Callable[[], Result]


@dataclass
class Computed:
    """The stored result of each year and price basis, and which of them needed work."""

    result_ids: dict[Key, int] = field(default_factory=dict)
    fresh: set[Key] = field(default_factory=set)
    notes: list[tuple[int, str, str]] = field(default_factory=list)


@dataclass(frozen=True)
class _Stage:
    """Years of a dataset that do not depend on one another, and the work that each needs."""

    step: str
    years: list[int]
    prepare: Callable[[int], _Work | None]


def compute(
    database: Database, plans: Sequence[Plan], runner: Runner, progress: Progress = no_progress
) -> dict[str, Computed]:
    """Compute and store the years of each plan. The jobs of several datasets run side by side.

    A plan waits for those that it draws on.
    """
    results, waiting = ResultStore(database), list(plans)
    computed: dict[str, Computed] = {}
    while waiting:
        names = {plan.dataset for plan in waiting}
        ready = [plan for plan in waiting if names.isdisjoint(plan.upstream)][:_DATASETS_AT_ONCE]
        datasets = [_Dataset(database, plan, computed) for plan in ready]
        for stages in zip_longest(*(dataset.stages() for dataset in datasets)):
            due = [(each, stage) for each, stage in zip(datasets, stages, strict=True) if stage]
            _run(due, results, runner, progress)
        computed |= {dataset.name: dataset.computed for dataset in datasets}
        waiting = [plan for plan in waiting if plan.dataset not in computed]
    return computed


def _run(
    stages: list[tuple["_Dataset", _Stage]],
    results: ResultStore,
    runner: Runner,
    progress: Progress,
) -> None:
    under_way: deque[tuple[_Dataset, _Stage, _Work]] = deque()

    def jobs() -> Iterator[Job[Result]]:
        for dataset, stage in stages:
            for work in filter(None, map(stage.prepare, stage.years)):
                dataset.fingerprints[work.key] = work.fingerprint
                if (stored := results.find(work.fingerprint)) is not None:
                    dataset.computed.result_ids[work.key] = stored
                    continue
                under_way.append((dataset, stage, work))
                year = work.key[0]
                job = partial(
                    _result_of, work.compute, year not in dataset.published, dataset.guides
                )
                yield Job(stage.step, f"{dataset.name} {year}", job)

    for result in runner.map(jobs()):
        dataset, stage, work = under_way.popleft()
        dataset.computed.result_ids[work.key] = results.add(dataset.name, work.fingerprint, result)
        dataset.computed.fresh.add(work.key)
        done = stage.years.index(result.year) + 1
        progress(f"{dataset.name}: {stage.step}", done, len(stage.years))
    results.flush()


class _Dataset:
    """The work that a plan needs, stage by stage."""

    def __init__(self, database: Database, plan: Plan, others: Mapping[str, Computed]) -> None:
        self.name, self.computed = plan.dataset, Computed()
        self.guides = list(plan.recipe.breakdowns)
        self.fingerprints: dict[Key, str] = {}
        self._database, self._plan, self._tables = database, plan, Tables(database, plan)
        self._history = History(database, plan, self.computed.result_ids)
        self.published = [year for year, basis in self._tables.available if basis == CURRENT]
        drawn_on = {
            name: others[name].result_ids
            if each.run_id is None
            else results_of(database, each.run_id)
            for name, each in plan.upstream.items()
        }
        self._detail = (
            Detail(database, plan, self._tables, self._history, drawn_on) if drawn_on else None
        )
        self._in_summary = self._detail.years if self._detail else set()

    def stages(self) -> Iterator[_Stage]:
        """Each stage draws on the stored results of those before it."""
        yield _Stage("reconcile", self.published, self._reconciling)
        needed = {*self._plan.years, *(year - 1 for year in self._plan.years)}
        detail = sorted((needed & self._in_summary) - set(self.published))
        gaps, later = (
            [year for year in years if year not in self._in_summary]
            for years in self._to_estimate(needed)
        )
        yield _Stage("estimate", [*detail, *gaps], self._estimating)
        for year in later:  # Each starts from the one before.
            yield _Stage("estimate", [year], self._estimating)
        linked = [y for y in self._plan.years if (y - 1, CURRENT) in self.computed.result_ids]
        yield _Stage("deflate", linked, self._deflating)
        left_out = self._tables.left_out.items()
        self.computed.notes += [(year, "warning", text) for (year, _), text in left_out]

    def _to_estimate(self, needed: set[int]) -> tuple[list[int], list[int]]:
        """The years between tables, and those after the last, that the run needs."""
        plan, published = self._plan, self.published
        possible = estimable_years(plan.inputs, plan.recipe, set(published)) - set(published)
        gaps = [year for year in possible & needed if year < published[-1]]
        later = [year for year in possible if published[-1] < year <= max(plan.years)]
        return sorted(gaps), sorted(later)

    def _reconciling(self, year: int) -> _Work:
        if self._detail and year in self._in_summary:
            return _Work((year, CURRENT), *self._detail.current(year, self.fingerprints))
        table = self._tables.with_last_bridges(self._tables.table(year, CURRENT))
        accounts, recipe = self._history.accounts(year), self._plan.recipe.for_year(year)
        read = figures_read(recipe, accounts, table.release)
        digest = fingerprint(recipe, table, read, bridge_figures(table, accounts, recipe))
        return _Work((year, CURRENT), digest, partial(reconcile, table, accounts, recipe))

    def _estimating(self, year: int) -> _Work:
        if year in self._in_summary:
            return self._reconciling(year)
        history, recipe = self._history, self._plan.recipe.for_year(year)
        before = max(each for each in self.published if each < year)
        after = min((each for each in self.published if each > year), default=None)
        if after is None:
            latest = max(each for each, _ in self.computed.result_ids if each < year)
            shares, horizon = {latest: 1.0}, year - before
        else:
            share = (after - year) / (after - before)
            shares, horizon = {before: share, after: 1 - share}, min(year - before, after - year)
        newest = self._tables.table_release(before)
        bases = [
            replace(
                history.base(start, year, share), overruled=history.overruled(start, year, newest)
            )
            for start, share in shares.items()
        ]
        pairs = calibration_pairs(self.published, horizon)
        accounts, bridges = history.accounts(year), self._tables.bridges(year)
        # The starting table's own bridge is fitted to it, and so outranks one that is older.
        kept = tuple(each for each in bridges.bridges if not is_older(each.release, newest))
        bridges = replace(bridges, bridges=kept)
        # The trials may see no more than this year does, or its bands would be too narrow.
        known = history.information_set(year, bases[0].table, bridges)
        trials = [history.trial(a, b, known, self._tables.bridges(b)) for a, b in pairs]
        digest = fingerprint(
            recipe,
            bridges,
            figures_read(recipe, accounts),
            bridge_figures(bridges, accounts, recipe),
            [self.fingerprints[each, CURRENT] for pair in (shares, *pairs) for each in pair],
            [
                (base.prices, base.concepts, base.types, base.overruled)
                for base in (*bases, *(t.base for t in trials))
            ],
            # The trials' figures and bridges are in the fingerprints of their years.
            sorted(known.controls),
        )
        work = partial(estimated_year, year, bases, accounts, bridges, trials, recipe)
        return _Work((year, CURRENT), digest, work)

    def _deflating(self, year: int) -> _Work | None:
        key, recipe = (year, PREVIOUS_YEAR), self._plan.recipe.for_year(year)
        if self._detail and year in self._in_summary:
            has_volumes = self._detail.has_volumes(year)
            return (
                _Work(key, *self._detail.volumes(year, self.fingerprints)) if has_volumes else None
            )
        last_year, current = self._history.table(year - 1), self._history.table(year)
        basis = [self.fingerprints[each, CURRENT] for each in (year - 1, year)]
        estimated = year not in self.published
        accounts = self._history.accounts(year)
        applied = part_of(self._database, "constraints", self.computed.result_ids[year, CURRENT])
        newest = self._tables.table_release(max(each for each in self.published if each <= year))
        overruled = overruled_volumes(applied, expanded(recipe), accounts, newest)
        self.computed.notes += [(year, "warning", text) for text in overruled.values() if text]
        if key in self._tables.available and not estimated:
            table, unreconciled = self._tables.table(*key), self._tables.table(year, CURRENT)
            found, _ = deflators(accounts, recipe, overruled)
            work = partial(from_published, table, unreconciled, current, last_year, found, recipe)
            return _Work(key, fingerprint(basis, table, found), work)
        outdated = self._outdated_prices(year, current, newest)
        deflation = deflation_for(
            current, accounts, recipe, estimated=estimated, overruled=overruled, outdated=outdated
        )
        if isinstance(deflation, MissingPrices):
            self.computed.notes.append((year, "note", deflation.note))
            return None
        work = partial(deflate, current, last_year, deflation, recipe)
        return _Work(key, fingerprint(basis, deflation), work)

    def _outdated_prices(self, year: int, current: Table, newest: date | None) -> list[str]:
        """The bridges whose prices are of an older release than the table, with a note on each."""
        outdated = []
        for name in bridges_in(current, self._plan.recipe):
            _, table, _ = split_reference(self._plan.recipe.bridges[name].prices or "")
            prices = self._history.series(year).filter(table_name=table)["dated"].first()
            if not isinstance(prices, date):
                continue
            values = self._tables.release_of(name, year)
            text = f"The category prices of the bridge {name} ({table}, released {prices}) are "
            if is_much_older(prices, newest):
                outdated.append(name)
                text += "from an older release than the table, so they give way to newer prices."
            elif is_much_older(prices, values):
                text += f"from an older release than its values ({values})."
            else:
                continue
            self.computed.notes.append((year, "note", text))
        return outdated


def _result_of(compute: Callable[[], Result], estimated: bool, guides: list[str]) -> Result:
    return with_warnings(replace(compute(), estimated=estimated), guides)
