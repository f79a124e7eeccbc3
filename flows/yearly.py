"""Fetch, update and export, as the Prefect flow to put on a schedule."""

from dataclasses import dataclass
from pathlib import Path
from typing import cast

from prefect import flow
from prefect.states import Completed

from ..warehouse import DEFAULT_WAREHOUSE
from ..warehouse.sources.downloads import DownloadLimits, Fetched
from .queries.yearly_options import yearly_options
from .runtime.prefect_runs import cancellable, stop_if_cancelled
from .steps.fetch import fetch
from .steps.outcome import UpdateOutcome
from .update import update_flow
from .yearly_tasks import download_with_retries, export_latest


@dataclass(frozen=True)
class YearlyOutcome:
    """What was fetched, if anything; what the update did; and the export's files, if written."""

    fetched: Fetched | None
    update: UpdateOutcome
    exported: list[Path]


@flow(name="quesnay-yearly", persist_result=False)
@cancellable
def yearly_flow(
    paths: list[Path] | Path | None = None,
    source: str | None = None,
    into: Path | None = None,
    export: Path = Path("quesnay-export"),
    file_format: str | None = None,
    warehouse: Path = DEFAULT_WAREHOUSE,
    recipe: Path | None = None,
    dataset: str | None = None,
    dask: str | None = None,
) -> YearlyOutcome:
    """Download the publisher's files, update the warehouse, and export its latest run.

    Args:
        paths: Files or folders to read as well as any that are downloaded.
        source: What to download. Without paths, it is the dataset, or else us.
        into: The folder for downloads; by default quesnay-data/SOURCE.
        export: Where to export the latest run.
        file_format: The export's format; by default csv, or what its name ends in.
        warehouse: The warehouse's file, which is made if it is absent.
        recipe: A file of settings that override the built-in recipe.
        dataset: The dataset to update and export, where there are several.
        dask: The address of a Dask scheduler whose cluster is to compute.
    """
    paths = [paths] if isinstance(paths, Path) else paths or []
    chosen = yearly_options(
        paths, source, into, export, file_format, warehouse, recipe, dataset, dask
    )
    fetched = None
    if chosen.source:
        fetched = fetch(chosen.source, into, recipe, DownloadLimits(), download_with_retries)
    stop_if_cancelled()
    update = update_flow(chosen.paths, warehouse, recipe, chosen.dataset, dask=dask)
    runs = [each.run for each in update.runs]
    exported = export_latest(warehouse, runs, export, chosen.file_format)
    news = "Published" if update.changed else "Nothing new since"
    message = f"{news} run {runs[0].run_id} of {runs[0].dataset}."
    # Prefect shows the message, and hands the caller the data.
    outcome = YearlyOutcome(fetched, update, exported)
    return cast(YearlyOutcome, Completed(message=message, data=outcome))
