"""Serve a flow on a schedule, with Prefect's own runner."""

import asyncio
import hashlib
import re
import signal
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast
from uuid import UUID

import httpx
from prefect import Flow, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType
from tenacity import Retrying, retry_if_exception_type, wait_fixed

from ...schemas.errors import QuesnayError

POLL_SECONDS = 2


def deployment_name(warehouse: Path) -> str:
    """One for each warehouse, even where several machines share a server."""
    place = f"{socket.gethostname()} {warehouse.resolve()}"
    stem = re.sub(r"[^\w-]", "-", warehouse.stem)
    return f"{stem}-{hashlib.sha256(place.encode(errors='replace')).hexdigest()[:8]}"


def serve_flow(
    flow: Flow[..., Any],
    name: str,
    parameters: dict[str, Any],
    cron: str,
    timezone: str,
    *,
    on_ready: Callable[[], None],
    on_outage: Callable[[], None],
) -> None:
    """Run the flow's firings one at a time, until SIGINT or SIGTERM.

    `on_outage` is called when the server stops answering. Unless it raises, serving goes on once
    the server is back.
    """

    def deployed() -> Runner:
        runner = Runner(name, query_seconds=POLL_SECONDS, prefetch_seconds=0, limit=1)
        deployment = runner.add_flow(
            flow,
            schedule=Cron(cron, timezone=timezone),
            parameters=parameters,
            paused=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        _close_abandoned(cast(UUID, deployment))
        return runner

    try:
        runner = deployed()
    except httpx.HTTPError as error:
        raise QuesnayError(
            f"The Prefect server did not take the deployment ({type(error).__name__}). "
            "Check its log, and that your credentials allow deployments."
        ) from None
    on_ready()
    patiently = Retrying(
        retry=retry_if_exception_type(httpx.HTTPError), wait=wait_fixed(POLL_SECONDS)
    )
    while not _ran_until_stopped(runner):
        on_outage()
        runner = patiently(deployed)


def _ran_until_stopped(runner: Runner) -> bool:
    signals = signal.SIGINT, signal.SIGTERM
    before = {number: signal.signal(number, runner.handle_sigterm) for number in signals}
    try:
        asyncio.run(runner.start())
    except (httpx.HTTPError, RuntimeError, ExceptionGroup):
        return runner.stopping
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    return True


def _close_abandoned(deployment: UUID) -> None:
    """A firing whose process was killed would show as running for ever."""
    unfinished = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [deployment]},
            "state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}},
        }
    )
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=unfinished):
            client.set_flow_run_state(run.id, Crashed(message="Serving was cut off."), force=True)
