"""Turn an update's arguments into the files and the scope that it works with."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...schemas.errors import DataError, UsageError, listed
from ...warehouse.sources import Candidate, find_files
from ...warehouse.sources.own.described_file import described_files
from ...warehouse.sources.settings.recipes import Overrides, load_recipe, read_overrides
from ...warehouse.store import access
from ...warehouse.store.described_sources import described_datasets
from ..runtime import local
from ..runtime.cluster import require_dask
from .plan import Scope

_LARGE_FILES, _LARGE_WAREHOUSE = 1_000_000, 20_000_000  # bytes


@dataclass(frozen=True)
class Request:
    """An update to make.

    Attributes:
        warehouse: The path of the warehouse's file.
        candidates: The files that were given, loaded but not yet read as tables.
        scope: The dataset, the years and the recipe that were asked for.
        dask: The address of a Dask scheduler, if one is to do the work.
        warnings: Those about the call itself.
    """

    warehouse: Path
    candidates: Sequence[Candidate]
    scope: Scope
    dask: str | None
    warnings: list[str]

    @property
    def is_large(self) -> bool:
        """Whether there are spare cores, and enough work to repay a worker process's start-up."""
        given = sum(len(candidate.file.content) for candidate in self.candidates)
        stored = self.warehouse.stat().st_size if self.warehouse.is_file() else 0
        return local.CORES > 1 and (given > _LARGE_FILES or stored > _LARGE_WAREHOUSE)


def request_for(
    paths: Sequence[Path],
    warehouse: Path,
    recipe: Path | None,
    dataset: str | None,
    years: Collection[int] | None,
    dask: str | None,
) -> Request:
    """Check an update's arguments, load its files and its recipe, and give them as a request."""
    require_dask(dask)
    candidates, scope = files_and_scope(paths, recipe, dataset, years)
    warnings = [] if recipe else _left_alone(warehouse, scope)
    return Request(warehouse, candidates, scope, dask, warnings)


def files_and_scope(
    paths: Sequence[Path], recipe: Path | None, dataset: str | None, years: Collection[int] | None
) -> tuple[list[Candidate], Scope]:
    """Load the files in `paths`, the recipe, and the files that the recipe describes."""
    candidates = candidates_in(paths)
    overrides = None if recipe is None else read_overrides(recipe)
    if overrides and overrides.settings.get("tables"):
        candidates = _with_described(candidates, overrides, dataset)
    return candidates, Scope(
        hashes=frozenset(candidate.file.hash for candidate in candidates),
        dataset=dataset,
        years=years,
        overrides=overrides,
        named=frozenset(candidate.file.hash for candidate in candidates if candidate.named),
    )


def candidates_in(paths: Sequence[Path]) -> list[Candidate]:
    """Load the files in `paths`. Raises `DataError` if paths are given and hold no file."""
    candidates = find_files(paths)
    if paths and not candidates:
        raise DataError(f"There are no files in {listed(paths)}.")
    return candidates


def _with_described(
    candidates: list[Candidate], overrides: Overrides, dataset: str | None
) -> list[Candidate]:
    if not (name := overrides.dataset or dataset):
        raise DataError(f'{overrides.name} describes tables: put dataset = "NAME" at its top.')
    described = described_files(load_recipe(name, overrides), Path(overrides.name))
    contents = {each.file.content for each in described}
    others = [each for each in candidates if each.file.content not in contents]
    return [*others, *{each.file.hash: each for each in described}.values()]


def _left_alone(warehouse: Path, scope: Scope) -> list[str]:
    """A dataset of the user's own tables is updated only with its recipe."""
    if not warehouse.is_file():
        return []
    with access.reading(warehouse) as database:
        own, has_others = described_datasets(database)
    if not own:
        return []
    text = f"{listed(own)} stays as it is: to update your own tables, give their --recipe."
    if scope.dataset in own or not (has_others or scope.hashes):
        raise UsageError(text)
    return [text]
