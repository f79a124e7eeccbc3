"""Copy a run into a warehouse in memory, with other tableaux in place of its own."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import polars as pl

from . import access
from .database import Database

_KEPT_OF_RUN = ("run", "run_result", "run_nowcast", "run_notes", "run_warning", "run_break")
_KEPT_OF_RESULTS = ("totals", "discrepancies", "constraints", "notes", "bridge_prices")
_RESULTS = (
    "SELECT result.* FROM result SEMI JOIN (FROM run_result WHERE run_id = ?) USING (result_id)"
)


def part_of_results(database: Database, run_id: int, part: str) -> pl.DataFrame:
    """One part, such as `labels`, of all the run's results, with each row's `result_id`."""
    return database.frame(
        f"""SELECT * FROM result_{part}
            WHERE result_id IN (SELECT result_id FROM run_result WHERE run_id = ?)""",
        run_id,
    )


def part_of_run(database: Database, run_id: int, part: str) -> pl.DataFrame:
    """What the run itself holds, such as its `satellite` parts, in the order of storing."""
    query = f"SELECT * EXCLUDE (run_id) FROM run_{part} WHERE run_id = ? ORDER BY rowid"
    return database.frame(query, run_id)


@contextmanager
def run_copy(
    database: Database, run_id: int, parts: Mapping[str, pl.DataFrame], indexes: pl.DataFrame | None
) -> Iterator[Database]:
    """The run's own totals, discrepancies, constraints and notes, beside the `parts` given."""
    kept = {part: part_of_results(database, run_id, part) for part in _KEPT_OF_RESULTS}
    with access.in_memory() as memory:
        for name in _KEPT_OF_RUN:
            memory.insert(name, database.frame(f"SELECT * FROM {name} WHERE run_id = ?", run_id))
        memory.insert("result", database.frame(_RESULTS, run_id))
        for part, frame in {**kept, **parts}.items():
            memory.insert(f"result_{part}", frame)
        if indexes is not None:
            memory.insert("run_index", indexes, run_id=run_id)
        yield memory
