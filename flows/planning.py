"""Decide which datasets an update covers, and which sources and years each of them uses."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import polars as pl

from ..schemas.errors import DataError, UsageError, listed
from ..schemas.frames import CURRENT
from ..schemas.recipe import Recipe
from ..schemas.run import INPUTS, RUN_NOTES, Plan
from ..transforms.accounts import split_reference
from ..transforms.releases import in_one_classification, mixed_releases, ranked_sources, ties
from ..warehouse.database import Database
from ..warehouse.published import year_spans
from ..warehouse.recipes import Overrides, load_recipe
from ..warehouse.source_store import catalogue, labels_of, missed_totals, series_of

HALVES = ("make", "use")
_IS_HALF = (pl.col("holds") == "cells") & pl.col("table_name").is_in(HALVES)


@dataclass(frozen=True)
class Scope:
    """What the user asked for. `hashes` are the files that the call named, if it named any."""

    hashes: frozenset[str] = frozenset()
    dataset: str | None = None
    years: Collection[int] | None = None
    overrides: Overrides | None = None


def plans_for(database: Database, scope: Scope) -> tuple[list[Plan], list[str]]:
    """A plan for each dataset in scope, and warnings about tables that were left out."""
    sources = catalogue(database)
    datasets, warnings = _datasets(sources, scope)
    if scope.overrides and len(datasets) > 1:
        raise UsageError(
            f"{scope.overrides.name} could apply to {listed(datasets, 20)}. "
            'Choose with --dataset, or put dataset = "NAME" at its top.'
        )
    recipes = (load_recipe(dataset, scope.overrides) for dataset in datasets)
    return [_plan(database, sources, recipe, scope.years) for recipe in recipes], warnings


def has_tables(database: Database) -> bool:
    """Whether there is anything to plan: a whole dataset, or a make and a use that do not pair."""
    return catalogue(database).filter(_IS_HALF)["table_name"].n_unique() == len(HALVES)


def _complete(halves: pl.DataFrame) -> set[str]:
    pairs = halves.filter(pl.col("table_name").n_unique().over("scope", "year") == len(HALVES))
    return set(pairs["scope"])


def _datasets(sources: pl.DataFrame, scope: Scope) -> tuple[list[str], list[str]]:
    halves = sources.filter(_IS_HALF)
    complete = _complete(halves)
    meant = scope.overrides.dataset if scope.overrides else None
    if scope.dataset and meant and meant != scope.dataset:
        raise UsageError(f"The recipe is for {meant}, but --dataset asks for {scope.dataset}.")
    if (chosen := scope.dataset or meant) in complete:
        return [str(chosen)], []
    if chosen and chosen not in halves["scope"]:
        known = listed(sorted(complete), 20) or "none"
        raise UsageError(f"There are no tables of the dataset {chosen}. Datasets: {known}.")

    is_given = pl.col("source_hash").is_in(list(scope.hashes)) if scope.hashes else pl.lit(True)
    given = halves.filter(is_given)
    lone = given.filter(~pl.col("scope").is_in(list(complete)))
    if chosen or (lone.height and not _complete(given)):
        raise DataError(_unpaired(halves.filter(scope=chosen) if chosen else given))
    if not complete:
        raise DataError(
            "There is no make (or supply) and use table to reconcile. "
            "Give their files: quesnay update PATH."
        )
    # New accounts may concern any dataset, so a call that has them is not narrowed by its tables.
    economies = set(sources.filter(is_given, holds="series")["scope"])
    scopes = set(sources.filter(is_given, holds="cells")["scope"])
    touched = [
        dataset
        for dataset in sorted(complete)
        if dataset in scopes or (load_recipe(dataset).accounts or dataset) in economies
    ]
    return touched or sorted(complete), [_unpaired(lone)] if lone.height else []


def _unpaired(halves: pl.DataFrame) -> str:
    files = halves.group_by("file", "table_name", "scope", "title", maintain_order=True).agg("year")
    described = "; ".join(
        f"{file} is a {half} table of the dataset {dataset} for {year_spans(years)} ({title})"
        for file, half, dataset, title, years in files.iter_rows()
    )
    return (
        f"A make (or supply) table needs a use table of the same framework and year: {described}. "
        "Add the matching file."
    )


def _plan(
    database: Database, sources: pl.DataFrame, recipe: Recipe, wanted: Collection[int] | None
) -> Plan:
    # Addresses do not bear on the figures, and may hold credentials that a run must not store.
    recipe = recipe.model_copy(update={"downloads": {}})
    ranked = ranked_sources(sources, recipe)
    ranked, passed_over = in_one_classification(
        ranked, _codes_of(database, ranked.filter(_IS_HALF))
    )
    halves = ranked.filter(_IS_HALF, rank=1, price_basis=CURRENT)
    is_paired = pl.len().over("year") == len(HALVES)
    published = set(halves.filter(is_paired)["year"])
    available = published | estimable_years(ranked, recipe, published)
    years = sorted(available if wanted is None else wanted)
    if not years or not available.issuperset(years):
        raise DataError(
            f"{recipe.dataset} has tables or controls for {year_spans(available) or 'no year'}, "
            f"and none for {year_spans(set(years) - available)}. Ingest them, or change --years."
        )
    # Volumes need the year before. Estimates need tables on either side, and the past for bands.
    needed = {*years, *(year - 1 for year in years)}
    if (needed & available) - published:
        needed = set(range(min(published), max(available) + 1))
    ranked = ranked.filter(pl.col("year").is_in(sorted(needed)))
    supplying = series_of(database, ranked).select("table_name", "year", "source_hash").unique()
    inputs = pl.concat(
        [
            ranked.filter(holds="cells", rank=1),
            ranked.join(supplying, on=supplying.columns, how="semi", maintain_order="left"),
        ]
    )
    notes = [
        *((None, "warning", text) for text in ties(ranked)),
        *(
            (year, "warning", text)
            for year, text in (*passed_over, *mixed_releases(inputs))
            if year in years
        ),
        *(
            (year, "warning", text)
            for year, text in missed_totals(database, inputs)
            if year in years
        ),
        *((None, "warning", text) for text in _unused_bridges(inputs, recipe)),
        *(_lone_years(halves.filter(~is_paired)) if wanted is None else ()),
    ]
    return Plan(recipe, INPUTS.conform(inputs), tuple(years), RUN_NOTES.from_rows(notes))


def _codes_of(database: Database, halves: pl.DataFrame) -> dict[tuple[str, str], frozenset[str]]:
    labels = labels_of(database, halves).filter(pl.col("axis").is_in(["commodity", "industry"]))
    tables = labels.group_by("source_hash", "table_name").agg(pl.col("axis") + " " + pl.col("code"))
    return {(source, table): frozenset(codes) for source, table, codes in tables.rows()}


def estimable_years(inputs: pl.DataFrame, recipe: Recipe, published: set[int]) -> set[int]:
    """Years after the first table for which there is some control."""
    if not published or not recipe.estimate.enabled:
        return set()
    controls = [control for control in recipe.controls.values() if control.balance]
    tables = [split_reference(line)[1] for control in controls for line in control.series]
    in_accounts = inputs.filter(pl.col("table_name").is_in(tables), holds="series")["year"]
    controlled = {*in_accounts, *(year for control in controls for year in control.values)}
    return {year for year in controlled if year > min(published)}


def _lone_years(halves: pl.DataFrame) -> Iterator[tuple[None, str, str]]:
    for file, half, years in halves.group_by("file", "table_name").agg("year").sort("file").rows():
        other = next(name for name in HALVES if name != half)
        text = f"{file} has {year_spans(years)}, but there is no {other} table to go with it."
        yield None, "warning", text


def _unused_bridges(inputs: pl.DataFrame, recipe: Recipe) -> Iterator[str]:
    used = [*HALVES, "value_added", "imports", *recipe.bridges]
    unused = inputs.filter(~pl.col("table_name").is_in(used), holds="cells")
    for file, name in unused.select("file", "table_name").unique(maintain_order=True).rows():
        yield f"{file} has the bridge {name}, but the recipe has no [bridges.{name}]."
