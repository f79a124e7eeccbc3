"""The tables and the controls that a user's files hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from ...schemas.errors import DataError, UsageError, listed
from ...schemas.settings.table_layout import TableLayout
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.matrices import is_out_of_proportion
from ...schemas.tables.source import SOURCE_SERIES, SourceFile
from ...transforms.layout.figures import Figures, Interpretation, Label
from ...warehouse.formats.limits import read_file
from ...warehouse.formats.numbers import Floats, last_digit
from ...warehouse.sources.document import Document
from ...warehouse.sources.own import plain
from ...warehouse.sources.own.financial_years import UnsettledYear, with_plain_year
from ...warehouse.sources.own.finding import Settings, block_settings, shapes_in
from ...warehouse.sources.own.labels import loose
from ...warehouse.sources.own.panel import ABSENT, Panel, PanelLine
from ...warehouse.sources.own.reader import cover_of, is_sheet, panels_in, sheets_of
from ...warehouse.sources.own.sheet import Sheet
from ...warehouse.sources.own.stated import CONSTANT, Stated, stated_in
from .pages import are_pages
from .ratios import ratios_among


@dataclass(frozen=True, eq=False)
class Found:
    """One year's table, as it was found in a user's file.

    Attributes:
        settings: The recipe's settings that say where it is.
        panel: Its cells on the sheet.
        stated: What the file says of its year, unit and prices.
        figures: Its figures and labels, for the layout search.
        lines: For each of those labels, the line on the sheet.
    """

    settings: Settings
    panel: Panel
    stated: Stated
    figures: Figures
    lines: dict[Label, PanelLine]
    marks: dict[tuple[int, int], str]
    """What stands in each cell that has no figure."""
    year_count: int = 1
    """How many years the same settings would read."""

    @property
    def year(self) -> int | None:
        """The year that its text or else its name gives, or None unless there is just one."""
        years, financial = self.stated.years or self.stated.years_in_name, self.stated.financial
        if financial and len(years) != 1:
            return financial.printed
        return next(iter(years)) if len(years) == 1 else None

    @property
    def basis(self) -> str:
        """The price basis that it seems to be in; current if it states none."""
        bases = self.stated.bases_in(self.year) or {CURRENT}
        return next(iter(bases)) if len(bases) == 1 else CURRENT if CURRENT in bases else CONSTANT

    @property
    def yearly_sheet(self) -> str:
        """The sheet's name, with {year} for its year."""
        sheet = self.settings.get("sheet", "")
        if self.stated.financial and (yearly := with_plain_year(sheet, "{year}")) != sheet:
            return yearly
        return re.sub(rf"(?<!\d){self.year}(?!\d)", "{year}", sheet, count=1)


def place_of_table(settings: Settings) -> str:
    """Name the file, the sheet and the range that a table's settings give, for a message."""
    parts = (f"{key} {settings[key]}" for key in ("sheet", "range") if key in settings)
    return ", ".join([settings["file"], *parts])


@dataclass
class Contents:
    """All that has been found in a user's files so far.

    Attributes:
        tables: The tables.
        series: The lines of the accounts, yearly or quarterly, by file.
        financial: The files of series that have years such as 2018-19.
        sheet_names: The name of every sheet, searched or not.
        sheets: Every sheet, since a total may be printed on one that has no table.
        used: The tables that were chosen, each with the interpretation that it is part of.
        told: What to tell the user.
        units: The units of the tables that were chosen.
    """

    tables: list[Found] = field(default_factory=list)
    series: dict[str, pl.DataFrame] = field(default_factory=dict)
    financial: set[str] = field(default_factory=set)
    places: list[Settings] = field(default_factory=list)
    """The file and sheet of everything that was searched for tables."""
    sheet_names: list[str] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    used: dict[Found, Interpretation] = field(default_factory=dict)
    told: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)

    def require_sheets(self, wanted: Sequence[str]) -> None:
        """Raise a UsageError if one of the `wanted` sheets is in none of the files."""
        for name in wanted:
            if not any(_is_wanted(sheet, [name]) for sheet in self.sheet_names):
                raise UsageError(f"There is no sheet {name}, only {listed(self.sheet_names, 20)}.")


def _is_wanted(sheet: str, wanted: Sequence[str]) -> bool:
    return not wanted or any(is_sheet(sheet, name, financial=True) for name in wanted)


def contents_of(
    path: Path, name: str, wanted: Sequence[str], cells: str | None, contents: Contents
) -> None:
    """Add a file's tables and series to `contents`. The recipe will call the file `name`.

    `wanted` sheets and the range `cells` narrow down where tables are looked for.
    """
    document = Document(SourceFile(str(path), "", read_file(path)))
    sheets = sheets_of(document, None, None)
    contents.sheets += sheets
    contents.sheet_names += [sheet.grid.name for sheet in sheets if sheet.grid.name]
    if any(sheet.grid.find("economy|line", columns=9) for sheet in sheets):
        try:
            reading = plain.read(document)
        except UnsettledYear:
            reading = plain.read(document, "start")
            contents.financial.add(name)
        parts = (reading.series, reading.quarters) if reading else ()
        if (lines := SOURCE_SERIES.concat(parts)).height:
            contents.series[name] = lines
            sheets = [sheet for sheet in sheets if sheet.grid.name not in lines["sheet"]]
    cover = cover_of(document)
    for sheet in sheets:
        if sheet.grid.name and not _is_wanted(sheet.grid.name, wanted):
            continue
        place = {"file": name} | ({"sheet": sheet.grid.name} if sheet.grid.name else {})
        contents.places.append(place)
        for shape in shapes_in(sheet, cells):
            read = partial(_readable, sheet, cover=cover, keeps_range=bool(cells))
            tables, told = read([place | each for each in block_settings(sheet, shape)])
            if len(tables) < 2 or are_pages([(each.figures, each.panel) for each in tables]):
                whole = read([place | shape])
                tables, told = whole if whole[0] or not tables else (tables, told)
            contents.tables += tables
            contents.told += told


def _readable(
    sheet: Sheet, shapes: Sequence[Settings], cover: Sequence[str], keeps_range: bool
) -> tuple[list[Found], list[str]]:
    """The tables that have these shapes, and why any is left out."""
    tables, told = [], []
    for settings in shapes:
        try:
            tables += _tables_in_sheet(sheet, settings, cover, keeps_range)
        except DataError as error:
            told.append(f"Left out {error}")
    return tables, told


def _tables_in_sheet(
    sheet: Sheet, settings: Settings, cover: Sequence[str], keeps_range: bool
) -> list[Found]:
    layout = TableLayout(kind="use", **settings)
    try:
        panels = [panel.without(layout.skip, [None, None]) for panel in panels_in(sheet, layout)]
    except UnsettledYear:  # The sums are the same in either year; the user must say which.
        return _tables_in_sheet(sheet, settings | {"financial_year": "start"}, cover, keeps_range)
    if not (layout.long or keeps_range) and _needs_no_range(panels[0], layout):
        settings = {key: value for key, value in settings.items() if key != "range"}
    settings = {key: value for key, value in settings.items() if value != ["code"]}
    return [replace(_found(settings, panel, cover), year_count=len(panels)) for panel in panels]


def _needs_no_range(panel: Panel, layout: TableLayout) -> bool:
    """Without one, the recipe still serves when the table grows."""
    try:
        whole = panels_in(panel.sheet, layout.model_copy(update={"range": None}))[0]
    except DataError:
        return False
    whole = whole.without(layout.skip, [None, None])
    return (whole.rows, whole.columns, whole.remarks) == (panel.rows, panel.columns, panel.remarks)


def _found(settings: Settings, panel: Panel, cover: Sequence[str]) -> Found:
    entries, shape = panel.entries, (len(panel.rows), len(panel.columns))
    if is_out_of_proportion(shape[0] * shape[1], len(entries.down)):
        raise panel.sheet.grid.error(
            f"it lists few of the pairs of its {shape[0]:,} rows and {shape[1]:,} columns, which "
            "are too many to search for a layout. Describe it in a recipe of your own."
        )
    texts = np.full(shape, ABSENT, dtype=object)
    texts[entries.down, entries.across] = None
    for at in np.flatnonzero(~panel.sheet.is_figure[entries.row, entries.column]).tolist():
        texts[entries.down[at], entries.across[at]] = panel.mark(at)
    marks = {(i, j): text for (i, j), text in np.ndenumerate(texts) if text is not None}
    values, zero = np.full(shape, np.nan), sorted(set(marks.values()))
    try:
        values[entries.down, entries.across] = panel.figures(zero)
    except DataError:  # The figures read in two ways, and the user must say which is meant.
        panel.sheet.decimal = _likelier_decimal(panel)
        settings = settings | {"decimal": panel.sheet.decimal}
        values[entries.down, entries.across] = panel.figures(zero)
    ratios = ratios_among(panel.rows, values, 0), ratios_among(panel.columns, values.T, 1)
    down, across = (
        {_label_of_line(line, bool(is_ratio)): line for line, is_ratio in zip(*each, strict=True)}
        for each in zip((panel.rows, panel.columns), ratios, strict=True)
    )
    precision = _precision(values[np.ix_(~ratios[0], ~ratios[1])])
    figures = Figures(
        list(down), list(across), np.nan_to_num(values), precision, file=settings["file"]
    )
    return Found(settings, panel, stated_in(panel, cover), figures, down | across, marks)


def _likelier_decimal(panel: Panel) -> str:
    """Beside figures with no decimals, such as 637, the point in 1.213 separates thousands."""
    texts = (panel.mark(at) for at in range(len(panel.entries.row)))
    marks = {re.sub(r"\d|^-", "", text) for text in texts if re.fullmatch(r"-?[1-9][\d.]*", text)}
    return "comma" if marks >= {"", "."} else "point"


def _label_of_line(line: PanelLine, like_ratio: bool) -> Label:
    texts = loose(line.code), loose(line.name), loose(line.group)
    return Label(*texts, line.is_like_total, like_ratio)


def _precision(values: Floats) -> float:
    """The last digit that is not always zero, as in millions that are printed as thousands."""
    precision, figures = float(last_digit(values)), np.nan_to_num(values)
    while precision >= 1 and figures.any() and not (figures % (10 * precision)).any():
        precision *= 10
    return precision
