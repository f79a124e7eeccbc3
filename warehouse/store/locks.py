"""The lock that makes writers queue, and a test for another client's hold on a file."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_log = logging.getLogger(__name__)


@contextmanager
def turn_to_write(target: Path, *, wait: bool = True) -> Iterator[bool]:
    """Be the only writer of `target`. Without `wait`, gives False if there is another."""
    lock = target.with_name(f".{target.name}.lock")
    with ExitStack() as stack:
        mine = _acquire(lock, stack, wait=False)
        if wait and not mine:
            _log.warning("Another command is writing to %s. Waiting for it to finish.", target)
            while not mine:
                mine = _acquire(lock, stack, wait=True)
        yield mine


if sys.platform == "win32":
    from filelock import FileLock, Timeout

    def _acquire(lock: Path, stack: ExitStack, *, wait: bool) -> bool:
        with suppress(Timeout):
            stack.enter_context(FileLock(lock, timeout=-1 if wait else 0))
            return True
        return False

    def open_for_writing(file: Path) -> bool:
        return False  # No need to know: Windows refuses to replace a file that is open.

else:
    import fcntl

    def _acquire(lock: Path, stack: ExitStack, *, wait: bool) -> bool:
        # The holder deletes the file, so a lock counts only on the file that still has the name.
        while True:
            with ExitStack() as attempt, suppress(BlockingIOError):
                handle = attempt.enter_context(lock.open("ab"))
                fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                if not _names(lock, handle.fileno()):
                    continue
                attempt.callback(lock.unlink, missing_ok=True)
                stack.enter_context(attempt.pop_all())
                return True
            return False

    def open_for_writing(file: Path) -> bool:
        """Whether a DuckDB client has the file open read-write."""
        # A process does not see its own locks, so its descriptors are looked through.
        for descriptor in map(int, os.listdir("/dev/fd")):
            with suppress(OSError):
                if _names(file, descriptor) and fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_RDWR:
                    return True
        with file.open("rb") as handle:
            try:
                fcntl.lockf(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                return True
        return False

    def _names(file: Path, descriptor: int) -> bool:
        try:
            return os.path.samestat(file.stat(), os.fstat(descriptor))
        except FileNotFoundError:
            return False
