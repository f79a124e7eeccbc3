"""Compute the years of each plan, reusing each result whose inputs have not changed."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from ...schemas.run import Plan
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.result import Result
from ...transforms.audit.warnings import with_warnings
from ...warehouse.store.database import Database
from ..runtime.runner import Job, Progress, Runner, no_progress
from .history import Key
from .results import ResultStore
from .years import Computed, DatasetYears

_DATASETS_AT_ONCE = 8  # Each holds its accounts in memory.

_Step = tuple[DatasetYears, str, int]


def compute(
    database: Database, plans: Sequence[Plan], runner: Runner, progress: Progress = no_progress
) -> dict[str, Computed]:
    """Compute and store the years of each plan. The jobs of several datasets run side by side.

    A plan waits for those that it draws on.
    """
    results, waiting = ResultStore(database, runner), list(plans)
    computed: dict[str, Computed] = {}
    while waiting:
        names = {plan.dataset for plan in waiting}
        ready = [plan for plan in waiting if names.isdisjoint(plan.upstream)][:_DATASETS_AT_ONCE]
        datasets = [DatasetYears(database, plan, computed) for plan in ready]
        rounds = [
            [(each, *step) for each, own in zip(datasets, steps, strict=True) for step in own]
            for steps in zip_longest(*(each.rounds() for each in datasets), fillvalue=())
        ]
        every = [step for steps in rounds for step in steps]
        for steps in rounds:
            for dataset, step, year in _run(steps, results, runner):
                years = [each for *own, each in every if own == [dataset, step]]
                progress(f"{dataset.name}: {step}", years.index(year) + 1, len(years))
        results.flush()
        computed |= {dataset.name: dataset.finished() for dataset in datasets}
        waiting = [plan for plan in waiting if plan.dataset not in computed]
    return computed


def _run(steps: Sequence[_Step], results: ResultStore, runner: Runner) -> Iterator[_Step]:
    """Find or compute the result of each step, and yield each step that needed work."""
    under_way: deque[tuple[DatasetYears, str, Key]] = deque()

    def jobs() -> Iterator[Job[Result]]:
        for dataset, step, year in steps:
            results.require_stored(dataset.drawn_on(step, year))
            if (found := dataset.work(step, year)) is None:
                continue
            key = year, PREVIOUS_YEAR if step == "deflate" else CURRENT
            dataset.fingerprints[key], work = found
            if (stored := results.find(dataset.fingerprints[key])) is not None:
                dataset.computed.result_ids[key] = stored
            else:
                under_way.append((dataset, step, key))
                yield Job(step, f"{dataset.name} {year}", work)

    for result in runner.map(jobs()):
        dataset, step, key = under_way.popleft()
        result = replace(result, estimated=result.year not in dataset.published)
        reviewed = with_warnings(result, dataset.guides)
        result_id = results.add(dataset.name, dataset.fingerprints[key], reviewed)
        dataset.computed.result_ids[key] = result_id
        dataset.computed.fresh.add(key)
        yield dataset, step, result.year
