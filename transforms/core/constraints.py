"""Identities and controls as named sums of cells, and as a sparse matrix."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import polars as pl
from scipy import sparse

from ...schemas.tables.result import TERMS
from ...schemas.tables.withheld import is_withheld
from .axes import Axes
from .keys import CellPattern, keys_of

Firmness = Literal["identity", "hard", "firm", "soft", "measured"]
Term = tuple[CellPattern, float]
Line = Mapping[str, Any]
"""A figure of the accounts, with its file, release, sheet and cell."""

SHARING_RELIABILITY = 1e6
"""Firmer than any cell, while controls that have it still share a conflict by their size."""

BINDING_RELIABILITY = 1e8
"""A soft control of this reliability or more is meant to be met."""

# Small enough that a firm control gives only to other firm controls, and large enough that the
# Hessian of a table in the tens of millions still factorises.
_FIRM_VARIANCE_PER_UNIT = 1e-3
_SMALLEST_UNIT = 0.1


@dataclass(frozen=True)
class Constraint:
    """An identity or a control: a signed sum of cells, and the target that it should equal.

    Attributes:
        item: Its key, such as `output:211`.
        label: Its name for readers.
        terms: The patterns of cells that it sums, each with its coefficient.
        target: What the sum should be.
        firmness: An `identity` or a `hard` control is met exactly. A `firm` one gives way only by
            what rounding or a publisher's slip explains, and a `soft` one by its reliability. A
            `measured` one is compared with the table and moves nothing.
        kind: What a gap beyond rounding is called, such as `revision`.
        allowance: How far rounding can have moved the target.
        reliability: If soft, it gives way like a cell of the same size and this reliability.
        series: The references, as TABLE:LINE, of the lines of the accounts that the target rests
            on.
        lines: The printed figures that the target is the sum of, each with its file and cell.
        aim: What balancing takes in place of the target, for a soft control that has already been
            weighed against the table.
    """

    item: str
    label: str
    terms: Sequence[Term]
    target: float = 0.0
    firmness: Firmness = "identity"
    kind: str = "imbalance"
    allowance: float = 0.0
    reliability: float = 1.0
    series: Sequence[str] = ()
    lines: Sequence[Line] = field(default=(), compare=False)
    aim: float | None = None

    @property
    def family(self) -> str:
        """The name that it shares with its siblings, such as `output` for `output:211`."""
        return family_of(self.item)

    @property
    def wanted(self) -> float:
        """The figure that balancing works towards: the `aim` if there is one, else the `target`."""
        return self.target if self.aim is None else self.aim

    @property
    def binds(self) -> bool:
        """Whether it takes part in balancing, as every constraint does unless it is `measured`."""
        return self.firmness != "measured"

    @property
    def accepted(self) -> bool:
        """Whether the recipe accepts one of its figures as it is printed."""
        return any(line["accepted"] for line in self.lines)

    @property
    def unit(self) -> float:
        """The unit of its figures' last printed digit."""
        return 2 * self.allowance / max(len(self.series), 1)

    @property
    def variance(self) -> float:
        """How freely it gives way in balancing, where 0 means that it is met exactly.

        If it is soft, this is the larger of |target| and the allowance, over the reliability. If it
        is firm, this is a thousandth of the printed unit, and at least 0.0001.
        """
        if self.firmness == "soft":
            return max(abs(self.target), self.allowance) / self.reliability
        if self.firmness == "firm":
            return _FIRM_VARIANCE_PER_UNIT * max(self.unit, _SMALLEST_UNIT)
        return 0.0


def family_of(item: str) -> str:
    """Give the name that a constraint shares with its siblings: `output` for `output:211`."""
    return item.partition(":")[0]


def identities(axes: Axes) -> list[Constraint]:
    """List the accounting identities of a tableau with these axes, as constraints.

    For each commodity, use + final demand - make - supply = 0. For each industry, use + value added
    - make = 0. Each margin sums to zero, and so does each withheld line of supply, final demand or
    value added.
    """
    commodity = {"use": 1, "final_demand": 1, "make": -1, "supply": -1}
    industry = {"use": 1, "value_added": 1, "make": -1}
    found = []
    for code, name in axes.names["commodity"].items():
        terms: list[Term] = [((block, code, None), sign) for block, sign in commodity.items()]
        found.append(Constraint(f"commodity:{code}", f"Supply equals use: {name}", terms))
    for code, name in axes.names["industry"].items():
        terms = [((block, None, code), sign) for block, sign in industry.items()]
        found.append(Constraint(f"industry:{code}", f"Output equals inputs: {name}", terms))
    for code in axes.expand(["margins"], "supply", "roles.margins"):
        label = f"Sums to zero: {axes.names['supply'][code]}"
        found.append(Constraint(f"margin:{code}", label, [(("supply", None, code), 1)]))
    for axis in ("supply", "final_demand", "value_added"):
        for code in filter(is_withheld, axes.on(axis)):
            line = (axis, code, None) if axis == "value_added" else (axis, None, code)
            label = f"Sums to zero: {axes.names[axis][code]}"
            if all(each.terms != [(line, 1)] for each in found):
                found.append(Constraint(f"withheld:{code}", label, [(line, 1)]))
    return found


def product_identities(axes: Axes) -> list[Constraint]:
    """List the `identities` that have no value added in them, which leaves out the industries'.

    They serve a table whose value added is found afterwards, as output less inputs.
    """
    return [c for c in identities(axes) if all(p[0] != "value_added" for p, _ in c.terms)]


def identities_for(cells: pl.DataFrame, axes: Axes) -> list[Constraint]:
    """List the identities that these cells must meet: the industries' only with value added."""
    return identities(axes) if "value_added" in cells["block"] else product_identities(axes)


def terms_frame(constraints: Sequence[Constraint]) -> pl.DataFrame:
    """List each constraint's patterns of cells with their coefficients, summing any repeats."""
    coefficients: dict[tuple[str | None, ...], float] = defaultdict(float)
    for constraint in constraints:
        for pattern, coefficient in constraint.terms:
            coefficients[constraint.item, *pattern] += coefficient
    return TERMS.from_rows((*key, coefficient) for key, coefficient in coefficients.items())


def matrix_of(cells: pl.DataFrame, constraints: Sequence[Constraint]) -> sparse.csr_array:
    """Make the matrix G for which Gx is each constraint's sum, where x has the cells' values."""
    terms = [term for constraint in constraints for term in constraint.terms]
    coefficients = np.array([coefficient for _, coefficient in terms], dtype=float)
    ends = np.cumsum([0, *(len(each.terms) for each in constraints)])
    shape = len(constraints), len(terms)
    by_term = sparse.csr_array((coefficients, np.arange(len(terms)), ends), shape=shape)
    matrix: sparse.csr_array = by_term @ keys_of(cells).in_patterns([each for each, _ in terms])
    return matrix


def sums_of(cells: pl.DataFrame, constraints: Sequence[Constraint]) -> list[float]:
    """Give each constraint's sum Gx of the cells."""
    sums: list[float] = (matrix_of(cells, constraints) @ cells["value"].to_numpy()).tolist()
    return sums
