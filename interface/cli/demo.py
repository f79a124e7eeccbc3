"""`quesnay demo`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from .options import AsJson, Direct
from .output import say, showing_progress
from .summary import show_update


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
    from .. import updating
    from ..report import write_report
    from ..warehouse import access, published
    from ..warehouse.example import write_example

    warehouse = warehouse or folder / "quesnay.duckdb"
    files = write_example(folder / "sources")
    with showing_progress() as progress:
        outcome = updating.update(files, warehouse=warehouse, direct=direct, progress=progress)
    with access.reading(warehouse) as database:
        run = published.find_run(database, "example")
        report = write_report(database, run, folder / "report.html")
    show_update(outcome, warehouse, as_json)
    if as_json:
        return
    where = f"--warehouse {shlex.quote(warehouse.as_posix())}"
    say(
        f"""
All these figures are made up. The workbooks in {folder / "sources"} have BEA's layouts, and four
faults planted in them: rounding, a revision of 2019 and 2020, a gap in exports and imports, and
a statistical discrepancy.

Try next: open the report, {report}, in a browser. Then:
  quesnay explain 2020 324 F010 {where}
  quesnay check {where}
  quesnay backtest {where}
  quesnay symmetric 2020 {where}
  quesnay export tables --format csv {where}
  quesnay recipe
  quesnay update FOLDER_OF_BEA_FILES"""
    )
