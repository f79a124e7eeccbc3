"""What goes into one year's reconciliation, and what comes out."""

from dataclasses import dataclass, field, fields
from datetime import date
from typing import NamedTuple

import polars as pl

from .codes import CURRENT
from .layers import no_layers
from .layout import Layout
from .mentions import Wording

MOVING_STEPS = (
    *("correction", "recipe", "fill", "level", "fit", "categories", "balance", "residual"),
    *("reconciled", "link", "signs", "smoothing"),
)
"""The steps that move a cell. Others start it, restate it, or carry it to other prices or years."""

SUMMARY_STEP = "summary"
"""Scales detail to its summary. That moves a published cell, but only starts any other."""

ESTIMATING_STEPS = CONCORDANCE_STEP, SUMMARY_BRIDGE_STEP = "concordance", "summary_bridge"
"""These start a bridge that no file has: from the recipe's types, or from the summary's bridge."""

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
COMPARISON = Layout("result_comparison")
DIFFERENCES = Layout("result_differences")
DERIVED = Layout("result_derived")
BANDS = Layout("result_bands")
BRIDGE_PRICES = Layout("result_bridge_prices")


class Alert(NamedTuple):
    """One year's grounds for a warning. A run gives one warning for each cause.

    Attributes:
        cause: What is wrong, in words that are the same in every year.
        detail: This year's case, with marks from `mentions` for its cells, items and amounts.
        size: How large the case is. The warning quotes the largest case of each subject.
        subject: The file or the setting that it concerns.
        price_basis: That of the table in which it arose. A result's own alerts do not store it.
    """

    cause: str
    detail: str = ""
    size: float = 0.0
    subject: str = ""
    price_basis: str = CURRENT

    @property
    def text(self) -> str:
        """The whole sentence, still with its marks."""
        return f"{self.cause}: {self.detail}." if self.detail else self.cause

    def __str__(self) -> str:
        return Wording()(self.text)


CATEGORY = "_category"
"""What follows a bridge's name in its categories' items, if it is fitted after the tableau."""

DETAIL_CATEGORY = f"detail{CATEGORY}"
"""The family of the controls on the categories of a detail's bridges."""

SLIP = "slip:"
"""How the item of a discrepancy begins if it is a printed total that its own cells miss."""


@dataclass(frozen=True)
class PublishedBridge:
    """A bridge from commodities to categories of spending, as its source has it.

    Attributes:
        name: Its name, such as `pce`.
        file: The name of its source.
        cells: The block `bridge`, at producers' prices, and a block `margin:NAME` for each margin.
        release: Its date, or None if it is undated or the recipe chose it whatever its date.
        carried_from: The year that it was published for, if it stands in for another.
        share: Its share in that other year's bridge, which is below 1 between two published years.
        final_demand: The published table's cells in the year that it is carried from, if any.
    """

    name: str
    file: str
    cells: pl.DataFrame
    release: date | None = None
    carried_from: int | None = None
    share: float = 1.0
    final_demand: pl.DataFrame | None = None


@dataclass(frozen=True)
class Table:
    """One year's cells in one price basis, with the codes that they use.

    The fields from `import_matrix` to `release` are filled only for a published table.

    Attributes:
        year, price_basis: What the figures are for.
        cells: A row for each cell, with its block, row_code, col_code and value.
        labels: A row for each code, with its axis and its name.
        import_matrix: The imported parts of its uses, if they are published.
        bridges: The bridges that go with it.
        files: The name of the source of each part, such as `make` and `use`.
        slips: The printed totals that their cells miss, as discrepancies.
        printed: The cells that were corrected or completed, as printed, with the `step` that did
            it.
        alerts: Grounds for warnings that arose in putting it together.
        release: The date of the newer of its make and use tables, or None if it is undated.
        estimated_bridges: The cells and labels of a balanced year's estimated bridges. They are
            kept apart, since they only follow the tableau and no other table may build on them.
        layers: The margins and taxes in a published run's uses, where they have been read.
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
    estimated_bridges: "Table | None" = None
    layers: pl.DataFrame = field(default_factory=no_layers)

    def with_estimated_bridges(self) -> "Table":
        """Give the table with its estimated bridges among its cells and labels."""
        if (own := self.estimated_bridges) is None:
            return self
        cells, labels = pl.concat([self.cells, own.cells]), pl.concat([self.labels, own.labels])
        return Table(self.year, self.price_basis, cells, labels)


@dataclass(frozen=True)
class Result:
    """A tableau with the record of how it was made. Each frame is stored as `result_NAME`.

    Attributes:
        year, price_basis: What the figures are for.
        totals: GDP before and after reconciling, and the solver's count of iterations.
        labels: Each code's axis, name, role and position.
        cells: The balanced cells of the tableau and its bridges, and how each was free to move.
        adjustments: What each step added to each cell.
        discrepancies: The gaps that were found before balancing.
        constraints: Each identity and control, with its target and the sum that was achieved.
        terms: The cells in each constraint, with their coefficients.
        notes: The year's notes and warnings.
        alerts: The year's grounds for warnings, each as in `Alert`.
        residuals: Each cell's quantity and price residuals against the year before (JRf and JRp).
        links: Each line's change in price and in volume since the year before.
        derived: The lines whose price mostly comes from the price model.
        bands: The lower and the upper figure of each estimated cell.
        bridge_prices: Each category's published price change, and the one that its bridge implies.
        comparison: At a break, the cells of this year and the last on which growth is measured.
        differences: In a linked year, each cell's figure in both releases, and its share of the
            gap.
        estimated: Whether the year is an estimate, with no published table of its own.
    """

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
    bridge_prices: pl.DataFrame = field(default_factory=BRIDGE_PRICES.empty)
    comparison: pl.DataFrame = field(default_factory=COMPARISON.empty)
    differences: pl.DataFrame = field(default_factory=DIFFERENCES.empty)
    estimated: bool = False


RESULT_PARTS = {
    part.name: Layout(f"result_{part.name}") for part in fields(Result) if part.type is pl.DataFrame
}
