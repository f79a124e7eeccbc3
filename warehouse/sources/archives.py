"""The files within zips and .gz files, read in memory."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from pathlib import PurePath

from ...schemas.errors import DataError
from ..limits import ZIP_DAMAGE, Allowance, require_deflate

HIDDEN_OR_LOCK = (".", "~$", "__MACOSX")

_ZIP_MARKS, _GZIP_MARK = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_OFFICE_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}

Member = tuple[str, bytes]


def unpack(name: str, content: bytes, named: bool) -> Iterator[tuple[str, bytes, bool]]:
    """The file itself, or each member as `archive/member`. Members of a zip count as unnamed."""
    return _unpack(name, content, named, Allowance(name), 1)


def _unpack(
    name: str, content: bytes, named: bool, allowance: Allowance, depth: int
) -> Iterator[tuple[str, bytes, bool]]:
    is_gzip = content.startswith(_GZIP_MARK)
    try:
        members = (_gunzip if is_gzip else _unzip)(name, content, allowance, depth)
    except DataError:
        raise
    except ZIP_DAMAGE:
        raise DataError(
            f"{name}: the archive is damaged, cut short or locked by a password. "
            "Download it again, or unpack it and pass its files."
        ) from None
    if members is None:
        yield name, content, named
    for inner, data in members or ():
        yield from _unpack(f"{name}/{inner}", data, named and is_gzip, allowance, depth + 1)


def _gunzip(name: str, content: bytes, allowance: Allowance, depth: int) -> list[Member]:
    data = io.BytesIO()
    allowance.take(1, 0, depth)
    with gzip.open(io.BytesIO(content)) as stream:
        while chunk := stream.read(1 << 20):
            allowance.take(0, data.write(chunk), depth)
    return [(PurePath(name).name.removesuffix(".gz"), data.getvalue())]


def _unzip(name: str, content: bytes, allowance: Allowance, depth: int) -> list[Member] | None:
    """None for what is no zip. A workbook is one, but its own reader opens it."""
    called_zip = name.lower().endswith(".zip")
    if not content.startswith(_ZIP_MARKS) and not called_zip:
        return None
    if not called_zip and not zipfile.is_zipfile(io.BytesIO(content)):
        return None  # most likely a damaged workbook, which its reader reports
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if _OFFICE_PARTS.intersection(archive.namelist()):
            return None
        members = sorted(filter(_is_shown, archive.infolist()), key=lambda each: each.filename)
        require_deflate(members, name)
        allowance.take(len(members), sum(member.file_size for member in members), depth)
        return [(each.filename, archive.open(each).read(each.file_size)) for each in members]


def _is_shown(member: zipfile.ZipInfo) -> bool:
    parts = member.filename.replace("\\", "/").removeprefix("./").split("/")
    return bool(parts[-1]) and not any(part.startswith(HIDDEN_OR_LOCK) for part in parts)
