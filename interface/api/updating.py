"""The calls that write to a warehouse."""

from pathlib import Path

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
from .arguments import PathLike, Paths, YearsLike, as_path, as_paths, as_years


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
    progress: Progress = no_progress,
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
        progress: Called with a step's name, the parts done and the parts in all.

    >>> outcome = quesnay.update("sources", warehouse="one-year.duckdb", years=2020, direct=True)
    >>> outcome.changed, outcome.runs[0].run.years
    (True, [2020])
    """
    places, file = as_paths(paths), as_path(recipe)
    arguments = places, Path(warehouse), file, dataset, as_years(years), dask
    # A pipe can be read only once, so then the flow is left to read it.
    if direct or not any(path.is_fifo() for path in [*places, file] if path):
        request = request_for(*arguments)
        if outcome := already_done(request):
            return outcome
        if direct:
            return update_directly(request, progress)
    progress("Starting Prefect", 0, 1)
    with prefect_session(progress):
        from ..flows.update import update_flow

        progress("Starting Prefect", 1, 1)
        return update_flow(*arguments)
