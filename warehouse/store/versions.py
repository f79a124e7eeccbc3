"""The warehouse's format version, and the migrations that bring an older file up to it.

Format N is what the first N files in `migrations/` make. A released migration never changes.
"""

from importlib import resources

from ...schemas.errors import DataError
from . import views
from .database import Database


def migrations() -> list[str]:
    folder = resources.files("quesnay.warehouse.store") / "migrations"
    files = sorted((f for f in folder.iterdir() if f.name.endswith(".sql")), key=lambda f: f.name)
    return [file.read_text("utf-8") for file in files]


def version_of(database: Database, name: str) -> int:
    """The stored format, 0 for an empty database. Refuses a newer one, or another program's."""
    tables = database.rows(
        "SELECT table_name FROM duckdb_tables() WHERE database_name = current_database()"
    )
    if not tables:
        return 0
    if {"table_name": "quesnay_format"} not in tables:
        raise DataError(
            f"{name} is a DuckDB database but not a Quesnay warehouse. "
            "Name another file with --warehouse."
        )
    version = int(database.value("SELECT max(version) FROM quesnay_format"))
    if version > len(migrations()):
        raise DataError(
            f"{name} has warehouse format {version}, and this Quesnay knows formats up to "
            f"{len(migrations())}. The file was left untouched: upgrade Quesnay to open it."
        )
    return version


def migrate(database: Database, name: str) -> None:
    version = version_of(database, name)
    database.execute("CREATE TABLE IF NOT EXISTS quesnay_format (version INTEGER NOT NULL)")
    for number, script in enumerate(migrations()[version:], start=version + 1):
        database.execute(script)
        database.execute("INSERT INTO quesnay_format VALUES (?)", number)
        database.changed = True
    for statement in views.statements():
        database.execute(statement)
