"""The hidden record of where a folder's files came from."""

import hashlib
from datetime import datetime
from pathlib import Path
from typing import Annotated

import httpx
from pydantic import BaseModel, StringConstraints, TypeAdapter, ValidationError

from ....schemas.settings.sources import Download
from ...formats.limits import read_file
from ..discovery import file_of
from .contents import Holding

RECORD = ".quesnay-fetch.json"
FileName = Annotated[str, StringConstraints(pattern=r"^[^./\\][^/\\]*$")]


class Entry(BaseModel):
    """The record of one download.

    Attributes:
        address: Where it is from.
        request: A stand-in for the address with its query, members and prefix.
        fetched_at: When it was downloaded.
        conditions: The headers with which to ask whether it has changed.
        files: What each file that came of it holds, by name.
    """

    address: str
    request: str
    fetched_at: datetime
    conditions: dict[str, str]
    files: dict[FileName, Holding]

    def is_whole_in(self, folder: Path) -> bool:
        return all(hash_at(folder / name) == held.hash for name, held in self.files.items())


_ENTRIES = TypeAdapter(dict[str, Entry])


def request_key(download: Download) -> str:
    address = httpx.URL(download.url).copy_with(userinfo=b"")
    request = repr((str(address), download.members)) + download.prefix
    return hashlib.sha256(request.encode()).hexdigest()[:16]


def hash_at(path: Path) -> str | None:
    return file_of(path.name, read_file(path)).hash if path.is_file() else None


def read_record(folder: Path) -> dict[str, Entry]:
    """A lost or damaged record only costs a full download."""
    try:
        return _ENTRIES.validate_json((folder / RECORD).read_bytes())
    except (FileNotFoundError, ValidationError):
        return {}


def record_bytes(entries: dict[str, Entry]) -> bytes:
    return _ENTRIES.dump_json(entries, indent=2) + b"\n"
