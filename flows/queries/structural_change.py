"""The twists and the technical and taste changes between two years of a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from ...schemas.display import displayed
from ...schemas.errors import DataError, UsageError
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.result import Table
from ...schemas.years import year_spans
from ...transforms.core.axes import Axes
from ...transforms.projection.monash import history
from ...transforms.projection.monash.structural_change import Assumptions, changes_between
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run, years_in
from ...warehouse.store.runs import load_with_layers, plan_of, results_of
from ...warehouse.store.standing_of_runs import nowcast_cautions
from .breaks import breaks_within
from .derived_prices import derived_caution


@displayed(
    "dataset", "first_year", "last_year", details=("overall", "commodities", "industries", "notes")
)
@dataclass(frozen=True)
class StructuralChange:
    """The changes that prices do not explain, in per cent over the whole span.

    Attributes:
        dataset, run_id, first_year, last_year: What was measured.
        households: The column of final demand that was taken for households.
        overall: Each change for the whole economy.
        commodities, industries: The changes by code; null where there is nothing to measure.
        coverage: For each change, how many cells were measured and left out.
        notes: What was left out, and why.

    >>> quesnay.open().structural_change(2018, 2020).households
    'F010'
    """

    dataset: str
    run_id: int
    first_year: int
    last_year: int
    households: str
    overall: dict[str, float | None]
    commodities: pl.DataFrame = field(repr=False)
    industries: pl.DataFrame = field(repr=False)
    coverage: dict[str, history.Coverage] = field(repr=False)
    notes: list[str] = field(repr=False)


def structural_change(
    database: Database, run: Run, first_year: int, last_year: int, assumptions: Assumptions
) -> StructuralChange:
    """Measure the changes between two years of a run that prices do not explain."""
    tables = _chain_of_tables(database, run, first_year, last_year)
    recipe = plan_of(database, run.run_id).recipe
    by_role = Axes.of(tables[-1].labels, recipe).with_role("households", "final_demand")
    found, households = changes_between(tables, assumptions, by_role)
    return StructuralChange(
        run.dataset,
        run.run_id,
        first_year,
        last_year,
        households,
        found.overall,
        found.commodities,
        found.industries,
        found.coverage,
        [
            *_notes_on_changes(
                found, [y for y in run.estimated_years if first_year <= y <= last_year]
            ),
            *nowcast_cautions(run, range(first_year, last_year + 1)),
            *(
                f"There is a break in {each.year}, whose step counts here as a change in structure."
                for each in breaks_within(database, run, [first_year, last_year])
                if each.growth != "linked"
            ),
            *derived_caution(database, run, range(first_year + 1, last_year + 1)),
        ],
    )


def _chain_of_tables(database: Database, run: Run, first: int, last: int) -> list[Table]:
    """The first year, then each later year at previous-year and at current prices."""
    if first >= last:
        raise UsageError(f"The first year must come before the last, not {first} and {last}.")
    years_in(run, [first, last])
    later = years_in(run, range(first, last + 1))[1:]
    ids = results_of(database, run.run_id)
    if missing := [year for year in later if (year, PREVIOUS_YEAR) not in ids]:
        raise DataError(
            f"Run {run.run_id} has no volumes for {year_spans(missing)}; its notes say what is "
            "missing. Add those prices, or choose other years."
        )
    keys = [(first, CURRENT), *((y, basis) for y in later for basis in (PREVIOUS_YEAR, CURRENT))]
    return [load_with_layers(database, run.run_id, ids[key], *key) for key in keys]


def _notes_on_changes(found: history.Changes, estimated: Sequence[int]) -> list[str]:
    notes = [
        f"{name}: {each.left_out:,} of {each.measured + each.left_out:,} yearly cells "
        f"({each.value_share:.2%} of the value) are zero or negative in a table, and left out."
        for name, each in found.coverage.items()
        if each.left_out
    ]
    if found.industries["factor_technical_change"].is_null().all():
        notes.append(
            "Tableaux have no volumes of labour or capital, so primary-factor technical change "
            "is measured only where you give the factors' growth."
        )
    if estimated:
        notes.append(
            f"Estimated years ({year_spans(estimated)}) show the estimate's assumptions, "
            "and no observed change in structure."
        )
    return notes
