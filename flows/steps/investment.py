"""Share each year's investment among industries, where a run's files say who invests."""

from collections.abc import Mapping

import polars as pl

from ...schemas.run import Plan
from ...schemas.tables.codes import CURRENT, INVESTMENT, PRICE_BASES
from ...schemas.tables.satellites import INVESTMENT_CELLS
from ...transforms.derived.capital.bridge import at_prices_of, investment_bridge, satellite_names
from ...warehouse.store.database import Database
from ...warehouse.store.runs import load_table
from ...warehouse.store.sources import cells_of
from .history import Key
from .satellites import Note

_NO_PATTERN = (
    "No file says which commodities each industry invests in, so in the investment bridge all "
    "have the same mix of a column."
)
_BORROWED = "The investment bridge takes industries' shares from the nearest year that has them."


def investment_bridges(
    database: Database, plan: Plan, result_ids: Mapping[Key, int], satellites: pl.DataFrame
) -> tuple[pl.DataFrame, list[Note]]:
    """Give the cells of each planned year's investment bridge, in each price basis, and notes.

    Industries' shares come from the `satellites` or from a file's pattern, of the nearest year that
    has them. There are no cells if nothing says who invests, if no column has the role of
    investment, or if the recipe has a bridge of its own by that name.
    """
    recipe = plan.recipe
    patterns = plan.inputs.filter(holds="cells", table_name=INVESTMENT, price_basis=CURRENT)
    by_industry = satellites.filter(pl.col("satellite").is_in(satellite_names(recipe)))
    # A recipe that names satellites for the totals has a pattern that is too old to give them.
    has_totals = by_industry.height or (patterns.height and not recipe.capital.by_industry)
    if not (has_totals and recipe.roles.investment) or INVESTMENT in recipe.bridges:
        return INVESTMENT_CELLS.empty(), []
    parts, notes = [], list[Note]()
    for year in plan.years:
        distance = (pl.col("year") - year).abs() + (pl.col("year") > year) / 2
        pattern = cells_of(database, patterns.sort(distance).head(1))
        known = by_industry.filter(distance == distance.min().over("satellite"))
        tables = {
            basis: load_table(database, result_ids[year, basis], year, basis)
            for basis in PRICE_BASES
            if (year, basis) in result_ids
        }
        bridged = investment_bridge(tables[CURRENT], recipe, known, pattern)
        parts += [
            INVESTMENT_CELLS.conform(
                at_prices_of(bridged.cells, table), year=year, price_basis=basis
            )
            for basis, table in tables.items()
        ]
        texts = [_BORROWED] if (known["year"] != year).any() else bridged.notes
        notes += [(year, "note", text) for text in texts + [_NO_PATTERN] * pattern.is_empty()]
    return INVESTMENT_CELLS.validate(INVESTMENT_CELLS.concat(parts), plan.dataset), notes
