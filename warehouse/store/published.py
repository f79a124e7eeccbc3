"""Read published runs."""

import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any

import polars as pl

from ...schemas.digits import decimals_for
from ...schemas.display import displayed
from ...schemas.errors import DataError, UsageError, listed
from ...schemas.tables.names import Names
from ...schemas.tables.result import CATEGORY, MOVING_STEPS, SUMMARY_STEP
from ...schemas.tables.source import DESCRIBED, OUTDATED
from ...schemas.years import marked_spans, marked_year, year_spans
from .database import Database
from .decisions import DRAFT, PUBLISHED
from .views import NAMES as VIEWS


@displayed("run_id", "dataset", "years", "estimated_years", if_set=("nowcast_years",))
@dataclass(frozen=True)
class Run:
    """One update of one dataset. Its figures never change afterwards.

    Attributes:
        run_id: Its number in the warehouse.
        dataset, title, currency: The economy, as its recipe names it.
        published_at, version: When it was made, and by which version of Quesnay.
        years, estimated_years: All its years, and those among them with no published table.
        status: `published`, `draft` or `rejected`.
        current: Whether it is the run that its dataset's plain views show.
        decided_at, remark: When it got that status, and why.
        nowcast_years: The estimated years for which the accounts have only some quarters.

    >>> quesnay.open().run().span
    '2012-2020 and 2021-2022 (estimated)'
    """

    run_id: int
    dataset: str
    title: str
    currency: str
    published_at: datetime
    version: str
    years: list[int]
    estimated_years: list[int]
    # A run stays equal to itself, whatever is decided later.
    status: str = field(default=PUBLISHED, compare=False)
    current: bool = field(default=True, compare=False)
    decided_at: datetime | None = field(default=None, compare=False)
    remark: str = field(default="", compare=False)
    nowcast_years: list[int] = field(default_factory=list)

    @property
    def units(self) -> str:
        """The unit of every amount of money."""
        return f"millions of {self.currency}" if self.currency else "millions"

    @property
    def span(self) -> str:
        """The years in short, with the estimated ones and any nowcast apart."""
        return marked_spans(self.years, self.estimated_years, self.nowcast_years)

    def year_name(self, year: int) -> str:
        """`year` as a heading, marked if it is an estimate or a nowcast.

        >>> quesnay.open().run().year_name(2022)
        '2022 (estimate)'
        """
        return marked_year(year, year in self.estimated_years, year in self.nowcast_years)


@dataclass(frozen=True)
class NotePlace:
    """Where a warning's largest case is.

    Attributes:
        year, price_basis: The tableau.
        block, row_code, col_code: One of its cells, or else None.
        item: One of its discrepancies or constraints, or else None.
    """

    year: int
    price_basis: str
    block: str | None
    row_code: str | None
    col_code: str | None
    item: str | None


@dataclass(frozen=True)
class Note:
    """Something that a run's user should know.

    Attributes:
        level: `note` or `warning`.
        text: What it says.
        years, place: The years and the place that it concerns, if any.
    """

    level: str
    text: str
    years: list[int]
    place: NotePlace | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"{year_spans(self.years)}: {self.text}" if self.years else self.text


def runs(database: Database, dataset: str | None = None) -> list[Run]:
    rows = database.rows(
        """SELECT run_id, dataset, title, currency, published_at, version,
                  list(DISTINCT year ORDER BY year) AS years,
                  coalesce(list(DISTINCT year ORDER BY year) FILTER (estimated), [])
                      AS estimated_years,
                  coalesce(list(DISTINCT year ORDER BY year) FILTER (quarters IS NOT NULL), [])
                      AS nowcast_years
           FROM run JOIN run_result USING (run_id) LEFT JOIN run_nowcast USING (run_id, year)
           GROUP BY ALL ORDER BY run_id"""
    )
    # A run that an update has just made has no decision yet.
    by_id: dict[int, dict[str, Any]] = {row["run_id"]: row | {"status": DRAFT} for row in rows}
    current = {}
    for decision in decisions(database):
        (row := by_id[decision["run_id"]]).update(decision)
        if row["status"] == PUBLISHED:
            current[row["dataset"]] = row["run_id"]
    found = [Run(**row, current=run_id in current.values()) for run_id, row in by_id.items()]
    if dataset is not None and dataset not in (datasets := {run.dataset for run in found}):
        known = listed(sorted(datasets), 20) or "none"
        raise UsageError(f"No run of the dataset {dataset} is published. Datasets: {known}.")
    return [run for run in found if dataset in (None, run.dataset)]


def decisions(database: Database) -> list[dict[str, Any]]:
    """Each time that a run was held, published or rejected, in order."""
    return database.rows("SELECT * EXCLUDE (sequence) FROM run_decision ORDER BY sequence")


def standing_files(database: Database) -> list[dict[str, Any]]:
    """The file of each recipe that stands for a dataset, and since when it has."""
    return database.rows("SELECT dataset, place AS file, kept_at FROM standing_recipe ORDER BY ALL")


def current_run(database: Database, dataset: str) -> Run | None:
    """The run that the dataset's plain views show, if any."""
    return next((run for run in runs(database) if run.current and run.dataset == dataset), None)


def latest_runs(database: Database, dataset: str | None = None) -> list[Run]:
    """The current run of the dataset, or of each."""
    found = runs(database, dataset)
    if current := [run for run in found if run.current]:
        return current
    remedy = "Make one with `quesnay update`."
    if found and found[-1].status == DRAFT:
        remedy = "Read the draft with --run {0}, or publish it with `quesnay approve {0}`."
        remedy = remedy.format(found[-1].run_id)
    raise DataError(f"{dataset or 'The warehouse'} has no published run yet. {remedy}")


def find_run(database: Database, dataset: str | None = None, run_id: int | None = None) -> Run:
    """The run with that number, or else the current one of the dataset, or of the only dataset."""
    if run_id is not None:
        by_id = {run.run_id: run for run in runs(database, dataset)}
        if run_id not in by_id:
            raise UsageError(f"There is no run {run_id}. Runs: {listed(by_id, 20) or 'none'}.")
        return by_id[run_id]
    latest = latest_runs(database, dataset)
    if len(latest) > 1:
        names = listed((run.dataset for run in latest), 20)
        raise UsageError(f"The warehouse has several datasets ({names}). Choose with --dataset.")
    return latest[0]


def years_in(run: Run, wanted: Collection[int] | None) -> list[int]:
    if wanted is None:
        return run.years
    if missing := set(wanted) - set(run.years):
        raise DataError(
            f"Run {run.run_id} of {run.dataset} has {year_spans(run.years)}, "
            f"and not {year_spans(missing)}."
        )
    return sorted(wanted)


def view(
    database: Database, name: str, run: Run, years: Collection[int] | None = None
) -> pl.DataFrame:
    """One of the views, for one run."""
    return database.frame(
        f"""SELECT * FROM {name}_history
            WHERE run_id = ? AND (year IS NULL OR year IN (SELECT unnest(?::INTEGER[])))
            ORDER BY ALL""",
        run.run_id,
        years_in(run, years),
    )


def layers(database: Database, run: Run, years: Collection[int] | None = None) -> pl.DataFrame:
    """The margins and taxes in a run's uses, by year and price basis, each with its `kind`."""
    return database.frame(
        """SELECT * EXCLUDE (run_id, prior) FROM run_valuation
           WHERE run_id = ? AND year IN (SELECT unnest(?::INTEGER[])) ORDER BY rowid""",
        run.run_id,
        years_in(run, years),
    )


def notes(database: Database, run: Run) -> list[Note]:
    """Give the run's warnings, the most important first, and then its other notes."""
    rows = database.rows(
        """SELECT * EXCLUDE (dataset, year, run_id),
                  coalesce(list(year ORDER BY year) FILTER (year IS NOT NULL), []) AS years
           FROM note_history WHERE run_id = ? GROUP BY ALL
           ORDER BY level DESC, rank, years, text""",
        run.run_id,
    )
    return [
        Note(row["level"], row["text"], row["years"], NotePlace(*place) if any(place) else None)
        for row in rows
        for place in [[row[f"place_{each.name}"] for each in fields(NotePlace)]]
    ]


def has_item(database: Database, run: Run, year: int, price_basis: str, item: str) -> bool:
    """Tell whether one of the run's tableaux has such a discrepancy or constraint."""
    query = """SELECT count(*) FROM run_result JOIN (
                   SELECT result_id, item FROM result_discrepancies
                   UNION ALL SELECT result_id, item FROM result_constraints) USING (result_id)
               WHERE run_id = ? AND year = ? AND price_basis = ? AND item = ?"""
    return bool(database.value(query, run.run_id, year, price_basis, item))


def recipe_text(database: Database, run: Run) -> str:
    return str(database.value("SELECT recipe FROM run WHERE run_id = ?", run.run_id))


def recipe_settings(database: Database, run: Run) -> dict[str, Any]:
    """The run's recipe as plain tables, for commands that should not wait for pydantic."""
    return tomllib.loads(recipe_text(database, run))


def sources(database: Database, run: Run | None = None) -> list[dict[str, Any]]:
    """Every source, or those of one run, each with the runs that drew on it, and its `status`.

    A file that a recipe describes is in force as long as its dataset's newest run uses it.
    """
    rows = database.rows(
        """SELECT hash, name, publisher, title, release, bytes, ingested_at,
                   (SELECT coalesce(list(DISTINCT run_id ORDER BY run_id), [])
                    FROM (SELECT run_id, source_hash FROM run_input
                          UNION SELECT run_id, source_hash FROM run_overlap) cited
                    WHERE cited.source_hash = hash) AS runs,
                   CASE WHEN status = 'withdrawn' THEN status
                        WHEN contains(hash, $1) THEN 'replaced'
                        WHEN title <> $2 THEN coalesce(status, 'in_force')
                        WHEN hash IN (SELECT source_hash FROM run_input
                                      WHERE run_id IN (
                                          SELECT max(run_id) FROM run GROUP BY dataset)) THEN
                                          'in_force'
                        ELSE 'replaced' END AS status
            FROM source LEFT JOIN source_status ON source_hash = split_part(hash, $1, 1)
            ORDER BY sequence""",
        OUTDATED,
        DESCRIBED,
    )
    rows = [row | {"in_force": row["status"] == "in_force"} for row in rows]
    return [row for row in rows if run is None or run.run_id in row["runs"]]


def names(database: Database, run: Run) -> Names:
    query = """SELECT axis, code, arg_max(label, year) AS label FROM label_history
               WHERE run_id = ? GROUP BY ALL"""
    return Names(database.frame(query, run.run_id))


def summary(database: Database, run: Run) -> list[dict[str, Any]]:
    """For each year: GDP before and after, the largest gap that was closed, the largest move."""
    rows = database.rows(
        """WITH gaps AS (
               SELECT year, first(amount ORDER BY abs(amount) DESC, item) AS largest_gap,
                      first(item ORDER BY abs(amount) DESC, item) AS largest_gap_item,
                      first(label ORDER BY abs(amount) DESC, item) AS largest_gap_label
               FROM discrepancy_history d
               WHERE run_id = $1 AND price_basis = 'current' AND kind <> 'concept'
                 AND item NOT LIKE 'slip:%' AND NOT contains(item, $4) AND coalesce(
                   (SELECT bool_and(firmness <> 'measured') FROM control_history c
                    WHERE c.run_id = $1 AND c.year = d.year AND c.price_basis = 'current'
                      AND c.item = d.item),
                   -- A type's gap with no control is that of a bridge which is fitted apart.
                   NOT list_contains($5::VARCHAR[], split_part(item, ':', 1)))
               GROUP BY year),
           moved AS (
               SELECT year, [block, row_code, col_code] AS cell, sum(amount) AS move
               FROM adjustment_history
               WHERE run_id = $1 AND price_basis = 'current' AND position > 0
                 AND (list_contains($2, step) OR (step = $3 AND NOT estimated))
               GROUP BY ALL),
           moves AS (
               SELECT year, arg_max(move, abs(move)) AS largest_move,
                      arg_max(cell, abs(move)) AS largest_move_cell
               FROM moved GROUP BY year)
           SELECT year, estimated, if(estimated, NULL, gdp_before) AS gdp_before,
                  gdp AS gdp_after, largest_gap, largest_gap_item, largest_gap_label,
                  coalesce(largest_move, 0) AS largest_move, largest_move_cell
           FROM gdp_history LEFT JOIN gaps USING (year) LEFT JOIN moves USING (year)
           WHERE run_id = $1 AND price_basis = 'current' ORDER BY year""",
        run.run_id,
        list(MOVING_STEPS),
        SUMMARY_STEP,
        f"{CATEGORY}:",
        list(recipe_settings(database, run).get("breakdowns", ())),
    )
    known = names(database, run)
    for row in rows:
        cell, item = row["largest_move_cell"], row["largest_gap_item"]
        row["largest_gap_label"] = known.of_identity(item or "") or row["largest_gap_label"]
        row["largest_move_cell"] = cell and " ".join(cell)
        row["largest_move_label"] = cell and known.of_cell(*cell)
        row["nowcast"] = row["year"] in run.nowcast_years
    return rows


def decimals(database: Database, run: Run) -> int:
    """Give the decimals that the run's amounts need, where a large economy's need none."""
    gdp = database.value("SELECT max(abs(gdp)) FROM gdp_history WHERE run_id = ?", run.run_id)
    if not decimals_for(gdp):
        return 0
    precision = database.value(
        """SELECT mode(precision) FROM source_cells JOIN run_input USING (source_hash, table_name)
           WHERE run_id = ? AND table_name = 'use' AND scope = dataset""",
        run.run_id,
    )
    return decimals_for(gdp, precision)


def reference_year(database: Database, run: Run) -> int | None:
    """The year in which most of the run's chained prices are 1."""
    query = "SELECT mode(reference_year) FROM run_index WHERE run_id = ?"
    year: int | None = database.value(query, run.run_id)
    return year


def bridge_names(database: Database, run: Run) -> list[str]:
    query = "SELECT DISTINCT bridge FROM bridge_history WHERE run_id = ? ORDER BY ALL"
    return database.frame(query, run.run_id)["bridge"].to_list()


def point_views_at(database: Database, run: Run) -> None:
    """Make the plain views show this run, on this connection only."""
    for name in VIEWS:
        # A temporary view hides the stored one. Its definition can take no parameter.
        database.execute(
            f"CREATE OR REPLACE TEMP VIEW {name} AS "
            f"SELECT * FROM {name}_history WHERE run_id = {run.run_id:d}"
        )
