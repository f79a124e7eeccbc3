"""Name a user's file by its path from the warehouse, which stays true if both are moved."""

import os
from contextlib import suppress
from pathlib import Path

from .database import Database


def path_from_warehouse(database: Database, name: str) -> str:
    """Give the path from the warehouse's folder to the file that has this name from here."""
    path = Path(name).parent.resolve() / Path(name).name
    with suppress(ValueError):  # On Windows, no path leads to another drive.
        path = Path(os.path.relpath(path, _warehouse_folder(database)))
    return path.as_posix()


def name_from_here(database: Database, place: str) -> str:
    """Give a name by which the file at this place can be opened from the working folder."""
    path = Path(os.path.normpath(_warehouse_folder(database) / place))
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _warehouse_folder(database: Database) -> Path:
    return database.path.resolve().parent if database.path else Path.cwd()
