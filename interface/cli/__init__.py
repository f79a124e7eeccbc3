"""The command line. Each command imports what it needs when it runs, to start quickly."""

import atexit
import gc
import sys
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

from ..warehouse.scratch import clear_abandoned
from . import (
    backtest,
    balance,
    check,
    decisions,
    demo,
    diff,
    discrepancy_terms,
    explain,
    export,
    fetch,
    indexes,
    init,
    listing,
    price_system,
    project,
    report,
    serve,
    structural_change,
    symmetric,
    update,
)
from .failures import reporting_failures
from .help import Command, CommandGroup
from .output import fit_other_output

app = typer.Typer(
    help="Reconcile national accounts with input-output tables. Start with `quesnay demo`.",
    cls=CommandGroup,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)


def _add(panel: str, *commands: Callable[..., None]) -> None:
    for command in commands:
        app.command(cls=Command, rich_help_panel=panel)(command)


_add("Start", demo.demo, init.init, listing.recipe)
_add("Update", update.update, update.ingest, fetch.fetch, serve.serve)
_add("Decide", decisions.approve, decisions.reject, decisions.withdraw)
_add("Audit", check.check, listing.runs, explain.explain, diff.diff, report.report)
_add(
    "Use the results",
    export.export,
    indexes.indexes,
    symmetric.symmetric,
    discrepancy_terms.discrepancy_terms,
    structural_change.structural_change,
)
_add("Look ahead", backtest.backtest, project.project, price_system.price_system)
_add("Without a warehouse", balance.balance)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"quesnay {metadata.version('quesnay')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    # The libraries load so many objects that default garbage collection takes a tenth of a run.
    gc.set_threshold(100_000, 50, 100)
    atexit.register(gc.freeze)  # Nor need they be collected on the way out.
    with reporting_failures(sys.argv[1:] if arguments is None else arguments):
        fit_other_output()
        clear_abandoned()
        clear_abandoned(Path())
        app(arguments, prog_name="quesnay")
