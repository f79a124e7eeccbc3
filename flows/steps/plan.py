"""Decide which sources and years a dataset's run uses."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, replace

import polars as pl

from ...schemas.errors import DataError
from ...schemas.run import RUN_NOTES, Asked, Plan, Upstream
from ...schemas.settings.controls import Control
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CURRENT, HALVES, INVESTMENT
from ...schemas.years import neighbours, year_spans
from ...transforms.controls.accounts import split_reference
from ...transforms.sources.releases import (
    TABLE,
    in_one_classification,
    ranked_sources,
    reranked,
    ties,
)
from ...warehouse.store.database import Database
from ...warehouse.store.sources import labels_of, series_of
from . import unused
from .damage import PART, damage_in, refuse
from .investment import years_lending_buyers
from .nowcasts import nowcast_notes
from .overlaps import Joins, RankedSources, joins_for
from .quarters import QuarterSources
from .satellites import Note
from .summaries import Finder, with_summary, years_of
from .tables import IS_HALF, paired_years
from .valuation import years_lending_layers
from .workbooks import incomplete_workbooks


@dataclass(frozen=True)
class Given:
    """What a call gives for one dataset.

    Attributes:
        asked: The user's recipe and years.
        hashes, named: The call's files, and those of them that were not just found in a folder.
        drops_recipe: Whether it leaves out the last run's recipe on purpose.
    """

    asked: Asked
    hashes: frozenset[str]
    named: frozenset[str]
    drops_recipe: bool


def plan_for(
    database: Database, sources: pl.DataFrame, recipe: Recipe, given: Given, find: Finder
) -> Plan:
    """Plan one dataset from the catalogue's `sources`. `find` looks up any summary."""
    asked = given.asked
    # Addresses do not bear on the figures, and may hold credentials that a run must not store.
    recipe = recipe.model_copy(update={"downloads": {}})
    ranked = ranked_sources(sources, recipe)
    codes = _codes_of(database, ranked.filter(IS_HALF))
    ranked, passed_over = in_one_classification(ranked, codes)
    halves = ranked.filter(IS_HALF, rank=1)
    recipe, upstream, on_summary = with_summary(database, recipe, halves, asked.overrides, find)
    if recipe.splits:  # It has taken on its summary's accounts.
        ranked = ranked_sources(_as_in_summary(sources, next(iter(upstream.values()))), recipe)
    quarters = QuarterSources(database, ranked, recipe)
    every_source, ranked = ranked, ranked.filter(pl.col("holds") != "quarters")
    summary_years = (
        years_of(database, upstream[recipe.summary.dataset]) if recipe.summary else set()
    )
    years, available, nowcasts = _years_to_make(
        sources, ranked, quarters, recipe, asked, upstream, summary_years
    )
    every_year, damage = _without_damage(database, ranked, recipe, years, given.hashes)
    # A year of detail draws on the tables on either side, and on all of them for its bands.
    # A link joins all of its years at once, so that they do not depend on which are published.
    is_whole = upstream or recipe.links
    needed = _needed_years(every_year, available, years)
    needed |= {*every_year["year"], *available} if is_whole else set()
    needed |= years_lending_buyers(every_year, recipe, years, _published_years(every_year))
    ranked = _drawn_on(every_year, recipe, needed)
    series = series_of(database, ranked)
    chosen = RankedSources(ranked, series, recipe)
    lines, inputs = chosen.lines, chosen.inputs
    # A dataset of detail is scaled to its summary, and so has that one's breaks.
    span = range(min(needed & available or years), max(needed & available or years) + 1)
    joins = Joins({}) if upstream else joins_for(chosen, recipe, span, years)
    notes: list[Note] = [
        *((None, "warning", text) for text in ties(ranked)),
        *((year, "warning", text) for year, text in passed_over if year in years),
        *((None, "warning", text) for text in unused.bridges(inputs, recipe)),
        *(_lone_years(every_year) if asked.years is None else ()),
        *_left_out(damage, needed),
        *incomplete_workbooks(sources, recipe),
        *on_summary,
        *_without_summary(recipe, set(years) - summary_years),
    ]
    last_table = max(_published_years(every_year), default=0)
    # A link expects the old release to give way.
    linked = {digest for each in joins.overlaps if each.link for digest in each.old["source_hash"]}
    unlinked = ranked.filter((pl.col("rank") == 1) | ~pl.col("source_hash").is_in(linked))
    warnings = [
        *unused.outranked_files(database, unlinked, series, recipe, given.named),
        *(() if given.drops_recipe else unused.dropped_recipe(database, recipe, asked.overrides)),
        *joins.idle,
        *quarters.warnings(last_table),
        *_links_of_a_detail(recipe),
    ]
    # A year that another line's annual figure reaches is still a nowcast while GDP has none.
    if not upstream:
        nowcasts = nowcasts | {y: n for y, n in quarters.open.items() if y > last_table}
    nowcasts = {year: count for year, count in sorted(nowcasts.items()) if year in years}
    notes += nowcast_notes(nowcasts)
    inputs = quarters.added_to(inputs, needed)
    plan = Plan(recipe, inputs, tuple(years), RUN_NOTES.from_rows(notes), nowcasts=nowcasts)
    if asked.overrides and halves.height:
        every_year = pl.concat([every_year, every_source.filter(holds="quarters")])
        warnings += unused.settings(database, plan, asked.overrides, every_year, available, lines)
    overlaps = {each: quarters.in_overlap(each, needed) for each in joins.overlaps}
    seams = {seam: each and overlaps[each] for seam, each in joins.seams.items()}
    plan = replace(plan, seams=seams, overlaps=tuple(overlaps.values()))
    return replace(plan, warnings=tuple(warnings), asked=asked, upstream=upstream)


def _years_to_make(
    sources: pl.DataFrame,
    ranked: pl.DataFrame,
    quarters: QuarterSources,
    recipe: Recipe,
    asked: Asked,
    upstream: Mapping[str, Upstream],
    summary_years: set[int],
) -> tuple[list[int], set[int], dict[int, int]]:
    """Give the run's years, all that could be made, and the nowcasts among those.

    Raises `DataError` if a year that was asked for cannot be made.
    """
    first = min(_published_years(ranked), default=0)
    available = _available_years(pl.concat([ranked, quarters.whole]), recipe)
    in_reach = _nowcasts(quarters, ranked, recipe, available, upstream)
    nowcasts = in_reach if asked.nowcast or upstream else {}
    available |= {*nowcasts, *(year for year in summary_years if year >= first)}
    years = sorted(available if asked.years is None else asked.years)
    if not years or not available.issuperset(years):
        # A detail's reach is its summary's, which is not known until that has a nowcast.
        reach = _only_in_quarters(sources, recipe) if upstream else {*in_reach}
        raise _lacking(ranked, recipe, years, available, set() if asked.nowcast else reach)
    return years, available, nowcasts


def _without_summary(recipe: Recipe, years: set[int]) -> Iterator[Note]:
    if recipe.summary:
        text = f"{recipe.summary.dataset} has no tableau for this year to add up to."
        yield from ((year, "warning", text) for year in sorted(years))


def _links_of_a_detail(recipe: Recipe) -> Iterator[str]:
    if recipe.summary:
        advice = f"link {recipe.summary.dataset}, to which this dataset adds up"
        yield from (f"links.{name} has no effect: {advice}." for name in recipe.links)


def _lacking(
    ranked: pl.DataFrame, recipe: Recipe, years: list[int], available: set[int], nowcast: set[int]
) -> DataError:
    """The error for `years` that cannot all be made. A `nowcast` would reach some more."""
    if not available and ranked.filter(IS_HALF, pl.col("price_basis") != CURRENT).height:
        return DataError(
            f"{recipe.dataset} has whole tables at previous-year prices only. Each needs the table "
            "of its year, and of the year before, at current prices: add those."
        )
    lacking, advice = set(years) - available, "Ingest them, or change --years."
    if later := lacking & nowcast:
        advice = f"{year_spans(later)} has some quarters: to estimate it, add --nowcast."
    return DataError(
        f"{recipe.dataset} has tables or controls for {year_spans(available) or 'no year'}, "
        f"and none for {year_spans(lacking)}. {advice}"
    )


def _as_in_summary(sources: pl.DataFrame, summary: Upstream) -> pl.DataFrame:
    """A split of a stored run has that run's satellites, and not those of any later file."""
    if summary.run_id is None:
        return sources
    tables = [rule.table_of(name) for name, rule in summary.plan.recipe.satellites.items()]
    is_cited = pl.col("source_hash").is_in(set(summary.plan.inputs["source_hash"]))
    return sources.filter(~pl.col("table_name").is_in(tables) | is_cited)


def _published_years(ranked: pl.DataFrame) -> set[int]:
    return paired_years(ranked.filter(rank=1), CURRENT)


def _available_years(ranked: pl.DataFrame, recipe: Recipe) -> set[int]:
    published = _published_years(ranked)
    return published | estimable_years(ranked, recipe, published)


def _nowcasts(
    quarters: QuarterSources,
    ranked: pl.DataFrame,
    recipe: Recipe,
    available: set[int],
    upstream: Mapping[str, Upstream],
) -> dict[int, int]:
    """The later years than the `available` ones that have some quarters, each with how many."""
    if recipe.summary:
        own, inherited = _published_years(ranked), upstream[recipe.summary.dataset].plan.nowcasts
        return {year: quarters for year, quarters in inherited.items() if year not in own}
    later = estimable_years(quarters.used, recipe, _published_years(ranked))
    return {
        year: quarters.open.get(year) or quarters.quarters_in(year, _binding_tables(recipe))
        for year in sorted(later)
        if year > max(available)
    }


def _only_in_quarters(sources: pl.DataFrame, recipe: Recipe) -> set[int]:
    own = sources.filter(scope=recipe.economy)
    return {*own.filter(holds="quarters")["year"]} - {*own.filter(holds="series")["year"]}


def _needed_years(ranked: pl.DataFrame, available: set[int], years: list[int]) -> set[int]:
    """Volumes need the year before; estimates, tables on either side and the past for bands."""
    needed, published = {*years, *(year - 1 for year in years)}, _published_years(ranked)
    if published and (needed & available) - published:
        return set(range(min(published), max(available) + 1))
    return needed


def _drawn_on(every_year: pl.DataFrame, recipe: Recipe, needed: set[int]) -> pl.DataFrame:
    """The sources of the `needed` years, and of those that lend them a bridge or a pattern."""
    # A bridge is carried from its nearest published years, whose tables place its margins.
    lending = {
        lender
        for bridge in recipe.bridges
        for held in [set(every_year.filter(table_name=bridge)["year"])]
        for each in needed
        for lender in neighbours(each, held)
    }
    years = needed | lending | years_lending_layers(every_year, needed)
    return every_year.filter(pl.col("year").is_in(years) | (pl.col("table_name") == INVESTMENT))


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


def _left_out(damage: pl.DataFrame, needed: set[int]) -> list[Note]:
    """Damage outside the run's years matters only where those years would have drawn on it."""
    notes: list[Note] = []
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
    reads = pl.col("table_name").is_in(_binding_tables(recipe)), pl.col("holds") != "cells"
    given = (year for control in _binding(recipe) for year in control.values)
    return {year for year in {*inputs.filter(reads)["year"], *given} if year > min(published)}


def _binding(recipe: Recipe) -> list[Control]:
    return [each for each in recipe.controls.values() if each.balance and not each.bridges]


def _binding_tables(recipe: Recipe) -> list[str]:
    return [split_reference(line)[1] for control in _binding(recipe) for line in control.series]


def _lone_years(ranked: pl.DataFrame) -> Iterator[tuple[None, str, str]]:
    halves = ranked.filter(IS_HALF, rank=1, price_basis=CURRENT)
    lone = halves.filter(pl.len().over("year") < len(HALVES))
    for file, half, years in lone.group_by("file", "table_name").agg("year").sort("file").rows():
        other = next(name for name in HALVES if name != half)
        text = f"{file} has {year_spans(years)}, but there is no {other} table to go with it."
        yield None, "warning", text
