"""What goes into one year's reconciliation, and what comes out."""

from dataclasses import dataclass, field, fields
from datetime import date
from typing import NamedTuple

import polars as pl

from .layout import Layout

MOVING_STEPS = ("correction", "recipe", "fill", "level", "fit", "balance", "residual")
"""The steps that move a cell. Others start it, restate it, or carry it to other prices or years."""

SUMMARY_STEP = "summary"
"""Scales detail to its summary. That moves a published cell, but only starts any other."""

CELLS = Layout("cells")
AS_PRINTED = Layout("printed_cells")
TABLE_CELLS = Layout("table_cells")
TOTALS = Layout("result_totals")
LABELS = Layout("result_labels")
RESULT_CELLS = Layout("result_cells")
ADJUSTMENTS = Layout("result_adjustments")
DISCREPANCIES = Layout("result_discrepancies")
CONSTRAINTS = Layout("result_constraints")
TERMS = Layout("result_terms")
NOTES = Layout("result_notes")
ALERTS = Layout("result_alerts")
RESIDUALS = Layout("result_residuals")
LINKS = Layout("result_links")
DERIVED = Layout("result_derived")
BANDS = Layout("result_bands")


class Alert(NamedTuple):
    """One year's grounds for a warning.

    A run gives one warning for each `cause`. It has the `detail` of the largest case, by `size`,
    of each `subject`, which is a file or a setting.
    """

    cause: str
    detail: str = ""
    size: float = 0.0
    subject: str = ""

    def __str__(self) -> str:
        return f"{self.cause}: {self.detail}." if self.detail else self.cause


SLIP = "slip:"
"""How the item of a discrepancy begins if it is a printed total that its own cells miss."""


@dataclass(frozen=True)
class PublishedBridge:
    """A bridge as its source has it: the blocks `bridge` and `margin:NAME`.

    `release` is None if the file is undated, or if the recipe chose it whatever its date. A bridge
    that is `carried_from` a year stands in for a later year that has none.
    """

    name: str
    file: str
    cells: pl.DataFrame
    release: date | None = None
    carried_from: int | None = None


@dataclass(frozen=True)
class Table:
    """One year's cells in one price basis, with the codes that they use.

    A published table also has the `files` of its parts, its `slips` as discrepancies, and, as they
    were `printed`, the cells that a later `step` corrects or completes, with `alerts` about that.
    Its `release` is that of its newer half, or None if it is undated.
    """

    year: int
    price_basis: str
    cells: pl.DataFrame
    labels: pl.DataFrame
    import_matrix: pl.DataFrame = field(default_factory=TABLE_CELLS.empty)
    bridges: tuple[PublishedBridge, ...] = ()
    files: dict[str, str] = field(default_factory=dict)
    slips: pl.DataFrame = field(default_factory=DISCREPANCIES.empty)
    printed: pl.DataFrame = field(default_factory=AS_PRINTED.empty)
    alerts: tuple["Alert", ...] = ()
    release: date | None = None


@dataclass(frozen=True)
class Result:
    """A tableau with the record of how it was made. Each frame is stored as `result_NAME`."""

    year: int
    price_basis: str
    totals: pl.DataFrame
    labels: pl.DataFrame
    cells: pl.DataFrame
    adjustments: pl.DataFrame
    discrepancies: pl.DataFrame
    constraints: pl.DataFrame
    terms: pl.DataFrame
    notes: pl.DataFrame = field(default_factory=NOTES.empty)
    alerts: pl.DataFrame = field(default_factory=ALERTS.empty)
    residuals: pl.DataFrame = field(default_factory=RESIDUALS.empty)
    links: pl.DataFrame = field(default_factory=LINKS.empty)
    derived: pl.DataFrame = field(default_factory=DERIVED.empty)
    bands: pl.DataFrame = field(default_factory=BANDS.empty)
    estimated: bool = False


RESULT_PARTS = {
    part.name: Layout(f"result_{part.name}") for part in fields(Result) if part.type is pl.DataFrame
}
