"""The calls that write to a warehouse."""

from pathlib import Path

from ..flows.decisions import Decision, Withdrawal, decide_on, withdraw_source
from ..flows.direct import update_directly
from ..flows.runtime.local import threads
from ..flows.runtime.prefect_server import prefect_session
from ..flows.runtime.runner import Progress, no_progress
from ..flows.steps import ingest as ingesting
from ..flows.steps.damage import require_sound_sources
from ..flows.steps.outcome import UpdateOutcome
from ..flows.steps.publish import already_done
from ..flows.steps.request import candidates_in, request_for
from ..warehouse import DEFAULT_WAREHOUSE
from ..warehouse.sources.settings.recipes import read_overrides
from ..warehouse.store import access
from ..warehouse.store.decisions import PUBLISHED, REJECTED
from .arguments import PathLike, Paths, Whole, YearsLike, as_path, as_paths, as_whole, as_years


def ingest(
    paths: Paths,
    *,
    warehouse: PathLike = DEFAULT_WAREHOUSE,
    recipe: PathLike | None = None,
    progress: Progress = no_progress,
) -> ingesting.Ingested:
    """Read files into the warehouse, all of them or none, without reconciling.

    Args:
        paths: Files or folders.
        warehouse: The warehouse's file, which is made if it is absent.
        recipe: A recipe file, which may accept or correct the figures of a damaged source.
        progress: Called with a step's name, the parts done and the parts in all.

    >>> quesnay.ingest("sources", warehouse="new.duckdb").skipped
    []
    """
    candidates = candidates_in(as_paths(paths))
    overrides = None if recipe is None else read_overrides(Path(recipe))
    with threads() as runner, access.writing(Path(warehouse)) as database:
        ingested = ingesting.ingest(database, candidates, runner, progress)
        require_sound_sources(database, [each.file.hash for each in candidates], overrides)
    return ingested


def update(
    paths: Paths = (),
    *,
    warehouse: PathLike = DEFAULT_WAREHOUSE,
    dataset: str | None = None,
    years: YearsLike | None = None,
    recipe: PathLike | None = None,
    direct: bool = False,
    dask: str | None = None,
    draft: bool = False,
    hold_on_warning: bool = False,
    hold_on_revision: float | None = None,
    keep_recipe: bool = False,
    drop_recipe: bool = False,
    progress: Progress = no_progress,
    nowcast: bool = False,
) -> UpdateOutcome:
    """Ingest files, reconcile, and publish a run of each dataset whose inputs changed.

    On any error the warehouse stays as it was.

    Args:
        paths: Files or folders. Without any, the stored sources are used.
        warehouse: The warehouse's file, which is made if it is absent.
        dataset: The dataset to update; by default each that the files concern.
        years: Only these: 2020, `"2017-2020"` or several numbers.
        recipe: A file of settings that override the built-in recipe.
        direct: Run the same steps without Prefect.
        dask: The address of a Dask scheduler whose cluster is to compute.
        draft: Store each new run as a draft, which waits for approval.
        hold_on_warning: Do so if the run has a warning that the current one lacks.
        hold_on_revision: Do so if it revises the current one by more than this many percent.
        keep_recipe: Make `recipe` stand for its dataset, so that later updates use it too.
        drop_recipe: Update the dataset without the recipe that stands for it, from now on.
        progress: Called with a step's name, the parts done and the parts in all.
        nowcast: Also estimate a year for which the accounts have only some quarters.

    >>> outcome = quesnay.update("sources", warehouse="one-year.duckdb", years=2020, direct=True)
    >>> outcome.changed, outcome.runs[0].run.years
    (True, [2020])
    """
    places, file = as_paths(paths), as_path(recipe)
    rules = draft, hold_on_warning, hold_on_revision, keep_recipe, drop_recipe, nowcast
    arguments = places, Path(warehouse), file, dataset, as_years(years), dask, *rules
    with_workers = False
    # A pipe can be read only once, so then the flow is left to read it.
    if direct or not any(path.is_fifo() for path in [*places, file] if path):
        request = request_for(*arguments)
        if outcome := already_done(request):
            return outcome
        if direct:
            return update_directly(request, progress)
        with_workers = request.is_large and not dask
    progress("Starting Prefect", 0, 1)
    with prefect_session(progress, with_workers=with_workers):
        from ..flows.update import update_flow

        progress("Starting Prefect", 1, 1)
        return update_flow(*arguments)


def approve(run: Whole, *, remark: str = "", warehouse: PathLike = DEFAULT_WAREHOUSE) -> Decision:
    """Publish a run: a draft, or an earlier run to go back to.

    Args:
        run: Its number.
        remark: Why. It is kept with the time.
        warehouse: The warehouse's file.

    >>> (draft,) = quesnay.update(years=2020, draft=True, direct=True).runs
    >>> quesnay.approve(draft.run.run_id, remark="Checked").runs[0].current
    True
    """
    return decide_on(Path(warehouse), as_whole(run, "run"), PUBLISHED, str(remark))


def reject(run: Whole, *, remark: str = "", warehouse: PathLike = DEFAULT_WAREHOUSE) -> Decision:
    """Turn a draft down. It stays on record, and its sources stay in force.

    Args:
        run, remark, warehouse: As for `approve`.

    >>> (draft,) = quesnay.update(years=2020, draft=True, direct=True).runs
    >>> quesnay.reject(draft.run.run_id).runs[0].status
    'rejected'
    """
    return decide_on(Path(warehouse), as_whole(run, "run"), REJECTED, str(remark))


def withdraw(
    source: PathLike,
    *,
    undo: bool = False,
    update: bool = True,
    draft: bool = False,
    warehouse: PathLike = DEFAULT_WAREHOUSE,
    progress: Progress = no_progress,
) -> Withdrawal:
    """Take a source out of force. Past runs keep citing it.

    Args:
        source: The file's path or name, or the first 8 or more digits of its hash.
        undo: Put it back in force instead.
        update: Update each dataset that uses it, with the recipe and years of its current run.
        draft: Store those new runs as drafts.
        warehouse, progress: As for `update`.

    >>> quesnay.withdraw("PCEBridge.xlsx", update=False).name.endswith("PCEBridge.xlsx")
    True
    """
    return withdraw_source(
        Path(warehouse), str(source), progress, undo=undo, update=update, draft=draft
    )
