"""Turn an update's arguments into the files and the scope that it works with."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...schemas.errors import DataError, QuesnayError, UsageError, listed
from ...schemas.tables.source import DESCRIBED
from ...warehouse.sources import Candidate, find_files
from ...warehouse.sources.own.described_file import Described, as_stored, described_files
from ...warehouse.sources.settings.recipes import Overrides, load_recipe, read_overrides
from ...warehouse.store import access, own_recipes, published
from ...warehouse.store.described_sources import described_datasets
from ...warehouse.store.published import Run
from ...warehouse.store.sources import stored_files
from ..runtime import local
from ..runtime.cluster import require_dask
from .datasets import Scope
from .holding import HoldRules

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
        holding: When a new run is held as a draft.
        keeps_recipe: Whether the call's recipe is to stand for its dataset from now on.
    """

    warehouse: Path
    candidates: Sequence[Candidate]
    scope: Scope
    dask: str | None
    warnings: list[str]
    holding: HoldRules = field(default_factory=HoldRules)
    keeps_recipe: bool = False

    @property
    def is_large(self) -> bool:
        """Whether there are spare cores, and enough work to repay a worker process's start-up."""
        given = sum(len(candidate.file.content) for candidate in self.candidates)
        return (local.CORES > 1 and given > _LARGE_FILES) or repays_workers(self.warehouse)


def repays_workers(warehouse: Path | None) -> bool:
    """Tell whether there are spare cores, and a warehouse large enough to keep them busy."""
    stored = warehouse.stat().st_size if warehouse and warehouse.is_file() else 0
    return local.CORES > 1 and stored > _LARGE_WAREHOUSE


def request_for(
    paths: Sequence[Path],
    warehouse: Path,
    recipe: Path | None,
    dataset: str | None,
    years: Collection[int] | None,
    dask: str | None,
    draft: bool,
    hold_on_warning: bool,
    hold_on_revision: float | None,
    keep_recipe: bool,
    drop_recipe: bool,
    nowcast: bool,
) -> Request:
    """Check an update's arguments, load its files and its recipes, and give them as a request."""
    require_dask(dask)
    holding = HoldRules(draft, hold_on_warning, hold_on_revision)
    if (keep_recipe and (drop_recipe or not recipe)) or (drop_recipe and recipe):
        raise UsageError("--keep-recipe goes with --recipe, and --drop-recipe with neither.")
    candidates, scope = files_and_scope(paths, recipe, dataset, years)
    scope = replace(scope, nowcast=bool(nowcast))
    warnings: list[str] = []
    if warehouse.is_file():
        with access.reading(warehouse) as database:
            standing = own_recipes.standing_recipes(database)
            described = described_datasets(database)
        scope = replace(scope, standing=standing)
        scope = _dropping(scope) if drop_recipe else scope
        warnings += [] if recipe or drop_recipe else _left_alone(*described, scope)
        candidates = _with_standing(candidates, scope, warnings)
    elif drop_recipe:
        _dropping(scope)
    return Request(warehouse, candidates, scope, dask, warnings, holding, keep_recipe)


def repeated_request(warehouse: Path, run: Run, draft: bool) -> Request:
    """Give the request that brings a run up to date, with the recipe, years and nowcast it had."""
    with access.reading(warehouse) as database:
        standing = own_recipes.standing_recipes(database)
        asked = own_recipes.asked_of(database, run.run_id)
        overrides = standing.get(run.dataset) or (asked.overrides if asked else None)
        if asked is None and overrides is None:
            raise DataError("It may have had a recipe that was not kept. Update it yourself.")
        cited = {
            each["hash"] for each in published.sources(database, run) if each["title"] == DESCRIBED
        }
        files = stored_files(database, cited)
    described = as_stored(load_recipe(run.dataset, overrides), files)
    candidates = [each for each in described if isinstance(each, Described)]
    scope = Scope(
        dataset=run.dataset,
        years=asked.years if asked else None,
        overrides=overrides,
        standing=standing,
        nowcast=bool(asked and asked.nowcast),
    )
    return Request(warehouse, candidates, scope, None, [], HoldRules(draft))


def _dropping(scope: Scope) -> Scope:
    names = [name for name in scope.standing if scope.dataset in (None, name)]
    if not names:
        raise UsageError(f"No recipe stands for {scope.dataset or 'any dataset'}.")
    if len(names) > 1:
        raise UsageError(f"Recipes stand for {listed(names, 20)}. Choose with --dataset.")
    others = {name: own for name, own in scope.standing.items() if name not in names}
    return replace(scope, dataset=names[0], standing=others, drops_recipe=True)


def _with_standing(
    candidates: list[Candidate], scope: Scope, warnings: list[str]
) -> list[Candidate]:
    """Add the files that standing recipes describe, and warn of a recipe file that has changed."""
    chosen = scope.dataset or (scope.overrides and scope.overrides.dataset)
    own = scope.overrides or scope.standing.get(chosen or "")
    summary = own.settings.get("summary") if own else None
    wanted = (chosen, summary.get("dataset") if isinstance(summary, dict) else None)
    for dataset, kept in scope.standing.items():
        if (chosen and dataset not in wanted) or (scope.overrides and chosen in (None, dataset)):
            continue
        if kept.settings.get("tables"):
            candidates = _with_described(candidates, kept, dataset)
        with suppress(QuesnayError):  # The file is not needed, and may be gone.
            now = read_overrides(Path(kept.name))
            if own_recipes.kept_text(now) != own_recipes.kept_text(kept):
                warnings.append(
                    f"{kept.name} has changed since it was made to stand for {dataset}, and the "
                    "kept copy is used. To use the file, give it with --recipe."
                )
    return candidates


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
    others = [
        each
        for each in candidates
        if isinstance(each, Described) or each.file.content not in contents
    ]
    return [*others, *{each.file.hash: each for each in described}.values()]


def _left_alone(described: list[str], has_others: bool, scope: Scope) -> list[str]:
    """A dataset of the user's own tables is updated only with its recipe."""
    own = [dataset for dataset in described if dataset not in scope.standing]
    has_others |= len(own) < len(described)
    if not own:
        return []
    text = f"{listed(own)} stays as it is: to update your own tables, give their --recipe."
    if scope.dataset in own or not (has_others or scope.hashes):
        raise UsageError(text)
    return [text]
