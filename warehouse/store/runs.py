"""Store results, and gather them in a run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from ...schemas.run import INPUTS, RUN_NOTES, Overlap, Plan, Upstream
from ...schemas.tables.breaks import Break
from ...schemas.tables.codes import CURRENT, axes_of
from ...schemas.tables.layout import Layout, stacked
from ...schemas.tables.result import CATEGORY, ESTIMATING_STEPS, RESULT_PARTS, Alert, Result, Table
from ..sources.settings.recipes import from_toml, to_toml
from .database import Database, utc_now
from .own_recipes import record_request
from .provenance import layers_with_priors
from .views import CURRENT_RUNS

_HEAD = ("year", "price_basis", "estimated")
_RESULT, _RUN, _RUN_RESULT, _OVERLAP = map(Layout, ("result", "run", "run_result", "run_overlap"))
_NOWCAST = Layout("run_nowcast")
_OVERLAP_KEY = ("purpose", "link", "overlap_year", "first_year", "last_year")


class NumberedResult(NamedTuple):
    """A `result`, with the `result_id` to store it under and the `fingerprint` of its inputs."""

    result_id: int
    fingerprint: str
    result: Result


def stored_results(database: Database) -> dict[str, int]:
    """Give the number of each stored result, by its fingerprint."""
    return dict(database.frame("SELECT fingerprint, result_id FROM result").rows())


def add_results(database: Database, dataset: str, batch: Sequence[NumberedResult]) -> None:
    """Write results that have passed the gate."""
    heads = _RESULT.from_rows(
        {"result_id": id_, "fingerprint": digest, **{n: getattr(result, n) for n in _HEAD}}
        for id_, digest, result in batch
    )
    database.insert("result", _RESULT.validate(heads, dataset))
    for part in RESULT_PARTS:
        frames = [getattr(each.result, part) for each in batch]
        database.insert(f"result_{part}", stacked(heads["result_id"], frames))


def load_result(database: Database, result_id: int) -> Result:
    (head,) = database.rows(f"SELECT {', '.join(_HEAD)} FROM result WHERE result_id = ?", result_id)
    parts: dict[str, Any] = {name: part_of(database, name, result_id) for name in RESULT_PARTS}
    return Result(**head, **parts)


def load_table(database: Database, result_id: int, year: int, price_basis: str) -> Table:
    """Just a result's cells and labels, which is all that later steps build on."""
    cells, labels = (part_of(database, name, result_id) for name in ("cells", "labels"))
    return Table(year, price_basis, cells, labels)


def load_with_layers(
    database: Database, run_id: int, result_id: int, year: int, basis: str
) -> Table:
    """A result's table, with the layers that a run gave it."""
    layers = layers_with_priors(database, run_id, year, basis).drop("prior")
    return replace(load_table(database, result_id, year, basis), layers=layers)


def load_tables(
    database: Database, result_ids: Mapping[tuple[int, str], int]
) -> dict[tuple[int, str], Table]:
    """Do `load_table` for each year and price basis, in two queries for all of them."""
    cells, labels = (
        database.frame(
            f"FROM result_{name} WHERE result_id IN ?", [*result_ids.values()]
        ).partition_by("result_id", as_dict=True, include_key=False)
        for name in ("cells", "labels")
    )
    return {key: Table(*key, cells[at,], labels[at,]) for key, at in result_ids.items()}


def published_layers(database: Database, run_id: int | None) -> dict[int, list[str]]:
    """Name a run's layers at current prices that rest on some table, by year."""
    query = """SELECT year, list(DISTINCT layer ORDER BY layer) FROM run_layer
               WHERE run_id = ? AND price_basis = 'current' AND origin NOT IN ('recipe', 'default')
               GROUP BY year"""
    return dict(database.frame(query, run_id).rows()) if run_id else {}


def load_with_bridges_apart(database: Database, result_id: int, year: int) -> Table:
    """A result's table at current prices, with the bridges that were estimated kept apart."""
    table = load_table(database, result_id, year, CURRENT)
    query = "SELECT DISTINCT block FROM result_adjustments WHERE result_id = ? AND step IN ?"
    blocks = database.frame(query, result_id, [*ESTIMATING_STEPS])["block"].to_list()
    if not blocks:
        return table
    is_cell = pl.col("block").is_in(blocks)
    is_label = pl.col("axis").is_in([axes_of(block)[1] for block in blocks])
    apart = replace(table, cells=table.cells.filter(is_cell), labels=table.labels.filter(is_label))
    cells, labels = table.cells.filter(~is_cell), table.labels.filter(~is_label)
    return replace(table, cells=cells, labels=labels, estimated_bridges=apart)


def part_of(database: Database, name: str, result_id: int) -> pl.DataFrame:
    """One of a result's frames, such as `bands`."""
    query = f"SELECT * EXCLUDE (result_id) FROM result_{name} WHERE result_id = ?"
    return database.frame(query, result_id)


def links_of(database: Database, result_ids: Iterable[int]) -> pl.DataFrame:
    return database.frame(
        """SELECT year, result_links.* EXCLUDE (result_id) FROM result JOIN result_links
           USING (result_id) WHERE result_id IN (SELECT unnest(?::INTEGER[]))""",
        list(result_ids),
    )


def results_of(database: Database, run_id: int) -> dict[tuple[int, str], int]:
    query = "SELECT year, price_basis, result_id FROM run_result WHERE run_id = ? ORDER BY ALL"
    return {(year, basis): found for year, basis, found in database.frame(query, run_id).rows()}


def plan_of(database: Database, run_id: int) -> Plan:
    recipe = from_toml(database.value("SELECT recipe FROM run WHERE run_id = ?", run_id))
    drawn_on = recipe.summary.drawn_on if recipe.summary else []
    nowcasts = "SELECT year, quarters FROM run_nowcast WHERE run_id = ? ORDER BY year"
    return Plan(
        recipe,
        INPUTS.conform(database.frame("SELECT * FROM run_input WHERE run_id = ?", run_id)),
        tuple(sorted({year for year, _ in results_of(database, run_id)})),
        RUN_NOTES.empty(),
        upstream={e.dataset: Upstream(plan_of(database, e.run), e.run) for e in drawn_on if e.run},
        overlaps=overlaps_of(database, run_id),
        nowcasts=dict(database.frame(nowcasts, run_id).rows()),
    )


def overlaps_of(database: Database, run_id: int) -> tuple[Overlap, ...]:
    """Read the sources of the years that a run also made from another release."""
    stored = database.frame("FROM run_overlap WHERE run_id = ? ORDER BY rowid", run_id)
    return tuple(
        Overlap(purpose, link, year, range(first, last + 1), *sides)
        for rows in stored.partition_by("number")
        for purpose, link, year, first, last in [rows.select(_OVERLAP_KEY).row(0)]
        for sides in [[INPUTS.conform(rows.filter(side=side)) for side in ("old", "new")]]
    )


def _overlap_rows(overlaps: Iterable[Overlap]) -> pl.DataFrame:
    return _OVERLAP.concat(
        _OVERLAP.conform(
            inputs, number=number, side=side, **dict(zip(_OVERLAP_KEY, key, strict=True))
        )
        for number, each in enumerate(overlaps, 1)
        for key in [(each.purpose, each.link, each.year, each.years[0], each.years[-1])]
        for side, inputs in (("old", each.old), ("new", each.new))
    )


def fingerprint_of(database: Database, run_id: int) -> str:
    return str(database.value("SELECT fingerprint FROM run WHERE run_id = ?", run_id))


def result_fingerprint(database: Database, result_id: int) -> str:
    """Give the fingerprint of the inputs that a result was made from."""
    return str(database.value("SELECT fingerprint FROM result WHERE result_id = ?", result_id))


def is_estimate(database: Database, result_id: int) -> bool:
    """Tell whether a result is of a year that has no published table."""
    return bool(database.value("SELECT estimated FROM result WHERE result_id = ?", result_id))


def code_lists(database: Database, result_ids: Sequence[int]) -> dict[int, list[str]]:
    """Give the lines that have figures in each result, to tell quickly whether two may differ."""
    query = """
        WITH cells AS (
            FROM result_cells WHERE result_id IN (SELECT unnest(?::INTEGER[]))
              AND block NOT LIKE 'bridge:%' AND value <> 0)
        SELECT result_id, list(line ORDER BY line)
        FROM (SELECT result_id, 'row ' || row_code AS line FROM cells
              UNION SELECT result_id, 'column ' || col_code FROM cells)
        GROUP BY result_id"""
    return dict(database.frame(query, list(result_ids)).rows())


def breaks_of(database: Database, run_id: int) -> list[Break]:
    """Read a run's breaks, in order."""
    query = "SELECT * EXCLUDE (run_id) FROM run_break WHERE run_id = ? ORDER BY year, cause"
    return [Break(**row) for row in database.rows(query, run_id)]


def last_run(database: Database, dataset: str) -> dict[str, Any] | None:
    """The stored row of the dataset's current run, if it has one."""
    query = f"FROM run WHERE dataset = ? AND run_id IN ({CURRENT_RUNS})"
    return next(iter(database.rows(query, dataset)), None)


def alerts_of(database: Database, result_ids: Sequence[int]) -> list[tuple[int, Alert]]:
    found = database.frame(
        """SELECT year, cause, detail, size, subject, price_basis
           FROM result JOIN result_alerts USING (result_id)
           WHERE result_id IN (SELECT unnest(?::INTEGER[])) ORDER BY ALL""",
        list(result_ids),
    )
    return [(year, Alert(*alert)) for year, *alert in found.rows()]


def revised_years(database: Database, result_ids: Sequence[int]) -> set[int]:
    """The years in which a line of the accounts differs from the table by more than rounding."""
    found = database.frame(
        """SELECT year FROM result JOIN result_discrepancies USING (result_id)
           JOIN result_constraints USING (result_id, item)
           WHERE result_id IN (SELECT unnest(?::INTEGER[]))
             AND kind = 'revision' AND series <> '' AND firmness <> 'measured'
             AND NOT contains(item, ?)""",
        list(result_ids),
        f"{CATEGORY}:",
    )
    return set(found["year"])


def moves_beyond_rounding(database: Database, result_ids: Sequence[int]) -> pl.DataFrame:
    """In each published year, the largest move of a cell that no slip or setting can explain.

    Rounding can explain the allowance of the cell's commodity, or else its industry, and a usual
    line's on top, since a short line is also pulled by the long ones that cross it.
    """
    return database.frame(
        """WITH published AS (
               SELECT result_id, year FROM result
               WHERE result_id IN (SELECT unnest(?::INTEGER[])) AND price_basis = 'current'
                 AND NOT estimated AND result_id NOT IN (SELECT result_id FROM result_differences)),
           usual AS (
               SELECT result_id, avg(allowance) AS crossing FROM result_discrepancies
               SEMI JOIN published USING (result_id) WHERE item LIKE 'commodity:%' GROUP BY ALL),
           other_causes AS (
               SELECT result_id, sum(abs(amount)) AS explained FROM (
                   SELECT result_id, amount FROM result_discrepancies SEMI JOIN published
                   USING (result_id) WHERE kind = 'imbalance' AND item NOT LIKE 'slip:imports:%'
                   UNION ALL
                   SELECT result_id, amount FROM result_discrepancies SEMI JOIN published
                   USING (result_id) JOIN result_constraints USING (result_id, item)
                   WHERE series = '' AND firmness IN ('hard', 'firm')
                   UNION ALL
                   SELECT result_id, amount FROM result_adjustments SEMI JOIN published
                   USING (result_id) WHERE step = 'recipe')
               GROUP BY result_id),
           moves AS (
               SELECT result_id, block, row_code, col_code, sum(amount) AS amount
               FROM result_adjustments SEMI JOIN published USING (result_id)
               WHERE step IN ('level', 'balance') AND block NOT LIKE 'bridge:%' GROUP BY ALL)
           SELECT year, block, row_code, col_code, a.amount
           FROM published JOIN moves a USING (result_id)
           JOIN usual USING (result_id) LEFT JOIN other_causes USING (result_id)
           JOIN result_discrepancies d ON d.result_id = a.result_id AND d.item = if(
               block = 'value_added', 'industry:' || col_code, 'commodity:' || row_code)
           WHERE abs(a.amount) > allowance + crossing + coalesce(explained, 0)
           QUALIFY row_number() OVER (PARTITION BY year ORDER BY abs(a.amount) DESC, block) = 1
           ORDER BY year""",
        list(result_ids),
    )


def run_with(database: Database, dataset: str, fingerprint: str) -> int | None:
    """The run that was made from just these inputs: the current one, or else the last after it."""
    last = last_run(database, dataset)
    if last and last["fingerprint"] == fingerprint:
        return int(last["run_id"])
    query = "SELECT max(run_id) FROM run WHERE dataset = ? AND fingerprint = ? AND run_id > ?"
    found: int | None = database.value(query, dataset, fingerprint, last["run_id"] if last else 0)
    return found


def add_run(
    database: Database, plan: Plan, fingerprint: str, version: str, result_ids: Sequence[int]
) -> int:
    run_id = database.next_number("run", "run_id")
    run = {
        "run_id": run_id,
        "dataset": plan.dataset,
        "published_at": utc_now(),
        "version": version,
        "fingerprint": fingerprint,
        "title": plan.recipe.title,
        "currency": plan.recipe.currency,
        "recipe": to_toml(plan.recipe),
        "recipe_file": plan.asked.overrides.name if plan.asked.overrides else "",
    }
    results = database.frame(
        """SELECT year, price_basis, estimated, result_id FROM result
           WHERE result_id IN (SELECT unnest(?::INTEGER[])) ORDER BY year, price_basis""",
        list(result_ids),
    )
    for layout, frame in (
        (_RUN, _RUN.from_rows([run])),
        (INPUTS, plan.inputs),
        (_OVERLAP, _overlap_rows(plan.overlaps)),
        (_RUN_RESULT, results),
        (_NOWCAST, _NOWCAST.from_rows(plan.nowcasts.items())),
    ):
        database.insert(layout.name, layout.validate(frame, plan.dataset), run_id=run_id)
    record_request(database, run_id, plan.asked)
    return run_id
