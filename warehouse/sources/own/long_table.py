"""The panels of a long table, which has one figure a row."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....schemas.errors import listed
from ....schemas.settings.table_layout import Long, YearEnd
from ....schemas.tables.codes import whole_code
from ...formats.limits import require_pairs
from .financial_years import year_in_column
from .labels import bare, loose
from .panel import Entries, Panel, PanelLine, line_at
from .sheet import Sheet, rows_in


@dataclass(frozen=True)
class _Records:
    """Some rows of a long table. Its labels repeat, so each is read only where it first stands."""

    texts: pl.Series
    height: int
    rows: NDArray[np.intp]

    def distinct(self, *columns: int) -> tuple[list[int], NDArray[np.intp]]:
        """The first row with each set of texts in these columns, and which of them each row has."""
        frame = pl.DataFrame({str(at): self.texts[self.rows + at * self.height] for at in columns})
        first = frame.with_row_index().select(pl.first("index").over(frame.columns))
        firsts, kinds = np.unique(first.to_series().to_numpy(), return_inverse=True)
        return self.rows[firsts].tolist(), kinds


def long_panels(
    sheet: Sheet, filled: NDArray[np.bool_], long: Long, financial_year: YearEnd | None
) -> Iterator[Panel]:
    top = sheet.header_row(filled)
    headings = [
        (loose(sheet.label(top, at)), (top, at)) for at in np.flatnonzero(filled[top]).tolist()
    ]
    sheet.grid.refuse_duplicates("heading", headings)
    columns = {name: int(place[1]) for name, place in headings}

    def column(heading: str) -> int:
        if loose(heading) not in columns:
            raise sheet.grid.error(
                f"there is no column {heading!r}, as the recipe has it, only {listed(columns)}.",
                headings[0][1],
            )
        return columns[loose(heading)]

    rows = rows_in(filled, top + 1)
    notes = []
    while rows and sheet.is_footnote(rows[-1]):
        notes.append(rows.pop())
    if sheet.separator:
        sheet.refuse_outside(rows, [0, *columns.values()])
    records = _Records(sheet.grid.trimmed(), sheet.grid.height, np.array(rows, int))
    for heading, wanted in long.where.items():
        if len(records.rows):
            firsts, kinds = records.distinct(at := column(heading))
            matches = np.array([bare(sheet.label(row, at)) == bare(wanted) for row in firsts])
            records = replace(records, rows=records.rows[matches[kinds]])
    if not len(records.rows):
        raise sheet.grid.error("found no rows of figures. Check `where` in the recipe.")
    by_year: dict[int | None, _Records] = {None: records}
    if long.year:
        firsts, kinds = records.distinct(at := column(long.year))
        years = [_year_of_record(sheet, row, at, financial_year) for row in firsts]
        of_rows = np.array(years)[kinds]
        by_year = {year: replace(records, rows=records.rows[of_rows == year]) for year in years}
    titles = [*sheet.texts(range(top)), long.value, *long.where.values()]
    remarks = [*titles, *sheet.texts(notes)]
    sides = [
        (column(code), column(name or code))
        for code, name in ((long.row, long.row_name), (long.column, long.column_name))
    ]
    for year, own in by_year.items():
        yield Panel(
            sheet, *_pivoted(sheet, own, sides, column(long.value)), remarks, len(titles), year
        )


def _year_of_record(sheet: Sheet, row: int, column: int, end: YearEnd | None) -> int:
    text = loose(sheet.label(row, column))
    return year_in_column(text, end, sheet.grid, (row, column), "the table's section of the recipe")


def _pivoted(
    sheet: Sheet, records: _Records, sides: list[tuple[int, int]], value: int
) -> tuple[list[PanelLine], list[PanelLine], Entries]:
    labelled = [
        ([_line(sheet, row, side) for row in firsts], kinds)
        for side in sides
        for firsts, kinds in [records.distinct(*side)]
    ]
    # 64 and 64.0 are one code, unless a cell would then have two figures.
    for spelling in (whole_code, str):
        (rows, down), (columns, across) = (_numbered(*side, spelling) for side in labelled)
        if len(np.unique(down * len(columns) + across)) == len(down):
            break
    else:
        cells = zip(down, across, records.rows.tolist(), strict=True)
        named = ((f"{rows[i].code} / {columns[j].code}", (row, value)) for i, j, row in cells)
        sheet.grid.refuse_duplicates("figure for", named)
    require_pairs(sheet.grid.file, len(rows), len(columns))
    return rows, columns, Entries(down, across, records.rows, np.full_like(down, value)).in_order()


def _numbered(
    lines: list[PanelLine], kinds: NDArray[np.intp], spelling: Callable[[str], str]
) -> tuple[list[PanelLine], NDArray[np.intp]]:
    """Give one line for each code, and which of them each record has. 10.10 is not 10.1."""
    codes = (spelling(line.code) for line in lines)
    keys = [(loose(code), *re.findall(r"[.,]([0-9]+)$", code)) for code in codes]
    first = dict(zip(reversed(keys), reversed(lines), strict=True))
    number = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    return [first[key] for key in number], np.array([number[key] for key in keys])[kinds]


def _line(sheet: Sheet, row: int, columns: tuple[int, int]) -> PanelLine:
    line = line_at(sheet, [(row, at) for at in columns], ("code", "name"))
    if not line.code:
        raise sheet.grid.error("this figure has no label. Add one.", line.place)
    return line
