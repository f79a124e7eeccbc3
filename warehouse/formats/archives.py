"""The files within zips and .gz files, read in memory."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from pathlib import PurePath

from . import signatures
from .guard import refusing
from .limits import CHUNK_BYTES, ZIP_DAMAGE, Allowance, require_deflate

HIDDEN_OR_LOCK = (".", "~$", "__MACOSX", "__pycache__", "__init__.py")

_OFFICE_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}

Member = tuple[str, bytes]


def unpack(
    name: str, content: bytes, named: bool, allowance: Allowance | None = None, depth: int = 1
) -> Iterator[tuple[str, bytes, bool]]:
    """The file itself, or each member as `archive/member`. Members of a zip count as unnamed."""
    allowance = allowance or Allowance(name, len(content))
    is_gzip = content.startswith(signatures.GZIP)
    damaged = (
        f"{name}: the archive is damaged, cut short or locked by a password. "
        "Download it again, or unpack it and pass its files."
    )
    with refusing(ZIP_DAMAGE, lambda _: damaged):
        members = (_gunzip if is_gzip else _unzip)(name, content, allowance, depth)
    if members is None:
        yield name, content, named
    for inner, data in members or ():
        yield from unpack(f"{name}/{inner}", data, named and is_gzip, allowance, depth + 1)


def _gunzip(name: str, content: bytes, allowance: Allowance, depth: int) -> list[Member]:
    allowance.take(1, 0, depth)
    with gzip.open(io.BytesIO(content)) as stream:
        # A .gz file does not state its size, so it is measured before any of it is kept.
        while chunk := stream.read(CHUNK_BYTES):
            allowance.take(0, len(chunk), depth)
        stream.seek(0)
        return [(PurePath(name).name.removesuffix(".gz"), stream.read())]


def _unzip(name: str, content: bytes, allowance: Allowance, depth: int) -> list[Member] | None:
    """None for what is no zip. A workbook is one, but its own reader opens it."""
    called_zip = name.lower().endswith(".zip")
    if not content.startswith((signatures.ZIP, signatures.EMPTY_ZIP)) and not called_zip:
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
