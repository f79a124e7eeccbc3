"""What goes into one year's reconciliation, and what comes out."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

import polars as pl

from .frames import CELL_COLUMNS, CELL_KEY, CELLS, Flag, Layout, Number, Text, Whole

TOLERANCE = 1e-3
"""How closely, in millions, a published tableau meets its identities and hard controls."""

TABLE_CELLS = Layout("cells", {**CELL_COLUMNS, "value": Number, "precision": Number}, CELL_KEY)

LABELS = Layout(
    "labels",
    {"axis": Text, "code": Text, "label": Text, "role": Text, "position": Whole},
    key=("axis", "code"),
    nullable=("role",),
)

RESULT_CELLS = Layout(
    "cells",
    {**CELL_COLUMNS, "value": Number, "imported": Number, "weight": Number, "linear": Flag},
    key=CELL_KEY,
    nullable=("imported",),
)
"""The tableau and its bridges. `weight` and `linear` say how balancing could move the cell."""

RESIDUALS = Layout(
    "residuals",
    {
        **CELL_COLUMNS,
        **dict.fromkeys(
            ("last_value", "value", "jrf", "jrp", "quantity_term", "price_term"), Number
        ),
    },
    key=CELL_KEY,
    nullable=("jrf", "jrp"),
)

BANDS = Layout("bands", {**CELL_COLUMNS, "lower": Number, "upper": Number}, CELL_KEY)

LINKS = Layout(
    "links",
    {
        "axis": Text,
        "code": Text,
        **dict.fromkeys(
            ("last_value", "value", "price", "laspeyres", "paasche", "tornqvist"), Number
        ),
    },
    key=("axis", "code"),
    nullable=("tornqvist",),
)
"""Each line's Paasche `price`, and its volume by three formulas, against the year before."""

ADJUSTMENTS = Layout(
    "adjustments",
    {**CELL_COLUMNS, "step": Text, "position": Whole, "amount": Number},
    key=(*CELL_KEY, "step"),
)

DISCREPANCIES = Layout(
    "discrepancies",
    {
        "item": Text,
        "label": Text,
        "kind": Text,
        "table_value": Number,
        "control_value": Number,
        "amount": Number,
        "allowance": Number,
    },
    key=("item",),
)

CONSTRAINTS = Layout(
    "constraints",
    {
        "item": Text,
        "label": Text,
        "firmness": Text,
        "series": Text,
        "target": Number,
        "achieved": Number,
        "variance": Number,
        "multiplier": Number,
    },
    key=("item",),
)
"""Identities and controls. `firmness` is `identity`, `hard`, `firm`, `soft` or `measured`."""

TERMS = Layout(
    "terms",
    {"item": Text, **CELL_COLUMNS, "coefficient": Number},
    key=("item", *CELL_KEY),
    nullable=("row_code", "col_code"),
)
"""The cells in each constraint. A null code stands for every row, or every column."""

NOTES = Layout("notes", {"level": Text, "text": Text}, key=("text",))

ALERTS = Layout("alerts", {"cause": Text, "detail": Text, "size": Number}, key=("cause",))


class Alert(NamedTuple):
    """One year's grounds for a warning. A run gives one for each `cause`, with its largest case."""

    cause: str
    detail: str = ""
    size: float = 0.0

    def __str__(self) -> str:
        return f"{self.cause}: {self.detail}." if self.detail else self.cause


SLIP = "slip:"
"""How the item of a discrepancy begins if it is a printed total that its own cells miss."""

TOTALS = Layout(
    "totals",
    {"gdp_before": Number, "gdp": Number, "iterations": Whole},
    key=("gdp",),
)


@dataclass(frozen=True)
class PublishedBridge:
    """A bridge as its source has it: the blocks `bridge` and `margin:NAME`."""

    name: str
    file: str
    cells: pl.DataFrame


@dataclass(frozen=True)
class Table:
    """One year's cells in one price basis, with the codes that they use.

    A published table also has the `files` of its parts, its `slips` as discrepancies, and, as they
    were `printed`, the cells that the recipe corrects.
    """

    year: int
    price_basis: str
    cells: pl.DataFrame
    labels: pl.DataFrame
    import_matrix: pl.DataFrame = field(default_factory=TABLE_CELLS.empty)
    bridges: tuple[PublishedBridge, ...] = ()
    files: dict[str, str] = field(default_factory=dict)
    slips: pl.DataFrame = field(default_factory=DISCREPANCIES.empty)
    printed: pl.DataFrame = field(default_factory=CELLS.empty)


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
    bands: pl.DataFrame = field(default_factory=BANDS.empty)
    estimated: bool = False

    def parts(self) -> dict[str, pl.DataFrame]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name in RESULT_PARTS}


RESULT_PARTS = {
    layout.name: layout
    for layout in (
        TOTALS,
        LABELS,
        RESULT_CELLS,
        ADJUSTMENTS,
        DISCREPANCIES,
        CONSTRAINTS,
        TERMS,
        NOTES,
        ALERTS,
        RESIDUALS,
        LINKS,
        BANDS,
    )
}
