"""BEA's input-output tables at any level, one sheet a year."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice

import numpy as np
import polars as pl

from ....schemas.tables.codes import BLOCK_AXES, MATRIX, PURCHASERS
from ....schemas.tables.source import Reading
from ...formats.grid import Figures, Grid, Position, pick
from ...formats.numbers import Floats, in_millions, last_digit
from ..document import Document
from ..totals import add_up, printed_totals
from ..yearly_sheets import YEAR, Frames, YearSheet, read_years, stated_year
from .heading import EMPTY, Heading, read_yearly_workbook
from .layouts import SUBSIDIES, TITLE, USE, BeaLayout, BeaSide, layout_of

_FOOTNOTE = r"\d+\. |Note\b"
_SELECTION = ".* Selected"  # sums left behind by BEA's table viewer; no part of the table
_CODE = re.compile(r"\w*\d\w*|[A-Z]+")


@dataclass(frozen=True)
class SummaryLine:
    """A row or a column of one of BEA's input-output tables.

    Attributes:
        index: Its place in the sheet.
        code, name: Its printed code and name.
        group: The group of lines that it is a member of, unless it is a total.
        adds: For a total, the groups that it adds up.
    """

    index: int
    code: str
    name: str
    group: str | None
    adds: tuple[str, ...] = ()


def read(document: Document) -> Reading | None:
    return read_yearly_workbook(document, TITLE, _read_summary_sheet, same_codes=True)


def read_tables(
    grids: Iterable[Grid], heading_of: Callable[[Grid], Heading], figures: Figures | None = None
) -> Frames:
    """`figures` reads the numbers in some rows and columns, if they are not a workbook's."""
    return read_years(
        grids, lambda grid: _read_summary_sheet(heading_of(grid), figures), same_codes=True
    )


def _year_of_sheet(heading: Heading) -> int:
    stated, place = heading.stated_year
    if re.fullmatch(YEAR, stated) and not re.fullmatch(YEAR, heading.grid.name.strip()):
        return int(stated)
    return stated_year(heading.grid, stated, place)


def _header_rows(heading: Heading) -> tuple[Position, int, int]:
    """Where the column of codes meets the header's last row; the rows of codes and of names.

    The header is the first two rows that run across the sheet, in either order.
    """
    grid, left = heading.grid, heading.title_at[1]

    def across(row: int) -> list[str]:
        return [text for at in range(left + 2, grid.width) if (text := grid.text(row, at))]

    rows = list(islice(filter(across, range(heading.publisher_at[0] + 1, grid.height)), 2))
    if len(rows) < 2 or any(re.search(r"\d", grid.text(row, left)) for row in rows):
        raise grid.error(
            "a header row is missing: the columns need a row of codes and a row of names. "
            "Restore it, or download the file again."
        )
    counts = {row: sum(bool(_CODE.fullmatch(text)) for text in across(row)) for row in rows}
    codes, names = sorted(rows, key=lambda row: -counts[row])
    return (rows[-1], left), codes, names


def _read_summary_sheet(heading: Heading, figures: Figures | None = None) -> YearSheet:
    grid, year = heading.grid, _year_of_sheet(heading)
    (top, left), codes, names = _header_rows(heading)
    down = [(row, (row, left), (row, left + 1)) for row in range(top + 1, grid.height)]
    across = [(col, (codes, col), (names, col)) for col in range(left + 2, grid.width)]
    listed = ([grid.text(*code_at) for _, code_at, _ in side] for side in (down, across))
    layout = layout_of(heading.title, *listed)
    rows, columns = (
        _summary_lines(grid, layout.rows, down),
        _summary_lines(grid, layout.columns, across),
    )
    area = _area(grid, (top, left), rows, columns)
    grid.refuse_strays(area, _indices(rows), _indices(columns), "code")
    rows, columns = ([line for line in side if line.group or line.adds] for side in (rows, columns))
    if not rows or not columns:
        raise grid.error("the table is empty. Restore it, or delete the sheet.")
    for side, lines, what in ((layout.rows, rows, "row"), (layout.columns, columns, "column")):
        if side.totals and not lines[-1].adds:
            raise grid.error(
                f"the table ends at {what} {lines[-1].code} with no total, so part of it may be "
                "lost. Download the whole table again."
            )

    figures = figures or partial(grid.figures, empty=EMPTY)
    printed, scale = figures(_indices(rows), _indices(columns)), heading.scale()
    for index, row in enumerate(rows):
        if re.fullmatch(SUBSIDIES, row.code, re.I) and np.nansum(printed[index]) > 0:
            printed[index] = 0 - printed[index]
    table = _SummaryTable(grid, layout, rows, columns, in_millions(printed, scale))
    precision = float(last_digit(printed)) * scale
    dataset = heading.dataset([r.code for r in rows if r.group], supply_use=layout.supply_use)
    cells, totals = table.cells(precision), table.totals(precision)
    is_other = layout is USE and heading.is_at_purchasers_prices
    name = MATRIX + PURCHASERS if is_other else layout.table_name
    return YearSheet(grid, dataset, name, year, cells, totals, table.labels())


def _area(
    grid: Grid, header: Position, rows: Sequence[SummaryLine], columns: Sequence[SummaryLine]
) -> tuple[slice, slice]:
    """The table ends at its last total and first footnote. BEA has left scratch sums past both."""
    top, left = header
    below = range(max(_indices(rows), default=top) + 1, grid.height)
    bottom = next((row for row in below if re.match(_FOOTNOTE, grid.text(row, left))), None)
    right = columns[-1].index + 1 if columns and columns[-1].adds else None
    return np.s_[top + 1 : bottom, left + 2 : right]


def _summary_lines(
    grid: Grid, side: BeaSide, places: Iterable[tuple[int, Position, Position]]
) -> list[SummaryLine]:
    """The rows or columns that have a code or are a known total, given where code and name are."""
    lines: list[SummaryLine] = []
    coded: list[tuple[str, Position]] = []
    past_main = False
    for index, code_at, name_at in places:
        code, name = grid.text(*code_at), grid.text(*name_at)
        if total := _matching(code or name, tuple(side.totals)):
            lines.append(SummaryLine(index, code, name, None, side.totals[total]))
            past_main = True
        elif not code and re.fullmatch(_SELECTION, name, re.I):
            lines.append(SummaryLine(index, code, name, None))
        elif re.fullmatch(r"\w+", code):  # footnotes stand in the code column too
            pattern = _matching(code, tuple(side.groups.values()))
            group = next((key for key, each in side.groups.items() if each == pattern), side.main)
            if group == side.main and past_main:
                if not name:
                    continue
                raise grid.error(
                    f"unknown code {code} after the {side.main} total. Correct or delete it.",
                    code_at,
                )
            lines.append(SummaryLine(index, code, name or code, group))
            coded.append((code, code_at))
    grid.refuse_duplicates("code", coded)
    return lines


@lru_cache(maxsize=4096)
def _matching(text: str, patterns: tuple[str, ...]) -> str | None:
    return next((pattern for pattern in patterns if re.fullmatch(pattern, text, re.I)), None)


def _indices(lines: Sequence[SummaryLine]) -> list[int]:
    return [line.index for line in lines]


def _groups(lines: Sequence[SummaryLine]) -> np.ndarray:
    return np.array([line.group or "" for line in lines])


def _members_of_lines(lines: Sequence[SummaryLine]) -> Floats:
    """Row i marks the lines that line i stands for: itself, or the members of a total."""
    weights, groups = np.eye(len(lines)), _groups(lines)
    for index, line in enumerate(lines):
        if line.adds:
            weights[index] = np.isin(groups, line.adds)
    return weights


@dataclass(frozen=True)
class _SummaryTable:
    grid: Grid
    layout: BeaLayout
    rows: list[SummaryLine]
    columns: list[SummaryLine]
    values: Floats

    def cells(self, precision: float) -> pl.DataFrame:
        blocks = np.full(self.values.shape, -1)
        row_groups, column_groups = _groups(self.rows), _groups(self.columns)
        for number, (row_group, column_group) in enumerate(self.layout.blocks):
            blocks[np.ix_(row_groups == row_group, column_groups == column_group)] = number
        self._refuse_outside_blocks(blocks < 0)
        values = np.where(blocks >= 0, self.values, np.nan)
        codes = [[line.code for line in lines] for lines in (self.rows, self.columns)]
        cells = self.grid.cells(_indices(self.rows), _indices(self.columns), codes, values)
        if self.layout.transposed:
            cells = cells.with_columns(row_code="col_code", col_code="row_code")
        block = pick(list(self.layout.blocks.values()), blocks[~np.isnan(values)])
        return cells.with_columns(block=block, precision=precision)

    def _refuse_outside_blocks(self, outside: np.ndarray) -> None:
        in_blocks = np.isin(_groups(self.rows), [group for group, _ in self.layout.blocks])
        lost = outside & np.outer(in_blocks, _groups(self.columns) != "")
        for down, across in np.argwhere(lost & (np.nan_to_num(self.values) != 0)):
            row, column = self.rows[down], self.columns[across]
            raise self.grid.error(
                f"row {row.code} can have no figure in column {column.code}. Delete it.",
                (row.index, column.index),
            )

    def totals(self, precision: float) -> pl.DataFrame:
        summed, terms = add_up(
            self.values, _members_of_lines(self.rows), _members_of_lines(self.columns)
        )
        row_groups, column_groups = _groups(self.rows), _groups(self.columns)
        total_row, total_column = row_groups[:, None] == "", column_groups == ""
        # An empty total of a commodity or an industry means zero; others are just not printed.
        main = (row_groups[:, None] == self.layout.rows.main) | (
            column_groups == self.layout.columns.main
        )
        # Where two totals cross, BEA prints GDP or total output, which is not the sum of the block.
        checked = (total_row ^ total_column) & (main | ~np.isnan(self.values))
        return printed_totals(
            self.grid,
            _indices(self.rows),
            _indices(self.columns),
            names=(_names_of_lines(self.rows), _names_of_lines(self.columns)),
            checked=checked,
            printed=self.values,
            summed=summed,
            terms=terms,
            precision=precision,
        )

    def labels(self) -> dict[tuple[str, str], str]:
        labels: dict[tuple[str, str], str] = {}
        for groups, block in self.layout.blocks.items():
            axes = BLOCK_AXES[block][:: -1 if self.layout.transposed else 1]
            for axis, group, lines in zip(axes, groups, (self.rows, self.columns), strict=True):
                labels |= {(axis, line.code): line.name for line in lines if line.group == group}
        return labels


def _names_of_lines(lines: Sequence[SummaryLine]) -> list[str]:
    return [line.code if line.group else line.name or line.code for line in lines]
