"""What the warehouse holds on one year of a run in one price basis, each part read on first use."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, wraps
from typing import Any, TypeVar, TypeVarTuple

import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CELL_KEY, axes_of
from ....schemas.tables.flags import flag_in_words
from ....schemas.tables.names import Names
from ....schemas.tables.source import OUTDATED, UNDATED, file_name
from ....transforms.controls.accounts import Accounts, best_lines, split_reference
from ....transforms.controls.quarters.lines import key_of
from ....transforms.core.axes import Axes
from ....transforms.starts.estimated.bands import cut_at_zero
from ....warehouse.sources.settings.recipes import from_toml
from ....warehouse.store import provenance, published
from ....warehouse.store.database import Database
from ....warehouse.store.published import Run
from ....warehouse.store.run_copy import part_of_run
from ....warehouse.store.runs import load_result, results_of
from ...steps.accounts import YearlyAccounts
from .explanation import Citation, Explanation, Part
from .names import Place

_Arguments = TypeVarTuple("_Arguments")
_Answer = TypeVar("_Answer")
Rows = list[dict[str, Any]]


def remembered(
    question: Callable[["YearRecords", *_Arguments], _Answer],
) -> Callable[["YearRecords", *_Arguments], _Answer]:
    """Keep a function's answers with a tableau's records, since many cells ask the same."""

    @wraps(question)
    def answered(records: "YearRecords", /, *arguments: *_Arguments) -> _Answer:
        key = question, *arguments
        if key not in records.answers:
            records.answers[key] = question(records, *arguments)
        answer: _Answer = records.answers[key]
        return answer

    return answered


class YearRecords:
    """One tableau of a run, with the recipe and the sources that it was made from.

    The report explains every cell, so what is looked up for a cell is indexed by cell.

    Attributes:
        database, run, year, price_basis: Which tableau it is.
        result: The tableau, with the record of how it was made.
        names: The names of its codes.
        answers: What the `remembered` functions have found.
    """

    def __init__(
        self,
        database: Database,
        run: Run,
        year: int,
        price_basis: str,
        origin: "YearRecords | None" = None,
    ) -> None:
        published.years_in(run, [year])
        result_id = results_of(database, run.run_id).get((year, price_basis))
        if result_id is None:
            raise DataError(
                f"Run {run.run_id} has {year} at current prices only. Previous-year prices need "
                "the table of the year before, and prices for both years."
            )
        self.database, self.run, self.year, self.price_basis = database, run, year, price_basis
        self.result = load_result(database, result_id)
        self._origin = origin  # The records that led to these, and share the run's accounts.
        self.names = Names(self.result.labels)
        self.answers: dict[tuple[object, ...], Any] = {}

    def of(self, year: int, price_basis: str) -> "YearRecords":
        """Give the records of another tableau of the same run."""
        if (year, price_basis) == (self.year, self.price_basis):
            return self
        return _other_tableau(self, year, price_basis)

    def rows_of(self, part: str, place: Place) -> Rows:
        """Give the rows that a frame of the result, such as `adjustments`, has for a cell."""
        return _by_cell(self, part).get(place, [])

    @cached_property
    def decimals(self) -> int:
        return published.decimals(self.database, self.run)

    def amount(self, value: float) -> str:
        """Write an amount for a sentence."""
        return f"{value:z,.{self.decimals + 1}f}"

    @cached_property
    def bands(self) -> dict[tuple[str | None, ...], tuple[float, float]]:
        """The error band of each cell. Older runs stored them uncut."""
        cut = cut_at_zero(self.result.bands, self.result.cells)
        return cut.rows_by_key(CELL_KEY, unique=True)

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
        annual = Accounts(best_lines(series, self.recipe))
        # Quarters take the whole run's accounts to complete, and few years need them.
        is_enough = all(annual.has(each) and annual.figure([each]) for each in self._lines_read)
        return annual if is_enough and not self.result.estimated else self._yearly.of(self.year)

    @cached_property
    def _lines_read(self) -> list[str]:
        references = "\n".join(self.result.constraints["series"]).splitlines()
        return [each for each in dict.fromkeys(references) if each]

    @cached_property
    def _yearly(self) -> YearlyAccounts:
        if self._origin:
            return self._origin._yearly
        inputs = part_of_run(self.database, self.run.run_id, "input")
        return YearlyAccounts(self.database, inputs, self.recipe)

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
        if None not in place:
            return float(sum(row["value"] for row in self.rows_of("cells", place)))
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
        sign = split_reference(reference)[0]
        if line.get("quarters"):
            return self._cite_quarters(line, label, sign)
        return [_citation(label, line, sign, previous)]

    def _cite_quarters(self, line: Mapping[str, Any], label: str, sign: int) -> list[Citation]:
        """A price's quarters come with those of a year before, and the last with the year's."""
        completion = self._yearly.completions(self.year)[key_of(line)]
        quarters, found = self._yearly.quarters, []
        for row in quarters.rows(completion.printed):
            text, before = f"{label}, {row['year']}Q{row['quarter']}", None
            if line["unit"] == "index":
                before = quarters.year_before(row)
            if row["quarter"] == line["quarters"] and before is not None and line["previous_value"]:
                change = line["value"] / line["previous_value"] - 1
                text += f" (which puts the year's change at {change:+.2%})"
            found.append(_citation(text, row, sign, before))
        return found

    def cite_completion(self, reference: str) -> list[Citation]:
        """Cite what a line's quarters are completed with: an aggregate's, and the year before."""
        completion = self._yearly.completions(self.year)[
            key_of(self.accounts.lines([reference])[0])
        ]
        found = [
            _citation(f"{role}: {e['table_name']} {e['label']}, {e['year']}Q{e['quarter']}", e)
            for role, places in (
                ("Followed", completion.followed),
                ("Grown from", completion.printed_before),
            )
            for e in self._yearly.quarters.rows(places)
        ]
        if (before := completion.annual_before) and not before.get("quarters"):
            name = f"{before['table_name']} {before['label']}, {before['year']}"
            found.append(_citation(f"Linked to: {name}", before))
        return found

    def cite_total(self, table_name: str, cell: str) -> list[Citation]:
        """Cite the total that a table prints at the address `cell`."""
        totals = provenance.printed_total(
            self.database, self.run.run_id, self.year, table_name, cell
        )
        return [_citation(total["name"], total) for total in totals]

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
        details["nowcast"] = self.year in run.nowcast_years
        return Explanation(
            kind, title, *about, run.units, value, parts, decimals=self.decimals, **details
        )

    @cached_property
    def _flagged_controls(self) -> list[str]:
        """A note for each flag among the controls, since scaling to their level cites none."""
        figures: dict[str, list[str]] = {}
        for reference in self._lines_read:
            for line in self.cite_line(reference):
                if line.flags:
                    place = f"{file_name(line.file)}, cell {line.cell}"
                    text = f"{line.label} of {line.value:,.12g} ({place})"
                    figures.setdefault(line.flags, []).append(text)
        return [
            f"The controls use {listed(dict.fromkeys(texts), 3)}, {flag_in_words(flag)}."
            for flag, texts in figures.items()
        ]


@remembered
def _other_tableau(records: YearRecords, year: int, price_basis: str) -> YearRecords:
    return YearRecords(records.database, records.run, year, price_basis, records)


@remembered
def _by_cell(records: YearRecords, part: str) -> dict[tuple[str | None, ...], Rows]:
    frame: pl.DataFrame = getattr(records.result, part)
    return frame.rows_by_key(CELL_KEY, named=True)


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
    if row.get("printed", row["value"]) != row["value"] and row.get("unit"):
        label += f" (printed as {row['printed']:,.12g}, and corrected by the recipe)"
    release = None if row["release"] == UNDATED else row["release"]
    file_hash = row["source_hash"].partition(OUTDATED)[0]
    place = (row["file"], release, row["sheet"], row["cell"], file_hash)
    return Citation(label, row["value"], *place, sign, previous, row["flag"])
