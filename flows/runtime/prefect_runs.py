"""Run jobs as tasks of the flow run under way, and stop when someone cancels it."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Task, get_client
from prefect.context import FlowRunContext
from prefect.exceptions import CancelledRun
from prefect.futures import PrefectFuture, wait
from prefect.runtime import flow_run
from prefect.states import Cancelled
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from .runner import Job, Runner

P = ParamSpec("P")
T = TypeVar("T")

_SECONDS_BETWEEN_CHECKS = 1.0


def unwalked(argument: T) -> T:
    """A task's argument that holds no futures, so that Prefect need not search through it."""
    return cast(T, quote(argument))


@contextmanager
def as_tasks(workers: Runner, tasks: Mapping[str, Task[..., Any]]) -> Iterator[Runner]:
    """Give each job to its step's task, which has `workers` do the work.

    If the user has given the flow a task runner of another kind, the work is done where that
    runner puts the task.
    """
    context = FlowRunContext.get()
    on_threads = context is not None and isinstance(context.task_runner, ThreadPoolTaskRunner)
    unfinished: list[PrefectFuture[Any]] = []
    checked = time.monotonic()

    def start(job: Job[Any]) -> Callable[[], Any]:
        nonlocal checked
        if time.monotonic() - checked > _SECONDS_BETWEEN_CHECKS:
            stop_if_cancelled()
            checked = time.monotonic()
        work = (lambda: workers.start(job)()) if on_threads else job.work
        future = tasks[job.step].submit(job.subject, work)
        unfinished.append(future)

        def result() -> Any:
            unfinished.remove(future)
            return future.result()

        return result

    try:
        yield Runner(start, workers.width)
    except Exception:
        wait(unfinished)  # Or they would fail for want of workers, and hide the real cause.
        raise


def stop_if_cancelled() -> None:
    """Raise if this flow run, or one that called it, is being cancelled.

    A worker ends the process of a cancelled deployment, but nobody ends a flow that was called.
    """
    with get_client(sync_client=True) as client:
        lineage = {flow_run.id, flow_run.parent_flow_run_id, flow_run.root_flow_run_id}
        for run_id in filter(None, lineage):
            state = client.read_flow_run(run_id).state
            if state and (state.is_cancelling() or state.is_cancelled()):
                raise CancelledRun("The flow run was cancelled, so nothing was published.")


def cancellable(steps: Callable[P, T]) -> Callable[P, T]:
    """Let a flow that finds itself cancelled end as Cancelled, and not as Failed."""

    @wraps(steps)
    def run(*arguments: P.args, **options: P.kwargs) -> T:
        try:
            return steps(*arguments, **options)
        except CancelledRun as error:
            return cast(T, Cancelled(message=str(error)))

    return run
