"""Which of the sources that recipes describe are listed in the warehouse's catalogue."""

from ...schemas.tables.codes import CURRENT
from ...schemas.tables.source import DESCRIBED
from .database import Database

_DESCRIBED = "source_hash IN (SELECT hash FROM source WHERE publisher = 'User' AND title = ?)"


def described_hashes(database: Database) -> set[str]:
    query = f"SELECT source_hash FROM source_content WHERE {_DESCRIBED}"
    return set(database.frame(query, DESCRIBED)["source_hash"])


def listed_hashes(database: Database) -> set[str]:
    query = f"SELECT DISTINCT source_hash FROM source_table WHERE {_DESCRIBED}"
    return set(database.frame(query, DESCRIBED)["source_hash"])


def list_only(database: Database, hashes: set[str]) -> None:
    database.execute(f"DELETE FROM source_table WHERE {_DESCRIBED}", DESCRIBED)
    database.execute(
        """INSERT INTO source_table SELECT DISTINCT * FROM (
               SELECT source_hash, 'cells', dataset, table_name, year, price_basis FROM source_cells
               UNION ALL
               SELECT source_hash, 'series', economy, table_name, year, $1 FROM source_series
               WHERE value IS NOT NULL
               UNION ALL
               SELECT source_hash, 'quarters', economy, table_name, year, $1 FROM source_quarters)
           WHERE source_hash IN (SELECT unnest($2::VARCHAR[]))""",
        CURRENT,
        sorted(hashes),
    )


def described_datasets(database: Database) -> tuple[list[str], bool]:
    """The datasets that need their recipe, and whether the warehouse has any that do not."""
    query = f"""SELECT DISTINCT dataset, {_DESCRIBED} AS own FROM source_labels
                WHERE table_name = 'use' ORDER BY ALL"""
    found = database.frame(query, DESCRIBED)
    return found.filter("own")["dataset"].to_list(), not found["own"].all()
