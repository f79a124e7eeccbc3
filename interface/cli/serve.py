"""`quesnay serve`."""

import logging
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from threading import Thread
from typing import Annotated, Any

import typer

from ..schemas.errors import QuesnayError, UsageError
from ..warehouse import DEFAULT_WAREHOUSE
from .fetch import Into, show_fetched
from .options import (
    Dask,
    Dataset,
    Draft,
    HoldOnRevision,
    HoldOnWarning,
    Nowcast,
    RecipeFile,
    Sources,
    WarehouseFile,
)
from .output import WrappingFormatter, fail, note, say
from .summary import show_update

_STOPS = (signal.SIGINT, signal.SIGTERM)


def serve(
    cron: Annotated[
        str, typer.Option("--cron", metavar="EXPR", help='When to fire, such as `"0 6 * * *"`.')
    ],
    paths: Sources = None,
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="The schedule's zone.")] = "UTC",
    source: Annotated[
        str | None,
        typer.Option("--fetch", metavar="SOURCE", help="What to download; us if no PATH is given."),
    ] = None,
    into: Into = None,
    out: Annotated[
        Path, typer.Option("--export", metavar="OUT", help="Where to export the latest run.")
    ] = Path("quesnay-export"),
    file_format: Annotated[str | None, typer.Option("--format", help="As for export.")] = None,
    recipe: RecipeFile = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    nowcast: Nowcast = False,
    draft: Draft = False,
    hold_on_warning: HoldOnWarning = False,
    hold_on_revision: HoldOnRevision = None,
    dask: Dask = None,
    port: Annotated[
        int,
        typer.Option(min=0, max=65535, help="For the loopback server; 0 takes any free port."),
    ] = 0,
) -> None:
    """Fetch, update and export on a schedule, until stopped."""
    with _until_stopped():
        from ..flows.queries.yearly_options import yearly_options
        from ..flows.runtime.loopback_server import ServerHome
        from ..flows.runtime.prefect_server import serving_session
        from ..flows.runtime.schedule import next_firing
        from ..flows.steps.holding import HoldRules

        parameters: dict[str, Any] = {
            "paths": paths or [],
            "source": source,
            "into": into,
            "export": out,
            "file_format": file_format,
            "warehouse": warehouse,
            "recipe": recipe,
            "dataset": dataset,
            "dask": dask,
        }
        yearly_options(**parameters)
        HoldRules(draft, hold_on_warning, hold_on_revision)  # It refuses a wrong limit.
        parameters |= {"draft": draft, "hold_on_warning": hold_on_warning}
        parameters |= {"hold_on_revision": hold_on_revision, "nowcast": nowcast}
        next_firing(cron, timezone)
        with _alone(warehouse) as home, serving_session(ServerHome(home, port)) as (address, own):
            say(f"Prefect server: {address}")
            if port and not own:
                note("--port has no effect, since PREFECT_API_URL names a server.")
            _serve(parameters, cron, timezone, own)
        say("Stopped.")


def _serve(parameters: dict[str, Any], cron: str, timezone: str, own_server: bool) -> None:
    from ..flows import yearly_flow
    from ..flows.runtime.prefect_serving import deployment_name, serve_flow
    from ..flows.runtime.schedule import next_firing

    def ready() -> None:
        first = f"{next_firing(cron, timezone):%Y-%m-%d %H:%M:%S} {timezone}"
        say(f"Serving {flow.name}/{name}. The next firing is at {first}. Stop with Ctrl-C.")

    def outage() -> None:
        if own_server:
            raise QuesnayError("The Prefect server has stopped. Start again.")
        fail("The Prefect server does not answer. Still trying.")

    name = deployment_name(parameters["warehouse"])
    flow = yearly_flow.with_options(
        on_running=[_show_start],
        on_completion=[_show_outcome],
        on_failure=[_show_failure],
        on_cancellation=[_show_failure],
        on_crashed=[_show_failure],
    )
    # The thread may end with the process at any moment, since placing a run survives a kill.
    Thread(target=_place_pending_runs, args=[parameters["warehouse"]], daemon=True).start()
    serve_flow(flow, name, parameters, cron, timezone, on_ready=ready, on_outage=outage)


def _place_pending_runs(warehouse: Path) -> None:
    """Put a run that waits for another program in place, soon after that one closes the file."""
    from ..warehouse.store import access

    while True:
        access.settle(warehouse)
        time.sleep(1)


@contextmanager
def _until_stopped() -> Iterator[None]:
    """The first signal unwinds everything in order, and a second one ends the process at once."""
    stopping = False

    def stop(*_: object) -> None:
        nonlocal stopping
        stopping = True
        for number in _STOPS:
            signal.signal(number, signal.SIG_DFL)
        raise KeyboardInterrupt

    before = {number: signal.signal(number, stop) for number in _STOPS}
    try:
        yield
    except BaseException:  # a library may turn the interruption into an error of its own
        if not stopping:
            raise
        say("Stopped.")
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _alone(warehouse: Path) -> Iterator[Path]:
    """Yield the folder for this warehouse's schedule, which only one process may serve."""
    from filelock import FileLock, Timeout

    target = warehouse.resolve()
    home = target.with_name(f".{target.name}.serve")
    home.mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(home / "lock").acquire(blocking=False)
    except Timeout:
        raise UsageError(f"Another `quesnay serve` has {warehouse}. Stop it first.") from None
    with held:
        yield home


def _show_start(flow: Any, flow_run: Any, state: Any) -> None:
    logger = logging.getLogger("quesnay")  # In a firing, Prefect's console drops all warnings.
    handler = logging.StreamHandler()
    handler.setFormatter(WrappingFormatter())
    logger.addHandler(handler)
    logger.propagate = False
    say(f"\n{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %Z}: flow run {flow_run.name}", "bold")


def _show_outcome(flow: Any, flow_run: Any, state: Any) -> None:
    outcome, out = state.result(), flow_run.parameters["export"]
    if outcome.fetched:
        show_fetched(outcome.fetched)
    show_update(outcome.update, Path(flow_run.parameters["warehouse"]))
    say(f"Exported to {out}." if outcome.exported else _unexported(outcome.update, out))


def _unexported(update: Any, out: str) -> str:
    is_held = any(each.run.status != "published" for each in update.runs)
    return f"The export in {out} {'stays as it is' if is_held else 'is up to date'}."


def _show_failure(flow: Any, flow_run: Any, state: Any) -> None:
    cause = state.result(raise_on_failure=False) if state.is_failed() else state.message
    fail(str(cause or f"The flow run ended as {state.name}."))
