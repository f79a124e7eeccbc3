"""Put sources into the warehouse, and take their figures out."""

from datetime import UTC, datetime
from itertools import chain
from typing import Any

import polars as pl

from ..schemas.errors import listed
from ..schemas.frames import CURRENT
from ..schemas.source import Source, SourceFile
from .database import Database


def stored_hashes(database: Database) -> set[str]:
    return {row["hash"] for row in database.rows("SELECT hash FROM source")}


def stored_files(database: Database, hashes: set[str]) -> list[SourceFile]:
    rows = database.rows(
        """SELECT name, hash, content FROM source JOIN source_content ON hash = source_hash
           WHERE hash IN (SELECT unnest(?::VARCHAR[])) ORDER BY sequence""",
        sorted(hashes),
    )
    return [SourceFile(**row) for row in rows]


def add_source(database: Database, source: Source) -> None:
    file, reading = source.file, source.reading
    database.insert_row(
        "source",
        hash=file.hash,
        sequence=database.next_number("source", "sequence"),
        name=file.name,
        publisher=reading.publisher,
        title=reading.title,
        release=reading.release,
        bytes=len(file.content),
        ingested_at=datetime.now(UTC).replace(tzinfo=None),
    )
    database.insert_row("source_content", source_hash=file.hash, content=file.content)
    cell_tables = reading.cells.select(
        "table_name", "year", "price_basis", scope="dataset", holds=pl.lit("cells")
    )
    series_tables = reading.series.drop_nulls("value").select(
        "table_name", "year", price_basis=pl.lit(CURRENT), scope="economy", holds=pl.lit("series")
    )
    parts = {
        "table": pl.concat([cell_tables, series_tables]).unique(maintain_order=True),
        "cells": reading.cells,
        "series": reading.series,
        "labels": reading.labels,
        "totals": reading.totals,
    }
    for name, frame in parts.items():
        database.insert(f"source_{name}", frame, source_hash=file.hash)


def catalogue(database: Database) -> pl.DataFrame:
    """Every table and year that any source holds."""
    return database.frame(
        """SELECT source_table.*, name AS file, title, release, sequence
           FROM source_table JOIN source ON hash = source_hash
           ORDER BY sequence, holds, scope, table_name, year, price_basis"""
    )


_MISSES = "abs(printed - summed) > allowance + 1e-12 * abs(printed)"


def missed_totals(database: Database, inputs: pl.DataFrame) -> list[tuple[int, str]]:
    """For each year of these inputs, the printed totals that the publisher's own cells miss."""
    missed = database.frame(
        f"""SELECT source_totals.*, source.name AS file FROM source_totals
            JOIN source ON hash = source_hash WHERE {_MISSES}
            ORDER BY year, file, abs(printed - summed) DESC, cell"""
    ).join(inputs, on=["source_hash", "table_name", "year"], how="semi", maintain_order="left")
    return [
        (
            group["year"][0],
            f"{group['file'][0]} misses {group.height} of its own printed totals beyond rounding: "
            + listed(map(_miss, group.iter_rows(named=True)), 3)
            + ". Its cells were used as they stand.",
        )
        for group in missed.partition_by("year", "file")
    ]


def _miss(total: dict[str, Any]) -> str:
    return f"{total['name']} ({total['cell']}) by {total['summed'] - total['printed']:+,.6g}"


def totals_by_source(database: Database) -> list[dict[str, Any]]:
    return database.rows(
        f"""SELECT source.name, title, count(printed) AS printed_totals,
                   count(*) FILTER ({_MISSES}) AS missed_totals
            FROM source LEFT JOIN source_totals ON hash = source_hash
            GROUP BY sequence, source.name, title ORDER BY sequence"""
    )


def cells_of(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    """The cells of these inputs, in the order in which they were read."""
    keys = _keys(inputs, ["year", "price_basis", "table_name", "scope", "source_hash"])
    is_input = (
        "(year = ? AND price_basis = ? AND table_name = ? AND dataset = ? AND source_hash = ?)"
    )
    turns = " ".join(f"WHEN {is_input} THEN {turn}" for turn in range(len(keys)))
    # One scan for all of them, in which the range of years skips most of the stored rows.
    cells = database.frame(
        f"""SELECT table_name, block, row_code, col_code, value, precision, CASE {turns} END AS turn
            FROM source_cells WHERE year BETWEEN ? AND ? AND turn IS NOT NULL""",
        *chain.from_iterable(keys),
        inputs["year"].min(),
        inputs["year"].max(),
    )
    return cells.sort("turn", maintain_order=True).drop("turn")


def labels_of(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    query = """SELECT source_hash, table_name, axis, code, label, name AS file, release
               FROM source_labels JOIN source ON hash = source_hash
               WHERE source_hash = ? AND dataset = ? AND table_name = ?
               ORDER BY source_labels.rowid"""
    keys = _keys(inputs, ["source_hash", "scope", "table_name"])
    return pl.concat(database.frame(query, *key) for key in keys)


def series_of(database: Database, inputs: pl.DataFrame) -> pl.DataFrame:
    """Each line from the best source that has it, with that same source's year before."""
    wanted = inputs.filter(holds="series").select(
        "table_name", "year", "source_hash", "rank", economy="scope"
    )
    stored = database.frame(
        """SELECT source_series.*, name AS file, release,
                  first_value(value) OVER (
                      PARTITION BY source_hash, economy, table_name, line ORDER BY year
                      RANGE BETWEEN 1 PRECEDING AND 1 PRECEDING) AS previous_value
           FROM source_series JOIN source ON hash = source_hash
           WHERE source_hash IN (SELECT unnest(?::VARCHAR[]))
             AND table_name IN (SELECT unnest(?::VARCHAR[]))
             AND economy IN (SELECT unnest(?::VARCHAR[])) AND year BETWEEN ? - 1 AND ?""",
        *(wanted[name].unique().to_list() for name in ("source_hash", "table_name", "economy")),
        wanted["year"].min() or 0,
        wanted["year"].max() or 0,
    )
    best = pl.col("rank").sort_by(pl.col("value").is_null(), "rank").first()
    return (
        stored.join(wanted, on=["economy", "table_name", "year", "source_hash"])
        .filter(pl.col("rank") == best.over("table_name", "key", "year"))
        .sort("year", "table_name", "rank", "line")
    )


def whole_series(database: Database, run_id: int, economy: str, table_name: str) -> pl.DataFrame:
    """Every year of a table, from each of a run's sources that has it, ranked newest first."""
    return database.frame(
        """SELECT key, line, year, value,
                  dense_rank() OVER (ORDER BY release DESC, sequence DESC) AS rank
           FROM source_series JOIN source ON hash = source_hash
           WHERE economy = ? AND table_name = ?
             AND hash IN (SELECT source_hash FROM run_input WHERE run_id = ?)""",
        economy,
        table_name,
        run_id,
    )


def _keys(inputs: pl.DataFrame, columns: list[str]) -> list[tuple[Any, ...]]:
    """With no inputs, one key that matches nothing, so that a query still gives its columns."""
    rows = inputs[["holds", *columns]].rows()
    keys = dict.fromkeys(row[1:] for row in rows if row[0] == "cells")
    return list(keys) or [(None,) * len(columns)]
