"""The update as a Prefect flow, with a task for each source and each year."""

import os
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from prefect import flow, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.utilities.annotations import opaque

from .runner import Job, Progress, in_order
from .update import Request, UpdateOutcome, run_update

T = TypeVar("T")


# The warehouse is the cache: it knows each result by its inputs.
@task(cache_policy=NO_CACHE, persist_result=False)
def run_job(job: Job[Any]) -> Any:
    return job.work()


class TaskRunner:
    def map(self, step: str, jobs: Iterable[Job[T]]) -> Iterator[T]:
        def submit(job: Job[T]) -> PrefectFuture[Any]:
            named = run_job.with_options(name=step, task_run_name=_literal(job.name))
            return named.submit(opaque(job))  # type: ignore[call-overload,no-any-return]

        return in_order(map(submit, jobs), ahead=os.cpu_count() or 1)


def _literal(name: str) -> str:
    """Prefect treats a run's name as a format string."""
    return name.replace("{", "{{").replace("}", "}}")


def update_with_tasks(request: Request, progress: Progress) -> UpdateOutcome:
    """The update's steps as tasks of the flow that is running, and its summary as an artifact."""
    outcome = run_update(request, TaskRunner(), progress)
    for each in outcome.runs:
        state = "published" if each.new else "unchanged"
        create_table_artifact(
            key="quesnay-summary",
            table=each.summary,
            description=f"Run {each.run.run_id} of {each.run.dataset} ({state}), {each.run.units}",
        )
    return outcome


def update_flow(request: Request, progress: Progress) -> UpdateOutcome:
    # The request holds the files' bytes, which must not go to the server as flow parameters.
    @flow(name="quesnay-update", persist_result=False)
    def update(warehouse: str, files: list[str]) -> UpdateOutcome:
        return update_with_tasks(request, progress)

    return update(str(request.warehouse), [c.file.name for c in request.candidates])
