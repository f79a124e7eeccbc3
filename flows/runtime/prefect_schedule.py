"""The yearly update as a Prefect deployment, whose flow runs this process takes one at a time.

Prefect's own runner would start a process for each, which can overlap and outlive it.
"""

import hashlib
import re
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, NoReturn, Protocol
from uuid import UUID

import httpx
from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.client.schemas.responses import SetStateStatus
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import Abort, ObjectNotFound, Pause
from prefect.flow_engine import run_flow
from prefect.states import Cancelled, Completed, Crashed, Failed, Pending

from ...schemas.errors import QuesnayError
from ..steps.export_latest import Firing, Yearly, export_if_stale
from ..steps.publish import already_done
from .cluster import connected
from .prefect_flows import StaysHere, update_with_tasks
from .runner import no_progress

FLOW = "quesnay-yearly"
POLL_SECONDS = 2


class Listener(Protocol):
    def serving(self, deployment: str) -> None: ...
    def started(self, flow_run: str) -> None: ...
    def finished(self, firing: Firing) -> None: ...
    def failed(self, message: str) -> None: ...


def serve_deployment(
    yearly: Yearly, cron: str, timezone: str, listener: Listener, *, own_server: bool
) -> NoReturn:
    """Serve until interrupted. The user's server may go away and come back; our own cannot."""
    name, schedule = _deployment_name(yearly), CronSchedule(cron=cron, timezone=timezone)
    with get_client(sync_client=True) as client, _deployed(client, name, schedule) as deployment:
        listener.serving(f"{FLOW}/{name}")
        answering = True
        while True:
            try:
                if flow_run := _claim(client, deployment):
                    _fire(yearly, flow_run, listener)
                answering = True
            except (httpx.HTTPError, ObjectNotFound, RuntimeError) as error:
                if own_server and isinstance(error, httpx.ConnectError):
                    raise QuesnayError("The Prefect server has stopped. Start again.") from None
                if answering:
                    listener.failed(f"Prefect failed ({type(error).__name__}). Still trying.")
                answering = False
            time.sleep(POLL_SECONDS)


def _deployment_name(yearly: Yearly) -> str:
    """One for each warehouse, even where several machines share a server."""
    place = f"{socket.gethostname()} {yearly.warehouse.resolve()}"
    stem = re.sub(r"[^\w-]", "-", yearly.warehouse.stem)
    return f"{stem}-{hashlib.sha256(place.encode(errors='replace')).hexdigest()[:8]}"


@contextmanager
def _deployed(client: SyncPrefectClient, name: str, schedule: CronSchedule) -> Iterator[UUID]:
    try:
        deployment = client.create_deployment(
            client.create_flow_from_name(FLOW),
            name,
            schedules=[DeploymentScheduleCreate(schedule=schedule, active=True)],
            description="Fetch, update and export. It runs while `quesnay serve` does.",
            paused=False,
        )
        _close_abandoned(client, deployment)
    except httpx.HTTPError as error:
        raise QuesnayError(
            f"The Prefect server did not take the deployment ({type(error).__name__}). "
            "Check its log, and that your credentials allow deployments."
        ) from None
    try:
        yield deployment
    finally:
        with suppress(httpx.HTTPError, ObjectNotFound):
            client.pause_deployment(deployment)


def _close_abandoned(client: SyncPrefectClient, deployment: UUID) -> None:
    unfinished = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [deployment]},
            "state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}},
        }
    )
    for flow_run in client.read_flow_runs(flow_run_filter=unfinished):
        client.set_flow_run_state(flow_run.id, Crashed(message="Serving was cut off."), force=True)


def _claim(client: SyncPrefectClient, deployment: UUID) -> FlowRun | None:
    """The latest flow run that is due. It does the work of any that are overdue."""
    due = client.get_scheduled_flow_runs_for_deployments([deployment], datetime.now(UTC))
    if not due:
        return None
    *overdue, latest = sorted(due, key=lambda run: run.expected_start_time or datetime.now(UTC))
    for flow_run in overdue:
        skipped: State[Any] = Cancelled(name="Skipped", message="A later firing was already due.")
        client.set_flow_run_state(flow_run.id, skipped, force=True)
    if client.set_flow_run_state(latest.id, Pending()).status != SetStateStatus.ACCEPT:
        return None
    return client.read_flow_run(latest.id)


def _fire(yearly: Yearly, flow_run: FlowRun, listener: Listener) -> None:
    def steps() -> State[Any]:
        try:
            firing = _steps(yearly)
        except (QuesnayError, OSError) as error:
            return Failed(message=str(error))
        listener.finished(firing)
        run = firing.update.runs[0].run
        news = "Published" if firing.update.changed else "Nothing new since"
        return Completed(message=f"{news} run {run.run_id} of {run.dataset}.")

    work = StaysHere(steps)

    @flow(name=FLOW, persist_result=False)
    def fire() -> State[Any]:
        return work.run()

    listener.started(flow_run.name)
    with suppress(Abort, Pause):  # someone changed the flow run's state on the server
        state = run_flow(fire, flow_run, parameters={}, return_type="state")
        if isinstance(state, State) and not state.is_completed():
            listener.failed(state.message or f"The flow run ended as {state.name}.")


def _steps(yearly: Yearly) -> Firing:
    fetched = _as_task("fetch", yearly.fetch) if yearly.fetch else None
    request = yearly.request()
    if not (outcome := already_done(request)):
        with connected(yearly.dask) as cluster:
            outcome = update_with_tasks(request, no_progress, cluster)
    return Firing(fetched, outcome, _as_task("export", lambda: export_if_stale(yearly, outcome)))


def _as_task(name: str, work: Callable[[], Any]) -> Any:
    @task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)
    def step() -> Any:
        return work()

    return step()
