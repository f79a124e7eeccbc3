"""Decide which datasets an update covers, and which sources and years each of them uses."""

from collections.abc import Collection, Iterator, Set
from dataclasses import dataclass, replace

import polars as pl

from ...schemas.errors import DataError, UsageError, listed
from ...schemas.run import INPUTS, RUN_NOTES, Plan, Upstream
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CURRENT, HALVES, INVESTMENT
from ...schemas.tables.layers import MARGINS_TABLE
from ...schemas.years import neighbours, year_spans
from ...transforms.controls.accounts import split_reference
from ...transforms.sources.releases import (
    TABLE,
    in_one_classification,
    ranked_sources,
    reranked,
    ties,
)
from ...warehouse.sources.settings.recipes import Overrides, load_recipe
from ...warehouse.store.database import Database
from ...warehouse.store.published import find_run
from ...warehouse.store.runs import last_run, plan_of
from ...warehouse.store.sources import catalogue, labels_of, series_of
from . import unused
from .damage import PART, damage_in, refuse
from .investment import years_lending_buyers
from .overlaps import Joins, RankedSources, joins_for
from .satellites import Note, with_own_satellites
from .summaries import Finder, with_summary, years_of
from .valuation import years_lending_layers
from .workbooks import incomplete_workbooks

_IS_HALF = (pl.col("holds") == "cells") & pl.col("table_name").is_in(HALVES)

Notes = list[Note]


@dataclass(frozen=True)
class Scope:
    """What the user asked an update to cover.

    Attributes:
        hashes: The content hashes of the files that the call gave.
        dataset: The one dataset to update, or None to let the files and the recipe decide.
        years: The years to publish, or None for all that are available.
        overrides: The user's own recipe file, if there is one.
        named: The hashes of the files that were named one by one, and not found in a folder.
    """

    hashes: frozenset[str] = frozenset()
    dataset: str | None = None
    years: Collection[int] | None = None
    overrides: Overrides | None = None
    named: frozenset[str] = frozenset()


def plans_for(database: Database, scope: Scope) -> tuple[list[Plan], list[str]]:
    """Give a plan for each dataset in `scope`, and warnings about tables that were left out.

    A dataset comes after those that it draws on, which are added if they have no run yet.
    """
    sources = catalogue(database)
    datasets, warnings = _datasets(sources, scope)
    if scope.overrides and len(datasets) > 1:
        raise UsageError(
            f"{scope.overrides.name} could apply to {listed(datasets, 20)}. "
            'Choose with --dataset, or put dataset = "NAME" at its top.'
        )
    recipes = [with_own_satellites(load_recipe(d, scope.overrides), sources) for d in datasets]
    warnings += unused.own_tables(
        sources.filter(pl.col("source_hash").is_in(scope.hashes)), recipes
    )
    return _Planner(database, sources, scope, recipes).plans(), warnings


class _Planner:
    """Plans each dataset after those that it draws on, which are added if they have no run yet."""

    def __init__(
        self, database: Database, sources: pl.DataFrame, scope: Scope, recipes: list[Recipe]
    ) -> None:
        self._database, self._sources, self._scope = database, sources, scope
        self._waiting = {recipe.dataset: recipe for recipe in recipes}
        self._plans: dict[str, Plan] = {}
        self._begun: set[str] = set()

    def plans(self) -> list[Plan]:
        for dataset in self._waiting:
            self._planned(dataset)
        return list(self._plans.values())

    def _planned(self, dataset: str) -> Plan:
        if dataset not in self._plans:
            if dataset in self._begun:
                raise DataError(f"recipe: {dataset} and its summary each draw on the other.")
            self._begun.add(dataset)
            scope = (
                self._scope if dataset in self._waiting else replace(self._scope, overrides=None)
            )
            recipe = self._waiting.get(dataset) or load_recipe(dataset)
            self._plans[dataset] = _plan(self._database, self._sources, recipe, scope, self._find)
        return self._plans[dataset]

    def _find(self, dataset: str, run_id: int | None) -> Upstream | None:
        last = last_run(self._database, dataset)
        if run_id is not None:
            run_id = find_run(self._database, dataset, run_id).run_id
        elif last and dataset not in self._waiting:
            run_id = last["run_id"]
        if run_id is not None:
            return Upstream(plan_of(self._database, run_id), run_id)
        has_own = dataset in _complete(self._sources.filter(_IS_HALF))
        return Upstream(self._planned(dataset)) if has_own else None


def has_tables(database: Database) -> bool:
    """Tell whether the warehouse has a make table and a use table, even if they do not pair."""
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
    is_split = scope.overrides and scope.overrides.settings.get("splits")
    if (chosen := scope.dataset or meant) in complete or (chosen and is_split):
        return [str(chosen)], []
    if chosen and chosen not in halves["scope"]:
        known = listed(sorted(complete), 20) or "none"
        raise UsageError(f"There are no tables of the dataset {chosen}. Datasets: {known}.")

    is_given = pl.col("source_hash").is_in(list(scope.hashes)) if scope.hashes else pl.lit(True)
    given = halves.filter(is_given)
    lone = given.filter(~pl.col("scope").is_in(list(complete)))
    # New accounts may concern any dataset, so a call that has them is not narrowed by its tables.
    economies = set(sources.filter(is_given, holds="series")["scope"])
    scopes = set(sources.filter(is_given, holds="cells")["scope"])
    lent = set(sources.filter(is_given, table_name=MARGINS_TABLE)["scope"])
    touched = [
        dataset
        for dataset in sorted(complete)
        for recipe in [load_recipe(dataset)]
        if scopes & {dataset, recipe.summary and recipe.summary.dataset}
        or lent.intersection(recipe.valuation.datasets)
        or (recipe.accounts or dataset) in economies
    ]
    is_mismatch = given["table_name"].n_unique() == len(HALVES) and not _complete(given)
    if chosen or (lone.height and (is_mismatch or not touched)):
        raise DataError(_unpaired(halves.filter(scope=chosen) if chosen else given))
    if not complete:
        raise DataError(
            "There is no make (or supply) and use table to reconcile. "
            "Give their files: quesnay update PATH."
        )
    return touched or sorted(complete), [_unpaired(lone)] if lone.height else []


def _unpaired(halves: pl.DataFrame) -> str:
    files = halves.group_by("file", "table_name", "scope", "title", maintain_order=True).agg("year")
    described = "; ".join(
        f"{file} is a {half} table of the dataset {dataset} for {year_spans(years)} ({title})"
        for file, half, dataset, title, years in files.iter_rows()
    )
    return (
        f"A make (or supply) table needs a use table of the same framework and year: {described}. "
        "Add the matching file, if the publisher has one."
    )


def _plan(
    database: Database, sources: pl.DataFrame, recipe: Recipe, scope: Scope, find: Finder
) -> Plan:
    # Addresses do not bear on the figures, and may hold credentials that a run must not store.
    recipe = recipe.model_copy(update={"downloads": {}})
    ranked = ranked_sources(sources, recipe)
    codes = _codes_of(database, ranked.filter(_IS_HALF))
    ranked, passed_over = in_one_classification(ranked, codes)
    halves = ranked.filter(_IS_HALF, rank=1)
    recipe, upstream, on_summary = with_summary(database, recipe, halves, scope.overrides, find)
    if recipe.splits:  # It has taken on its summary's accounts.
        ranked = ranked_sources(sources, recipe)
    summary_years = (
        years_of(database, upstream[recipe.summary.dataset]) if recipe.summary else set()
    )
    first = min(_published_years(ranked), default=0)
    available = _available_years(ranked, recipe) | {year for year in summary_years if year >= first}
    years = sorted(available if scope.years is None else scope.years)
    if not available and ranked.filter(_IS_HALF, pl.col("price_basis") != CURRENT).height:
        raise DataError(
            f"{recipe.dataset} has whole tables at previous-year prices only. Each needs the table "
            "of its year, and of the year before, at current prices: add those."
        )
    if not years or not available.issuperset(years):
        raise DataError(
            f"{recipe.dataset} has tables or controls for {year_spans(available) or 'no year'}, "
            f"and none for {year_spans(set(years) - available)}. Ingest them, or change --years."
        )
    every_year, damage = _without_damage(database, ranked, recipe, years, scope.hashes)
    # A year of detail draws on the tables on either side, and on all of them for its bands.
    # A link joins all of its years at once, so that they do not depend on which are published.
    is_whole = upstream or recipe.links
    needed = {*every_year["year"]} if is_whole else _needed_years(every_year, recipe, years)
    needed |= years_lending_buyers(every_year, recipe, years, _published_years(every_year))
    year, name = pl.col("year"), pl.col("table_name")
    # A bridge is carried from its nearest published years, whose tables place its margins.
    lending = {
        lender
        for bridge in recipe.bridges
        for held in [set(every_year.filter(table_name=bridge)["year"])]
        for each in needed
        for lender in neighbours(each, held)
    }
    lending |= years_lending_layers(every_year, needed)
    ranked = every_year.filter(year.is_in(needed | lending) | (name == INVESTMENT))
    series = series_of(database, ranked)
    chosen = RankedSources(ranked, series, recipe)
    lines, inputs = chosen.lines, chosen.inputs
    # A dataset of detail is scaled to its summary, and so has that one's breaks.
    span = range(min(needed & available or years), max(needed & available or years) + 1)
    joins = Joins({}) if upstream else joins_for(chosen, recipe, span, years)
    notes: Notes = [
        *((None, "warning", text) for text in ties(ranked)),
        *((year, "warning", text) for year, text in passed_over if year in years),
        *((None, "warning", text) for text in unused.bridges(inputs, recipe)),
        *(_lone_years(every_year) if scope.years is None else ()),
        *_left_out(damage, needed),
        *incomplete_workbooks(sources, recipe),
        *on_summary,
        *(
            (
                year,
                "warning",
                f"{recipe.summary.dataset} has no tableau for this year to add up to.",
            )
            for year in years
            if recipe.summary and year not in summary_years
        ),
    ]
    # A link expects the old release to give way.
    linked = {digest for each in joins.overlaps if each.link for digest in each.old["source_hash"]}
    unlinked = ranked.filter((pl.col("rank") == 1) | ~pl.col("source_hash").is_in(linked))
    warnings = [
        *unused.outranked_files(database, unlinked, series, recipe, scope.named),
        *unused.dropped_recipe(database, recipe, scope.overrides),
        *joins.idle,
        *(
            f"links.{name} has no effect: link {summary.dataset}, to which this dataset adds up."
            for name in recipe.links
            if (summary := recipe.summary)
        ),
    ]
    plan = Plan(recipe, INPUTS.conform(inputs), tuple(years), RUN_NOTES.from_rows(notes))
    if scope.overrides and halves.height:
        warnings += unused.settings(database, plan, scope.overrides, every_year, available, lines)
    plan = replace(plan, seams=joins.seams, overlaps=tuple(joins.overlaps))
    file = scope.overrides.name if scope.overrides else ""
    return replace(plan, warnings=tuple(warnings), recipe_file=file, upstream=upstream)


def _published_years(ranked: pl.DataFrame) -> set[int]:
    halves = ranked.filter(_IS_HALF, rank=1, price_basis=CURRENT)
    return set(halves.filter(pl.len().over("year") == len(HALVES))["year"])


def _available_years(ranked: pl.DataFrame, recipe: Recipe) -> set[int]:
    published = _published_years(ranked)
    return published | estimable_years(ranked, recipe, published)


def _needed_years(ranked: pl.DataFrame, recipe: Recipe, years: list[int]) -> set[int]:
    """Volumes need the year before; estimates, tables on either side and the past for bands."""
    needed = {*years, *(year - 1 for year in years)}
    published, available = _published_years(ranked), _available_years(ranked, recipe)
    if (needed & available) - published:
        return set(range(min(published), max(available) + 1))
    return needed


def _without_damage(
    database: Database, ranked: pl.DataFrame, recipe: Recipe, years: list[int], given: Set[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The sound sources, and damaged ones that would have won, which in `years` are refused."""
    damage = damage_in(database, ranked, recipe)
    if damage.is_empty():
        return ranked, damage
    sound = ranked.join(damage, on=PART, how="anti")
    # A damaged copy that was stored earlier gives way to a sound one of the same release.
    mended = damage.filter(~pl.col("source_hash").is_in(given)).join(
        sound, on=[*TABLE, "release", "preference"], how="semi"
    )
    winning = damage.join(mended, on=PART, how="anti", maintain_order="left").filter(rank=1)
    refuse(winning.filter(pl.col("year").is_in(years)))
    if not _available_years(sound := reranked(sound), recipe).issuperset(
        set(years) & _available_years(ranked, recipe)
    ):
        refuse(winning)
    return sound, winning


def _left_out(damage: pl.DataFrame, needed: set[int]) -> Notes:
    """Damage outside the run's years matters only where those years would have drawn on it."""
    notes: Notes = []
    for rows in damage.partition_by("file"):
        years = set(rows["year"])
        missed = " Volumes and estimates next to it make do without it." * bool(years & needed)
        text = (
            f"{rows['file'][0]} is damaged in {year_spans(years)}, which this run does not "
            f"publish.{missed} `quesnay check FILE` says where."
        )
        notes.append((None, "warning" if missed else "note", text))
    return notes


def _codes_of(database: Database, halves: pl.DataFrame) -> dict[tuple[str, str], frozenset[str]]:
    if halves.is_empty():
        return {}
    labels = labels_of(database, halves).filter(pl.col("axis").is_in(["commodity", "industry"]))
    tables = labels.group_by("source_hash", "table_name").agg(pl.col("axis") + " " + pl.col("code"))
    return {(source, table): frozenset(codes) for source, table, codes in tables.rows()}


def estimable_years(inputs: pl.DataFrame, recipe: Recipe, published: set[int]) -> set[int]:
    """Give the years after the first `published` one that have figures for a binding control.

    Those are the years in which `inputs` has a table that such a control reads, or the recipe gives
    it a value. There are none if the recipe turns estimates off.
    """
    if not published or not recipe.estimate.enabled:
        return set()
    controls = [each for each in recipe.controls.values() if each.balance and not each.bridges]
    tables = [split_reference(line)[1] for control in controls for line in control.series]
    in_accounts = inputs.filter(pl.col("table_name").is_in(tables), holds="series")["year"]
    controlled = {*in_accounts, *(year for control in controls for year in control.values)}
    return {year for year in controlled if year > min(published)}


def _lone_years(ranked: pl.DataFrame) -> Iterator[tuple[None, str, str]]:
    halves = ranked.filter(_IS_HALF, rank=1, price_basis=CURRENT)
    lone = halves.filter(pl.len().over("year") < len(HALVES))
    for file, half, years in lone.group_by("file", "table_name").agg("year").sort("file").rows():
        other = next(name for name in HALVES if name != half)
        text = f"{file} has {year_spans(years)}, but there is no {other} table to go with it."
        yield None, "warning", text
