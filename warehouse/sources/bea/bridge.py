"""BEA's bridges: a sheet a year, and a row for each commodity in each category of spending."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from ....schemas.tables.source import Reading
from ...formats.grid import Grid, pick
from ...formats.numbers import Floats, in_millions, last_digit
from ..document import Document
from ..totals import printed_totals
from ..yearly_sheets import YearSheet, stated_year
from .heading import EMPTY, Heading, header_cell, read_yearly_workbook

_EQUIPMENT = r"\bPEQ\b|equipment"
_TITLE = rf"(?=.*({_EQUIPMENT}|\bPCE\b|consumption)).*\bbridge\b.*"
PARTS = {
    "bridge": "Producers.? Value",
    "margin:transport": "Transportation Costs?",
    "margin:wholesale": "Wholesale",
    "margin:retail": "Retail",
}
TOTAL = "Purchasers.? Value"


def read(document: Document) -> Reading | None:
    return read_yearly_workbook(
        document,
        _TITLE,
        _read_bridge_sheet,
        name_of=lambda first: f"{_bridge_name(first).upper()} Bridge Table",
    )


def _bridge_name(heading: Heading) -> str:
    return "peq" if re.search(_EQUIPMENT, heading.title, re.I) else "pce"


def _read_bridge_sheet(heading: Heading) -> YearSheet:
    grid, name = heading.grid, _bridge_name(heading)
    year = stated_year(grid, *heading.stated_year)
    top, left = header_cell(grid, "NIPA Line")
    columns = [column_titled(grid, top, title) for title in (*PARTS.values(), TOTAL)]
    year_column = column_titled(grid, top, "Year")
    rows = [
        row
        for row in range(top + 1, grid.height)
        if re.fullmatch("[0-9]+", grid.text(row, left)) and grid.text(row, left + 2)
    ]
    grid.refuse_strays(
        np.s_[top + 1 :, left + 4 :], rows, [*columns, year_column], "NIPA line, code or title"
    )
    if not rows:
        raise grid.error("the table is empty. Restore it, or delete the sheet.")
    lines, codes = ([grid.text(row, column) for row in rows] for column in (left, left + 2))
    names = [f"{code} in NIPA line {line}" for code, line in zip(codes, lines, strict=True)]
    grid.refuse_duplicates("code", zip(names, ((row, left + 2) for row in rows), strict=True))
    labels = {}
    for row, line, code in zip(rows, lines, codes, strict=True):
        stated_year(grid, grid.text(row, year_column), (row, year_column))
        labels[name, line] = grid.text(row, left + 1) or line
        labels["commodity", code] = grid.text(row, left + 3) or code

    printed, scale = grid.figures(rows, columns, EMPTY), heading.scale()
    values, precision = in_millions(printed, scale), float(last_digit(printed)) * scale
    parts = values[:, :-1]
    down, across = np.nonzero(~np.isnan(parts))
    cells = pl.DataFrame(
        {
            "block": pick(list(PARTS), across),
            "row_code": pick(codes, down),
            "col_code": pick(lines, down),
            "value": parts[down, across],
            "precision": precision,
            **grid.places(np.take(rows, down), np.take(columns, across)),
        }
    )
    totals = purchasers_totals(grid, rows, columns[-1], names, values, precision)
    return YearSheet(grid, heading.dataset(set(codes)), name, year, cells, totals, labels)


def purchasers_totals(
    grid: Grid,
    rows: Sequence[int],
    column: int,
    names: Sequence[str],
    values: Floats,
    precision: float,
) -> pl.DataFrame:
    """Set each row's purchasers' value, the last of its `values`, beside the sum of the others."""
    parts = values[:, :-1]
    return printed_totals(
        grid,
        rows,
        [column],
        names=(names, ["Purchasers' Value"]),
        checked=np.ones((len(rows), 1), dtype=bool),
        printed=values[:, -1:],
        summed=np.nansum(parts, axis=1, keepdims=True),
        terms=np.isfinite(parts).sum(axis=1, keepdims=True, dtype=float),
        precision=precision,
    )


def column_titled(grid: Grid, header_row: int, title: str) -> int:
    place = grid.find(title, rows=header_row + 1, columns=grid.width)
    if place is None:
        shown = title.replace(".?", "'").replace("?", "")
        raise grid.error(f"the column {shown} is missing. Restore it, or download the file again.")
    return place[1]
