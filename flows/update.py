"""The update, as a Prefect flow."""

from pathlib import Path
from typing import cast

from prefect import flow

from ..schemas.years import parse_years
from ..warehouse import DEFAULT_WAREHOUSE
from ..warehouse.store import access
from . import tasks
from .artifacts import final_state, record_artifacts
from .runtime.prefect_runs import as_tasks, cancellable, stop_if_cancelled, unwalked
from .runtime.prefect_server import callers_progress
from .steps.compute import compute
from .steps.ingest import ingest
from .steps.outcome import UpdateOutcome
from .steps.publish import already_done
from .steps.request import request_for


@flow(name="quesnay-update", persist_result=False)
@cancellable
def update_flow(
    paths: list[Path] | Path | None = None,
    warehouse: Path = DEFAULT_WAREHOUSE,
    recipe: Path | None = None,
    dataset: str | None = None,
    years: list[int] | int | str | None = None,
    dask: str | None = None,
    draft: bool = False,
    hold_on_warning: bool = False,
    hold_on_revision: float | None = None,
    keep_recipe: bool = False,
    drop_recipe: bool = False,
    nowcast: bool = False,
) -> UpdateOutcome:
    """Ingest files, reconcile, and publish a run of each dataset whose inputs changed.

    A flow run that fails or is cancelled leaves the warehouse as it was. One that leaves a draft
    ends in a completed state that is named Held.

    Args:
        paths: Files or folders. Without any, the stored sources are used.
        warehouse: The warehouse's file, which is made if it is absent.
        recipe: A file of settings that override the built-in recipe.
        dataset: The dataset to update; by default each that the files concern.
        years: Only these: 2020, "2017-2020" or a list.
        dask: The address of a Dask scheduler whose cluster is to compute.
        draft: Store each new run as a draft, which waits for approval.
        hold_on_warning: Do so if the run has a warning that the current one lacks.
        hold_on_revision: Do so if it revises the current one by more than this many percent.
        keep_recipe: Make `recipe` stand for its dataset, so that later updates use it too.
        drop_recipe: Update the dataset without the recipe that stands for it, from now on.
        nowcast: Also estimate a year for which the accounts have only some quarters.
    """
    paths = [paths] if isinstance(paths, Path) else paths or []
    years = parse_years(str(years)) if isinstance(years, int | str) else years
    request = request_for(
        paths,
        warehouse,
        recipe,
        dataset,
        years,
        dask,
        draft,
        hold_on_warning,
        hold_on_revision,
        keep_recipe,
        drop_recipe,
        nowcast,
    )
    outcome, progress = already_done(request), callers_progress()
    if outcome is None:
        with access.writing(warehouse) as database:  # commits when this block ends well
            with as_tasks(tasks.FOR_WORK, request.dask, request.is_large) as runner:
                sources = ingest(database, request.candidates, runner, progress)
                planned = tasks.plan_runs(database, unwalked(request), sources)
                computed = compute(database, planned.due, runner, progress)
            outcome = tasks.assemble_runs(database, unwalked(planned), unwalked(computed))
            stop_if_cancelled()
    record_artifacts(warehouse, outcome)
    return cast(UpdateOutcome, final_state(outcome, outcome))
