"""Finding the reader for a file.

A reader is a module with `read(document)`, which returns a Reading, or None if the content is
not of its kind. To add one, list it in `READERS`.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from ...schemas.errors import Unrecognised
from ...schemas.tables.source import Source, SourceFile
from ..formats.guard import guarded

READERS = (
    "bea.concordance",
    "bea.capital_flows",
    "bea.accounts",  # Before those that open every sheet, most of which it has no use for.
    "bea.margins",
    "bea.no_input",
    "bea.api_accounts",
    "bea.flat",
    "bea.summary",
    "bea.bridge",
    "bea.itable",
    "bea.table_replies",
    "ibge.supply_use",
    "eurostat.reader",
    "orani",
    "statbank",
    "own.plain",
)
"""Tried in this order, and imported only when there is a file to read."""

_LIBRARIES = ("quesnay", "fastexcel", "polars", "xlrd")


@cache
def reader_version() -> str:
    """A digest of the code that reads files. A source stored under another is read again."""
    return digest_of(("warehouse/formats", "warehouse/sources"), _LIBRARIES).hex()[:16]


def digest_of(folders: Iterable[str], libraries: Iterable[str]) -> bytes:
    """A digest of the code in these folders of Quesnay, and of these libraries' versions."""
    digest = hashlib.sha256(" ".join(map(metadata.version, libraries)).encode())
    for folder in folders:
        for file in sorted((Path(__file__).parents[2] / folder).rglob("*.py"), key=Path.as_posix):
            digest.update(file.read_bytes())
    return digest.digest()


@guarded(lambda file: file.name)
def read_source(file: SourceFile) -> Source:
    """Recognise a file by its content, read it and check it, or raise DataError."""
    # Imported here so that an update with nothing new to read need not load Pandera.
    from ...schemas.tables.source_checks import check_reading
    from .document import Document

    document = Document(file)
    readers = [import_module(f".{name}", __package__) for name in READERS]
    for reader in readers:
        if (reading := reader.read(document)) is not None:
            return Source(file, check_reading(reading, file.name))
    raise Unrecognised(
        f"{file.name}: not a kind of file that Quesnay reads (see Sources in the manual). "
        "If it is a table of your own, describe it with `quesnay init`."
    )
