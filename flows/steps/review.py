"""A run's warnings: one for each cause, with its years."""

from collections.abc import Iterable, Iterator, Mapping

import polars as pl

from ...schemas.run import Plan
from ...schemas.tables import mentions
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.layers import IS_EVIDENCE
from ...schemas.tables.result import Alert
from ...schemas.tables.source import UNDATED, file_name
from ...transforms.audit.unused_settings import unused_prices
from ...transforms.audit.warnings import one_for_each_cause
from ...transforms.controls.accounts import as_recipe_reads, best_lines
from ...transforms.controls.breakdowns.absences import absence_note
from ...transforms.controls.plausibility import price_jumps
from ...transforms.sources.releases import DAYS_IN_ONE_RELEASE, TABLE, mixed_releases
from ...transforms.sources.slips import judged, slip_alerts
from ...warehouse.store.database import Database
from ...warehouse.store.runs import alerts_of, load_table, moves_beyond_rounding, revised_years
from ...warehouse.store.sources import catalogue, missed_totals, notes_of, series_of
from .expected import on_expected_figures
from .history import Key
from .satellites import Note
from .unused import IS_OWN_FILE


def review(
    database: Database, plan: Plan, result_ids: Mapping[Key, int], more: Iterable[tuple[int, Alert]]
) -> list[Note]:
    """Give a run's notes and warnings, on its plan and its computed years.

    `more` has further alerts, each with its year. Alerts with one cause become one warning.
    """
    published = [id_ for (year, _), id_ in result_ids.items() if year in plan.years]
    sources = catalogue(database)
    inputs = sources.join(plan.inputs, on=[*TABLE, "source_hash"], how="semi")
    inputs = inputs.filter(pl.col("year").is_in(plan.years))
    bridges = {n: each for n, each in plan.recipe.bridges.items() if n in inputs["table_name"]}
    # What is only measured moves no figure, whatever its size or its release.
    controls = {
        name: each
        for name, each in plan.recipe.controls.items()
        if each.balance or each.kind == "concept" or (each.volume and each.volume.balance)
    }
    in_use = plan.recipe.model_copy(update={"bridges": bridges, "controls": controls})
    lines = best_lines(series_of(database, plan.inputs), plan.recipe)
    alerts = [
        *slip_alerts(judged(*missed_totals(database, inputs), plan.recipe)),
        *(each for each in price_jumps(lines, in_use) if each[0] in plan.years),
        *alerts_of(database, published),
        *more,
    ]
    years = plan.inputs.filter(holds="series").group_by("table_name").agg("year")
    held = {table: set(found) for table, found in years.rows()}
    # Satellites, layers and tables by type set no level of the tableau, so their release does not
    # matter.
    by_type_only = plan.recipe.series_tables() - in_use.series_tables(by_type=False)
    levels = inputs.filter(~pl.col("table_name").is_in(list(by_type_only)), ~IS_EVIDENCE)
    levels = levels.filter(pl.col("holds") != "quarters")  # These are linked by their growth.
    notes: list[Note] = [
        *((None, "warning", text) for text in plan.warnings),
        *((None, "warning", text) for text in on_expected_figures(database, plan)),
        *notes_of(database, inputs),
        *((year, "warning", text) for year, text in one_for_each_cause(alerts)),
        *(
            (None, "note", text)
            for text in absence_note(plan.recipe, plan.years, held)
            if not plan.upstream
        ),
        *_on_releases(database, levels, plan.recipe.bridges, published),
        *_on_corrections(plan),
    ]
    own_files = inputs.filter(IS_OWN_FILE, holds="series")
    if own_files.height:
        # All of their years, since a price that this run does not need is still of use.
        whole = sources.join(own_files, on=["source_hash", "scope", "table_name"], how="semi")
        own = as_recipe_reads(series_of(database, whole.with_columns(rank=1)), plan.recipe)
        latest = max(plan.years), CURRENT
        table = load_table(database, result_ids[latest], *latest)
        notes += [(None, "warning", text) for text in unused_prices(own, table, plan.recipe)]
    return [*plan.notes.rows(), *notes]


def _on_releases(
    database: Database, inputs: pl.DataFrame, bridges: Iterable[str], published: list[int]
) -> Iterator[Note]:
    """Releases are mixed where a control differs from the table, or a bridge is dated apart."""
    far_apart = mixed_releases(inputs, DAYS_IN_ONE_RELEASE)
    if not (dated_apart := mixed_releases(inputs, 0)):
        return
    bridged = set(inputs.filter(pl.col("table_name").is_in(list(bridges)))["year"])
    mixed = (dated_apart & revised_years(database, published)) | (far_apart & bridged)
    moves = moves_beyond_rounding(database, published).filter(pl.col("year").is_in(mixed))
    if moves.height:
        year, block, row, column, amount = moves.sort(pl.col("amount").abs()).row(-1)
        span = _span_of_releases(inputs, moves["year"])
        text = (
            f"The sources are from different releases, {span}. That moves "
            f"{mentions.cell(block, row, column)} most, by {mentions.amount(amount, signed=True)} "
            f"in {year}.{mentions.largest_case(year, CURRENT, abs(amount))}"
        )
        yield from ((each, "warning", text) for each in moves["year"])
    with_tables = set(inputs.filter(holds="cells", table_name="use")["year"])
    if unmoved := sorted((far_apart & with_tables) - set(moves["year"])):
        span = _span_of_releases(inputs, unmoved)
        text = (
            f"The sources are from different releases, {span}, but that moves no "
            "cell of the table at current prices beyond rounding. Bridges and volumes may move."
        )
        yield from ((year, "note", text) for year in unmoved)


def _span_of_releases(inputs: pl.DataFrame, years: Iterable[int]) -> str:
    dated = inputs.filter(pl.col("year").is_in(list(years)), pl.col("release") > UNDATED)
    ends = dated.sort("release", "file")[[0, -1]]["file", "release"].rows()
    return "from {} to {}".format(*(f"{file_name(file)} ({day:%B %Y})" for file, day in ends))


def _on_corrections(plan: Plan) -> Iterator[Note]:
    for figure in plan.recipe.figures.values():
        if figure.year in plan.years:
            verdict = "accepts it" if figure.accept else f"corrects it to {figure.value:,.12g}"
            where = f"Where {figure.table} prints {figure.printed:,.12g} in cell {figure.cell}"
            yield figure.year, "note", f"{where}, the recipe {verdict}."
