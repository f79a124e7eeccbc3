"""The twists and the technical and taste changes between two years of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite

import numpy as np
import polars as pl

from ..schemas.errors import DataError, UsageError, listed
from ..schemas.frames import CURRENT, PREVIOUS_YEAR
from ..schemas.identities import codes_with_role
from ..schemas.matrices import codes_of
from ..schemas.result import Table
from ..schemas.years import year_spans
from ..transforms.projection.monash import history
from ..transforms.projection.monash.equations import (
    ARMINGTON_ELASTICITY,
    EXPENDITURE_ELASTICITY,
    FRISCH,
    Array,
)
from ..warehouse.store.database import Database
from ..warehouse.store.published import Run, years_in
from ..warehouse.store.runs import load_table, results_of

# One figure for every code, or figures by code, among which ALL stands for the rest.
ByCode = float | Mapping[str, float] | None
ALL = "*"


@dataclass(frozen=True)
class StructuralChange:
    """Per cent over the whole span; null where a year has nothing to measure."""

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
    database: Database,
    run: Run,
    first_year: int,
    last_year: int,
    *,
    households: str | None = None,
    armington: ByCode = None,
    expenditure_elasticity: ByCode = None,
    frisch: float | None = None,
    household_growth: float = 0.0,
    factor_growth: ByCode = None,
) -> StructuralChange:
    """Growth, of the number of households and of industries' factors, is per cent over the span."""
    tables = _tables(database, run, first_year, last_year)
    labels = _common_labels(tables)
    flows = [history.flows_of(table.cells, labels) for table in tables]
    goods, industries, final = (
        codes_of(labels, axis) for axis in ("commodity", "industry", "final_demand")
    )
    no_choice = [
        c for r in ("imports", "exports", "inventories") for c in codes_with_role(labels, r)
    ]
    totals = dict(zip(final, flows[-1].purchases[:, len(industries) :].sum(axis=0), strict=True))
    households = _households(households, {c: v for c, v in totals.items() if c not in no_choice})
    frisch = FRISCH if frisch is None else frisch
    _require(frisch, frisch < 0, "The Frisch parameter", "below 0")
    _require(household_growth, household_growth > -100, "Household growth", "above -100")
    factors = _by_code("Factor growth", factor_growth, industries, np.nan, above=-100)
    behaviour = history.Behaviour(
        _by_code("The Armington elasticity", armington, goods, ARMINGTON_ELASTICITY),
        _by_code(
            "The expenditure elasticity", expenditure_elasticity, goods, EXPENDITURE_ELASTICITY, 0
        ),
        frisch,
        len(industries) + final.index(households),
        np.array([True] * len(industries) + [code not in no_choice for code in final]),
        float(np.log1p(household_growth / 100)),
        np.log1p(factors / 100),
    )
    links = [history.Link(*flows[at : at + 3]) for at in range(0, len(flows) - 1, 2)]
    found = history.measure(links, behaviour, goods, industries)
    return StructuralChange(
        run.dataset,
        run.run_id,
        first_year,
        last_year,
        households,
        found.overall,
        _labelled(found.commodities, labels.filter(axis="commodity")),
        _labelled(found.industries, labels.filter(axis="industry")),
        found.coverage,
        _notes(found, [year for year in run.estimated_years if first_year <= year <= last_year]),
    )


def _tables(database: Database, run: Run, first: int, last: int) -> list[Table]:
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
    return [load_table(database, ids[key], *key) for key in keys]


def _common_labels(tables: Sequence[Table]) -> pl.DataFrame:
    for table in tables:
        for axis in ("commodity", "industry"):
            if odd := set(codes_of(table.labels, axis)) ^ set(codes_of(tables[0].labels, axis)):
                raise DataError(
                    f"The {axis} codes of {tables[0].year} and {table.year} differ in "
                    f"{listed(sorted(odd))}. Choose years with one classification."
                )
    labels = pl.concat(table.labels for table in reversed(tables))
    return labels.unique(["axis", "code"], keep="first", maintain_order=True)


def _households(given: str | None, totals: Mapping[str, float]) -> str:
    if not totals:
        raise DataError("The tableau has no final demand but trade and inventories.")
    if given is not None and given not in totals:
        raise UsageError(f"The households' column is one of {listed(totals, 20)}, not {given}.")
    return max(totals, key=lambda code: totals[code]) if given is None else given


def _by_code(
    name: str, given: ByCode, codes: Sequence[str], default: float, above: float | None = None
) -> Array:
    figures = given if isinstance(given, Mapping) else {} if given is None else {ALL: given}
    if unknown := sorted(set(figures) - {ALL, *codes}):
        raise UsageError(f"{name} is for unknown codes: {listed(unknown)}. Codes: {listed(codes)}.")
    for value in figures.values():
        if above is None:
            _require(value, value >= 0, name, "0 or more")
        else:
            _require(value, value > above, name, f"above {above}")
    return np.array([figures.get(code, figures.get(ALL, default)) for code in codes], dtype=float)


def _require(value: float, holds: bool, name: str, rule: str) -> None:
    if not (holds and isfinite(value)):
        raise UsageError(f"{name} must be a number, {rule}, not {value}.")


def _labelled(frame: pl.DataFrame, labels: pl.DataFrame) -> pl.DataFrame:
    return labels.select("code", "label").join(frame, on="code", maintain_order="right")


def _notes(found: history.Changes, estimated: Sequence[int]) -> list[str]:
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
