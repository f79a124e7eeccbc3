"""Read what the report shows of a run."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...transforms.audit.moves import names_on
from ...transforms.audit.year_facts import YearFacts, year_facts
from ...warehouse.store import published
from ...warehouse.store.coefficients import largest_changes
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import results_of
from .explain.records import YearRecords

_MOST_CELLS = 8


def reported_years(database: Database, run: Run) -> Iterator[tuple[YearFacts, list[YearRecords]]]:
    """Yield each year's facts and its records in each price basis, one year in memory at a time."""
    stored, facts = results_of(database, run.run_id), dict[int, YearFacts]()
    for year in run.years:
        if (year, PREVIOUS_YEAR) in stored:
            volumes = YearRecords(database, run, year, PREVIOUS_YEAR)
            records = [volumes.of(year, CURRENT), volumes]
        else:
            records = [YearRecords(database, run, year, CURRENT)]
        deflated = records[1].result if records[1:] else None
        facts[year] = year_facts(records[0].result, deflated, facts.get(year - 1))
        yield facts[year], records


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
                "codes": {"block": "use", "row": cell["row_code"], "column": cell["col_code"]},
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
