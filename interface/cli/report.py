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
    against: Annotated[
        int | None,
        typer.Option(metavar="RUN", help="The run to compare with; by default the one before."),
    ] = None,
) -> None:
    """Write a run's report, as one page that works offline."""
    from ..api.reading import Warehouse

    Warehouse(warehouse, dataset, run).report(out, against=against)
    say(f"Wrote {out}")
