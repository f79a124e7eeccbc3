"""How much one file may unpack to, so that a small archive cannot exhaust the memory."""

import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass

from ..schemas.errors import DataError

MOST_MEMBERS = 2_000
MOST_UNZIPPED_BYTES = 1_000_000_000
MOST_NESTED_ARCHIVES = 3

ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
"""What Python raises for a damaged or encrypted archive."""

_ADVICE = "Unpack the files that you need, and pass those."


@dataclass
class Allowance:
    """What has been unpacked from the file `name`, the archives within it included."""

    name: str
    members: int = 0
    size: int = 0

    @property
    def bytes_left(self) -> int:
        return MOST_UNZIPPED_BYTES - self.size

    def take(self, members: int, size: int, depth: int) -> None:
        self.members += members
        self.size += size
        for excess, what in (
            (self.members > MOST_MEMBERS, f"holds more than {MOST_MEMBERS:,} files"),
            (self.bytes_left < 0, f"unpacks to more than {MOST_UNZIPPED_BYTES:,} bytes"),
            (depth > MOST_NESTED_ARCHIVES, f"nests more than {MOST_NESTED_ARCHIVES} archives"),
        ):
            if excess:
                raise DataError(f"{self.name}: it {what}. {_ADVICE}")


def require_deflate(members: Iterable[zipfile.ZipInfo], what: str) -> None:
    """Python inflates other methods in one piece, whatever size the member states."""
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise DataError(f"{what} is compressed by a method other than deflate.")
