"""Read what the report shows of a run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CELL_KEY, CURRENT, PREVIOUS_YEAR, bridge_block
from ...schemas.tables.result import Result
from ...transforms.audit.moves import names_on
from ...transforms.audit.year_facts import YearFacts, year_facts
from ...transforms.controls.accounts import Accounts, best_lines
from ...transforms.core.axes import Axes
from ...warehouse.store import provenance, published
from ...warehouse.store.coefficients import largest_changes
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import load_result, plan_of, results_of

_MOST_CELLS = 8


@dataclass(frozen=True)
class ReportedYear:
    """What the report shows of one year.

    Attributes:
        year, facts: The year, and the figures by which it is judged.
        accounts: Its lines of the accounts.
        results: Its result in each price basis, with the places of the published cells.
    """

    year: int
    facts: YearFacts
    accounts: Accounts
    results: list[tuple[Result, pl.DataFrame]]


def reported_years(database: Database, run: Run) -> Iterator[ReportedYear]:
    """Yield the run's years one at a time, so that only one year's results are in memory."""
    ids, recipe = results_of(database, run.run_id), plan_of(database, run.run_id).recipe
    facts: dict[int, YearFacts] = {}
    for year in run.years:
        results = {b: load_result(database, i) for (y, b), i in ids.items() if y == year}
        facts[year] = year_facts(results[CURRENT], results.get(PREVIOUS_YEAR), facts.get(year - 1))
        lines = best_lines(provenance.series_sources(database, run.run_id, year), recipe)
        placed = []
        for basis, result in results.items():
            sources = provenance.cell_sources(database, run.run_id, year, basis)
            placed.append((result, _published_places(sources, result, recipe)))
        yield ReportedYear(year, facts[year], Accounts(lines), placed)


def _published_places(sources: pl.DataFrame, result: Result, recipe: Recipe) -> pl.DataFrame:
    """One row for each published cell. A bridge's cell may be the sum of several addresses."""
    sources = sources.filter(pl.col("value") != 0)
    for name, settings in recipe.bridges.items():
        inside, row = pl.col("block") == bridge_block(name), pl.col("row_code")
        if settings.margins:
            sources = sources.filter(~inside | pl.col("part").is_null())
        if rows := set(sources.filter(inside)["row_code"]):
            axes = Axes.of(result.labels, recipe)
            homes = {code: axes.home_of(code, "commodity") or code for code in rows}
            sources = sources.with_columns(
                row_code=pl.when(inside).then(row.replace(homes)).otherwise(row)
            )
    return sources.group_by(CELL_KEY, maintain_order=True).agg(
        pl.col("file", "release", "sheet").first(), address=pl.col("cell").str.join(" + ")
    )


def coefficient_drift(
    database: Database, run: Run, facts: Mapping[int, YearFacts]
) -> dict[str, Any]:
    """Give the `years` and the `cells` of the input coefficients that changed most.

    The years are the longest run that volumes link, and the change is from its first year to its
    last published one.
    """
    years = _longest_chain(facts)
    last = max((year for year in years[1:] if not facts[year].estimated), default=years[0])
    labels = published.view(database, "label", run, [last]).filter(price_basis="current")
    rows, columns = (names_on(labels, axis) for axis in ("commodity", "industry"))
    cells = []
    for cell in largest_changes(database, run.run_id, years, last, _MOST_CELLS):
        levels = dict(zip(cell["years"], cell["levels"], strict=True))
        cells.append(
            {
                "row": rows.get(cell["row_code"], cell["row_code"]),
                "column": columns.get(cell["col_code"], cell["col_code"]),
                "values": [levels.get(year, 0.0) for year in years],
            }
        )
    return {"years": years, "cells": cells}


def _longest_chain(facts: Mapping[int, YearFacts]) -> list[int]:
    """Coefficients compare only among years that volumes link."""
    chains: list[list[int]] = []
    for year, each in facts.items():
        if not (each.has_volumes and year - 1 in facts):
            chains.append([])
        chains[-1].append(year)
    return max(reversed(chains), key=len)
