"""`quesnay approve`, `quesnay reject` and `quesnay withdraw`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Draft, WarehouseFile
from .output import print_json, say, showing_progress, warn
from .summary import show_runs

if TYPE_CHECKING:
    from ..flows.decisions import Decision

ChosenRun = Annotated[int, typer.Argument(metavar="RUN", help="Its number in `quesnay runs`.")]
Remark = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept with the time.")]


def approve(
    run: ChosenRun,
    remark: Remark = "",
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    as_json: AsJson = False,
) -> None:
    """Publish a draft, or go back to an earlier run."""
    from ..api import updating

    _show_decision(updating.approve(run, remark=remark, warehouse=warehouse), as_json)


def reject(
    run: ChosenRun,
    remark: Remark = "",
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    as_json: AsJson = False,
) -> None:
    """Turn a draft down. It stays on record."""
    from ..api import updating

    _show_decision(updating.reject(run, remark=remark, warehouse=warehouse), as_json)


def _show_decision(decision: "Decision", as_json: bool) -> None:
    if as_json:
        print_json(decision)
    for run in () if as_json else decision.runs:
        say(f"{run.status.title()} run {run.run_id} of {run.dataset}, {run.span}.")
    warn(*decision.warnings)


def withdraw(
    source: Annotated[
        str, typer.Argument(metavar="FILE_OR_HASH", help="As `quesnay runs` lists it.")
    ],
    undo: Annotated[bool, typer.Option("--undo", help="Put the source back in force.")] = False,
    no_update: Annotated[
        bool, typer.Option("--no-update", help="Leave the runs as they are until the next update.")
    ] = False,
    draft: Draft = False,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    as_json: AsJson = False,
) -> None:
    """Take a source out of force, and update the datasets that use it."""
    from ..api import updating

    with showing_progress() as progress:
        done = updating.withdraw(
            source,
            undo=undo,
            update=not no_update,
            draft=draft,
            warehouse=warehouse,
            progress=progress,
        )
    if as_json:
        print_json(done)
    else:
        say(f"{done.name} ({done.hash[:12]}) is {'in force' if undo else 'withdrawn'}.")
    show_runs(done.runs, warehouse, as_json)
    warn(*done.warnings)
