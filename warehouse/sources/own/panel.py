"""Find the labelled rows and columns of a user's table, whether it is wide or long."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....schemas.errors import listed
from ....schemas.table_layout import Long, TableLayout
from ...formats.grid import Position, position
from ..yearly_sheets import YEAR
from .labels import bare, loose
from .printed import sounds_like_total
from .sheet import Sheet


@dataclass(frozen=True)
class Line:
    """A row or a column, and where its code stands."""

    code: str
    name: str
    place: Position

    @property
    def is_like_total(self) -> bool:
        return sounds_like_total(self.code) or sounds_like_total(self.name)

    def is_among(self, names: Collection[str]) -> bool:
        return not {loose(self.code), loose(self.name)}.isdisjoint(map(loose, names))


@dataclass(frozen=True)
class Panel:
    """`places[i, j]` is the sheet's row and column of a figure, or -1 where it has no cell."""

    sheet: Sheet
    rows: list[Line]
    columns: list[Line]
    places: NDArray[np.intp]
    remarks: list[str]
    """The texts around the table, titles first."""
    titles: int
    year: int | None = None

    def turned(self) -> "Panel":
        return replace(
            self, rows=self.columns, columns=self.rows, places=self.places.swapaxes(0, 1)
        )

    def without(self, names: Collection[str], totals: Sequence[str | None]) -> "Panel":
        """A row of totals is spared although a column of the same name goes, and the reverse."""
        down, across = (
            [at for at, line in enumerate(lines) if not line.is_among(set(names) - {total})]
            for lines, total in zip((self.rows, self.columns), totals, strict=True)
        )
        if (len(down), len(across)) == self.places.shape[:2]:
            return self
        rows, columns = [self.rows[at] for at in down], [self.columns[at] for at in across]
        return replace(self, rows=rows, columns=columns, places=self.places[down][:, across])


def panels_in(sheet: Sheet, layout: TableLayout) -> list[Panel]:
    """One for each year of a long table, and otherwise one."""
    inside = np.zeros_like(sheet.filled)
    if layout.range:
        (top, left), (bottom, right) = map(position, layout.range.upper().split(":"))
        inside[top : bottom + 1, left : right + 1] = True
    else:
        inside[:] = True
    if not (sheet.filled & inside).any():
        raise sheet.grid.error("found no table. Check the sheet and the range in the recipe.")
    filled = sheet.filled & inside
    found = (
        list(_long(sheet, filled, layout.long)) if layout.long else [_wide(sheet, filled, layout)]
    )
    if layout.range and not layout.long:
        _refuse_cut(found[0], inside, layout.skip)
    return found


def header_row(sheet: Sheet, filled: NDArray[np.bool_]) -> int:
    """The first row that spans most of the table. A title, even one that commas split, does not."""
    counts = filled.sum(axis=1)
    for row in np.flatnonzero(2 * counts > counts.max()).tolist():
        if not sheet.is_remark(row):
            return int(row)
    raise sheet.grid.error("found no table. It needs a header, then rows of labels and figures.")


def _line(sheet: Sheet, places: Sequence[Position], parts: Sequence[str]) -> Line:
    by_part = dict(zip(parts, places, strict=True))
    code, name = (sheet.label(*by_part.get(part, by_part["code"])) for part in ("code", "name"))
    if not (code or name):
        raise sheet.grid.error(
            "this row or column has no label. Add one, or correct range, header_rows or "
            "label_columns in the recipe.",
            by_part["code"],
        )
    return Line(unicodedata.normalize("NFC", code or name), name or code, by_part["code"])


def _texts(sheet: Sheet, rows: Sequence[int], width: int | None = None) -> list[str]:
    cells = range(sheet.grid.width if width is None else width)
    return [" ".join(sheet.grid.text(row, column) for column in cells).strip() for row in rows]


def _wide(sheet: Sheet, filled: NDArray[np.bool_], layout: TableLayout) -> Panel:
    top = header_row(sheet, filled)
    rows = [row for row in np.flatnonzero(filled.any(axis=1)).tolist() if row >= top]
    notes, depth, width = [], len(layout.header_rows), len(layout.label_columns)
    while rows and sheet.is_remark(rows[-1]):
        if Line(sheet.first_text(rows[-1]), "", (0, 0)).is_among(layout.value_added):
            break
        notes.append(rows.pop())
    columns = np.flatnonzero(filled[rows].any(axis=0)).tolist()
    if len(rows) <= depth or len(columns) <= width:
        raise sheet.grid.error("found labels but no figures. Check the sheet and the range.")
    heads, rows, sides, columns = rows[:depth], rows[depth:], columns[:width], columns[width:]
    if sheet.separator:
        sheet.refuse_absent([row for row in rows if not sheet.is_remark(row)], columns[:1])
    titles = [*_texts(sheet, range(top)), *_texts(sheet, heads, columns[0])]
    return Panel(
        sheet,
        [_line(sheet, [(row, at) for at in sides], layout.label_columns) for row in rows],
        [_line(sheet, [(at, column) for at in heads], layout.header_rows) for column in columns],
        np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1),
        [*titles, *_texts(sheet, notes)],
        len(titles),
    )


def _refuse_cut(panel: Panel, inside: NDArray[np.bool_], skip: Collection[str]) -> None:
    """A table that has outgrown its range would lose its last lines."""
    sheet, (bottom, right) = panel.sheet, panel.places[-1, -1]
    (_, side), (head, _) = panel.rows[0].place, panel.columns[0].place
    beyond = sheet.is_figure & ~inside
    for label, figures in (
        ((bottom + 1, side), beyond[bottom + 1 : bottom + 2, panel.places[0, :, 1]]),
        ((head, right + 1), beyond[panel.places[:, 0, 0], right + 1 : right + 2]),
    ):
        line = Line(sheet.label(*label), "", label)
        if figures.any() and not (line.is_like_total or line.is_among(skip)):
            raise sheet.grid.error(
                f"the table goes on past its range, with {line.code!r}. Widen the range, or list "
                "that line under skip.",
                label,
            )


@dataclass(frozen=True)
class _Records:
    """Some rows of a long table. Its labels repeat, so each is read only where it first stands."""

    texts: pl.Series
    height: int
    rows: NDArray[np.intp]

    def where(self, chosen: NDArray[np.bool_]) -> "_Records":
        return replace(self, rows=self.rows[chosen])

    def distinct(self, *columns: int) -> tuple[list[int], NDArray[np.intp]]:
        """The first row with each set of texts in these columns, and which of them each row has."""
        frame = pl.DataFrame({str(at): self.texts[self.rows + at * self.height] for at in columns})
        first = frame.with_row_index().select(pl.first("index").over(frame.columns))
        firsts, kinds = np.unique(first.to_series().to_numpy(), return_inverse=True)
        return self.rows[firsts].tolist(), kinds


def _long(sheet: Sheet, filled: NDArray[np.bool_], long: Long) -> Iterator[Panel]:
    top = header_row(sheet, filled)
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

    rows = [row for row in np.flatnonzero(filled.any(axis=1)).tolist() if row > top]
    notes = []
    while rows and sheet.is_remark(rows[-1]) and " " in sheet.first_text(rows[-1]):
        notes.append(rows.pop())
    if sheet.separator:
        sheet.refuse_outside(rows, [0, *columns.values()])
    records = _Records(sheet.grid.trimmed(), sheet.grid.height, np.array(rows, int))
    for heading, wanted in long.where.items():
        if len(records.rows):
            firsts, kinds = records.distinct(at := column(heading))
            matches = np.array([bare(sheet.label(row, at)) == bare(wanted) for row in firsts])
            records = records.where(matches[kinds])
    if not len(records.rows):
        raise sheet.grid.error("found no rows of figures. Check `where` in the recipe.")
    by_year: dict[int | None, _Records] = {None: records}
    if long.year:
        firsts, kinds = records.distinct(at := column(long.year))
        years = [_year(sheet, (row, at)) for row in firsts]
        of_rows = np.array(years)[kinds]
        by_year = {year: records.where(of_rows == year) for year in years}
    titles = [*_texts(sheet, range(top)), long.value]
    remarks = [*titles, *_texts(sheet, notes)]
    sides = [
        (column(code), column(name or code))
        for code, name in ((long.row, long.row_name), (long.column, long.column_name))
    ]
    for year, own in by_year.items():
        yield Panel(
            sheet, *_pivoted(sheet, own, sides, column(long.value)), remarks, len(titles), year
        )


def _year(sheet: Sheet, place: Position) -> int:
    if not re.fullmatch(YEAR, text := loose(sheet.label(*place))):
        raise sheet.grid.error(f"the year cannot be {text!r}. Write one such as 2020.", place)
    return int(text)


def _pivoted(
    sheet: Sheet, records: _Records, sides: list[tuple[int, int]], value: int
) -> tuple[list[Line], list[Line], NDArray[np.intp]]:
    lines: list[list[Line]] = []
    indices = []
    for side in sides:
        firsts, kinds = records.distinct(*side)
        each = [_line(sheet, [(row, at) for at in side], ("code", "name")) for row in firsts]
        keys = [loose(line.code) for line in each]
        first = dict(zip(reversed(keys), reversed(each), strict=True))
        number = {key: at for at, key in enumerate(dict.fromkeys(keys))}
        lines.append([first[key] for key in number])
        indices.append(np.array([number[key] for key in keys])[kinds])
    (rows, columns), (down, across) = lines, indices
    if len(np.unique(down * len(columns) + across)) < len(down):
        cells = zip(down, across, records.rows.tolist(), strict=True)
        named = ((f"{rows[i].code} / {columns[j].code}", (row, value)) for i, j, row in cells)
        sheet.grid.refuse_duplicates("figure for", named)
    places = np.full((len(rows), len(columns), 2), -1, dtype=np.intp)
    places[down, across, 0], places[down, across, 1] = records.rows, value
    return rows, columns, places
