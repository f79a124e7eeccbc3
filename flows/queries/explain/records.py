"""What the warehouse holds on one year of a run in one price basis, each part read on first use."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CELL_KEY, axes_of
from ....schemas.tables.flags import flag_in_words
from ....schemas.tables.names import Names
from ....schemas.tables.source import OUTDATED, UNDATED, file_name
from ....transforms.controls.accounts import Accounts, best_lines, split_reference
from ....transforms.core.axes import Axes
from ....warehouse.sources.settings.recipes import from_toml
from ....warehouse.store import provenance, published
from ....warehouse.store.database import Database
from ....warehouse.store.published import Run
from ....warehouse.store.runs import load_result, results_of
from .explanation import Citation, Explanation, Part
from .names import Place


class YearRecords:
    """One tableau of a run, with the recipe and the sources that it was made from.

    Attributes:
        database, run, year, price_basis: Which tableau it is.
        result: The tableau, with the record of how it was made.
        names: The names of its codes.
    """

    def __init__(self, database: Database, run: Run, year: int, price_basis: str) -> None:
        published.years_in(run, [year])
        result_id = results_of(database, run.run_id).get((year, price_basis))
        if result_id is None:
            raise DataError(
                f"Run {run.run_id} has {year} at current prices only. Previous-year prices need "
                "the table of the year before, and prices for both years."
            )
        self.database, self.run, self.year, self.price_basis = database, run, year, price_basis
        self.result = load_result(database, result_id)
        self.names = Names(self.result.labels)

    def of(self, year: int, price_basis: str) -> "YearRecords":
        """Give the records of another tableau of the same run."""
        return YearRecords(self.database, self.run, year, price_basis)

    @cached_property
    def recipe(self) -> Recipe:
        return from_toml(published.recipe_text(self.database, self.run))

    @cached_property
    def axes(self) -> Axes:
        return Axes.of(self.result.labels, self.recipe)

    @cached_property
    def accounts(self) -> Accounts:
        """The year's lines of the accounts, each from the source that won."""
        series = provenance.series_sources(self.database, self.run.run_id, self.year)
        return Accounts(best_lines(series, self.recipe))

    @cached_property
    def printed(self) -> pl.DataFrame:
        """The published cells, each with its file, sheet and address."""
        return provenance.cell_sources(self.database, self.run.run_id, self.year, self.price_basis)

    @cached_property
    def imported(self) -> pl.DataFrame:
        """The cells of the published import matrix, in the same form."""
        period = self.year, self.price_basis
        return provenance.cell_sources(self.database, self.run.run_id, *period, imported=True)

    @cached_property
    def constraints(self) -> dict[str, dict[str, Any]]:
        """The stored row of each constraint, by its item."""
        return {row["item"]: row for row in self.result.constraints.iter_rows(named=True)}

    def name(self, place: Place) -> str:
        """Name a place by the codes and the names of its row and column."""
        sides = zip(("row", "column"), axes_of(place.block), place[1:], strict=True)
        return ", ".join(
            f"{side} {code} ({self.names.of(axis, code)})"
            for side, axis, code in sides
            if code is not None
        )

    def value(self, place: Place) -> float:
        """Sum the balanced cells in a place."""
        return float(self.result.cells.filter(within([place]))["value"].sum())

    def cite_line(
        self, reference: str, role: str = "", accounts: Accounts | None = None
    ) -> list[Citation]:
        """Cite a line of the year's accounts, or of other `accounts`, if it has a figure.

        `role` goes before its label.
        """
        accounts = accounts or self.accounts
        line = accounts.line(reference) if accounts.has(reference) else None
        if line is None or line["value"] is None:
            return []
        name = line["key"] if line["label"] in line["key"] else f"{line['key']} {line['label']}"
        previous = None if line["unit"] == "money" else line["previous_value"]
        label = f"{role}{line['table_name']} {name}"
        if line["printed"] != line["value"]:
            label += f" (printed as {line['printed']:,.12g}, and corrected by the recipe)"
        return [_citation(label, line, split_reference(reference)[0], previous)]

    def cite_total(self, table_name: str, cell: str) -> list[Citation]:
        """Cite the total that a table prints at the address `cell`."""
        totals = provenance.printed_total(
            self.database, self.run.run_id, self.year, table_name, cell
        )
        return [_citation(total["name"], total) for total in totals]

    def cite_cells(self, cells: pl.DataFrame) -> list[Citation]:
        """Cite each of some rows of `printed`."""
        return [self.cite_cell(cell) for cell in cells.iter_rows(named=True)]

    def cite_cell(self, cell: Mapping[str, Any]) -> Citation:
        """Cite one row of `printed`."""
        margin = f", {cell['part']} margin" if cell["part"] else ""
        return _citation(f"{cell['block']} {cell['row_code']} {cell['col_code']}{margin}", cell)

    def explanation(
        self, kind: str, title: str, value: float, parts: list[Part], **details: Any
    ) -> Explanation:
        """Make an explanation of a figure of this tableau. `details` are its other fields."""
        run = self.run
        about = (run.dataset, run.run_id, self.year, self.price_basis, self.result.estimated)
        if any(part.step == "level" for part in parts):
            details["notes"] = [*details.get("notes", []), *self._flagged_controls]
        return Explanation(kind, title, *about, run.units, value, parts, **details)

    @cached_property
    def _flagged_controls(self) -> list[str]:
        """A note for each flag among the controls, since scaling to their level cites none."""
        references = "\n".join(self.result.constraints["series"]).splitlines()
        figures: dict[str, list[str]] = {}
        for reference in filter(None, dict.fromkeys(references)):
            for line in self.cite_line(reference):
                if line.flags:
                    place = f"{file_name(line.file)}, cell {line.cell}"
                    text = f"{line.label} of {line.value:,.12g} ({place})"
                    figures.setdefault(line.flags, []).append(text)
        return [
            f"The controls use {listed(dict.fromkeys(texts), 3)}, {flag_in_words(flag)}."
            for flag, texts in figures.items()
        ]


def within(places: Sequence[Place]) -> pl.Expr:
    """Give an expression that is true for the cells in any of these places."""
    return pl.any_horizontal(
        pl.all_horizontal(
            pl.col(name) == code
            for name, code in zip(CELL_KEY, place, strict=True)
            if code is not None
        )
        for place in places
    )


def _citation(
    label: str, row: Mapping[str, Any], sign: int = 1, previous: float | None = None
) -> Citation:
    release = None if row["release"] == UNDATED else row["release"]
    file_hash = row["source_hash"].partition(OUTDATED)[0]
    place = (row["file"], release, row["sheet"], row["cell"], file_hash)
    return Citation(label, row["value"], *place, sign, previous, row["flag"])
