"""Open the warehouse file so that nothing is ever half written.

A writer works on a copy and renames it over the file when all went well. Readers therefore never
wait for a writer, and a failure at any point leaves the last finished write whole.
"""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import duckdb

from ...schemas.errors import DataError, UsageError
from ..scratch import clear_abandoned, scratch_folder
from . import replacement
from .database import Database
from .integrity import damage_reported, explaining_damage, read_through, seems_cut
from .locks import open_for_writing, turn_to_write
from .versions import migrate, migrations, version_of

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    target = path.resolve()
    if not (replacement.beside(target, "pending").is_file() or target.is_file()):
        raise DataError(
            f"{path}: there is no warehouse here. Make one with `quesnay update PATH`, "
            "or name another with --warehouse."
        ).about(path)
    _settle(target)
    with ExitStack() as stack:
        database = _in_place(target, path, stack) or _copied(path, stack)
        if version_of(database, str(path)) < len(migrations()):
            # An older file is brought up to date in a copy, since a reader changes nothing.
            database = stack.enter_context(scratch_copy(database))
            migrate(database, str(path))
        yield database


@contextmanager
def writing(path: Path) -> Iterator[Database]:
    target = path.resolve()
    if target.is_dir():
        raise UsageError(f"{path} is a folder; --warehouse takes the name of a file.")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = replacement.beside(target, "draft")
    with _explaining_a_full_disk(path), turn_to_write(target):
        clear_abandoned(target.parent)
        replacement.settle(target)
        try:
            source = replacement.newest(target)
            stamp = replacement.copy_whole(source, draft) if source.exists() else 0
            with _opened(draft, path, source) as database:
                read_through(database)  # A new run must not rest on a damaged part.
                database.execute("BEGIN")  # One commit, in place of a disk sync for each insert.
                migrate(database, str(path))
                yield database
                database.execute("COMMIT")
                database.execute("CHECKPOINT warehouse")
            if database.changed:
                replacement.make_pending(draft, target, stamp)
        finally:
            replacement.discard(draft)
        replacement.settle(target, warn=True, fresh=database.changed)


def settle(path: Path, *, warn: bool = False) -> None:
    """Put a pending result in the warehouse's place, if nothing is in the way.

    This never waits. With `warn`, it says why a result stays pending.
    """
    with suppress(DataError):  # Whoever reads or writes next is told of a damaged pending file.
        _settle(path.resolve(), warn=warn)


def _settle(target: Path, *, warn: bool = False) -> None:
    with suppress(OSError):  # A reader may have no right to write in the folder.
        if replacement.unsettled(target):
            with turn_to_write(target, wait=False) as mine:
                if mine:
                    replacement.settle(target, warn=warn)


@contextmanager
def scratch_copy(database: Database, *, needed: bool = True) -> Iterator[Database]:
    """A copy to write in and throw away; or, if that is not needed, the database itself."""
    if not needed or database.file is None or database.path is None:
        yield database
        return
    with scratch_folder() as folder:
        copy = Path(shutil.copyfile(database.file, folder / "copy.duckdb"))
        with _opened(copy, database.path, replacement.newest(database.path.resolve())) as scratch:
            yield scratch


@contextmanager
def in_memory() -> Iterator[Database]:
    with closing(Database()) as database:
        migrate(database, "memory")
        yield database


def _in_place(target: Path, shown: Path, stack: ExitStack) -> Database | None:
    """The file itself, unless another client's lock or log, or a pending file, is in the way."""
    if replacement.newest(target) == target and not replacement.logs_of(target):
        with suppress(DataError):
            if not open_for_writing(target):
                return stack.enter_context(_opened(target, shown, target, read_only=True))
    return None


def _copied(path: Path, stack: ExitStack) -> Database:
    copy = stack.enter_context(scratch_folder()) / "copy.duckdb"
    try:
        replacement.copy_whole(source := replacement.newest(path.resolve()), copy)
    except FileNotFoundError:  # The pending file has just been put in place.
        replacement.copy_whole(source := path.resolve(), copy)
    return stack.enter_context(_opened(copy, path, source, read_only=True))


@contextmanager
def _opened(
    file: Path, shown: Path, source: Path, *, read_only: bool = False
) -> Iterator[Database]:
    """Open `file`, which is `source` or a copy of it. Damage is explained whenever it is met."""
    pending = None if source == shown.resolve() else source
    with (
        explaining_damage(file, shown, pending),
        closing(_open(file, shown, read_only)) as database,
    ):
        if read_only and seems_cut(database, file):
            read_through(database)
        yield database


def _open(file: Path, shown: Path, read_only: bool) -> Database:
    try:
        return Database(file, read_only=read_only, copy_of=shown)
    except duckdb.Error as error:
        if _lack_of_room(error) or damage_reported(error, file):
            raise
        cause = str(error).splitlines()[0].replace(str(file), str(shown))
        raise DataError(f"{shown} cannot be opened as a warehouse: {cause}") from None


@contextmanager
def _explaining_a_full_disk(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.Error) as error:
        if not (cause := _lack_of_room(error)):
            raise
        raise DataError(
            f"There is no room to write {path} ({cause}). The warehouse is as it was. Free enough "
            "space for a second copy of it and the new results, then run the command again."
        ) from None


def _lack_of_room(error: Exception) -> str | None:
    # DuckDB passes on only the system's words.
    causes = [*map(os.strerror, _NO_ROOM), "not enough space on the disk"]
    return next((cause for cause in causes if cause in str(error)), None)
