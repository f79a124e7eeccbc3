"""The calls that write to a warehouse."""

from dataclasses import replace
from pathlib import Path

from ..flows.runtime.cluster import Cluster, connected, require_dask
from ..flows.runtime.runner import DirectRunner, Pool, Progress, no_progress, threads
from ..flows.runtime.workers import workers
from ..flows.steps import ingest as ingesting
from ..flows.steps.damage import require_sound_sources
from ..flows.steps.plan import Scope
from ..flows.steps.publish import Request, UpdateOutcome, already_done, run_update
from ..schemas.errors import DataError, UsageError, listed
from ..warehouse.sources import Candidate, find_files
from ..warehouse.sources.own.described_file import described_files
from ..warehouse.sources.settings.recipes import Overrides, load_recipe, read_overrides
from ..warehouse.store import access
from ..warehouse.store.described_sources import described_datasets
from .arguments import DEFAULT_WAREHOUSE, PathLike, Paths, YearsLike, as_paths, as_years

_LARGE_FILES, _LARGE_WAREHOUSE = 1_000_000, 20_000_000  # bytes


def ingest(
    paths: Paths,
    *,
    warehouse: PathLike = DEFAULT_WAREHOUSE,
    recipe: PathLike | None = None,
    progress: Progress = no_progress,
) -> ingesting.Ingested:
    """Read files and folders into the warehouse, all of them or none.

    A damaged file is refused, unless `recipe` accepts or corrects its figures.
    """
    candidates = candidates_in(paths)
    overrides = None if recipe is None else read_overrides(Path(recipe))
    with access.writing(Path(warehouse)) as database:
        ingested = ingesting.ingest(database, candidates, DirectRunner(), progress)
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
    """Ingest `paths`, reconcile, and publish a run of each dataset whose inputs changed.

    Runs as a Prefect flow unless `direct`, and on a cluster if `dask` is its scheduler's address.
    On any error the warehouse stays as it was.
    """
    require_dask(dask)
    candidates = candidates_in(paths)
    request = Request(Path(warehouse), candidates, scope_of(candidates, dataset, years, recipe))
    warnings = [] if recipe else _left_alone(request)
    outcome = already_done(request) or _updated(request, direct, dask, progress)
    return replace(outcome, warnings=[*outcome.warnings, *warnings])


def _left_alone(request: Request) -> list[str]:
    """A dataset of the user's own tables is updated only with its recipe."""
    if not request.warehouse.is_file():
        return []
    with access.reading(request.warehouse) as database:
        own, has_others = described_datasets(database)
    if not own:
        return []
    text = f"{listed(own)} stays as it is: to update your own tables, give their --recipe."
    if request.scope.dataset in own or not (has_others or request.candidates):
        raise UsageError(text)
    return [text]


def _updated(request: Request, direct: bool, dask: str | None, progress: Progress) -> UpdateOutcome:
    with connected(dask) as cluster:
        if not direct:
            return _as_flow(request, cluster, progress)
        spare_cores = Pool.width - 1 if cluster is None and _is_large(request) else 0
        with workers(spare_cores) if spare_cores else threads() as local:
            return run_update(request, cluster or local, progress)


def _is_large(request: Request) -> bool:
    """Whether there is likely to be enough work to repay a worker's second or two of start-up."""
    given = sum(len(candidate.file.content) for candidate in request.candidates)
    stored = request.warehouse.stat().st_size if request.warehouse.is_file() else 0
    return given > _LARGE_FILES or stored > _LARGE_WAREHOUSE


def _as_flow(request: Request, cluster: Cluster | None, progress: Progress) -> UpdateOutcome:
    from ..flows.runtime.prefect_server import prefect_session

    progress("Starting Prefect", 0, 1)
    with prefect_session():
        from ..flows.runtime.prefect_flows import update_flow

        progress("Starting Prefect", 1, 1)
        return update_flow(request, progress, cluster)


def candidates_in(paths: Paths) -> list[Candidate]:
    places = as_paths(paths)
    candidates = find_files(places)
    if places and not candidates:
        raise DataError(f"There are no files in {listed(places)}.")
    return candidates


def scope_of(
    candidates: list[Candidate],
    dataset: str | None,
    years: YearsLike | None,
    recipe: PathLike | None,
) -> Scope:
    """Also adds to `candidates` the files that the recipe describes."""
    overrides = None if recipe is None else read_overrides(Path(recipe))
    if overrides and overrides.settings.get("tables"):
        _add_described(candidates, overrides, dataset)
    return Scope(
        hashes=frozenset(candidate.file.hash for candidate in candidates),
        dataset=dataset,
        years=as_years(years),
        overrides=overrides,
        named=frozenset(candidate.file.hash for candidate in candidates if candidate.named),
    )


def _add_described(candidates: list[Candidate], overrides: Overrides, dataset: str | None) -> None:
    if not (name := overrides.dataset or dataset):
        raise DataError(f'{overrides.name} describes tables: put dataset = "NAME" at its top.')
    described = described_files(load_recipe(name, overrides), Path(overrides.name))
    contents = {each.file.content for each in described}
    others = [each for each in candidates if each.file.content not in contents]
    candidates[:] = [*others, *{each.file.hash: each for each in described}.values()]
