"""Compute the years of each plan, reusing each result whose inputs have not changed."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, zip_longest

from ...schemas.errors import DataError
from ...schemas.run import Overlap, Plan
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.result import Result
from ...warehouse.store.database import Database
from ..runtime.runner import Job, Progress, Runner
from .history import Key
from .linking import Sides
from .results import ResultStore
from .years import Computed, DatasetYears, OverlapYears

_DATASETS_AT_ONCE = 8  # Each holds its accounts in memory.


@dataclass(frozen=True)
class _UnderWay:
    dataset: DatasetYears
    step: str
    key: Key
    wait: Callable[[], Result]


def compute(
    database: Database, plans: Sequence[Plan], runner: Runner, progress: Progress
) -> dict[str, Computed]:
    """Compute and store the years of each plan. The jobs of several datasets run side by side.

    A plan waits for those that it draws on.
    """
    results, waiting = ResultStore(database, runner), list(plans)
    computed: dict[str, Computed] = {}
    run = partial(run_steps, results=results, runner=runner, progress=progress)

    def made(group: Sequence[Plan]) -> dict[str, Computed]:
        datasets = [
            DatasetYears(database, plan, computed, overlap_sides(database, plan, run))
            for plan in group
        ]
        run(datasets)
        return {dataset.name: dataset.finished() for dataset in datasets}

    while waiting:
        names = {plan.dataset for plan in waiting}
        ready = [plan for plan in waiting if names.isdisjoint(plan.upstream)][:_DATASETS_AT_ONCE]
        # A detail that nobody asked for must not keep its summary from being published.
        optional = [plan for plan in ready if _may_fail(plan, plans)]
        computed |= made([plan for plan in ready if not _may_fail(plan, plans)])
        for plan in optional:
            try:
                for name in plan.upstream.keys() & computed.keys():
                    if computed[name].failure:
                        raise DataError(computed[name].failure)
                computed |= made([plan])
            except DataError as error:
                computed[plan.dataset] = Computed(failure=str(error))
        waiting = [plan for plan in waiting if plan.dataset not in computed]
    return computed


def _may_fail(plan: Plan, plans: Sequence[Plan]) -> bool:
    is_needed = any(plan.dataset in other.upstream and not other.follows for other in plans)
    return plan.follows and bool(plan.upstream) and not is_needed


def overlap_sides(
    database: Database, plan: Plan, run: Callable[[Sequence[DatasetYears]], None]
) -> dict[Overlap, Sides]:
    """Compute both sides of each overlap. One for growth alone is left out if it fails."""
    found = {}
    for overlap in (each for each in plan.overlaps if each.purpose != "prices"):
        both = (overlap.year,) if overlap.link else ()
        old, new = (
            OverlapYears(database, Plan(plan.recipe, inputs, years, plan.notes), has_volumes=has)
            for inputs, years, has in (
                (overlap.old, (*sorted({*overlap.years, *both}),), False),
                (overlap.new, both or (*overlap.years,), not overlap.link),
            )
        )
        try:
            run([old])
            run([new])
        except DataError as error:
            if overlap.link:
                raise type(error)(f"For links.{overlap.link}: {error}") from None
            continue
        sides = Sides(old.computed.result_ids, new.computed.result_ids)
        years = (overlap.years[0] - 1, overlap.years[0])
        if overlap.link or all(
            (y, CURRENT) in ids for y in years for ids in (sides.old, sides.new)
        ):
            found[overlap] = sides
    return found


def run_steps(
    datasets: Sequence[DatasetYears], results: ResultStore, runner: Runner, progress: Progress
) -> None:
    """Find or compute the result of each step. Results are taken in order, whichever ends first."""
    steps = {dataset: dataset.steps() for dataset in datasets}
    under_way: deque[_UnderWay] = deque()

    def collect() -> None:
        job = under_way.popleft()
        dataset, (year, _) = job.dataset, job.key
        result = dataset.reviewed(job.wait())
        result_id = results.add(dataset.name, dataset.fingerprints[job.key], result)
        dataset.computed.result_ids[job.key] = result_id
        dataset.computed.fresh.add(job.key)
        years = [each for step, each in steps[dataset] if step == job.step]
        progress(f"{dataset.name}: {job.step}", years.index(year) + 1, len(years))

    in_turn = zip_longest(*([(each, *step) for step in steps[each]] for each in datasets))
    for dataset, step, year in filter(None, chain.from_iterable(in_turn)):
        needed, made = {(y, CURRENT) for y in dataset.drawn_on(step, year)}, dataset.computed
        while len(under_way) > runner.width or any(
            job.dataset is dataset and job.key in needed for job in under_way
        ):
            collect()
        if results.any_waiting({made.result_ids[key] for key in needed & made.result_ids.keys()}):
            while under_way and results.has_few_waiting:
                collect()
            results.flush()
        if found := dataset.work(step, year):
            key = year, PREVIOUS_YEAR if step == "deflate" else CURRENT
            dataset.fingerprints[key], work = found
            if (stored := results.find(dataset.fingerprints[key])) is not None:
                made.result_ids[key] = stored
                made.fresh |= {key} if stored >= results.first_new_id else set()
            else:
                wait = runner.start(Job(step, f"{dataset.name} {year}", work))
                under_way.append(_UnderWay(dataset, step, key, wait))
    while under_way:
        collect()
    results.flush()
