"""Download the files that a recipe names, and keep them only if all are sound."""

from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from ...schemas.errors import UsageError
from ...schemas.settings.recipe import Recipe
from ...warehouse.sources.downloads import DownloadLimits, Fetched, fetch_files, require_downloads
from ...warehouse.sources.downloads.transfer import Downloader
from ...warehouse.sources.eurostat.download import address_for
from ...warehouse.sources.settings.recipes import load_recipe, read_overrides
from ..runtime.runner import Progress, no_progress
from .damage import require_sound


def fetch(
    source: str,
    into: Path | None,
    recipe: Path | None,
    limits: DownloadLimits,
    download: Downloader,
    progress: Progress = no_progress,
) -> Fetched:
    """Download the files that the recipe of `source` names, and report what was fetched.

    They go to the folder that `folder_for` gives. `recipe` is the user's own recipe file, if there
    is one. A file is refused if a table that the recipe uses is damaged.
    """
    loaded = recipe_to_fetch(source, recipe)
    check = partial(require_sound, recipe=loaded)
    return fetch_files(loaded, folder_for(source, into), limits, download, check, progress)


def folder_for(source: str, into: Path | None) -> Path:
    """Give the folder for downloads: `into`, or by default quesnay-data/SOURCE."""
    return into or Path("quesnay-data", source)


def recipe_to_fetch(source: str, recipe: Path | None) -> Recipe:
    """Load the recipe of `source`, with the user's `recipe` file, and keep only its own downloads.

    Raises an error if that file is for another dataset, or if there is nothing to download.
    """
    overrides = None if recipe is None else read_overrides(recipe)
    if overrides and overrides.dataset not in (None, source):
        raise UsageError(f"{overrides.name} is a recipe for {overrides.dataset}, not {source}.")
    loaded = load_recipe(source, overrides)
    downloads = {
        name: wanted.model_copy(update={"url": address_for(source, wanted.url)})
        for name, wanted in loaded.downloads.items()
        if any(fnmatchcase(source, pattern) for pattern in wanted.datasets or ["*"])
    }
    loaded = loaded.model_copy(update={"downloads": downloads})
    require_downloads(loaded)
    return loaded
