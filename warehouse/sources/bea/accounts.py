"""BEA's NIPA sections and GDP-by-industry workbooks: a sheet a table, and a column a year.

Aggregates are not checked as printed totals. BEA adds them up from detail that it does not print,
so rounding sets no bound on their gaps.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ....schemas.source import SOURCE_SERIES, Reading
from ..document import Document
from ..grid import Grid, address, pick
from ..numbers import Floats, in_millions, last_digit
from ..years import YEAR, repeated
from .heading import EMPTY, Heading, find_heading, header_cell, lost_heading
from .outline import Line, read_outline, unique_names

_ANNUAL_SHEET = re.compile(r"[TU](\d{5}[A-Z]?|(VA|GO|II)\d{3})-A")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PUBLISHED = r"Data published (\w+)\.? (\d+), (\d{4})"
_OTHER_UNIT = re.compile(r"percent|chain|ratio|^\[(dollars|thousands|millions|hours)\]", re.I)
_OTHER_LINE = re.compile(r"percent|per capita|thousands|chained \(", re.I)
_NOT_MONEY_CODE = re.compile(r"\w{4}R[AGLPX]")  # quantities, prices and rates of change
_NO_SERIES = "ZZZZZZ"
_FEWEST_TO_REPEAT = 3  # one or two figures can stay the same by chance


@dataclass(frozen=True)
class _Table:
    grid: Grid
    lines: list[Line]
    keys: list[str]
    columns: list[int]
    years: list[int]
    values: Floats
    units: np.ndarray
    precision: Floats

    @property
    def rows(self) -> list[int]:
        return [line.row for line in self.lines]


def read(document: Document) -> Reading | None:
    if (workbook := document.workbook) is None:
        return None
    grids = [workbook.sheet(name) for name in workbook.sheet_names if _ANNUAL_SHEET.fullmatch(name)]
    found = [find_heading(grid) for grid in grids]
    if not (headings := [heading for heading in found if heading]):
        return None
    first = headings[0]
    series = []
    for grid, heading in zip(grids, found, strict=True):
        if heading is None or heading.publisher != first.publisher:
            raise lost_heading(grid, first)
        series.append(_series(_read_table(heading)))
    published = [day for grid in grids if (day := _published(grid))]
    return Reading(
        first.publisher,
        _title(grids),
        max(published, default=None) or workbook.saved_on(),
        series=SOURCE_SERIES.conform(pl.concat(series, rechunk=True), economy=first.economy),
    )


def _by_industry(grid: Grid) -> bool:
    return grid.name[1].isalpha()


def _title(grids: Sequence[Grid]) -> str:
    subjects = {"VA": "Value added", "GO": "Gross output", "II": "Intermediate inputs"}
    titles = (
        f"{subjects[grid.name[1:3]]} by industry"
        if _by_industry(grid)
        else f"NIPA section {grid.name[1]}"
        for grid in grids
    )
    return ", ".join(dict.fromkeys(titles))


def _published(grid: Grid) -> date | None:
    if (place := grid.find("Data published.*")) is None:
        return None
    if found := re.match(_PUBLISHED, grid.text(*place), re.I):
        with suppress(ValueError):
            return date(int(found[3]), _MONTHS.index(found[1][:3].lower()) + 1, int(found[2]))
    raise grid.error("the date cannot be read. Write it as in 'March 30, 2023'.", place)


def _read_table(heading: Heading) -> _Table:
    grid = heading.grid
    top, left = header_cell(grid, "Line")
    columns = [c for c in range(left + 3, grid.width) if re.fullmatch(YEAR, grid.text(top, c))]
    years = [int(grid.text(top, column)) for column in columns]
    grid.refuse_duplicates("year", zip(years, ((top, column) for column in columns), strict=True))
    lines = read_outline(grid, top, left)
    rows = [line.row for line in lines]
    grid.refuse_strays(np.s_[top + 1 :, left + 3 :], rows, columns, "year, line number or name")
    if not rows or not columns:
        raise grid.error("the table is empty. Restore it, or delete the sheet.")
    grid.refuse_duplicates("line number", ((line.number, (line.row, left)) for line in lines))

    printed = grid.figures(rows, columns, EMPTY)
    unit, scale = _table_unit(heading, lines)
    units = np.array([_line_unit(line, unit) for line in lines])
    if unit == "money" and heading.title.lower().startswith("components of"):
        printed[grid.marked(rows, columns, ".....")] = 0  # such as general government's taxes
    precision = last_digit(printed, axis=1)
    precision[units != "other"] = last_digit(printed[units != "other"])
    scales = np.where(units == "money", scale, 1.0)
    values = in_millions(printed, scales[:, None])
    keys = _names(grid, lines, left) if _by_industry(grid) else _codes(grid, lines, left, values)
    table = _Table(grid, lines, keys, columns, years, values, units, precision * scales)
    _refuse_repeated_years(table, top)
    if scale == 1:
        _refuse_thousands_points(table)
    return table


def _table_unit(heading: Heading, lines: Sequence[Line]) -> tuple[str, float]:
    if re.search(r"\d ?= ?100", heading.unit):
        return "index", 1.0
    # Tables of contributions to growth state their units among the lines instead.
    stated = heading.unit or " ".join([heading.title, *lines[0].headings])
    return ("other", 1.0) if _OTHER_UNIT.search(stated) else ("money", heading.scale())


def _line_unit(line: Line, table_unit: str) -> str:
    """Tables of money also hold a few rates, head counts and chained dollars."""
    if _OTHER_LINE.search(" ".join([*line.headings, line.path[-1]])):
        return "other"
    return "other" if table_unit == "money" and _NOT_MONEY_CODE.fullmatch(line.code) else table_unit


def _names(grid: Grid, lines: Sequence[Line], left: int) -> list[str]:
    names = unique_names(lines)
    places = ((line.row, left + 1) for line in lines)
    grid.refuse_duplicates("line", zip(names, places, strict=True))
    return names


def _codes(grid: Grid, lines: Sequence[Line], left: int, values: Floats) -> list[str]:
    """A table may print a series twice, but only with the same figures."""
    first: dict[str, int] = {}
    for index, line in enumerate(lines):
        place, other = (line.row, left + 2), first.setdefault(line.code, index)
        if not line.code:
            raise grid.error(f"line {line.number} has no series code. Restore it.", place)
        if other != index and line.code != _NO_SERIES and _differ(values[index], values[other]):
            raise grid.error(
                f"duplicate code {line.code}, which cell {address(lines[other].row, left + 2)} "
                "gives to other figures. Correct the code or the figures.",
                place,
            )
    return [line.code for line in lines]


def _differ(first: Floats, second: Floats) -> bool:
    return bool((np.abs(first - second) > 0).any())


def _refuse_repeated_years(table: _Table, top: int) -> None:
    money = np.nan_to_num(table.values[table.units == "money"])
    seen: dict[bytes, int] = {}
    for year, column, figures in zip(table.years, table.columns, money.T, strict=True):
        other = seen.setdefault(figures.tobytes(), year)
        if other != year and len(set(figures) - {0}) >= _FEWEST_TO_REPEAT:
            raise table.grid.error(repeated(year, other), (top, column))


def _refuse_thousands_points(table: _Table) -> None:
    """Millions are printed whole, and no total here would show that 275.048 meant 275,048."""
    fractions = (table.units == "money")[:, None] & (np.nan_to_num(table.values) % 1 != 0)
    for down, across in np.argwhere(fractions):
        place = table.lines[down].row, table.columns[across]
        if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text := table.grid.text(*place)):
            raise table.grid.error(
                f"the point in {text} may mark thousands or decimals. Write whole millions.", place
            )


def _series(table: _Table) -> pl.DataFrame:
    down, across = np.indices(table.values.shape).reshape(2, -1)
    return pl.DataFrame(
        {
            "key": pick(table.keys, down),
            "table_name": table.grid.name.removesuffix("-A"),
            "line": np.take([line.number for line in table.lines], down),
            "label": pick([line.path[-1] for line in table.lines], down),
            "year": np.take(table.years, across),
            "value": pl.Series(table.values.ravel(), nan_to_null=True),
            "unit": pick(table.units.tolist(), down),
            "precision": table.precision[down],
            **table.grid.places(np.take(table.rows, down), np.take(table.columns, across)),
        }
    )
