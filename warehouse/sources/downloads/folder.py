"""Bring a folder up to date: download and check everything, and only then replace anything."""

import os
import shutil
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

from filelock import FileLock

from ....schemas.display import displayed
from ....schemas.errors import DataError, UsageError, listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.source import SourceFile
from ...formats.limits import read_file
from ..discovery import file_of
from .contents import Check, Holding, files_in, holding_of, require_successor
from .record import RECORD, Entry, hash_at, read_record, record_bytes, request_key
from .refusals import NotThere, PassingFailure
from .transfer import Downloader, DownloadLimits, is_address, shown

Holdings = dict[str, Holding]
Inspector = Callable[[SourceFile], Holding]


@displayed("name", "status", "release")
@dataclass(frozen=True)
class FetchedFile:
    """A file in a fetched folder.

    Attributes:
        name, hash: Its name there, and its SHA-256.
        status: `new`, `replaced` or `unchanged`.
        address, fetched_at: Where it came from, without any password or query, and when.
        release: The date that the publisher gives it.

    >>> {file.status for file in quesnay.fetch("example", into="new", recipe="site.toml").files}
    {'new'}
    """

    name: str
    status: str
    address: str
    release: date
    fetched_at: datetime
    hash: str


@displayed("folder", "changed", "files", details=("files", "removed", "missing"))
@dataclass(frozen=True)
class Fetched:
    """A folder after a fetch.

    Attributes:
        folder, files: The folder, and the files that the recipe's downloads gave.
        removed: The files that the publisher now gives under another name.
        missing: The optional downloads that the publisher does not have at their addresses.

    >>> quesnay.fetch("example", recipe="site.toml").folder.parts
    ('quesnay-data', 'example')
    """

    folder: Path
    files: list[FetchedFile]
    removed: list[str]
    missing: list[str] = field(default_factory=list)

    @property
    def changed(self) -> bool:
        """Whether any file is new or replaced."""
        return any(file.status != "unchanged" for file in self.files)


def require_downloads(recipe: Recipe) -> None:
    if not recipe.downloads:
        raise UsageError(
            f"The recipe for {recipe.dataset} has no addresses. Fetch us or a country of "
            "Eurostat's, such as eu-nl, or give [downloads.NAME] with a url in a recipe file "
            "(--recipe)."
        )
    for name, wanted in recipe.downloads.items():
        if not is_address(wanted.url):
            raise DataError(f"The recipe's downloads.{name}.url is no http or https address.")


def fetch_files(
    recipe: Recipe,
    folder: Path,
    limits: DownloadLimits,
    download: Downloader,
    require_sound: Check,
    progress: Callable[[str, int, int], None],
) -> Fetched:
    inspect = partial(holding_of, limits=limits, require_sound=require_sound)
    if folder.is_file():
        raise UsageError(f"{folder} is a file; --into takes the name of a folder.")
    with _staging(folder) as stage:
        before = read_record(folder)
        after: dict[str, Entry] = {}
        missing: list[str] = []
        for name, wanted in recipe.downloads.items():
            progress("Fetching", len(after), len(recipe.downloads))
            try:
                old = before.get(name)
                after[name] = _refresh(recipe, name, old, folder, stage, limits, download, inspect)
            except DataError as error:
                # Once a file has been fetched, going on without it would mix releases.
                if isinstance(error, NotThere) and wanted.optional and name not in before:
                    missing.append(f"{name} ({shown(wanted.url)}): {error}")
                    continue
                raise DataError(
                    f"{name} ({shown(wanted.url)}): {error}\n\nNothing in {folder} was changed."
                ) from None
        counts = Counter(name.casefold() for entry in after.values() for name in entry.files)
        if twice := listed(name for name, count in counts.items() if count > 1):
            raise DataError(
                f"Two of the recipe's downloads give {twice}. Remove one, or give it a prefix."
            )
        fetched = replace(_fetch_outcome(folder, before, after), missing=missing)
        if after != before:
            (stage / RECORD).write_bytes(record_bytes(after))
        _move_in(stage, folder, fetched.removed)
        return fetched


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    stage = folder / ".quesnay-incoming"
    with FileLock(folder / ".quesnay-fetch.lock"):
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        try:
            yield stage
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def _refresh(
    recipe: Recipe,
    name: str,
    old: Entry | None,
    folder: Path,
    stage: Path,
    limits: DownloadLimits,
    download: Downloader,
    inspect: Inspector,
) -> Entry:
    """Put the download's changed files in `stage`, checked, and describe all of them."""
    wanted = recipe.downloads[name]
    kept = old if old and old.request == request_key(wanted) else None
    kept = kept if kept and kept.is_whole_in(folder) else None
    try:
        body = download(wanted.url, kept.conditions if kept else {}, limits)
    except PassingFailure as failure:
        raise DataError(f"{failure} (attempt {limits.attempts}). Try again later.") from None
    if body is None:
        assert kept
        return kept
    files = files_in(wanted, body.content, limits)
    if len({file.name.casefold() for file in files}) < len(files):
        raise DataError("two of the zip's members have one name. Narrow `members` in the recipe.")
    hashes = {file.name: file.hash for file in files}
    if kept and hashes == {file_name: held.hash for file_name, held in kept.files.items()}:
        return kept.model_copy(update={"conditions": body.conditions})
    new = {file.name: inspect(file) for file in files}
    replaced = _unrecorded(folder, new, old, inspect) | (old.files if old else {})
    for file_name, held in replaced.items():
        require_successor(file_name, held, new, recipe)
    for file in files:
        if hash_at(folder / file.name) != file.hash:
            (stage / file.name).write_bytes(file.content)
    return Entry(
        address=shown(wanted.url),
        request=request_key(wanted),
        fetched_at=datetime.now(UTC).replace(microsecond=0),
        conditions=body.conditions,
        files=new,
    )


def _unrecorded(folder: Path, new: Holdings, old: Entry | None, inspect: Inspector) -> Holdings:
    """Good files that were put in the folder by hand deserve the same care as fetched ones."""
    found = {}
    for name, holding in new.items():
        path = folder / name
        if path.is_dir():
            raise DataError(f"{path} is a folder. Move it away.")
        if not (old and name in old.files) and hash_at(path) not in (None, holding.hash):
            with suppress(DataError):
                found[name] = inspect(file_of(name, read_file(path)))
    return found


def _fetch_outcome(folder: Path, before: dict[str, Entry], after: dict[str, Entry]) -> Fetched:
    files = []
    for entry in after.values():
        for name, held in entry.files.items():
            status = {None: "new", held.hash: "unchanged"}.get(hash_at(folder / name), "replaced")
            about = (entry.address, held.release, entry.fetched_at, held.hash)
            files.append(FetchedFile(name, status, *about))
    current = {file.name for file in files}
    removed = [
        name
        for key in after
        for name, held in (before[key].files.items() if key in before else ())
        if name not in current and hash_at(folder / name) == held.hash
    ]
    return Fetched(folder, files, removed)


def _move_in(stage: Path, folder: Path, removed: list[str]) -> None:
    """All or none. The record goes last, so the next fetch repairs even a power cut."""
    arriving = sorted((path.name for path in stage.iterdir()), key=lambda name: name == RECORD)
    for name in arriving:
        with (stage / name).open("rb+") as file:
            os.fsync(file.fileno())
    aside = stage / ".old"
    aside.mkdir()
    with ExitStack() as undo:
        for name in (*removed, *arriving):
            if (folder / name).exists():
                (folder / name).replace(aside / name)
                undo.callback((aside / name).replace, folder / name)
            if name in arriving:
                (stage / name).replace(folder / name)
                undo.callback((folder / name).unlink)
        undo.pop_all()
