"""`quesnay export`."""

from pathlib import Path
from typing import Annotated

import typer

from ..arguments import DEFAULT_WAREHOUSE
from .options import Dataset, RunNumber, WarehouseFile, YearSpan
from .output import say


def export(
    out: Annotated[Path, typer.Argument(help="The folder to write.")],
    file_format: Annotated[str, typer.Option("--format", help="csv or parquet.")] = "csv",
    years: YearSpan = None,
    run: RunNumber = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
) -> None:
    """Hand tableaux to a model."""
    from .. import reading

    opened = reading.open(warehouse, dataset=dataset, run=run)
    for file in opened.export(out, file_format, years=years):
        say(f"Wrote {file}")
