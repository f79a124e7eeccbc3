"""Fetch, update and export, as the Prefect flow to put on a schedule."""

from dataclasses import dataclass
from pathlib import Path
from typing import cast

from prefect import flow

from ..warehouse import DEFAULT_WAREHOUSE
from ..warehouse.sources.downloads import DownloadLimits, Fetched
from .artifacts import final_state
from .queries.yearly_options import yearly_options
from .runtime.prefect_runs import cancellable, stop_if_cancelled
from .steps.fetch import fetch
from .steps.holding import HoldRules
from .steps.outcome import UpdateOutcome
from .update import update_flow
from .yearly_tasks import download_with_retries, export_latest


@dataclass(frozen=True)
class YearlyOutcome:
    """What one firing of the yearly job did.

    Attributes:
        fetched: What was downloaded, if there are addresses.
        update: The outcome of the update.
        exported: The files of the export, if one was written.
    """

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
    draft: bool = False,
    hold_on_warning: bool = False,
    hold_on_revision: float | None = None,
    nowcast: bool = False,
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
        draft: Store each new run as a draft, which waits for approval.
        hold_on_warning: Do so if the run has a warning that the current one lacks.
        hold_on_revision: Do so if it revises the current one by more than this many percent.
        nowcast: Also estimate a year for which the accounts have only some quarters.
    """
    paths = [paths] if isinstance(paths, Path) else paths or []
    chosen = yearly_options(
        paths, source, into, export, file_format, warehouse, recipe, dataset, dask
    )
    HoldRules(draft, hold_on_warning, hold_on_revision)  # It refuses a wrong limit.
    fetched = None
    if chosen.source:
        fetched = fetch(chosen.source, into, recipe, DownloadLimits(), download_with_retries)
    stop_if_cancelled()
    update = update_flow(
        chosen.paths,
        warehouse,
        recipe,
        chosen.dataset,
        None,
        dask,
        draft,
        hold_on_warning,
        hold_on_revision,
        nowcast=nowcast,
    )
    datasets = [each.run.dataset for each in update.runs if not each.follows]
    exported = export_latest(warehouse, datasets, export, chosen.file_format)
    return cast(YearlyOutcome, final_state(update, YearlyOutcome(fetched, update, exported)))
