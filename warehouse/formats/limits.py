"""How large a file may be, packed, unpacked and in cells. See docs/reference/sources.md."""

import os
import stat
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...schemas.errors import DataError

MOST_FILE_BYTES = 4_000_000_000
MOST_UNZIPPED_BYTES = 8_000_000_000
MOST_MEMBERS = 2_000
MOST_NESTED_ARCHIVES = 3
MOST_CELLS = 250_000_000
MOST_SETTINGS_BYTES = 10_000_000
READ_UNSEEN_BYTES = 50_000_000
"""A larger file in a folder is read only if it begins like a known kind."""

# Past a modest size, a file must hold enough to justify the memory that it asks for.
MODEST_BYTES, MOST_COMPRESSION = 500_000_000, 200
MODEST_CELLS, MOST_CELLS_PER_FILLED = 10_000_000, 100

CHUNK_BYTES = 1 << 22
ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
"""What Python raises for a damaged or encrypted archive."""

_ADVICE = "Pass only the tables that you need, each as a file of its own."


def read_file(path: Path, most: int | None = None) -> bytes:
    """The bytes of a file or a pipe. A file's size is checked before any is read."""
    most = most or MOST_FILE_BYTES
    with reporting_unreadable():
        status = path.stat()
        if stat.S_ISFIFO(status.st_mode):
            return _read_pipe(path, most)
        if not stat.S_ISREG(status.st_mode):
            raise DataError(f"{path}: this is a device or a socket, not a file. Check the path.")
        _require_size(str(path), status.st_size, most)
        with path.open("rb") as file:
            return file.read(status.st_size)


def _read_pipe(path: Path, most: int) -> bytes:
    content = bytearray()
    # Opened in the usual way, a pipe that nothing writes to would wait for ever.
    with open(os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0)), "rb") as pipe:
        os.set_blocking(pipe.fileno(), True)
        while chunk := pipe.read(CHUNK_BYTES):
            content += chunk
            _require_size(str(path), len(content), most)
    return bytes(content)


@contextmanager
def reporting_unreadable() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(
            f"{error.filename}: cannot be read ({error.strerror}). "
            "Check its permissions, and close any program that has it open."
        ) from None


def _require_size(name: str, size: int, most: int) -> None:
    if size > most:
        raise DataError(f"{name}: it is larger than the limit of {most:,} bytes. Check the file.")


def require_cells(place: str, count: int) -> None:
    if count > MOST_CELLS:
        raise DataError(
            f"{place}: it has {count:,} cells, and the limit is {MOST_CELLS:,}. {_ADVICE}"
        )


def require_pairs(place: str, rows: int, columns: int) -> None:
    """A long table may list few of its pairs, but exports and models hold it as a full matrix."""
    if rows * columns > MOST_CELLS:
        raise DataError(
            f"{place}: its {rows:,} rows and {columns:,} columns make {rows * columns:,} cells, "
            f"and the limit is {MOST_CELLS:,}. Check which columns hold the codes, or merge some."
        )


def most_cells(filled: int) -> int:
    return min(MOST_CELLS, max(MODEST_CELLS, MOST_CELLS_PER_FILLED * filled))


def require_range(place: str, height: int, width: int, filled: int) -> None:
    """A sheet is held as a full rectangle, so one far-away cell can cost any amount of memory."""
    if height * width > most_cells(filled):
        raise DataError(
            f"{place}: it spans {height:,} rows and {width:,} columns, which is past the limit on "
            "cells. Delete any stray cell far below or to the right of the table."
        )


@dataclass
class Allowance:
    """A count of what has been unpacked from a file, inner archives included.

    Attributes:
        name, packed: The file's name, and its size in bytes.
        members, size: How many files have been unpacked, and how many bytes.
    """

    name: str
    packed: int
    members: int = 0
    size: int = 0

    def take(self, members: int, size: int, depth: int) -> None:
        self.members += members
        self.size += size
        most = min(MOST_UNZIPPED_BYTES, max(MODEST_BYTES, MOST_COMPRESSION * self.packed))
        for excess, what in (
            (self.members > MOST_MEMBERS, f"holds more than {MOST_MEMBERS:,} files"),
            (self.size > most, f"unpacks to more than {most:,} bytes, the limit for its size"),
            (depth > MOST_NESTED_ARCHIVES, f"nests more than {MOST_NESTED_ARCHIVES} archives"),
        ):
            if excess:
                raise DataError(f"{self.name}: it {what}. {_ADVICE}")


def require_deflate(members: Iterable[zipfile.ZipInfo], what: str) -> None:
    """Python inflates other methods in one piece, whatever size the member states."""
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise DataError(f"{what} is compressed by a method other than deflate.")
