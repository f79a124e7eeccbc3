"""Measure structural change between tableaux, under a user's assumptions about behaviour."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite

import numpy as np
import polars as pl

from ....schemas.errors import DataError, UsageError, listed
from ....schemas.tables.identities import codes_with_role
from ....schemas.tables.matrices import codes_of
from ....schemas.tables.result import Table
from ...balancing.problem import Floats
from . import history
from .equations import ARMINGTON_ELASTICITY, EXPENDITURE_ELASTICITY, FRISCH

# One figure for every code, or figures by code, among which ALL stands for the rest.
ByCode = float | Mapping[str, float] | None
ALL = "*"


@dataclass(frozen=True)
class Assumptions:
    """What a user assumes in measuring structural change. None takes the model's default.

    Attributes:
        households: Their column of final demand; by default the recipe's, or else the largest.
        armington: The elasticity of substitution between domestic supply and imports, by commodity.
        expenditure_elasticity: That of households' demand to their spending, by commodity.
        frisch: The Frisch parameter.
        household_growth: The growth in the number of households, in percent over the span.
        factor_growth: The growth of labour and capital by industry, in percent over the span.
    """

    households: str | None = None
    armington: ByCode = None
    expenditure_elasticity: ByCode = None
    frisch: float | None = None
    household_growth: float = 0.0
    factor_growth: ByCode = None


def changes_between(
    tables: Sequence[Table], given: Assumptions, by_role: Collection[str] = ()
) -> tuple[history.Changes, str]:
    """Measure the changes over a span of tables, and name the column that was taken for households.

    A change is the observed growth less what prices and output explain, in the demand equations of
    Dixon and Rimmer's MONASH model. `tables` are the first year's, then each later year's at
    previous-year and at current prices. `by_role` are the columns that the recipe calls households.
    """
    labels = _common_labels(tables)
    flows = [history.flows_of(table, labels) for table in tables]
    goods, industries, final = (
        codes_of(labels, axis) for axis in ("commodity", "industry", "final_demand")
    )
    no_choice = [
        c for r in ("imports", "exports", "inventories") for c in codes_with_role(labels, r)
    ]
    totals = dict(zip(final, flows[-1].purchases[:, len(industries) :].sum(axis=0), strict=True))
    households = _households(
        given.households, {c: v for c, v in totals.items() if c not in no_choice}, by_role
    )
    frisch = FRISCH if given.frisch is None else given.frisch
    _require(frisch, frisch < 0, "The Frisch parameter", "below 0")
    growth = given.household_growth
    _require(growth, growth > -100, "Household growth", "above -100")
    factors = _by_code("Factor growth", given.factor_growth, industries, np.nan, above=-100)
    behaviour = history.Behaviour(
        _by_code("The Armington elasticity", given.armington, goods, ARMINGTON_ELASTICITY),
        _by_code(
            "The expenditure elasticity",
            given.expenditure_elasticity,
            goods,
            EXPENDITURE_ELASTICITY,
            0,
        ),
        frisch,
        len(industries) + final.index(households),
        np.array([True] * len(industries) + [code not in no_choice for code in final]),
        float(np.log1p(growth / 100)),
        np.log1p(factors / 100),
    )
    links = [history.Link(*flows[at : at + 3]) for at in range(0, len(flows) - 1, 2)]
    found = history.measure(links, behaviour, goods, industries)
    labelled = replace(
        found,
        commodities=_labelled(found.commodities, labels.filter(axis="commodity")),
        industries=_labelled(found.industries, labels.filter(axis="industry")),
    )
    return labelled, households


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


def _households(given: str | None, totals: Mapping[str, float], by_role: Collection[str]) -> str:
    if not totals:
        raise DataError("The tableau has no final demand but trade and inventories.")
    if given is not None and given not in totals:
        raise UsageError(f"The households' column is one of {listed(totals, 20)}, not {given}.")
    return max(totals, key=lambda code: (code in by_role, totals[code])) if given is None else given


def _by_code(
    name: str, given: ByCode, codes: Sequence[str], default: float, above: float | None = None
) -> Floats:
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
