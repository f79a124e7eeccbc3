"""BEA's workbooks of NIPA, GDP by industry and fixed assets: a sheet a table and frequency."""

import re
from collections.abc import Iterable, Iterator, Mapping

import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.codes import CURRENT
from ....schemas.tables.source import FAULTS, SOURCE_QUARTERS, SOURCE_SERIES, Reading
from ...formats.workbook import Workbook
from ..document import Document
from ..yearly_sheets import release_of
from .account_sheet import NO_SERIES, read_sheet, stated_date
from .heading import Heading, find_heading, heading_like
from .quarter_sheet import can_control, read_quarters
from .table_names import workbook_of

_SHEET = re.compile(r"([TU](?:\d{5}[A-Z]?|(?:VA|GO|II)\d{3})|FAAt\d{3}[A-Z]*)-([AQ])")
# Fixed assets at historical cost, and their ages, are of no use to a model.
_UNUSED = re.compile(r"historical.cost|average age", re.I)


def read(document: Document) -> Reading | None:
    if (workbook := document.workbook) is None:
        return None
    grids = {table: workbook.sheet(name) for table, name in _sheets(workbook.sheet_names).items()}
    if (first := next(filter(None, map(find_heading, grids.values())), None)) is None:
        return None
    sheets, dates, damaged, units, titles = [], [], {}, {}, {}
    for table, grid in grids.items():
        try:
            dates.append(stated_date(grid, "Data published"))
            heading = heading_like(first, grid)
            title, units[table] = heading.title, heading.unit
            titles[table] = title
            if not (table.startswith("FAA") and _UNUSED.search(title)):
                sheets.append(read_sheet(grid, table, title, has_codes=True))
        except DataError as error:
            damaged[table] = error
    if not (sound := [sheet for sheet in sheets if sheet]):
        if damaged:
            raise next(iter(damaged.values()))
        return None
    series = pl.concat(sheet.series for sheet in sound)
    series = pl.concat([series, *_links(series, units)], rechunk=True)
    years = series["year"].unique().sort().to_list()
    # The years of a damaged sheet are not known, so it counts as damaged in all.
    whole = FAULTS.from_rows(
        ("series", "", table, year, CURRENT, None, None, str(error))
        for table, error in damaged.items()
        for year in years
    )
    # A table that has ended has no year left to complete.
    running = set(series.filter(pl.col("year") >= years[-1] - 1)["table_name"])
    titles = {table: title for table, title in titles.items() if table in running}
    quarters, left_out = _quarters(workbook, first, titles)
    published = max(filter(None, dates), default=None)
    return Reading(
        first.publisher,
        ", ".join(dict.fromkeys(filter(None, map(workbook_of, grids)))),
        published or release_of(workbook, years),
        series=SOURCE_SERIES.conform(series, economy=first.economy, flag=None),
        faults=FAULTS.conform(pl.concat([whole, *(s.faults for s in sound)]), scope=first.economy),
        release_is_stated=published is not None,
        quarters=quarters,
        left_out=left_out,
    )


def _quarters(
    workbook: Workbook, first: Heading, titles: Mapping[str, str]
) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """The quarters of the tables with these titles, and why any damaged sheet is left out."""
    frames, left_out = [], []
    for table, title in titles.items():
        if f"{table}-Q" in workbook.sheet_names and can_control(title):
            try:
                grid = workbook.sheet(f"{table}-Q")
                own = heading_like(first, grid).title
                frames.append(read_quarters(grid, table, own, first.economy, has_codes=True))
            except DataError as error:
                left_out.append(f"{error} Until then the quarters of {table} are left out.")
    return SOURCE_QUARTERS.concat(frames).rechunk(), tuple(left_out)


def _links(series: pl.DataFrame, units: Mapping[str, str]) -> Iterator[pl.DataFrame]:
    """For an index that runs on from a table's part A into B, the last year of A as a year of B.

    Without it, no table would give the change in B's first year. The parts must state one base.
    """
    indexes = series.filter(pl.col("key") != NO_SERIES, unit="index")
    for table, unit in units.items():
        earlier = table[:-1] + chr(ord(table[-1]) - 1)
        if table[-1].isalpha() and units.get(earlier) == unit:
            first = indexes.filter(table_name=table).filter(pl.col("year") == pl.min("year"))
            lines = first.select("table_name", "line", "label", "key", pl.col("year") - 1)
            before = indexes.filter(table_name=earlier).drop("table_name", "line", "label")
            before = before.unique(["key", "year"], keep="first", maintain_order=True)
            yield lines.join(before, on=["key", "year"], maintain_order="left")[series.columns]


def _sheets(names: Iterable[str]) -> dict[str, str]:
    """Each table's annual sheet, or its quarterly one if it has no other."""
    chosen: dict[str, str] = {}
    for found in filter(None, map(_SHEET.fullmatch, names)):
        if found[2] == "A" or found[1] not in chosen:
            chosen[found[1]] = found[0]
    return chosen
