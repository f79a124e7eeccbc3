"""The quarters in one table of BEA's accounts."""

import re

import numpy as np
import polars as pl

from ....schemas.tables.source import SOURCE_QUARTERS, YEARS_OF_QUARTERS
from ...formats.grid import Figures, Grid, pick
from ...formats.numbers import in_millions, last_digit
from .account_sheet import keys_of_lines, sheet_outline, thousands_points
from .heading import EMPTY
from .units import kind_of_quarters, unit_of, yearly_weight

_OF_NO_USE = re.compile(r"quantity index|^real\b|\. real\b|percent|contributions to", re.I)


def can_control(title: str) -> bool:
    """Tell by a table's title whether it may hold money or prices, as controls need."""
    return not _OF_NO_USE.search(title)


def read_quarters(
    grid: Grid,
    table_name: str,
    title: str,
    economy: str,
    *,
    has_codes: bool,
    figures: Figures | None = None,
) -> pl.DataFrame:
    """Read a table's quarters of money and of prices, for its last thirty years.

    `figures` reads numbers that are not a workbook's. Raises `DataError` for any damage.
    """
    (_, left), periods, lines = sheet_outline(grid, has_codes=has_codes)
    if not (periods.quarters and can_control(title) and yearly_weight(grid, title, 4)):
        return SOURCE_QUARTERS.empty()
    last, _ = max(periods.quarters.values())
    kept = {at: when for at, when in periods.quarters.items() if when[0] > last - YEARS_OF_QUARTERS}
    rows, columns = [line.row for line in lines], list(kept)
    printed = figures(rows, columns) if figures else grid.figures(rows, columns, EMPTY)
    unit = unit_of(grid, title, lines, printed)
    if unit.kind == "other":
        return SOURCE_QUARTERS.empty()
    year_is, adjusted = kind_of_quarters(grid, title, unit.kind)
    keys = keys_of_lines(grid, table_name, lines, left, printed, has_codes=has_codes)
    printed[[unit.of_line(line) == "other" for line in lines]] = np.nan
    if unit.kind == "money" and unit.scale == 1:
        for _, error in thousands_points(grid, rows, columns, printed):
            raise error
    down, across = np.nonzero(~np.isnan(printed))
    years, quarters = np.array([*kept.values()])[across].T
    found = {
        "key": pick(keys, down),
        "line": np.take([line.number for line in lines], down),
        "label": pick([line.path[-1] for line in lines], down),
        "year": years,
        "quarter": quarters,
        "value": in_millions(printed[down, across], unit.scale),
        **grid.places(np.take(rows, down), np.take(columns, across)),
    }
    return SOURCE_QUARTERS.conform(
        pl.DataFrame(found),
        economy=economy,
        table_name=table_name,
        unit=unit.kind,
        precision=float(last_digit(printed)) * unit.scale,
        year_is=year_is,
        adjusted=adjusted,
        flag=None,
    )
