"""Measure each gap between a table and its constraints, and say what kind it is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl
from scipy import sparse

from ...schemas.tables import mentions
from ...schemas.tables.result import DISCREPANCIES, Alert, Table
from .constraints import Constraint, matrix_of

KINDS_BY_DEFINITION = ("concept", "statistical")
_FLOAT_NOISE = 1e-12
# A line of the accounts is often itself the sum of a few rounded figures.
_ROUNDINGS_IN_THE_ACCOUNTS = 3


@dataclass(frozen=True)
class Gap:
    """How far the table is from one control or identity.

    Attributes:
        item, label: The constraint's key, and its name for readers.
        kind: Why the two figures differ, such as `rounding` or `revision`.
        table_value: The sum of the table's cells. For an identity, that is the uses.
        control_value: The control's figure. For an identity, that is the resources.
        allowance: The largest gap that rounding can explain.
    """

    item: str
    label: str
    kind: str
    table_value: float
    control_value: float
    allowance: float

    @property
    def amount(self) -> float:
        """The control's figure less the table's."""
        return self.control_value - self.table_value


def measured_gaps(
    cells: pl.DataFrame, constraints: Sequence[Constraint], matrix: sparse.csr_array | None = None
) -> list[Gap]:
    """Give the gap b - Gx between each constraint's target b and its sum Gx of the `cells`.

    A gap is of the kind `rounding` if the `precision` of the cells and the allowance of the control
    explain it, unless the two differ by definition. Otherwise it has the constraint's own kind.
    `matrix` is G, if the caller has it already.
    """
    matrix = matrix_of(cells, constraints) if matrix is None else matrix
    values = cells["value"].to_numpy()
    net, gross = matrix @ values, abs(matrix)
    resources = (gross @ values - net) / 2
    allowances = gross @ (cells["precision"].to_numpy() / 2 + _FLOAT_NOISE * abs(values))
    gaps = []
    for constraint, total, other_side, allowance in zip(
        constraints, net.tolist(), resources.tolist(), allowances.tolist(), strict=True
    ):
        shift = other_side if constraint.firmness == "identity" else 0.0
        table, control = total + shift, constraint.target + shift
        allowance += constraint.allowance * _ROUNDINGS_IN_THE_ACCOUNTS
        within = abs(control - table) <= allowance and constraint.kind not in KINDS_BY_DEFINITION
        kind = "rounding" if within else constraint.kind
        gaps.append(Gap(constraint.item, constraint.label, kind, table, control, allowance))
    return gaps


def slips_of(table: Table) -> list[Gap]:
    """Give the printed totals that the table's own figures miss, as gaps."""
    return [Gap(**slip) for slip in table.slips.drop("amount").to_dicts()]


def discrepancy_frame(gaps: Iterable[Gap]) -> pl.DataFrame:
    """Put the gaps into the frame that is stored as a year's discrepancies."""
    return DISCREPANCIES.from_rows(
        (g.item, g.label, g.kind, g.table_value, g.control_value, g.amount, g.allowance)
        for g in gaps
    )


def imbalance_warnings(gaps: Sequence[Gap], what: str = "table") -> list[Alert]:
    """Give a warning for each identity that the source misses by more than rounding."""
    cause = f"The source {what} does not add up, beyond rounding"
    return [Alert(cause, gap_text(gap), abs(gap.amount)) for gap in gaps if gap.kind == "imbalance"]


def gap_text(gap: Gap) -> str:
    """Mention a gap in an alert: how large it is, and in what."""
    return f"{mentions.amount(gap.amount, signed=True)} in {mentions.item(gap.item, gap.label)}"
