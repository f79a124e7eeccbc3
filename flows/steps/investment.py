"""Share each year's investment among industries, where a run's files say who invests."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache

import polars as pl

from ...schemas.run import Plan
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CURRENT, INVESTMENT, PRICE_BASES
from ...schemas.tables.satellites import INVESTMENT_CELLS
from ...transforms.derived.capital.bridge import (
    Bridged,
    at_prices_of,
    investment_bridge,
    satellite_names,
)
from ...warehouse.store.database import Database
from ...warehouse.store.runs import load_table
from ...warehouse.store.sources import cells_of
from .history import Key
from .satellites import Note, mapped_satellites
from .tables import by_nearness

_NO_PATTERN = (
    "No file says which commodities each industry invests in, so in the investment bridge all "
    "have the same mix of a column."
)


def years_lending_buyers(
    inputs: pl.DataFrame, recipe: Recipe, years: Collection[int], published: Collection[int]
) -> set[int]:
    """Give the `published` years from which the investment bridges of `years` take their buyers.

    A run needs their tables, even if it does not publish them.
    """
    return {
        nearest
        for held in _years_with_figures(inputs, recipe).values()
        for year in years
        for nearest in by_nearness(held.intersection(published), year)[:1]
    }


def investment_bridges(
    database: Database, plan: Plan, result_ids: Mapping[Key, int], satellites: pl.DataFrame
) -> tuple[pl.DataFrame, list[Note]]:
    """Give the cells of each planned year's investment bridge, in each price basis, and notes.

    Industries' totals come from the `satellites` or from a file's pattern. In a year that has none,
    each commodity keeps its buyers of the nearest year that has them. There are no cells if nothing
    says who invests, if no column has the role of investment, or if the recipe has a bridge of its
    own by that name.
    """
    recipe, patterns = plan.recipe, _patterns(plan.inputs)
    if not recipe.roles.investment or INVESTMENT in recipe.bridges:
        return INVESTMENT_CELLS.empty(), []
    computed = {year for year, basis in result_ids if basis == CURRENT}
    held = _years_with_figures(plan.inputs, recipe)

    @cache
    def figures(year: int) -> pl.DataFrame:
        if year in plan.years:
            return satellites.filter(year=year)
        return mapped_satellites(database, replace(plan, years=(year,)), result_ids)[0]

    def lender(name: str, year: int) -> int | None:
        """The nearest year with totals by industry. A faulty satellite may have been left out."""
        near = by_nearness(held[name] & computed, year)
        is_pattern = name not in recipe.satellites
        return next((y for y in near if is_pattern or name in figures(y)["satellite"]), None)

    @cache
    def bridged(year: int, lenders: tuple[tuple[str, int], ...] = ()) -> Bridged:
        nearest = by_nearness(patterns["year"], year)[:1]
        pattern = cells_of(database, patterns.filter(pl.col("year").is_in(nearest)).head(1))
        table = load_table(database, result_ids[year, CURRENT], year, CURRENT)
        borrowed = {name: bridged(other) for name, other in lenders}
        return investment_bridge(table, recipe, figures(year), pattern, borrowed)

    lenders = {year: {name: lender(name, year) for name in held} for year in plan.years}
    has_totals = any(any(each.values()) for each in lenders.values())
    if not (has_totals or (patterns.height and not recipe.capital.by_industry)):
        return INVESTMENT_CELLS.empty(), []
    parts, notes = [], list[Note]()
    for year in plan.years:
        found = bridged(year, tuple((n, y) for n, y in lenders[year].items() if y and y != year))
        for basis in (each for each in PRICE_BASES if (year, each) in result_ids):
            table = load_table(database, result_ids[year, basis], year, basis)
            cells = at_prices_of(found.cells, table)
            parts.append(INVESTMENT_CELLS.conform(cells, year=year, price_basis=basis))
        texts = found.notes + [_NO_PATTERN] * patterns.is_empty()
        notes += [(year, "note", text) for text in texts]
    return INVESTMENT_CELLS.validate(INVESTMENT_CELLS.concat(parts), plan.dataset), notes


def _patterns(inputs: pl.DataFrame) -> pl.DataFrame:
    return inputs.filter(holds="cells", table_name=INVESTMENT, price_basis=CURRENT)


def _years_with_figures(inputs: pl.DataFrame, recipe: Recipe) -> dict[str, set[int]]:
    """For each satellite of investment by industry, the years that the files have."""
    held = {
        name: set(inputs.filter(holds="series", table_name=rule.table_of(name))["year"])
        for name in satellite_names(recipe)
        if (rule := recipe.satellites.get(name)) and rule.enabled
    }
    # A recipe that names satellites for the totals has a pattern that is too old to give them.
    if not (recipe.capital.by_industry or INVESTMENT in recipe.satellites):
        held[INVESTMENT] = set(_patterns(inputs)["year"])
    return held
