"""Run jobs as tasks of the flow run under way, and stop when someone cancels it."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import partial, wraps
from importlib.machinery import ModuleSpec
from inspect import signature
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Task, get_client
from prefect.context import FlowRunContext, get_settings_context
from prefect.exceptions import CancelledRun
from prefect.runtime import flow_run
from prefect.states import Cancelled
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from .cluster import cluster
from .local import CORES, SAFE_PATH, prepare_worker, with_workers, worker_count
from .prefect_server import environment_variable
from .runner import Job, Place, Runner, sharing

P = ParamSpec("P")
T = TypeVar("T")

_SECONDS_BETWEEN_CHECKS = 1.0
_TASKS_AT_ONCE = 8  # on a task runner of the user's choice, whose size is not known


def unwalked(argument: T) -> T:
    """A task's argument that holds no futures, so that Prefect need not search through it."""
    return cast(T, quote(argument))


@contextmanager
def as_tasks(
    tasks: Mapping[Callable[..., Any], Task[..., Any]], dask: str | None, is_large: bool
) -> Iterator[Runner]:
    """Run each job as the task that `tasks` has for its function.

    Tasks go to the flow's own task runner if the user chose one, or if the update is small.
    Otherwise they go to a pool of processes, or wait for the Dask cluster at the address `dask`.
    """
    context = FlowRunContext.get()
    assert context, "Tasks need a flow run."
    checked = time.monotonic()

    def called(job: Job[Any]) -> tuple[Task[..., Any], dict[str, Any]]:
        task = tasks[job.work.func].with_options(task_run_name=_run_name(job))
        return task, dict(
            zip(signature(task.fn).parameters, map(unwalked, job.work.args), strict=True)
        )

    def here(job: Job[Any]) -> Any:
        task, parameters = called(job)
        return task(**parameters)

    def on(task_runner: TaskRunner[Any]) -> Place:
        return lambda job: task_runner.submit(*called(job)).result()

    def start(job: Job[Any]) -> Callable[[], Any]:
        nonlocal checked
        if time.monotonic() - checked > _SECONDS_BETWEEN_CHECKS:
            stop_if_cancelled()
            checked = time.monotonic()
        return runner.start(job)

    places: AbstractContextManager[Runner]
    with ExitStack() as stack:
        if not isinstance(context.task_runner, ThreadPoolTaskRunner):
            places = sharing([on(context.task_runner)] * _TASKS_AT_ONCE, here)
        elif dask:
            workers = stack.enter_context(cluster(dask))
            places = sharing([partial(_on_cluster, workers)] * workers.width, here)
        elif is_large:
            places = with_workers(on(stack.enter_context(_process_pool())), here)
        else:
            places = sharing([on(context.task_runner)] * CORES, here)
        runner = stack.enter_context(places)
        yield replace(runner, start=start)


@contextmanager
def _process_pool() -> Iterator[TaskRunner[Any]]:
    """Prefect's pool of processes, made safe for a caller's script and for our own server."""
    settings = get_settings_context()

    def with_our_settings() -> Any:
        # The thread that passes on workers' logs would otherwise start a server of its own.
        settings.model_copy().__enter__()
        return lambda kind, message: (kind, message)

    pool = ProcessPoolTaskRunner(
        worker_count(), [with_our_settings], initializer=prepare_worker, initargs=(os.getpid(),)
    )
    # A new process runs the caller's script again, unless that script is named so.
    script = sys.modules["__main__"]
    spec, script.__spec__ = script.__spec__, ModuleSpec("__main__", None)
    try:
        with environment_variable(*SAFE_PATH), pool:
            yield pool
    finally:
        script.__spec__ = spec


def _on_cluster(workers: Runner, job: Job[Any]) -> Any:
    """A cluster's workers need not reach the Prefect server, so their task runs stay here."""
    waiting = Task(
        lambda: workers.start(job)(), "dask-job", task_run_name=_run_name(job), persist_result=False
    )
    return waiting()


def _run_name(job: Job[Any]) -> str:
    """Prefect takes the name for a template, and a file's name may have braces."""
    return f"{job.step} {job.subject}".replace("{", "{{").replace("}", "}}")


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
