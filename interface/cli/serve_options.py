"""Turn the options of `quesnay serve` into a job, refusing what could never work."""

from functools import partial
from pathlib import Path

from ..api.fetching import fetch, folder_for, recipe_to_fetch
from ..api.updating import candidates_in, scope_of
from ..flows.runtime.cluster import require_dask
from ..flows.steps.export_latest import Yearly
from ..flows.steps.publish import Request
from ..schemas.errors import DataError, UsageError
from ..warehouse.exports import format_for
from ..warehouse.sources.settings.recipes import (
    Overrides,
    built_in_texts,
    load_recipe,
    read_overrides,
)

USUAL_SOURCE = "us"


def yearly_job(
    paths: list[Path],
    *,
    source: str | None,
    into: Path | None,
    out: Path,
    file_format: str | None,
    recipe: Path | None,
    warehouse: Path,
    dataset: str | None,
    dask: str | None = None,
) -> Yearly:
    require_dask(dask)
    overrides = None if recipe is None else read_overrides(recipe)
    meant = overrides.dataset if overrides else None
    if dataset and meant and dataset != meant:
        raise UsageError(f"The recipe is for {meant}, but --dataset asks for {dataset}.")
    source = source or (None if paths else dataset or meant or USUAL_SOURCE)
    dataset = dataset or meant or source
    _require_valid(dataset, overrides)
    if source:
        recipe_to_fetch(source, recipe)
    elif into:
        raise UsageError("--into is for downloads. Add --fetch SOURCE, or leave it out.")
    file_format = format_for(out, file_format)
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path}: no such file or folder. Check the path.")
    places = [folder_for(source, into), *paths] if source else paths
    _require_apart(places, out, warehouse)

    def request() -> Request:
        candidates = candidates_in(places)
        return Request(warehouse, candidates, scope_of(candidates, dataset, None, recipe))

    fetching = partial(fetch, source, into=into, recipe=recipe) if source else None
    return Yearly(warehouse, fetching, request, out, file_format, dask)


def _require_valid(dataset: str | None, overrides: Overrides | None) -> None:
    """Where only the files will tell the dataset, the recipe must suit some dataset."""
    errors = []
    for name in [dataset] if dataset else ["unnamed", *built_in_texts()]:
        try:
            load_recipe(name, overrides)
        except DataError as error:
            errors.append(error)
        else:
            return
    raise errors[-1]


def _require_apart(places: list[Path], out: Path, warehouse: Path) -> None:
    if warehouse.is_dir():
        raise UsageError(f"{warehouse} is a folder; --warehouse takes the name of a file.")
    for place in (*places, warehouse):
        if place.resolve().is_relative_to(out.resolve()):
            raise UsageError(f"The export {out} would replace {place}. Choose another --export.")
        if out.resolve().is_relative_to(place.resolve()):
            raise UsageError(f"The export {out} would be read as input. Put it outside {place}.")
