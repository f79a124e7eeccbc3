"""Warn of what the user gave, or gave last time, and this update does not use."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence, Set
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

from ...schemas.errors import listed
from ...schemas.run import Plan
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.source import DESCRIBED
from ...transforms.audit.unused_settings import unused_settings
from ...transforms.controls.accounts import LINE, as_recipe_reads, is_read_by
from ...transforms.sources.releases import is_named_by, is_used_by, outranked
from ...warehouse.sources.settings.recipes import Overrides, flattened, to_toml
from ...warehouse.store.database import Database
from ...warehouse.store.own_recipes import asked_of
from ...warehouse.store.runs import last_run
from ...warehouse.store.sources import catalogue, has_figure
from .accounts import lines_in_files
from .damage import is_table_used
from .recipe_faults import codes_of_all, refuse_faults
from .tables import Tables

IS_OWN_FILE = (pl.col("publisher") == "User") & (pl.col("title") != DESCRIBED)


def own_tables(given: pl.DataFrame, recipes: Sequence[Recipe]) -> Iterator[str]:
    """Yield a warning for each of the user's own files that has a table which no recipe reads.

    A publisher's file gets none, since it normally holds many such tables.
    """
    idle = given.filter(IS_OWN_FILE, ~pl.any_horizontal(map(is_used_by, recipes)))
    held = idle.select("file", table=pl.format("{} of {}", "table_name", "scope")).unique()
    for file, tables in held.sort(pl.all()).group_by("file", maintain_order=True).all().rows():
        names = listed(recipe.dataset for recipe in recipes)
        yield f"{file} has the table {listed(tables)}, which the recipe of {names} does not read."


def bridges(inputs: pl.DataFrame, recipe: Recipe) -> Iterator[str]:
    """Yield a warning for each bridge among the `inputs` for which the recipe has no settings."""
    unused = inputs.filter(~is_table_used(recipe), holds="cells")
    for file, name in unused.select("file", "table_name").unique(maintain_order=True).rows():
        yield f"{file} has the bridge {name}, but the recipe has no [bridges.{name}]."


def outranked_files(
    database: Database, ranked: pl.DataFrame, series: pl.DataFrame, recipe: Recipe, named: Set[str]
) -> Iterator[str]:
    """Yield warnings for the files whose figures lose to those of a later release.

    Only files that the call `named`, or that were stored after the last run, count. A file of
    accounts counts only if it differs from the winner in a line that the recipe reads.
    """
    last = last_run(database, recipe.dataset)
    is_new = pl.col("ingested_at") > last["published_at"] if last else pl.lit(True)
    losers = ranked.filter(is_new | pl.col("source_hash").is_in(named), pl.col("rank") > 1)
    if losers.is_empty():
        return
    lines = as_recipe_reads(series, recipe).drop_nulls("value").filter(is_read_by(recipe))
    overruled = lines.filter(pl.col("value") != pl.col("value").sort_by("rank").first().over(LINE))
    lost_lines = losers.join(overruled, on=["source_hash", "table_name", "year"], how="semi")
    yield from outranked(ranked, pl.concat([losers.filter(holds="cells"), lost_lines]))


def dropped_recipe(
    database: Database, recipe: Recipe, overrides: Overrides | None
) -> Iterator[str]:
    """Yield a warning if the last run used a recipe file whose settings this update lacks.

    Leaving the file out may be a slip. One that is given again may be edited without a warning.
    """
    last = last_run(database, recipe.dataset)
    if last is None or last["recipe_file"] in ("", overrides and overrides.name):
        return
    now = flattened(tomllib.loads(to_toml(recipe)))
    if (asked := asked_of(database, last["run_id"])) and asked.overrides:
        if overrides and Path(overrides.name).resolve() == Path(asked.overrides.name).resolve():
            return
        before = flattened(asked.overrides.settings)
        given = flattened(overrides.settings) if overrides else {}
        lost = [name for name in before if name not in given and name != "dataset"]
    else:
        # An older run kept only its merged recipe, in which the built-in settings may have changed.
        before, entries = flattened(tomllib.loads(last["recipe"])), set(map(_entry, now))
        by_value = last["recipe_file"] and not overrides
        lost = [
            name
            for name, value in before.items()
            if _entry(name) not in entries or (by_value and now.get(name) != value)
        ]
    if lost := [name for name in lost if not name.endswith(".run")]:  # Publishing adds those.
        names = listed(dict.fromkeys(map(_entry, lost)))
        file = last["recipe_file"] or "a recipe of your own"
        yield (
            f"Run {last['run_id']} used {file}, and this update does not, so it lacks the settings "
            f"{names}. To keep them, update again with that --recipe, and add --keep-recipe."
        )


def _entry(setting: str) -> str:
    return ".".join(setting.split(".")[:2])


def settings(
    database: Database,
    plan: Plan,
    overrides: Overrides,
    ranked: pl.DataFrame,
    years: Set[int],
    lines: pl.DataFrame,
) -> Iterator[str]:
    """Yield a warning that names the user's settings that have no effect in any of the `years`.

    First this raises an error for those that name what the tables or the accounts' `lines` lack.
    """
    recipe, own = plan.recipe, overrides.settings
    tables = Tables(database, Plan(recipe, ranked.filter(rank=1), plan.years, plan.notes))
    table_of = cache(tables.nearest)
    labels = codes_of_all(plan, own, years, table_of)
    refuse_faults(plan, own, labels, lines, lines_in_files(database, plan.inputs, recipe), table_of)
    idle = [
        *unused_settings(recipe, own, years, labels, table_of),
        *_idle_on_sources(database, recipe, own, ranked),
    ]
    if idle:
        yield f"{overrides.name} has settings with no effect: {'; '.join(idle)}."


def _idle_on_sources(
    database: Database, recipe: Recipe, own: Mapping[str, Any], ranked: pl.DataFrame
) -> Iterator[str]:
    files = catalogue(database).filter(is_used_by(recipe))["file", "source_hash"].unique().rows()
    for name in recipe.prefer:
        if not any(is_named_by(name, *file) for file in files):
            yield f"prefer names {name}, which is no source of {recipe.dataset}"
    for name, figure in recipe.figures.items():
        place = figure.table, figure.year, figure.cell, figure.printed
        if not has_figure(database, ranked.filter(rank=1), *place):
            yield (
                f"figures.{name} is not what {figure.table} prints in cell {figure.cell} for "
                f"{figure.year}"
            )
    yield from _chosen_in_vain(recipe, ranked.filter(pl.col("holds") != "quarters"))
    held = set(ranked["table_name"])
    for name in own.get("bridges", {}):
        if name not in held:
            yield f"bridges.{name} is in no file"
    for name in own.get("summary", {}).get("categories", {}):
        if recipe.summary is None:
            yield f"summary.categories.{name} needs a summary to add up to"
            continue
        tables = [line.partition(":")[0] for line in recipe.summary.categories[name].values]
        if held.isdisjoint(tables):
            yield f"summary.categories.{name} reads {listed(tables)}, which is in no file"
    for name in own.get("prices", {}):
        rule = recipe.prices[name]
        if rule.breakdown and rule.breakdown not in recipe.breakdowns:
            yield f"prices.{name} names {rule.breakdown}, which is no breakdown"
        elif rule.series and (table := rule.series.partition(":")[0]) not in held:
            yield f"prices.{name} reads {table}, which is in no file"


def _chosen_in_vain(recipe: Recipe, ranked: pl.DataFrame) -> Iterator[str]:
    """Pinned or preferred tables whose every year another name for them gives first."""
    preferred = ranked.filter(pl.col("preference") < len(recipe.prefer))["table_name"]
    pinned = (t for t in set(ranked["table_name"]) for p in recipe.pins if fnmatchcase(t, p))
    chosen = {*preferred, *pinned}
    for name, breakdown in recipe.breakdowns.items():
        for table in sorted(chosen & breakdown.also_in.keys()):
            names = breakdown.names_of(table)
            earlier = ranked.filter(pl.col("table_name").is_in(names[: names.index(table)]))
            rivals = set(earlier["table_name"]) - chosen
            if rivals and set(ranked.filter(table_name=table)["year"]) <= set(earlier["year"]):
                yield (
                    f"{table} is pinned or preferred, but {listed(sorted(rivals))} are read before "
                    f"it, unless breakdowns.{name}.also_in.{table} = []"
                )
