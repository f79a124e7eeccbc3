"""The lock that makes writers queue, and a test for another client's hold on a file."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_log = logging.getLogger(__name__)


@contextmanager
def turn_to_write(target: Path, *, wait: bool = True) -> Iterator[bool]:
    """Be the only writer of `target`. Without `wait`, gives False if there is another."""
    file = target.with_name(f".{target.name}.lock")
    lock = FileLock(file)
    with suppress(Timeout):
        lock.acquire(blocking=False)
    if wait and not lock.is_locked:
        _log.warning("Another command is writing to %s. Waiting for it to finish.", target)
        lock.acquire()
    try:
        yield lock.is_locked
    finally:
        if lock.is_locked:
            with suppress(OSError):  # Those who wait notice, and lock a new file.
                file.unlink()
            lock.release()


if sys.platform == "win32":

    def open_for_writing(file: Path) -> bool:
        return False  # No need to know: Windows refuses to replace a file that is open.

else:
    import fcntl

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
