"""The files in a download, and whether they are fit to keep."""

import io
import re
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from fnmatch import translate

import httpx
from pydantic import BaseModel

from ....schemas.errors import DataError, listed
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.sources import Download
from ....schemas.tables.source import UNDATED, Source, SourceFile, file_name
from ...formats.guard import refusing
from ...formats.limits import ZIP_DAMAGE, require_deflate
from .. import read_source
from ..discovery import file_of
from ..eurostat.download import NoFigures
from .refusals import NotThere
from .transfer import DownloadLimits

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body|!--)", re.I)
_UNFIT_NAME = re.compile(r'^(\.|~\$|$)|[\x00-\x1f<>:"|?*]')

Check = Callable[[Source], None]


class Holding(BaseModel):
    """What a file is: its hash, its release, and its tables as `dataset table`."""

    hash: str
    release: date
    tables: list[str]


def files_in(download: Download, content: bytes, limits: DownloadLimits) -> list[SourceFile]:
    def named(path: str, data: bytes) -> SourceFile:
        return file_of(download.prefix + _fit_name(path), data)

    if not content:
        raise DataError("the server sent an empty file. Try again later.")
    if _WEB_PAGE.match(content):
        raise NotThere("the server sent a web page and no table. Check the address in the recipe.")
    if not download.members:
        return [named(httpx.URL(download.url).path, content)]
    damaged = "the download is no zip, or a damaged one. Try again later."
    with refusing(ZIP_DAMAGE, lambda _: damaged), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = _matching_members(archive.infolist(), download.members)
        _require_small(members, limits, "the zip's content")
        return [named(each.filename, archive.open(each).read(each.file_size)) for each in members]


def _fit_name(path: str) -> str:
    """Only the last part of a path is kept, so nothing is written outside the folder."""
    name = file_name(path)
    if _UNFIT_NAME.search(name):
        raise DataError(f"{name!r} cannot be a file's name. Check the recipe's url and members.")
    return name


def _matching_members(
    members: list[zipfile.ZipInfo], patterns: Sequence[str]
) -> list[zipfile.ZipInfo]:
    files = [member for member in members if file_name(member.filename)[:1] not in ("", ".")]
    chosen: list[zipfile.ZipInfo] = []
    for pattern in patterns:
        fits = re.compile(translate(pattern.lower())).match
        matches = [f for f in files if fits(name := f.filename.lower()) or fits(file_name(name))]
        if not matches:
            held = listed((file_name(file.filename) for file in files), 20) or "nothing"
            raise DataError(
                f"the zip has no {pattern}; it holds {held}. Correct `members` in the recipe."
            )
        chosen += [match for match in matches if match not in chosen]
    return chosen


def _require_small(members: list[zipfile.ZipInfo], limits: DownloadLimits, what: str) -> None:
    limits.require_size(sum(member.file_size for member in members), f"{what}, unzipped,")
    require_deflate(members, what)


def holding_of(file: SourceFile, limits: DownloadLimits, require_sound: Check) -> Holding:
    """Read the file as an update would, or raise DataError."""
    parts: list[zipfile.ZipInfo] = []
    with suppress(*ZIP_DAMAGE):  # a workbook is itself a zip; its reader reports any damage
        parts = zipfile.ZipFile(io.BytesIO(file.content)).infolist()
    _require_small(parts, limits, file.name)
    try:
        source = read_source(file)
    except NoFigures:
        raise NotThere("the publisher has no figures there.") from None
    require_sound(source)
    reading = source.reading
    tables = {
        *reading.cells.select("dataset", "table_name").unique().rows(),
        *reading.series.select("economy", "table_name").unique().rows(),
        *reading.quarters.select("economy", "table_name").unique().rows(),
    }
    return Holding(hash=file.hash, release=reading.release, tables=sorted(map(" ".join, tables)))


def require_successor(name: str, old: Holding, new: dict[str, Holding], recipe: Recipe) -> None:
    """The old file must give way to one of its kind, under its own name or a new one."""
    rivals = [new[name]] if name in new else list(new.values())
    heirs = [rival for rival in rivals if set(rival.tables) & set(old.tables)]
    advice = "Check the address in the recipe; if the change is meant, fetch into a new folder."
    if not heirs:
        found = listed(table for rival in rivals for table in rival.tables)
        raise DataError(
            f"{name} holds {listed(old.tables)}, but the download is another kind of table "
            f"({found}). {advice}"
        )
    kept = {table for heir in heirs for table in heir.tables}
    needed = recipe.series_tables() - recipe.ended_tables()
    if lost := [
        f"{scope} {table}"
        for scope, _, table in (each.rpartition(" ") for each in old.tables)
        if table in needed and not any(f"{scope} {n}" in kept for n in recipe.names_of(table))
    ]:
        raise DataError(f"the new {name} lacks {listed(lost)}, which the recipe needs. {advice}")
    if UNDATED < (release := max(heir.release for heir in heirs)) < old.release:
        raise DataError(
            f"{name} is the release of {old.release}, and the download an older one, of "
            f"{release}. {advice}"
        )
