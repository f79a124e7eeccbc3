"""Complete the options of the yearly update, and refuse those that could never work."""

from dataclasses import dataclass
from pathlib import Path

from ...schemas.errors import DataError, UsageError
from ...warehouse.exports import format_for
from ...warehouse.sources.settings.recipes import (
    Overrides,
    built_in_texts,
    load_recipe,
    read_overrides,
)
from ..runtime.cluster import require_dask
from ..steps.datasets import chosen_dataset
from ..steps.fetch import folder_for, recipe_to_fetch

USUAL_SOURCE = "us"


@dataclass(frozen=True)
class YearlyOptions:
    """The options of the yearly update, with their defaults filled in.

    Attributes:
        source: What to download, if anything.
        paths: Every place to read, the folder of downloads included.
        dataset: The dataset, unless only the files can tell it.
        file_format: The export's format.
    """

    source: str | None
    paths: list[Path]
    dataset: str | None
    file_format: str


def yearly_options(
    paths: list[Path],
    source: str | None,
    into: Path | None,
    export: Path,
    file_format: str | None,
    warehouse: Path,
    recipe: Path | None,
    dataset: str | None,
    dask: str | None,
) -> YearlyOptions:
    """Fill in the yearly update's options, or raise an error if they could never work."""
    require_dask(dask)
    overrides = None if recipe is None else read_overrides(recipe)
    dataset = chosen_dataset(dataset, overrides)
    source = source or (None if paths else dataset or USUAL_SOURCE)
    dataset = dataset or source
    _require_valid(dataset, overrides)
    if source:
        recipe_to_fetch(source, recipe)
    elif into:
        raise UsageError("--into is for downloads. Add --fetch SOURCE, or leave it out.")
    file_format = format_for(export, file_format)
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path}: no such file or folder. Check the path.")
    places = [folder_for(source, into), *paths] if source else paths
    _require_apart(places, export, warehouse)
    return YearlyOptions(source, places, dataset, file_format)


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
