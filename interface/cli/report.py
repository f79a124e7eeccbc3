"""`quesnay report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..warehouse import DEFAULT_WAREHOUSE
from .options import Dataset, RunNumber, WarehouseFile
from .output import say


def report(
    out: Annotated[Path, typer.Argument(metavar="OUT.html", help="The file to write.")],
    run: RunNumber = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
) -> None:
    """Write a run's report, as one page that works offline."""
    from ..report import write_report
    from ..warehouse.store import access, published

    with access.reading(warehouse) as database:
        write_report(database, published.find_run(database, dataset, run), out)
    say(f"Wrote {out}")
