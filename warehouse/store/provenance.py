"""Where each published figure of a run stands: its file, release, sheet and cell."""

from typing import Any

import polars as pl

from ...schemas.tables.codes import HALVES
from ...schemas.tables.layers import IS_EVIDENCE
from .database import Database
from .sources import series_of

_CELLS = """
    SELECT table_name, block, row_code, col_code, value, name AS file, release, source_hash,
           sheet, cell, flag
    FROM (SELECT source_hash, scope AS dataset, table_name, year, price_basis
          FROM (SELECT *, rowid AS place FROM run_input) JOIN run USING (run_id)
          WHERE run_id = $1 AND year = $2 AND price_basis = $3 AND holds = 'cells'
          -- The dataset's own table comes before one borrowed from another.
          QUALIFY row_number() OVER (PARTITION BY table_name ORDER BY scope <> run.dataset, place)
              = 1)
    JOIN source_cells USING (source_hash, dataset, table_name, year, price_basis)
    JOIN source ON hash = source_hash
    WHERE year = $2 AND (table_name = 'imports') = $4 ORDER BY source_cells.rowid"""


def cell_sources(
    database: Database, run_id: int, year: int, price_basis: str, imported: bool = False
) -> pl.DataFrame:
    """The published cells of the tableau and its bridges, or else of its import matrix.

    A bridge's cell may have several rows. `part` names the margin that a row holds, and is null
    for the figure itself. A bridge that is more detailed than the table keeps its own row codes.
    """
    block, table = pl.col("block"), pl.col("table_name")
    in_bridge = (block == "bridge") | block.str.starts_with("margin:")
    return (
        database.frame(_CELLS, run_id, year, price_basis, imported)
        .filter(~IS_EVIDENCE)
        .with_columns(
            block=pl.when(in_bridge).then("bridge:" + table).otherwise(block),
            part=block.str.extract("^margin:(.*)"),
        )
        .drop("table_name")
    )


def published_cells(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    """The tableau's published cells in these inputs of one year, as `cell_sources` has them."""
    tables = inputs.filter(pl.col("table_name").is_in([*HALVES, "value_added"]), holds="cells")
    found = database.frame(
        """SELECT source_cells.*, name AS file, release, NULL::VARCHAR AS part
           FROM source_cells JOIN source ON hash = source_hash
           WHERE source_hash IN (SELECT unnest(?::VARCHAR[])) AND year = ?""",
        tables["source_hash"].to_list(),
        inputs["year"].min(),
    )
    key = ["source_hash", "dataset", "table_name", "price_basis"]
    return found.join(tables.rename({"scope": "dataset"}), on=key, how="semi")


def series_sources(database: Database, run_id: int, year: int) -> pl.DataFrame:
    """The year's lines of the accounts, with their places, from each source that the run used."""
    query = "SELECT * FROM run_input WHERE run_id = ? AND year = ?"
    return series_of(database, database.frame(query, run_id, year))


def printed_total(
    database: Database, run_id: int, year: int, table_name: str, cell: str
) -> list[dict[str, Any]]:
    """The total that one of a run's tables or accounts prints in that cell, with its place."""
    return database.rows(
        """WITH totals AS (
               SELECT source_hash, table_name, year, price_basis, name, printed, sheet, cell,
                      NULL AS flag
               FROM source_totals UNION ALL
               SELECT source_hash, table_name, year, 'current', label, value, sheet, cell, flag
               FROM source_series)
           SELECT totals.name, printed AS value, source.name AS file, release, source_hash,
                  sheet, cell, flag
           FROM run_input JOIN totals USING (source_hash, table_name, year, price_basis)
           JOIN source ON hash = source_hash
           WHERE run_id = ? AND year = ? AND table_name = ? AND cell = ?""",
        run_id,
        year,
        table_name,
        cell,
    )


def layer_sources(database: Database, run_id: int, year: int, price_basis: str) -> pl.DataFrame:
    """What each of a tableau's layers started from."""
    query = "FROM run_layer WHERE run_id = ? AND year = ? AND price_basis = ? ORDER BY rowid"
    return database.frame(query, run_id, year, price_basis)


def layers_with_priors(database: Database, *tableau: object) -> pl.DataFrame:
    """The layers of each cell of a tableau, which is given by its run, year and price basis."""
    return database.frame(
        """SELECT block, row_code, col_code, layer, kind, prior, value FROM run_valuation
           WHERE run_id = ? AND year = ? AND price_basis = ? ORDER BY rowid""",
        *tableau,
    )


def source_table(database: Database, *table: object) -> pl.DataFrame:
    """The printed cells of a table, which is given by its source, name, year and price basis."""
    return database.frame(
        """SELECT source_cells.*, name AS file, release,
                  nullif(regexp_extract(block, '^margin:(.*)', 1), '') AS part
           FROM source_cells JOIN source ON hash = source_hash
           WHERE source_hash = ? AND table_name = ? AND year = ? AND price_basis = ?
           ORDER BY source_cells.rowid""",
        *table,
    )
