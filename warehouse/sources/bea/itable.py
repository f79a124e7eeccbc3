"""Tables saved from iTable, BEA's table viewer: of the accounts, and input-output tables as CSV."""

import re
from dataclasses import replace

from ....schemas.errors import DataError, NoInput
from ....schemas.tables.source import FAULTS, SOURCE_QUARTERS, SOURCE_SERIES, UNDATED, Reading
from ...formats.grid import Figures, Grid, Indices
from ...formats.numbers import Floats
from ..document import Document
from ..own.opening import from_text
from .account_sheet import read_sheet, stated_date
from .heading import BEA, ECONOMIES, EMPTY, find_heading, title_of
from .layouts import TITLE
from .no_input import refuse_no_input
from .quarter_sheet import read_quarters
from .summary import read_tables
from .table_names import table_named

_REVISED = "Last Revised on"
_HEADING_LENGTH = 20_000  # A spreadsheet pads each title line with separators.


def read(document: Document) -> Reading | None:
    if workbook := document.any_workbook:
        grids = [workbook.sheet(name) for name in workbook.sheet_names[:1]]
        return next((_accounts(grid) for grid in grids if _is_accounts(grid)), None)
    start = " ".join((document.text or "")[:_HEADING_LENGTH].lower().split())
    if not any(mark.lower() in start for mark in (_REVISED, *ECONOMIES)) or document.json:
        return None
    export = from_text(document.file.content, document.file.name, None, indented=True)
    export.ambiguity_remedy = "Save the file without thousands separators."

    def figures(rows: Indices, columns: Indices) -> Floats:
        export.refuse_absent(rows, columns)
        return export.figures(rows, columns, EMPTY)

    if _is_accounts(export.grid):
        return _accounts(export.grid, figures)
    if heading := find_heading(export.grid):
        refuse_no_input(document.file.name, heading.title)
    if (table := find_heading(export.grid, TITLE)) is None:
        return None
    frames = read_tables([export.grid], lambda _: table, figures)
    return Reading(table.publisher, title_of(table), UNDATED, **frames)


def _is_accounts(grid: Grid) -> bool:
    return bool(grid.find(f"{_REVISED}.*") and grid.find("Line"))


def _accounts(grid: Grid, figures: Figures | None = None) -> Reading:
    """iTable prints no series codes, and in a CSV file neither its publisher nor its unit."""
    title = grid.text(*grid.find(r"Table \d.*|.* by Industry\b.*") or grid.find(".+") or (0, 0))
    refuse_no_input(grid.file, title)
    if (table_name := table_named(title)) is None:
        raise NoInput(f"{grid.file}: {title!r} is no table of NIPA or of GDP by industry.")
    publisher = heading.publisher if (heading := find_heading(grid)) else BEA
    sheet = read_sheet(grid, table_name, title, has_codes=False, figures=figures)
    economy, left_out = ECONOMIES[publisher], []
    try:
        quarters = read_quarters(grid, table_name, title, economy, has_codes=False, figures=figures)
    except DataError as error:
        if sheet is None:
            raise
        quarters = SOURCE_QUARTERS.empty()
        left_out.append(f"{error} Until then only the whole years of {table_name} are used.")
    if sheet is None and quarters.is_empty():
        raise NoInput(
            f"{grid.file}: {title!r} has no whole year, or figures that cannot be made yearly. "
            "Save its annual series."
        )
    reading = Reading(
        publisher,
        re.sub(r"\s+", " ", f"{title} {sheet.remark if sheet else ''}").strip(),
        stated_date(grid, _REVISED) or UNDATED,
        quarters=quarters,
        left_out=tuple(left_out),
    )
    if sheet is None:
        return reading
    return replace(
        reading,
        series=SOURCE_SERIES.conform(sheet.series, economy=economy, flag=None),
        faults=FAULTS.conform(sheet.faults, scope=economy),
    )
