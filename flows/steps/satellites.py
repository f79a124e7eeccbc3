"""Find the satellites in the stored files, and map them to a run's tableaux."""

from collections.abc import Mapping

import polars as pl

from ...schemas.run import Plan
from ...schemas.settings.recipe import Recipe
from ...schemas.settings.satellites import Satellite
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.result import Alert
from ...schemas.tables.satellites import OWN_TABLE, SATELLITE_PARTS
from ...transforms.controls.accounts import best_lines, split_reference
from ...transforms.derived.satellites.year import satellites_of
from ...warehouse.store.database import Database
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
    for table in sorted(set(tables.filter(tables.str.starts_with(OWN_TABLE)))):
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
    others = [split_reference(line)[1] for name in tables for line in recipe.satellites[name].also]
    inputs = plan.inputs.filter(pl.col("table_name").is_in([*tables.values(), *others]))
    inputs = inputs.filter(holds="series")
    for name, table in tables.items():
        held = inputs.filter(table_name=table)["year"]
        if len(held) or not recipe.satellites[name].optional:
            text = f"No file has figures for the satellite {name}."
            level = "note" if len(held) else "warning"
            notes += [(year, level, text) for year in plan.years if year not in held]
    if years := sorted(set(inputs["year"]) & set(plan.years)):
        series = best_lines(series_of(database, inputs), recipe)
        for year in years:
            tableau = load_table(database, result_ids[year, CURRENT], year, CURRENT)
            mapped = satellites_of(tableau, series.filter(year=year), recipe)
            parts.append(mapped.parts)
            notes += [(year, *note) for note in mapped.notes]
            slips += [(year, slip) for slip in mapped.slips]
    return SATELLITE_PARTS.validate(SATELLITE_PARTS.concat(parts), plan.dataset), notes, slips
