"""`quesnay ingest` and `quesnay update`."""

from pathlib import Path
from typing import Annotated

import typer

from ..warehouse import DEFAULT_WAREHOUSE
from .options import (
    AsJson,
    Dask,
    Dataset,
    Direct,
    Draft,
    HoldOnRevision,
    HoldOnWarning,
    Nowcast,
    RecipeFile,
    Sources,
    WarehouseFile,
    YearSpan,
)
from .output import print_json, say, showing_progress
from .summary import show_update, source_counts, warn_of_skipped

HELD = 3
"""The exit status when a rule holds a run as a draft."""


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
    nowcast: Nowcast = False,
    recipe: RecipeFile = None,
    keep_recipe: Annotated[
        bool, typer.Option("--keep-recipe", help="Use that recipe in later updates too.")
    ] = False,
    drop_recipe: Annotated[
        bool, typer.Option("--drop-recipe", help="Do without the recipe that was kept.")
    ] = False,
    draft: Draft = False,
    hold_on_warning: HoldOnWarning = False,
    hold_on_revision: HoldOnRevision = None,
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
            draft=draft,
            hold_on_warning=hold_on_warning,
            hold_on_revision=hold_on_revision,
            keep_recipe=keep_recipe,
            drop_recipe=drop_recipe,
            progress=progress,
            nowcast=nowcast,
        )
    show_update(outcome, warehouse, as_json)
    raise typer.Exit(HELD if outcome.held else 0)
