"""`quesnay ingest` and `quesnay update`."""

from pathlib import Path
from typing import Annotated

import typer

from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dask, Dataset, Direct, RecipeFile, Sources, WarehouseFile, YearSpan
from .output import print_json, say, showing_progress
from .summary import show_update, source_counts, warn_of_skipped


def ingest(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Files or folders.")],
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    recipe: RecipeFile = None,
    as_json: AsJson = False,
) -> None:
    """Read files into the warehouse, without reconciling."""
    from ..api import updating

    with showing_progress() as progress:
        sources = updating.ingest(paths, warehouse=warehouse, recipe=recipe, progress=progress)
    warn_of_skipped(sources)
    if as_json:
        print_json(sources)
        return
    for name in sources.new:
        say(f"Stored {name}")
    say(source_counts(sources))


def update(
    paths: Sources = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    years: YearSpan = None,
    recipe: RecipeFile = None,
    direct: Direct = False,
    dask: Dask = None,
    as_json: AsJson = False,
) -> None:
    """Ingest any files given, reconcile, and publish a run."""
    from ..api import updating

    with showing_progress() as progress:
        outcome = updating.update(
            paths or [],
            warehouse=warehouse,
            dataset=dataset,
            years=years,
            recipe=recipe,
            direct=direct,
            dask=dask,
            progress=progress,
        )
    show_update(outcome, warehouse, as_json)
