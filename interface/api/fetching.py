"""The call that downloads a publisher's files."""

from ..flows.runtime.runner import Progress, no_progress
from ..flows.steps import fetch as fetching
from ..warehouse.sources.downloads import DownloadLimits, Fetched
from ..warehouse.sources.downloads.transfer import download
from .arguments import PathLike, as_path, as_whole


def fetch(
    source: str,
    *,
    into: PathLike | None = None,
    recipe: PathLike | None = None,
    max_bytes: int = DownloadLimits.max_bytes,
    timeout: float = DownloadLimits.timeout,
    deadline: float = DownloadLimits.deadline,
    attempts: int = DownloadLimits.attempts,
    progress: Progress = no_progress,
) -> Fetched:
    """Download the files that a recipe names. On any error the folder stays as it was.

    Args:
        source: The dataset whose recipe has the addresses, such as `us` or `eu-nl`.
        into: The folder; by default `quesnay-data/SOURCE`.
        recipe: A recipe file that corrects or adds addresses.
        max_bytes: The most that one download may take, as sent and uncompressed.
        timeout, deadline: Seconds for silence from the server, and for one whole attempt.
        attempts: How often to try a download whose failure may pass.
        progress: Called with a step's name, the parts done and the parts in all.

    >>> [quesnay.fetch("example", into="downloads", recipe="site.toml").changed for _ in "12"]
    [True, False]
    """
    limits = DownloadLimits(
        as_whole(max_bytes, "size"), timeout, deadline, as_whole(attempts, "attempts")
    )
    return fetching.fetch(source, as_path(into), as_path(recipe), limits, download, progress)
