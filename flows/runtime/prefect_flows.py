"""The update as a Prefect flow, with a task for each source and each year."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Generic, TypeVar

from prefect import flow
from prefect.artifacts import create_table_artifact

from ..steps.publish import Request, UpdateOutcome, run_update
from .cluster import Cluster
from .prefect_tasks import LocalTasks
from .runner import Pool, Progress

T = TypeVar("T")


class StaysHere(Generic[T]):
    """A flow's work. Prefect sends the flow along with each remote task, and this stays behind."""

    def __init__(self, work: Callable[[], T]) -> None:
        self.run = work

    def __reduce__(self) -> tuple[Any, ...]:
        return object, ()


def update_with_tasks(
    request: Request, progress: Progress, cluster: Cluster | None
) -> UpdateOutcome:
    """The update's steps as tasks of the flow that is running, and its summary as an artifact."""
    with _tasks(cluster) as pool:
        outcome = run_update(request, pool, progress)
    for each in outcome.runs:
        state = "published" if each.new else "unchanged"
        create_table_artifact(
            key="quesnay-summary",
            table=each.summary,
            description=f"Run {each.run.run_id} of {each.run.dataset} ({state}), {each.run.units}",
        )
    return outcome


@contextmanager
def _tasks(cluster: Cluster | None) -> Iterator[Pool]:
    if cluster is None:
        yield LocalTasks()
        return
    from .prefect_cluster import cluster_tasks

    with cluster_tasks(cluster) as pool:
        yield pool


def update_flow(request: Request, progress: Progress, cluster: Cluster | None) -> UpdateOutcome:
    # The request holds the files' bytes, which must not go to the server as flow parameters.
    work = StaysHere(partial(update_with_tasks, request, progress, cluster))

    @flow(name="quesnay-update", persist_result=False)
    def update(warehouse: str, files: list[str]) -> UpdateOutcome:
        return work.run()

    return update(str(request.warehouse), [c.file.name for c in request.candidates])
