"""Run jobs as Prefect tasks on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import httpx
from prefect.settings import get_current_settings
from prefect_dask.task_runners import DaskTaskRunner

from ...schemas.errors import QuesnayError, listed
from .cluster import Cluster, Parcel
from .prefect_server import ANSWER_SECONDS, flush, without_password
from .prefect_tasks import task_for
from .runner import Job, Pending, Pool

T = TypeVar("T")


class ClusterTasks(Pool):
    def __init__(self, cluster: Cluster, tasks: DaskTaskRunner) -> None:
        self._cluster, self._tasks, self.width = cluster, tasks, cluster.width

    def submit(self, step: str, job: Job[T]) -> Pending[T]:
        with self._cluster.explained():
            future = self._tasks.submit(task_for(step), {"name": job.name, "work": Parcel(job)})
        return self._cluster.watched(future.result)


@contextmanager
def cluster_tasks(cluster: Cluster) -> Iterator[Pool]:
    _require_reach(cluster, str(get_current_settings().api.url))
    with DaskTaskRunner(address=cluster.address) as tasks:
        # Otherwise prefect-dask prefers any client that the calling program has to the address.
        with cluster.explained(), cluster.client.as_current():
            _ = tasks.client
        try:
            yield ClusterTasks(cluster, tasks)
        finally:
            if cluster.client.status == "running":
                with suppress(OSError):
                    cluster.client.run(flush, on_error="ignore")


def _require_reach(cluster: Cluster, url: str) -> None:
    with cluster.explained():
        answers = cluster.client.run(_reaches, url)
    if cut_off := [worker for worker, reached in answers.items() if not reached]:
        raise QuesnayError(
            f"The Prefect server at {without_password(url)} cannot be reached from the Dask "
            f"workers {listed(cut_off)}. One on 127.0.0.1 serves only this machine. Set "
            "PREFECT_API_URL to a server that all can reach, or use `quesnay update --direct`."
        )


def _reaches(url: str) -> bool:
    try:
        httpx.get(f"{url}/health", timeout=ANSWER_SECONDS)
    except httpx.TransportError as error:
        return "CERTIFICATE_VERIFY_FAILED" in str(error)  # Prefect has its own settings for trust
    return True
