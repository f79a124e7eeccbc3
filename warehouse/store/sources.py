"""Take sources and their figures out of the warehouse."""

from itertools import chain
from typing import Any

import polars as pl

from ...schemas.tables.flags import IS_BREAK
from ...schemas.tables.source import OUTDATED, SourceFile
from .database import Database


def stored_readers(database: Database) -> dict[str, str | None]:
    """The hash of each stored file, and the version of the code that read it."""
    query = "SELECT hash, reader FROM source WHERE NOT contains(hash, ?) ORDER BY sequence"
    return dict(database.frame(query, OUTDATED).rows())


def stored_files(database: Database, hashes: set[str]) -> list[SourceFile]:
    rows = database.rows(
        """SELECT name, hash, content
           FROM source JOIN source_content ON split_part(hash, ?, 1) = source_hash
           WHERE hash IN (SELECT unnest(?::VARCHAR[])) ORDER BY sequence""",
        OUTDATED,
        sorted(hashes),
    )
    return [SourceFile(**row) for row in rows]


def catalogue(database: Database) -> pl.DataFrame:
    """Every table and year that any source in force holds."""
    return database.frame(
        """SELECT source_table.*, name AS file, publisher, title, release, sequence, ingested_at,
                  coalesce(figures, hash) AS figures
           FROM source_table JOIN source ON hash = source_hash
           WHERE hash NOT IN (SELECT source_hash FROM source_status WHERE status <> 'in_force')
           ORDER BY sequence, holds, scope, table_name, year, price_basis"""
    )


def faults_of(database: Database) -> pl.DataFrame:
    return database.frame("FROM source_faults ORDER BY rowid")


def notes_of(database: Database, inputs: pl.DataFrame) -> list[tuple[int, str, str]]:
    """The year, level and text of each note on these inputs."""
    notes = database.frame("FROM source_notes ORDER BY rowid")
    own = notes.join(inputs, on=["source_hash", "year"], how="semi", maintain_order="left")
    return own.drop("source_hash").rows()


_IS_WANTED = "source_hash IN ? AND table_name IN ? AND economy IN ?"
_MISSES = "abs(printed - summed) > allowance + 1e-12 * abs(printed)"


def missed_totals(database: Database, inputs: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """These inputs' printed totals that miss beyond rounding, and the cells of such tables."""
    table = ["source_hash", "dataset", "table_name", "year", "price_basis"]
    wanted = inputs.filter(holds="cells").rename({"scope": "dataset"})
    missed = database.frame(
        f"""SELECT source_totals.*, source.name AS file FROM source_totals
            JOIN source ON hash = source_hash WHERE {_MISSES} ORDER BY source_totals.rowid"""
    ).join(wanted, on=table, how="semi", maintain_order="left")
    cells = database.frame(
        """FROM source_cells WHERE source_hash IN (SELECT unnest(?::VARCHAR[]))
           AND year IN (SELECT unnest(?::INTEGER[]))""",
        *(missed[name].unique().to_list() for name in ("source_hash", "year")),
    )
    return missed, cells


def flagged_sources(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    """The source, table and year of each of these inputs that flags a figure as a break."""
    flags = database.frame(
        """SELECT source_hash, table_name, year, flag FROM source_series WHERE flag IS NOT NULL
           UNION
           SELECT source_hash, table_name, year, flag FROM source_cells WHERE flag IS NOT NULL"""
    )
    return flags.filter(IS_BREAK).join(inputs, on=["source_hash", "table_name", "year"], how="semi")


def has_figure(
    database: Database, inputs: pl.DataFrame, table: str, year: int, cell: str, printed: float
) -> bool:
    """Whether one of these inputs prints this figure, as a cell, a total or a line."""
    found = database.value(
        """SELECT count(*) FROM (
               SELECT source_hash, table_name, year, cell, value FROM source_cells UNION ALL
               SELECT source_hash, table_name, year, cell, value FROM source_series UNION ALL
               SELECT source_hash, table_name, year, cell, printed FROM source_totals)
           WHERE source_hash IN (SELECT unnest($1::VARCHAR[])) AND table_name = $2 AND year = $3
             AND upper(cell) = upper($4) AND abs(value - $5) <= 1e-9 * abs($5)""",
        inputs.filter(table_name=table, year=year)["source_hash"].to_list(),
        table,
        year,
        cell,
        printed,
    )
    return bool(found)


def totals_by_source(database: Database) -> list[dict[str, Any]]:
    return database.rows(
        f"""SELECT source.name, title, count(printed) AS printed_totals,
                   count(*) FILTER ({_MISSES}) AS missed_totals
            FROM source LEFT JOIN source_totals ON hash = source_hash
            GROUP BY sequence, source.name, title ORDER BY sequence"""
    )


def cells_of(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    """The cells of these inputs, in the order in which they were read."""
    turn, keys = _turn_of(inputs, "year", "price_basis", "table_name", "dataset", "source_hash")
    # One scan for all of them, in which the range of years skips most of the stored rows.
    cells = database.frame(
        f"""SELECT table_name, year, block, row_code, col_code, value, precision, cell, flag,
                   {turn} AS turn
            FROM source_cells WHERE year BETWEEN ? AND ? AND turn IS NOT NULL""",
        *keys,
        inputs["year"].min(),
        inputs["year"].max(),
    )
    return cells.sort("turn", maintain_order=True).drop("turn")


def labels_of(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    turn, keys = _turn_of(inputs, "source_hash", "dataset", "table_name")
    query = f"""SELECT source_hash, table_name, axis, code, label, name AS file, release,
                       {turn} AS turn
                FROM source_labels JOIN source ON hash = source_hash
                WHERE turn IS NOT NULL ORDER BY turn, source_labels.rowid"""
    return database.frame(query, *keys).drop("turn")


def series_of(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    """The lines of these inputs, each with its source's `rank` and that source's year before."""
    wanted = inputs.filter(holds="series").select(
        "table_name", "year", "source_hash", "rank", economy="scope"
    )
    stored = database.frame(
        """SELECT source_series.*, name AS file, release,
                  first_value(value) OVER year_before AS previous_value,
                  first_value(cell) OVER year_before AS previous_cell
           FROM source_series JOIN source ON hash = source_hash
           WHERE source_hash IN (SELECT unnest(?::VARCHAR[]))
             AND table_name IN (SELECT unnest(?::VARCHAR[]))
             AND economy IN (SELECT unnest(?::VARCHAR[])) AND year BETWEEN ? - 1 AND ?
           WINDOW year_before AS (
               PARTITION BY source_hash, economy, table_name, line ORDER BY year
               RANGE BETWEEN 1 PRECEDING AND 1 PRECEDING)""",
        *(wanted[name].unique().to_list() for name in ("source_hash", "table_name", "economy")),
        wanted["year"].min() or 0,
        wanted["year"].max() or 0,
    )
    return stored.join(wanted, on=["economy", "table_name", "year", "source_hash"])


def quarters_of(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    """Every year's quarters of these inputs' tables, with their sources' names and releases."""
    wanted = inputs.filter(holds="quarters").select("source_hash", "table_name", economy="scope")
    stored = database.frame(
        f"""SELECT source_quarters.*, name AS file, release, publisher
            FROM source_quarters JOIN source ON hash = source_hash WHERE {_IS_WANTED}""",
        *(column.unique().to_list() for column in wanted),
    )
    return stored.join(wanted, on=wanted.columns, how="semi", maintain_order="left")


def quarter_counts(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    """Say how many `quarters` in a row, from the first, these inputs give each line in each year.

    Each comes with its source's `rank`, and with the number that it gives the `year_before`.
    """
    wanted = inputs.filter(holds="quarters").rename({"scope": "economy"})
    found = database.frame(
        f"""SELECT source_hash, economy, table_name, key, line, label, unit, adjusted, year,
                   list_position([bit_or(1 << quarter) & (1 << q) FOR q IN range(1, 6)], 0) - 1
                       AS quarters
            FROM source_quarters WHERE {_IS_WANTED} GROUP BY ALL""",
        *(wanted[name].unique().to_list() for name in ("source_hash", "table_name", "economy")),
    )
    source = ["source_hash", "economy", "table_name", "year"]
    before = found.select(*source[:-1], "line", pl.col("year") + 1, year_before="quarters")
    found = found.join(before, on=[*source, "line"], how="left").fill_null(0)
    return found.join(wanted[[*source, "rank"]], on=source).sort("table_name", "line", "year")


def account_lines_of(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    """The source, table and key of each line that these inputs' files have, in whichever year."""
    accounts = inputs.filter(pl.col("holds") != "cells")
    wanted = accounts.select("source_hash", "table_name", economy="scope")
    found = database.frame(
        """SELECT source_hash, economy, table_name, key FROM source_series WHERE table_name IN $1
           UNION
           SELECT source_hash, economy, table_name, key FROM source_quarters
           WHERE table_name IN $1""",
        wanted["table_name"].unique().to_list(),
    )
    return found.join(wanted, on=wanted.columns, how="semi").drop("economy")


def whole_series(database: Database, run_id: int, economy: str, table_name: str) -> pl.DataFrame:
    """Every year of a table, from each of a run's sources that has it, ranked newest first."""
    return database.frame(
        """SELECT table_name, key, line, label, year, value, cell,
                  dense_rank() OVER (ORDER BY release DESC, sequence DESC) AS rank
           FROM source_series JOIN source ON hash = source_hash
           WHERE economy = ? AND table_name = ?
             AND hash IN (SELECT source_hash FROM run_input WHERE run_id = ?)""",
        economy,
        table_name,
        run_id,
    )


def _turn_of(inputs: pl.DataFrame, *columns: str) -> tuple[str, list[Any]]:
    """Give SQL that numbers the inputs of cells by these columns, and its parameters.

    With no inputs it has one key that matches nothing, so that a query still gives its columns.
    """
    rows = inputs[["holds", *("scope" if name == "dataset" else name for name in columns)]].rows()
    keys = [*dict.fromkeys(row[1:] for row in rows if row[0] == "cells")] or [
        (None,) * len(columns)
    ]
    is_input = " AND ".join(f"{name} = ?" for name in columns)
    turns = " ".join(f"WHEN ({is_input}) THEN {turn}" for turn in range(len(keys)))
    return f"CASE {turns} END", [*chain.from_iterable(keys)]


def stored_concordance(database: Database, dataset: str) -> tuple[str, dict[str, str]]:
    """The newest file that gives this dataset's codes their summary's, and what it gives them."""
    found = database.frame(
        """SELECT name, code, label FROM source_labels JOIN source ON hash = source_hash
           WHERE dataset = ? AND table_name = 'concordance'
             AND hash NOT IN (SELECT source_hash FROM source_status WHERE status <> 'in_force')
           QUALIFY rank() OVER (ORDER BY release DESC, sequence DESC) = 1""",
        dataset,
    )
    return next(iter(found["name"]), ""), dict(found["code", "label"].rows())
