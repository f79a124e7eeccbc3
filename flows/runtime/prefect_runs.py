"""Run jobs as tasks of the flow run under way, and stop when someone cancels it."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Task, get_client, task
from prefect.context import FlowRunContext, SyncClientContext, hydrated_context, serialize_context
from prefect.exceptions import CancelledRun
from prefect.runtime import flow_run
from prefect.states import Cancelled
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from .cluster import cluster
from .local import CORES, processes
from .runner import Job, Place, Runner, running

P = ParamSpec("P")
T = TypeVar("T")

Tasks = Mapping[Callable[..., Any], Task[..., Any]]
"""The task that takes the place of each plain function."""

_SECONDS_BETWEEN_CHECKS = 1.0
_TASKS_AT_ONCE = 8  # on a task runner of the user's choice, whose size is not known


def unwalked(argument: T) -> T:
    """A task's argument that holds no futures, so that Prefect need not search through it."""
    return cast(T, quote(argument))


@contextmanager
def as_tasks(tasks: Tasks, dask: str | None, is_large: bool) -> Iterator[Runner]:
    """Run each job as the task that `tasks` has for its function.

    Tasks go to the flow's task runner if the user chose one, or if the update is small. Otherwise
    they run in worker processes, or wait for the Dask cluster at the address `dask`. Prefect's own
    pool is not used, since it copies all of Prefect's settings for each task: that takes longer
    than a year's work.
    """
    context = FlowRunContext.get()
    assert context, "Tasks need a flow run."
    on_threads = isinstance(context.task_runner, ThreadPoolTaskRunner)
    here, checked = partial(_run_as_task, tasks), time.monotonic()

    def submitted(job: Job[Any]) -> Any:
        # Dask would turn a quoted argument into a plain tuple.
        arguments = map(unwalked, job.work.args) if on_threads else job.work.args
        return _task_for(tasks, job).submit(*arguments).result()

    def start(job: Job[Any]) -> Callable[[], Any]:
        nonlocal checked
        if time.monotonic() - checked > _SECONDS_BETWEEN_CHECKS:
            stop_if_cancelled()
            checked = time.monotonic()
        return runner.start(job)

    with ExitStack() as stack:
        if not on_threads:
            places = running(submitted, _TASKS_AT_ONCE, here)
        elif dask:
            workers = stack.enter_context(cluster(dask))
            places = running(partial(_wait_as_task, workers), workers.width, here)
        elif is_large:
            places = processes(partial(_join_flow_run, serialize_context(), tasks), here)
        else:
            places = running(submitted, CORES, here)
        runner = stack.enter_context(places)
        yield replace(runner, start=start)


def _task_for(tasks: Tasks, job: Job[Any]) -> Task[..., Any]:
    return tasks[job.work.func].with_options(task_run_name=lambda: job.name)


def _run_as_task(tasks: Tasks, job: Job[Any]) -> Any:
    return _task_for(tasks, job)(*map(unwalked, job.work.args))


@contextmanager
def _join_flow_run(context: dict[str, Any], tasks: Tasks) -> Iterator[Place]:
    """In a worker process, make the jobs tasks of the flow run that `context` describes."""
    # Each task would otherwise make a client of its own, which takes a third as long as its work.
    with hydrated_context(context), SyncClientContext.get_or_create():
        yield partial(_run_as_task, tasks)


def _wait_as_task(workers: Runner, job: Job[Any]) -> Any:
    """A cluster's workers need not reach the Prefect server, so their task runs stay here."""
    waiting = task(name="dask-job", task_run_name=lambda: job.name, persist_result=False)
    return waiting(lambda: workers.start(job)())()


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
