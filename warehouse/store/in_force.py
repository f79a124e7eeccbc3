"""Which sources are in force. One that is replaced or withdrawn stays stored for its runs."""

from dataclasses import dataclass
from datetime import date

from ...schemas.tables.layout import Layout
from ...schemas.tables.source import OUTDATED
from .database import Database, utc_now

IN_FORCE, REPLACED, WITHDRAWN = "in_force", "replaced", "withdrawn"
_STATUS = Layout("source_status")


@dataclass(frozen=True)
class StoredFile:
    """A stored file, and its standing.

    Attributes:
        hash, name, publisher, title, release: As it was stored.
        figures: A digest that its copies share, however they were saved.
        sequence: Its turn. Of two files with one date, the later wins.
        place: Its path from the warehouse when it was last given, or None if that is not known.
        status: `in_force`, `replaced` or `withdrawn`.
    """

    hash: str
    name: str
    publisher: str
    title: str
    release: date
    figures: str
    sequence: int
    place: str | None
    status: str


def stored_with_status(database: Database) -> list[StoredFile]:
    """List the stored files in their turn."""
    rows = database.rows(
        """SELECT hash, name, publisher, title, release, sequence, place,
                  coalesce(figures, hash) AS figures, coalesce(status, ?) AS status
           FROM source LEFT JOIN source_status ON hash = source_hash
           WHERE NOT contains(hash, ?) ORDER BY sequence""",
        IN_FORCE,
        OUTDATED,
    )
    return [StoredFile(**row) for row in rows]


def set_status(database: Database, file: StoredFile) -> None:
    """Store a file's place, status and turn as `file` has them."""
    row = _STATUS.from_rows([(file.place, file.status, utc_now())])
    database.execute("DELETE FROM source_status WHERE source_hash = ?", file.hash)
    database.insert("source_status", row, source_hash=file.hash)
    database.update("source", {"sequence": file.sequence}, hash=file.hash)


def years_held(database: Database, source_hash: str) -> set[tuple[str, str, int]]:
    """Give the dataset or economy, the table and the year of all that a source holds."""
    query = "SELECT scope, table_name, year FROM source_table WHERE source_hash = ?"
    return set(database.frame(query, source_hash).rows())
