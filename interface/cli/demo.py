"""`quesnay demo`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import AsJson, Direct
from .output import say, showing_progress, warn
from .summary import command, note_counts, show_update, show_years


def demo(
    folder: Annotated[Path, typer.Option(help="Where the demo's files go.")] = Path("quesnay-demo"),
    warehouse: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The warehouse. By default, one in the demo's folder."),
    ] = None,
    direct: Direct = False,
    as_json: AsJson = False,
) -> None:
    """Run the whole job, offline, on a small made-up economy."""
    from ..api import updating
    from ..report import write_report
    from ..warehouse.example import write_example, write_quarters
    from ..warehouse.store import access, published

    warehouse = warehouse or folder / "quesnay.duckdb"
    files = write_example(folder / "sources")
    write_quarters(folder / "quarters")  # for the user to try a nowcast
    with showing_progress() as progress:
        outcome = updating.update(files, warehouse=warehouse, direct=direct, progress=progress)
    with access.reading(warehouse) as database:
        run = published.find_run(database, "example")
        notes = published.notes(database, run)
        report = write_report(database, run, folder / "report.html")
    if as_json:
        show_update(outcome, warehouse, as_json)
        return
    say(
        f"The workbooks in {folder / 'sources'} are made up. They disagree as real ones do: by "
        "rounding, a revision of 2019 and 2020, a gap in trade, and a statistical discrepancy."
    )
    warn(*outcome.warnings)
    for each in outcome.runs:
        show_years(each)
    say(f"\nEvery year now adds up and meets the accounts. The tableaux are in {warehouse}.")
    say(f"Open the report in a browser: {report}")
    say("\nTry next", "bold")
    for purpose, arguments in (
        ("Trace a cell to its sources", "explain 2020 324 F010"),
        ("Test the identities", "check"),
        (f"Read the run's {note_counts(notes)}", "runs --notes"),
        ("Project ten years", "project oil-shock"),
        ("Export to Excel", "export example.xlsx"),
    ):
        typed = command(*arguments.split(), warehouse=warehouse)
        say(f"{purpose}:\n  {typed}", wrap=False)
