"""Tell from its beginning that a large file is of no known kind, so that it need not be read."""

import gzip
import zipfile
from pathlib import Path
from typing import IO

from ...schemas.errors import DataError, Unrecognised
from ...schemas.tables.source import SourceFile
from ..formats import signatures
from ..formats.har import is_har
from ..formats.limits import MOST_MEMBERS, ZIP_DAMAGE
from ..formats.parquet import column_names
from ..formats.text import ascii_of
from .registry import read_source

_HEAD_BYTES = 200_000
_CONTAINERS = (signatures.ZIP, signatures.GZIP, signatures.OLD_EXCEL, signatures.PARQUET)
_JSON_MARKS = ('"ESTAT"', '"BEAAPI"')


def is_unknown(path: Path) -> bool:
    """False in any doubt: the file is then read, and its reader reports what is wrong."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        file.seek(0)
        try:
            if head.startswith(signatures.ZIP):
                return _holds_only_strangers(file)
            if head.startswith(signatures.GZIP):
                head = gzip.GzipFile(fileobj=file).read(_HEAD_BYTES)
            elif head.startswith(signatures.PARQUET):
                head = ",".join(column_names(file, str(path))).encode()
        except ZIP_DAMAGE:
            return False
    return _is_strange(head)


def _holds_only_strangers(file: IO[bytes]) -> bool:
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        if "xl/workbook.xml" in archive.namelist() or len(members) > MOST_MEMBERS:
            return False
        return all(_is_strange(archive.open(each).read(_HEAD_BYTES)) for each in members)


def _is_strange(head: bytes) -> bool:
    if head.startswith(_CONTAINERS) or is_har(head):
        return False
    text = ascii_of(head)
    if any(mark in text for mark in _JSON_MARKS):
        return False
    try:
        read_source(SourceFile("", "", text.encode()))
    except DataError as error:
        return isinstance(error, Unrecognised)
    return False
