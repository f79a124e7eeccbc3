"""One table of BEA's accounts: numbered lines, and a column for each period.

Aggregates are not checked as printed totals. BEA adds them up from detail that it does not print,
so rounding sets no bound on their gaps.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.codes import CURRENT
from ....schemas.tables.source import FAULTS
from ...formats.grid import Figures, Grid, Indices, Position, address, pick
from ...formats.numbers import Floats, in_millions, last_digit
from ..yearly_sheets import repeated
from .heading import EMPTY, header_cell
from .outline import MONTHS, OutlineLine, Periods, read_outline, read_periods, unique_names
from .units import unit_of, yearly_weight

NO_SERIES = "ZZZZZZ"
_FEWEST_TO_REPEAT = 3  # one or two figures can stay the same by chance
_COARSE = 100  # and so can any number of figures that have fewer than three digits

_Faults = Iterator[tuple[Position, DataError]]
"""Each with its place among the lines and the columns of figures."""


@dataclass(frozen=True)
class AccountSheet:
    """Series and faults, short of their economy. `remark` says what had to be assumed."""

    series: pl.DataFrame
    faults: pl.DataFrame
    remark: str


def stated_date(grid: Grid, lead: str) -> date | None:
    """The date on the line that begins with these words."""
    if (place := grid.find(f"{lead}.*")) is None:
        return None
    if found := re.match(rf"{lead}:? (\w+)\.? (\d+), (\d{{4}})", grid.text(*place), re.I):
        with suppress(ValueError):
            return date(int(found[3]), MONTHS.index(found[1][:3].lower()) + 1, int(found[2]))
    raise grid.error("the date cannot be read. Write it as in 'March 30, 2023'.", place)


def sheet_outline(grid: Grid, *, has_codes: bool) -> tuple[Position, Periods, list[OutlineLine]]:
    """Find a table's corner, periods and lines. Raises `DataError` if a figure is outside them."""
    top, left = header_cell(grid, "Line")
    first = left + (3 if has_codes else 2)
    periods = read_periods(grid, top, first)
    lines = read_outline(grid, periods.last_header_row, left)
    rows, columns = [line.row for line in lines], periods.columns
    grid.refuse_strays(np.s_[top + 1 :, first:], rows, columns, "year, line number or name")
    if not rows or not columns:
        raise grid.error("the table is empty. Restore it, or delete the sheet.")
    grid.refuse_duplicates("line number", ((line.number, (line.row, left)) for line in lines))
    return (top, left), periods, lines


def read_sheet(
    grid: Grid,
    table_name: str,
    title: str,
    *,
    has_codes: bool,
    figures: Figures | None = None,
) -> AccountSheet | None:
    """None if it gives no yearly figures. `figures` reads numbers that are not a workbook's."""
    (top, left), periods, lines = sheet_outline(grid, has_codes=has_codes)
    rows, columns = [line.row for line in lines], periods.columns
    if (weights := _weights_in_years(grid, title, periods)) is None:
        return None

    printed = figures(rows, columns) if figures else grid.numbers[np.ix_(rows, columns)]
    faults = {} if figures else dict(grid.non_figures(rows, columns, EMPTY))
    unit = unit_of(grid, title, lines, printed)
    kinds = np.array([unit.of_line(line) for line in lines])
    is_money = kinds == "money"
    if unit.kind == "money" and title.lower().startswith("components of"):
        for mark in EMPTY:  # such as general government's taxes
            printed[grid.marked(rows, columns, mark)] = 0
    precision = last_digit(printed, axis=1)
    precision[kinds != "other"] = last_digit(printed[kinds != "other"])
    if unit.scale == 1:
        faults |= dict(thousands_points(grid, rows, columns, printed * is_money[:, None]))
    faults |= dict(_repeated_years(grid, periods, printed * is_money[:, None], top))
    for place in faults:
        printed[place] = np.nan

    scales = np.where(is_money, unit.scale, 1.0)
    values = in_millions(_yearly(printed, weights), scales[:, None])
    keys = keys_of_lines(grid, table_name, lines, left, values, has_codes=has_codes)
    years = list(periods.years)
    down, across = np.indices(values.shape).reshape(2, -1)
    series = pl.DataFrame(
        {
            "key": pick(keys, down),
            "table_name": table_name,
            "line": np.take([line.number for line in lines], down),
            "label": pick([line.path[-1] for line in lines], down),
            "year": np.take(years, across),
            "value": pl.Series(values.ravel(), nan_to_null=True),
            "unit": pick(kinds.tolist(), down),
            "precision": (precision * scales)[down],
            **_places_of_figures(grid, np.take(rows, down), periods, across, weights),
        }
    )
    damaged = FAULTS.from_rows(
        ("series", "", table_name, years[at], CURRENT, keys[line], lines[line].number, str(error))
        for (line, column), error in faults.items()
        for at in np.flatnonzero(weights[column])
    )
    return AccountSheet(series, damaged, unit.remark)


def _weights_in_years(grid: Grid, title: str, periods: Periods) -> Floats | None:
    """What each column (down) counts for in each year (across)."""
    weights = np.zeros((len(periods.columns), len(periods.years)))
    for at, columns in enumerate(periods.years.values()):
        weight = 1.0 if len(columns) == 1 else yearly_weight(grid, title, len(columns))
        if weight is None:
            return None
        weights[list(map(periods.columns.index, columns)), at] = weight
    return weights if periods.years else None


def _yearly(printed: Floats, weights: Floats) -> Floats:
    """A year that lacks one of its quarters is not available."""
    if np.isin(weights, (0, 1)).all() and weights.sum() == weights.shape[1]:
        return printed[:, weights.argmax(axis=0)] + 0.0
    return np.column_stack([(printed[:, w > 0] * w[w > 0]).sum(axis=1) for w in weights.T])


def _places_of_figures(
    grid: Grid, rows: Indices, periods: Periods, years: Indices, weights: Floats
) -> dict[str, pl.Series | str]:
    first, last = (
        grid.places(rows, np.take([columns[end] for columns in periods.years.values()], years))
        for end in (0, -1)
    )
    if all(len(columns) == 1 for columns in periods.years.values()):
        return first
    how = pick([" (mean)" if weight < 1 else "" for weight in weights.max(axis=0)], years)
    return {"sheet": grid.name, "cell": first["cell"] + ":" + last["cell"] + how}


def keys_of_lines(
    grid: Grid,
    table_name: str,
    lines: Sequence[OutlineLine],
    left: int,
    values: Floats,
    *,
    has_codes: bool,
) -> list[str]:
    """Give each line's series code, or its name where the table has no codes."""
    # GDP by industry leaves the column empty.
    with_codes = has_codes and (table_name[1].isdigit() or table_name.startswith("FAA"))
    return (
        _series_codes(grid, lines, left, values)
        if with_codes
        else _keys_from_names(grid, lines, left)
    )


def _keys_from_names(grid: Grid, lines: Sequence[OutlineLine], left: int) -> list[str]:
    """NIPA prints some lines twice, as among its addenda. The second is known by its number."""
    names = unique_names(lines)
    if grid.find(r"Table \d.*"):
        return [
            name if names.index(name) == at else f"{name} (line {lines[at].number})"
            for at, name in enumerate(names)
        ]
    places = ((line.row, left + 1) for line in lines)
    grid.refuse_duplicates("line", zip(names, places, strict=True))
    return names


def _series_codes(grid: Grid, lines: Sequence[OutlineLine], left: int, values: Floats) -> list[str]:
    """A table may print a series twice, but only with the same figures."""
    first: dict[str, int] = {}
    for index, line in enumerate(lines):
        place, other = (line.row, left + 2), first.setdefault(line.code, index)
        if not line.code:
            raise grid.error(f"line {line.number} has no series code. Restore it.", place)
        if line.code != NO_SERIES and (np.abs(values[index] - values[other]) > 0).any():
            raise grid.error(
                f"duplicate code {line.code}, which cell {address(lines[other].row, left + 2)} "
                "gives to other figures. Correct the code or the figures.",
                place,
            )
    return [line.code for line in lines]


def _repeated_years(grid: Grid, periods: Periods, money: Floats, top: int) -> _Faults:
    """Either year may be the copy, so both are at fault."""
    seen: dict[bytes, tuple[int, int]] = {}
    smallest, filled = _COARSE * last_digit(money), np.nan_to_num(money)
    for year, (column, *later) in periods.years.items():
        at = periods.columns.index(column)
        figures = filled[:, at]
        other, other_at = seen.setdefault(figures.tobytes(), (year, at))
        is_copy = other != year and not later
        if is_copy and len(set(figures[np.abs(figures) >= smallest])) >= _FEWEST_TO_REPEAT:
            error = grid.error(repeated(year, other), (top, column))
            yield from (((row, c), error) for row in range(len(money)) for c in (at, other_at))


def thousands_points(grid: Grid, rows: Indices, columns: Indices, money: Floats) -> _Faults:
    """Millions are printed whole, and no total here would show that 275.048 meant 275,048."""
    for down, across in np.argwhere(np.nan_to_num(money) % 1 != 0):
        place = rows[down], columns[across]
        if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text := grid.text(*place)):
            problem = f"the point in {text} may mark thousands or decimals. Write whole millions."
            yield (down, across), grid.error(problem, place)
