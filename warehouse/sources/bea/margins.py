"""BEA's margins table: a sheet a year, and a row for each commodity that each user buys."""

import re

import numpy as np
import polars as pl

from ....schemas.tables.layers import EARNED, MARGINS_TABLE
from ....schemas.tables.source import Reading
from ...formats.numbers import in_millions, last_digit
from ..document import Document
from ..yearly_sheets import YearSheet, stated_year
from .bridge import PARTS, TOTAL, column_titled, purchasers_totals
from .heading import EMPTY, Heading, header_cell, read_yearly_workbook
from .layouts import FINAL_USE, VALUE_ADDED

_TITLE = r"(the )?margins\b.*"


def read(document: Document) -> Reading | None:
    return read_yearly_workbook(document, _TITLE, _read_margins_sheet)


def _read_margins_sheet(heading: Heading) -> YearSheet:
    grid = heading.grid
    year, (top, left) = stated_year(grid, *heading.stated_year), header_cell(grid, "Industry Code")
    right = column_titled(grid, top, "Commodity Code")
    columns = [column_titled(grid, top, title) for title in (*PARTS.values(), TOTAL)]
    listed = {
        row: (grid.text(row, left), grid.text(row, right)) for row in range(top + 1, grid.height)
    }
    listed = {row: codes for row, codes in listed.items() if all(codes)}
    grid.refuse_strays(np.s_[top + 1 :, min(columns) :], list(listed), columns, "code or title")
    rows = [row for row, (_, code) in listed.items() if not re.fullmatch(VALUE_ADDED, code)]
    if not rows:
        raise grid.error("the table is empty. Restore it, or delete the sheet.")
    users, codes = (np.array([listed[row][side] for row in rows]) for side in (0, 1))
    names = [f"{code} bought by {user}" for code, user in zip(codes, users, strict=True)]
    grid.refuse_duplicates("code", zip(names, ((row, right) for row in rows), strict=True))
    is_final = np.array([bool(re.fullmatch(FINAL_USE, user)) for user in users])
    labels = {}
    for row, final in zip(rows, is_final, strict=True):
        (user, code), axis = listed[row], "final_demand" if final else "industry"
        labels[axis, user] = labels[MARGINS_TABLE, user] = grid.text(row, left + 1) or user
        labels["commodity", code] = grid.text(row, right + 1) or code

    printed, scale = grid.figures(rows, columns, EMPTY), heading.scale()
    values, precision = in_millions(printed, scale), float(last_digit(printed)) * scale
    parts, whole = values[:, :-1], np.nan_to_num(values[:, -1])
    summed = np.nansum(parts, axis=1)
    # Purchasers buy less of a trader's service than it makes: the rest is its margin on goods.
    is_earner = ~np.isin(codes, codes[np.nan_to_num(parts[:, 1:]).any(axis=1)])
    is_earner &= np.isin(codes, codes[summed - whole > 2 * precision])
    figures = np.column_stack([parts, np.where(is_earner, whole - summed, np.nan)])
    down, across = np.nonzero(np.nan_to_num(figures))
    blocks = np.array([*PARTS, f"margin:{EARNED}"])[across]
    cells = pl.DataFrame(
        {
            "block": np.where(across > 0, blocks, np.where(is_final, "final_demand", "use")[down]),
            "row_code": codes[down],
            "col_code": users[down],
            "value": figures[down, across],
            "precision": precision,
            **grid.places(np.take(rows, down), np.take(columns, across)),
        }
    )
    totals = purchasers_totals(grid, rows, columns[-1], names, values, precision).filter(~is_earner)
    dataset = heading.dataset(set(codes.tolist()))
    return YearSheet(grid, dataset, MARGINS_TABLE, year, cells, totals, labels)
