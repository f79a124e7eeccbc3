"""Temporary folders that do not outlast their command for long, even if it is killed.

The owner holds a lock in its folder, and the system frees that lock however the owner ends. A
folder whose lock is free is therefore abandoned.
"""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A folder that is hidden in `parent`, or else lies among the system's temporary files."""
    with ExitStack() as stack:
        yield claimed_folder(stack, parent)


def claimed_folder(stack: ExitStack, parent: Path | None = None) -> Path:
    """A scratch folder that is in use while the `stack` is kept, and is removed if that closes."""
    from filelock import FileLock

    clear_abandoned(parent)
    folder = Path(tempfile.mkdtemp(prefix=".quesnay." if parent else "quesnay-", dir=parent))
    stack.callback(shutil.rmtree, folder, ignore_errors=True)
    with suppress(OSError):  # Where nothing can be locked, the folder is never marked.
        stack.enter_context(FileLock(folder / ".lock", thread_local=False))
        _mark(folder).touch()
    return folder


def clear_abandoned(parent: Path | None = None) -> None:
    """Remove the scratch folders of ended commands from `parent`, or from the temporary files."""
    with suppress(OSError):
        for folder in (parent or Path(tempfile.gettempdir())).glob("*quesnay[.-]*"):
            with suppress(OSError):  # It is in use, or it is another user's.
                if _mark(folder).exists() and not folder.is_symlink():
                    _remove_if_free(folder)


def _remove_if_free(folder: Path) -> None:
    from filelock import FileLock

    with FileLock(folder / ".lock", blocking=False):
        pass  # Nobody takes an abandoned folder back, and Windows removes no open file.
    shutil.rmtree(folder, ignore_errors=True)


def _mark(folder: Path) -> Path:
    """Made once the lock is held. It bears the folder's name, so a renamed folder is safe."""
    return folder / f".scratch-{folder.name}"
