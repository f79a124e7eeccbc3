"""Put sources into the warehouse, and put a new reading in the place of an outdated one."""

import hashlib
from collections.abc import Sequence

import polars as pl

from ...schemas.tables.codes import CURRENT
from ...schemas.tables.layout import Layout, stacked
from ...schemas.tables.source import FAULTS, OUTDATED, Reading, Source
from ..sources.registry import reader_version
from .database import Database, utc_now

_PARTS = ("cells", "series", "quarters", "labels", "totals", "faults", "notes")
_SOURCE, _CONTENT, _TABLES = map(Layout, ("source", "source_content", "source_table"))


def add_sources(database: Database, sources: Sequence[Source]) -> None:
    """Store new files and their readings, numbered in this order."""
    if not sources:
        return
    rows = (
        {
            "hash": each.file.hash,
            "sequence": sequence,
            "name": each.file.name,
            "bytes": len(each.file.content),
            "ingested_at": utc_now(),
            **_about(each.reading),
        }
        for sequence, each in enumerate(sources, database.next_number("source", "sequence"))
    )
    database.insert("source", _SOURCE.validate(_SOURCE.from_rows(rows), lambda row: row["name"]))
    contents = [_CONTENT.from_rows([[each.file.content]]) for each in sources]
    _insert_checked(database, _CONTENT, contents, sources)
    _insert_parts(database, sources)


def replace_reading(database: Database, source: Source) -> bool:
    """Store what today's reader finds in a stored file. Says whether any figure changed."""
    key, reading = source.file.hash, source.reading
    stored = {name: _stored_part(database, name, key) for name in _PARTS}
    changed = [name for name in _PARTS if not stored[name].equals(getattr(reading, name))]
    # A reader that only finds more leaves what past runs cite as it was.
    corrected = any(_lost_rows(stored[name], getattr(reading, name)) for name in changed)
    if corrected:
        _keep_for_past_runs(database, key)
    if changed:
        for name in (*_PARTS, "table"):
            database.execute(f"DELETE FROM source_{name} WHERE source_hash = ?", key)
        _insert_parts(database, [source])
    database.update("source", _about(reading), hash=key)
    _SOURCE.validate(database.frame("FROM source WHERE hash = ?", key), source.file.name)
    return corrected


def mark_unreadable(database: Database, key: str, reason: str) -> None:
    """A stored file that today's reader refuses is at fault in every table that it held."""
    tables = database.frame("FROM source_table WHERE source_hash = ?", key)
    faults = FAULTS.validate(FAULTS.conform(tables, key=None, line=None, text=reason), key)
    database.execute("DELETE FROM source_faults WHERE source_hash = ?", key)
    database.insert("source_faults", faults, source_hash=key)
    database.update("source", {"reader": reader_version(), "figures": None}, hash=key)


def tables_in(reading: Reading) -> pl.DataFrame:
    """Each table and year that a reading has figures or faults of."""
    cells = reading.cells.with_columns(scope="dataset", holds=pl.lit("cells"))
    accounts = (
        lines.with_columns(price_basis=pl.lit(CURRENT), scope="economy", holds=pl.lit(holds))
        for holds in ("series", "quarters")
        for lines in [getattr(reading, holds).drop_nulls("value")]
    )
    return _TABLES.concat([cells, *accounts, reading.faults]).unique(maintain_order=True)


def _about(reading: Reading) -> dict[str, object]:
    return {
        "publisher": reading.publisher,
        "title": reading.title,
        "release": reading.release,
        "reader": reader_version(),
        "figures": _digest(reading),
    }


def _digest(reading: Reading) -> str:
    """The same for two files that differ only in how or when they were saved."""
    digest = hashlib.sha256(str(reading.release_is_stated and reading.release).encode())
    for name in _PARTS:
        figures = getattr(reading, name).drop("sheet", "cell", "text", strict=False)
        digest.update(figures.hash_rows().sort().to_numpy().tobytes())
    return digest.hexdigest()


def _insert_parts(database: Database, sources: Sequence[Source]) -> None:
    _insert_checked(database, _TABLES, [tables_in(each.reading) for each in sources], sources)
    hashes = pl.Series("source_hash", [each.file.hash for each in sources])
    for name in _PARTS:
        frames = [getattr(each.reading, name) for each in sources]
        database.insert(f"source_{name}", stacked(hashes, frames))


def _insert_checked(
    database: Database, layout: Layout, frames: Sequence[pl.DataFrame], sources: Sequence[Source]
) -> None:
    from ...schemas.tables.stored import table_schema  # loads Pandera
    from ...schemas.tables.validation import validate

    names = {each.file.hash: each.file.name for each in sources}
    frame = stacked(pl.Series("source_hash", list(names)), frames)
    validate(frame, table_schema(layout.name), lambda row: names[row["source_hash"]])
    database.insert(layout.name, frame)


def _stored_part(database: Database, name: str, key: str) -> pl.DataFrame:
    query = f"SELECT * EXCLUDE (source_hash) FROM source_{name} WHERE source_hash = ?"
    return database.frame(f"{query} ORDER BY rowid", key)


def _lost_rows(old: pl.DataFrame, new: pl.DataFrame) -> bool:
    # Flags that an older reader passed over are more, and no correction.
    if "flag" in old.columns and old["flag"].is_null().all():
        old = old.drop("flag")
    return not old.join(new, on=old.columns, how="anti", nulls_equal=True).is_empty()


def _keep_for_past_runs(database: Database, key: str) -> None:
    """A run never changes, so the figures that it cites move to a key of their own."""
    citing = ("run_input", "run_overlap", "run_layer")
    if not any(database.value(f"SELECT 1 FROM {t} WHERE source_hash = ?", key) for t in citing):
        return
    number = database.value("SELECT count(*) FROM source WHERE starts_with(hash, ?)", key)
    kept = f"{key}{OUTDATED}{number}"
    database.execute(
        "INSERT INTO source SELECT * REPLACE (? AS hash) FROM source WHERE hash = ?", kept, key
    )
    for table in (*(f"source_{name}" for name in _PARTS), *citing):
        database.update(table, {"source_hash": kept}, source_hash=key)
