"""Tell a damaged warehouse from other failures, and say in one line what to do about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from ...schemas.errors import DataError
from .database import Database

_HEADERS = 3 * 4096  # These bytes come before a DuckDB file's first block.


def damage_reported(error: Exception, file: Path) -> str | None:
    """What an error says is wrong with a file, if anything. DuckDB has no class for damage."""
    text = str(error)
    if "Could not read enough bytes" in text and file.name in text:
        return "it is cut short"
    if "Corrupt database file" in text:
        return "a part of it fails its checksum"
    if "Corrupt WAL file" in text:
        return "the .wal file beside it, which holds another program's writes, is corrupt"
    if "not a valid DuckDB database" in text and file.name in text:
        return "it cannot be opened as a DuckDB database"
    return None


@contextmanager
def explaining_damage(file: Path, shown: Path, pending: Path | None) -> Iterator[None]:
    """`file` is the warehouse `shown`, or its `pending` file if one is given, or a copy of that.

    The error changes its class only here, so that no step on the way takes it for a fault of the
    data that it may pass over.
    """
    try:
        yield
    except (duckdb.Error, OSError) as error:
        if not (cause := damage_reported(error, file)):
            raise
        remedy = "Restore a copy of it, or name another file with --warehouse."
        if pending:
            remedy = (
                f"It holds the runs that wait to go into {shown}. Restore a copy of it, or move it "
                "away and update again."
            )
        place = pending or shown
        raise DataError(f"{place} is damaged: {cause}. Nothing was changed. {remedy}").about(
            place
        ) from None


def read_through(database: Database) -> None:
    """Read every stored value, since DuckDB tests a block only when it reads that block."""
    tables = database.rows(
        "SELECT schema_name, table_name FROM duckdb_tables() "
        "WHERE database_name = current_database()"
    )
    for table in tables:
        name = ".".join('"' + part.replace('"', '""') + '"' for part in table.values())
        try:
            database.value(f"SELECT bit_xor(hash(*COLUMNS(*))) FROM {name}")
        except duckdb.Error as error:  # A user's own table may fail in ways that are no damage.
            if database.file and damage_reported(error, database.file):
                raise


def seems_cut(database: Database, file: Path) -> bool:
    """Whether the file is shorter than its header says. Its lost blocks may have been spare."""
    size = database.value(
        "SELECT block_size * total_blocks FROM pragma_database_size() "
        "WHERE database_name = current_database()"
    )
    return bool(file.stat().st_size < _HEADERS + size)
