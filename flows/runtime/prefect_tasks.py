"""Jobs as Prefect tasks."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE

from .runner import Job, Pending, Pool

T = TypeVar("T")


def _run_job(name: str, work: Callable[[], Any]) -> Any:
    return work()


@cache
def task_for(step: str) -> Task[..., Any]:
    # The warehouse is the cache: it knows each result by its inputs.
    return Task(
        _run_job, name=step, task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False
    )


class LocalTasks(Pool):
    """On the task runner of the flow that is running."""

    def submit(self, step: str, job: Job[T]) -> Pending[T]:
        # Prefect walks through dataclasses and containers, but not into a function.
        return task_for(step).submit(job.name, lambda: job.work())
