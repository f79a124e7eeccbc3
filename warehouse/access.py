"""Open the warehouse file so that nothing is ever half written.

A writer works on a copy and renames it over the file when all went well. Readers therefore never
wait for a writer, and a failure at any point leaves the file as it was.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock

from ..schemas.errors import DataError, UsageError
from .database import Database
from .format import migrate, migrations, version_of


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    if not path.is_file():
        raise DataError(
            f"{path}: there is no warehouse here. Make one with `quesnay update PATH`, "
            "or name another with --warehouse."
        )
    with ExitStack() as stack:
        database = stack.enter_context(closing(_open(path, path, read_only=True)))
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
    draft = target.with_name(f".{target.name}.draft")
    with FileLock(target.with_name(f".{target.name}.lock")):
        _discard(draft)
        try:
            if target.exists():
                shutil.copy(target, draft)
            with closing(_open(draft, path)) as database:
                database.execute("BEGIN")  # One commit, in place of a disk sync for each insert.
                migrate(database, str(path))
                yield database
                database.execute("COMMIT")
                database.execute("CHECKPOINT warehouse")
            if database.changed:
                _replace(draft, target)
        finally:
            _discard(draft)


@contextmanager
def scratch_copy(database: Database, *, needed: bool = True) -> Iterator[Database]:
    """A copy to write in and throw away; or, if that is not needed, the database itself."""
    if not needed or database.path is None:
        yield database
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(database.path, Path(folder) / "copy.duckdb"))
        with closing(_open(copy, database.path)) as scratch:
            yield scratch


@contextmanager
def in_memory() -> Iterator[Database]:
    with closing(Database()) as database:
        migrate(database, "memory")
        yield database


def _open(file: Path, shown: Path, *, read_only: bool = False) -> Database:
    try:
        return Database(file, read_only=read_only)
    except duckdb.Error as error:
        cause = str(error).splitlines()[0].replace(str(file), str(shown))
        raise DataError(f"{shown} cannot be opened as a warehouse: {cause}") from None


def _replace(draft: Path, target: Path) -> None:
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.replace(target)


def _discard(draft: Path) -> None:
    draft.unlink(missing_ok=True)
    draft.with_name(f"{draft.name}.wal").unlink(missing_ok=True)
