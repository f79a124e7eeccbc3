"""Store results, and publish them as a run."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import polars as pl

from ..schemas.result import RESULT_PARTS, Result, Table
from ..schemas.run import INPUTS, RUN_NOTES, Plan
from .database import Database
from .recipes import from_toml, to_toml

_HEAD = ("year", "price_basis", "estimated")
_MOST_WAITING_ROWS = 60_000


class ResultStore:
    """Results by fingerprint. They are written in batches, and are readable after `flush`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._ids = dict(database.frame("SELECT fingerprint, result_id FROM result").rows())
        self._waiting: dict[str, list[pl.DataFrame]] = defaultdict(list)

    def find(self, fingerprint: str) -> int | None:
        return self._ids.get(fingerprint)

    def add(self, fingerprint: str, result: Result) -> int:
        # The head is written at once, since other datasets' stores take numbers meanwhile.
        result_id = self._ids[fingerprint] = self._database.next_number("result", "result_id")
        head = {name: getattr(result, name) for name in _HEAD}
        self._database.insert_row("result", result_id=result_id, fingerprint=fingerprint, **head)
        for name, frame in result.parts().items():
            self._waiting[f"result_{name}"].append(frame.with_columns(result_id=pl.lit(result_id)))
        if sum(frame.height for frame in self._waiting["result_cells"]) > _MOST_WAITING_ROWS:
            self.flush()
        return result_id

    def flush(self) -> None:
        while self._waiting:
            table, frames = self._waiting.popitem()
            self._database.insert(table, pl.concat(frames, rechunk=True))


def load_result(database: Database, result_id: int) -> Result:
    (head,) = database.rows(f"SELECT {', '.join(_HEAD)} FROM result WHERE result_id = ?", result_id)
    parts: dict[str, Any] = {name: _part(database, name, result_id) for name in RESULT_PARTS}
    return Result(**head, **parts)


def load_table(database: Database, result_id: int, year: int, price_basis: str) -> Table:
    """Just a result's cells and labels, which is all that later steps build on."""
    cells, labels = (_part(database, name, result_id) for name in ("cells", "labels"))
    return Table(year, price_basis, cells, labels)


def _part(database: Database, name: str, result_id: int) -> pl.DataFrame:
    query = f"SELECT * EXCLUDE (result_id) FROM result_{name} WHERE result_id = ?"
    return database.frame(query, result_id)


def links_of(database: Database, run_id: int) -> pl.DataFrame:
    return database.frame(
        """SELECT year, result_links.* EXCLUDE (result_id)
           FROM run_result JOIN result_links USING (result_id) WHERE run_id = ?""",
        run_id,
    )


def results_of(database: Database, run_id: int) -> dict[tuple[int, str], int]:
    query = "SELECT year, price_basis, result_id FROM run_result WHERE run_id = ? ORDER BY ALL"
    return {(year, basis): found for year, basis, found in database.frame(query, run_id).rows()}


def plan_of(database: Database, run_id: int) -> Plan:
    return Plan(
        from_toml(database.value("SELECT recipe FROM run WHERE run_id = ?", run_id)),
        INPUTS.conform(database.frame("SELECT * FROM run_input WHERE run_id = ?", run_id)),
        tuple(sorted({year for year, _ in results_of(database, run_id)})),
        RUN_NOTES.empty(),
    )


def run_with(database: Database, dataset: str, fingerprint: str) -> int | None:
    """The dataset's latest run, if it was made from just these inputs."""
    found = database.value(
        """SELECT run_id FROM run
           WHERE fingerprint = ? AND run_id = (SELECT max(run_id) FROM run WHERE dataset = ?)""",
        fingerprint,
        dataset,
    )
    return None if found is None else int(found)


def publish(
    database: Database, plan: Plan, fingerprint: str, version: str, result_ids: Sequence[int]
) -> int:
    run_id = database.next_number("run", "run_id")
    database.insert_row(
        "run",
        run_id=run_id,
        dataset=plan.dataset,
        published_at=datetime.now(UTC).replace(tzinfo=None),
        version=version,
        fingerprint=fingerprint,
        title=plan.recipe.title,
        currency=plan.recipe.currency,
        recipe=to_toml(plan.recipe),
    )
    database.insert("run_input", plan.inputs, run_id=run_id)
    database.insert("run_notes", plan.notes, run_id=run_id)
    database.execute(
        """INSERT INTO run_result SELECT ?, year, price_basis, estimated, result_id FROM result
           WHERE result_id IN (SELECT unnest(?::INTEGER[])) ORDER BY year, price_basis""",
        run_id,
        list(result_ids),
    )
    return run_id
