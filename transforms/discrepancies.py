"""Measure each gap between a table and its constraints, and say what kind it is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from ..schemas.result import DISCREPANCIES
from .constraints import Constraint, matrix_of

KINDS_BY_DEFINITION = ("concept", "statistical")
_FLOAT_NOISE = 1e-12
# A line of the accounts is often itself the sum of a few rounded figures.
_ROUNDINGS_IN_THE_ACCOUNTS = 3


@dataclass(frozen=True)
class Gap:
    item: str
    label: str
    kind: str
    table_value: float
    control_value: float
    allowance: float


def measure(cells: pl.DataFrame, constraints: Sequence[Constraint]) -> list[Gap]:
    """For an identity the table's side is uses, and the control's side is resources."""
    matrix = matrix_of(cells, constraints)
    values = cells["value"].to_numpy()
    net, gross = matrix @ values, abs(matrix)
    resources = (gross @ values - net) / 2
    allowances = gross @ (cells["precision"].to_numpy() / 2 + _FLOAT_NOISE * abs(values))
    gaps = []
    for constraint, total, other_side, allowance in zip(
        constraints, net, resources, allowances, strict=True
    ):
        shift = other_side if constraint.firmness == "identity" else 0.0
        table, control = total + shift, constraint.target + shift
        allowance += constraint.allowance * _ROUNDINGS_IN_THE_ACCOUNTS
        within = abs(control - table) <= allowance and constraint.kind not in KINDS_BY_DEFINITION
        kind = "rounding" if within else constraint.kind
        gaps.append(Gap(constraint.item, constraint.label, kind, table, control, allowance))
    return gaps


def discrepancy_frame(gaps: Iterable[Gap]) -> pl.DataFrame:
    return DISCREPANCIES.from_rows(
        {**vars(gap), "amount": gap.control_value - gap.table_value} for gap in gaps
    )


def imbalance_warnings(gaps: Sequence[Gap], what: str = "table") -> list[str]:
    beyond = [gap for gap in gaps if gap.kind == "imbalance"]
    if not beyond:
        return []
    worst = max(beyond, key=lambda gap: abs(gap.control_value - gap.table_value))
    return [
        f"The source {what} does not add up: {len(beyond)} of its lines have an imbalance beyond "
        f"rounding, the largest {worst.control_value - worst.table_value:+,.1f} in {worst.item}."
    ]
