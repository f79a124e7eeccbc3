"""The lock that makes writers queue, and care for the locks of DuckDB's other clients.

A POSIX lock belongs to the whole process, which loses it on closing any descriptor of the file. So
a file that a connection in this process has open for writing is never opened a second time.
"""

import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

if sys.platform != "win32":
    import fcntl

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


def copy_file(source: Path, copy: Path) -> None:
    """Copy a file, and leave a connection in this process its lock on it."""
    if sys.platform == "win32" or (descriptor := _own_descriptor(source)) is None:
        shutil.copyfile(source, copy)
        return
    with copy.open("wb") as out:
        while block := os.pread(descriptor, 2**20, out.tell()):
            out.write(block)


def open_for_writing(file: Path) -> bool:
    """Whether a DuckDB client, in any process, has the file open read-write."""
    if sys.platform == "win32":
        return False  # No need to know: Windows refuses to replace a file that is open.
    if _own_descriptor(file) is not None:
        return True
    with suppress(FileNotFoundError), file.open("rb") as handle:
        try:
            fcntl.lockf(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return True
    return False


def _own_descriptor(file: Path) -> int | None:
    """The descriptor by which this process has the file open for writing, if it has.

    Its lock is taken again, since an update may have read the file among a folder's sources.
    """
    assert sys.platform != "win32"
    for descriptor in map(int, os.listdir("/dev/fd")):
        with suppress(OSError):
            same = os.path.samestat(file.stat(), os.fstat(descriptor))
            if same and fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_RDWR:
                with suppress(OSError):
                    fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return descriptor
    return None
