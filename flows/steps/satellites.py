"""Find the satellites in the stored files, and map them to a run's tableaux."""

from collections.abc import Mapping

import polars as pl

from ...schemas.run import Plan
from ...schemas.settings.recipe import Recipe
from ...schemas.settings.satellites import Satellite
from ...schemas.tables.codes import CURRENT, INVESTMENT
from ...schemas.tables.result import Alert
from ...schemas.tables.satellites import OWN_TABLE, SATELLITE_PARTS
from ...transforms.controls.accounts import best_lines, split_reference
from ...transforms.derived.satellites.year import satellites_of
from ...warehouse.store.database import Database
from ...warehouse.store.run_copy import part_of_run
from ...warehouse.store.runs import load_table
from ...warehouse.store.sources import series_of
from .history import Key

Note = tuple[int | None, str, str]


def with_own_satellites(recipe: Recipe, catalogue: pl.DataFrame) -> Recipe:
    """Give the recipe with a default satellite for each that the user's own files hold.

    Such a satellite needs no settings. It replaces an enabled one of the same name that the recipe
    reads from another table.
    """
    tables = catalogue.filter(holds="series", scope=recipe.economy)["table_name"]
    found = {}
    own = sorted(set(tables.filter(tables.str.starts_with(OWN_TABLE))))
    # Stocks are shared as investment is, so that comes first.
    for table in sorted(own, key=lambda table: table != OWN_TABLE + INVESTMENT):
        name = table.removeprefix(OWN_TABLE)
        rule = recipe.satellites.get(name)
        if rule is None or (rule.enabled and rule.table_of(name) != table):
            found[name] = Satellite()
    return recipe.model_copy(update={"satellites": recipe.satellites | found}) if found else recipe


def mapped_satellites(
    database: Database, plan: Plan, result_ids: Mapping[Key, int]
) -> tuple[pl.DataFrame, list[Note], list[tuple[int, Alert]]]:
    """Map the recipe's satellites to the tableau of each planned year that has figures for them.

    Gives the parts to store, the notes on them, and the alerts on slips, each with its year.
    """
    recipe, parts, notes, slips = plan.recipe, [], list[Note](), list[tuple[int, Alert]]()
    tables = {n: rule.table_of(n) for n, rule in recipe.satellites.items() if rule.enabled}
    inherited = _of_summary(database, plan)
    others = [split_reference(line)[1] for name in tables for line in recipe.satellites[name].also]
    inputs = plan.inputs.filter(pl.col("table_name").is_in([*tables.values(), *others]))
    inputs = inputs.filter(holds="series")
    for name, table in tables.items():
        held = {*inputs.filter(table_name=table)["year"], *inherited.filter(satellite=name)["year"]}
        if len(held) or not recipe.satellites[name].optional:
            text = f"No file has figures for the satellite {name}."
            level = "note" if len(held) else "warning"
            notes += [(year, level, text) for year in plan.years if year not in held]
    if years := sorted({*inputs["year"], *inherited["year"]} & set(plan.years)):
        series = best_lines(series_of(database, inputs), recipe)
        for year in years:
            tableau = load_table(database, result_ids[year, CURRENT], year, CURRENT)
            mapped = satellites_of(
                tableau, series.filter(year=year), recipe, inherited.filter(year=year)
            )
            parts.append(mapped.parts)
            notes += [(year, *note) for note in mapped.notes]
            slips += [(year, slip) for slip in mapped.slips]
    return SATELLITE_PARTS.validate(SATELLITE_PARTS.concat(parts), plan.dataset), notes, slips


def _of_summary(database: Database, plan: Plan) -> pl.DataFrame:
    """The summary's figures that this dataset shares out, since its own settings say no more.

    A detail with tables of its own maps a publisher's lines itself, as they may be finer.
    """
    summary = plan.recipe.summary
    parent = plan.upstream[summary.dataset] if summary else None
    if parent is None or parent.run_id is None:
        return SATELLITE_PARTS.empty()
    names = [
        name
        for name, rule in plan.recipe.satellites.items()
        if rule == parent.plan.recipe.satellites.get(name)
        and (plan.recipe.splits or rule.table_of(name).startswith(OWN_TABLE))
    ]
    return part_of_run(database, parent.run_id, "satellite").filter(
        pl.col("satellite").is_in(names)
    )
