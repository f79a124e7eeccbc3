"""The call that downloads a publisher's files."""

from functools import partial
from pathlib import Path

from ..flows.runtime.runner import Progress, no_progress
from ..flows.steps.damage import require_sound
from ..schemas.errors import UsageError
from ..schemas.recipe import Recipe
from ..warehouse.sources.downloads import Fetched, Limits, fetch_files, require_downloads
from ..warehouse.sources.settings.recipes import load_recipe, read_overrides
from .arguments import PathLike


def fetch(
    source: str,
    *,
    into: PathLike | None = None,
    recipe: PathLike | None = None,
    max_bytes: int = Limits.max_bytes,
    timeout: float = Limits.timeout,
    deadline: float = Limits.deadline,
    attempts: int = Limits.attempts,
    progress: Progress = no_progress,
) -> Fetched:
    """Download the files that the recipe for `source` names, by default to `quesnay-data/SOURCE`.

    On any error the folder stays as it was. `timeout` and `deadline` are in seconds.
    """
    limits = Limits(max_bytes, timeout, deadline, attempts)
    loaded = recipe_to_fetch(source, recipe)
    check = partial(require_sound, recipe=loaded)
    return fetch_files(loaded, folder_for(source, into), limits, check, progress)


def folder_for(source: str, into: PathLike | None) -> Path:
    return Path("quesnay-data", source) if into is None else Path(into)


def recipe_to_fetch(source: str, recipe: PathLike | None) -> Recipe:
    overrides = None if recipe is None else read_overrides(Path(recipe))
    if overrides and overrides.dataset not in (None, source):
        raise UsageError(f"{overrides.name} is a recipe for {overrides.dataset}, not {source}.")
    loaded = load_recipe(source, overrides)
    require_downloads(loaded)
    return loaded
