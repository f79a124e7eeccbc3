"""`quesnay serve`."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..api.arguments import DEFAULT_WAREHOUSE
from ..schemas.errors import UsageError
from .fetch import Into, show_fetched
from .options import Dask, Dataset, RecipeFile, Sources, WarehouseFile
from .output import fail, note, say
from .summary import show_update

if TYPE_CHECKING:
    from ..flows.steps.export_latest import Firing, Yearly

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
    dask: Dask = None,
    port: Annotated[
        int,
        typer.Option(min=0, max=65535, help="For the loopback server; 0 takes any free port."),
    ] = 0,
) -> None:
    """Fetch, update and export on a schedule, until stopped."""
    with _until_stopped():
        from ..flows.runtime.prefect_cron import next_firing
        from ..flows.runtime.prefect_server import Standing, serving_session
        from .serve_options import yearly_job

        yearly = yearly_job(
            paths or [],
            source=source,
            into=into,
            out=out,
            file_format=file_format,
            recipe=recipe,
            warehouse=warehouse,
            dataset=dataset,
            dask=dask,
        )
        next_firing(cron, timezone)
        with _alone(warehouse) as home, serving_session(Standing(home, port)) as (address, own):
            from ..flows.runtime.prefect_schedule import serve_deployment

            say(f"Prefect server: {address}")
            if port and not own:
                note("--port has no effect, since PREFECT_API_URL names a server.")
            report = _Report(yearly, cron, timezone)
            serve_deployment(yearly, cron, timezone, report, own_server=own)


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


@dataclass(frozen=True)
class _Report:
    yearly: "Yearly"
    cron: str
    timezone: str

    def serving(self, deployment: str) -> None:
        from ..flows.runtime.prefect_cron import next_firing

        first = f"{next_firing(self.cron, self.timezone):%Y-%m-%d %H:%M:%S} {self.timezone}"
        say(f"Serving {deployment}. The next firing is at {first}. Stop with Ctrl-C.")

    def started(self, flow_run: str) -> None:
        say(f"\n{datetime.now().astimezone():%Y-%m-%d %H:%M:%S %Z}: flow run {flow_run}", "bold")

    def finished(self, firing: "Firing") -> None:
        if firing.fetched:
            show_fetched(firing.fetched)
        show_update(firing.update, self.yearly.warehouse)
        out = self.yearly.out
        say(f"Exported to {out}." if firing.exported else f"The export in {out} is up to date.")

    def failed(self, message: str) -> None:
        fail(message)
