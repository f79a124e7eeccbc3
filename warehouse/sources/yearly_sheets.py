"""Join a workbook's yearly sheets, and date it. A damaged sheet costs only its own year."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypedDict

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.tables.codes import CELL_KEY, CURRENT
from ...schemas.tables.source import FAULTS, PRINTED_TOTALS, SOURCE_CELLS, SOURCE_LABELS
from ..formats.grid import Grid, Position
from ..formats.old_workbook import OldWorkbook
from ..formats.workbook import Workbook

YEAR = "(?:1[89]|20)[0-9][0-9]"


@dataclass(frozen=True)
class YearSheet:
    """What one sheet of a workbook with a sheet a year holds.

    Attributes:
        grid: The sheet.
        dataset, table_name, year: Which table it is.
        cells, totals: Its cells and printed totals, without the columns that are the same
            throughout.
    """

    grid: Grid
    dataset: str
    table_name: str
    year: int
    cells: pl.DataFrame
    totals: pl.DataFrame
    labels: dict[tuple[str, str], str]
    """By axis and code."""


class Frames(TypedDict):
    """The `cells`, printed `totals`, `labels` and `faults` of a `Reading`."""

    cells: pl.DataFrame
    totals: pl.DataFrame
    labels: pl.DataFrame
    faults: pl.DataFrame


_Faults = Iterator[tuple[int, DataError]]


def stated_year(grid: Grid, stated: str, place: Position) -> int:
    """The year that a sheet states, which must also be its name."""
    if not re.fullmatch(YEAR, stated):
        raise grid.error(f"the year is given as {stated or 'nothing'}. Restore it.", place)
    if stated != grid.name.strip():
        raise grid.error(
            f"the sheet is named {grid.name} but its year is given as {stated}. "
            "Find out which year its figures belong to and correct the other.",
            place,
        )
    return int(stated)


def read_years(
    grids: Iterable[Grid], read_sheet: Callable[[Grid], YearSheet], *, same_codes: bool
) -> Frames:
    """The frames of a Reading. With `same_codes`, every year must list the same ones."""
    sheets: list[YearSheet] = []
    faults: dict[int, DataError] = {}
    for grid in grids:
        try:
            sheets.append(read_sheet(grid))
        except DataError as error:
            if not re.fullmatch(YEAR, grid.name.strip()):
                raise
            faults[int(grid.name)] = error
    for check in (_other_tables, _empty_or_repeated, *([_other_codes] * same_codes)):
        faults |= dict(check(sheets) if sheets else ())
        sheets = [sheet for sheet in sheets if sheet.year not in faults]
    if not sheets:
        raise next(iter(faults.values()))
    dataset, name = sheets[0].dataset, sheets[0].table_name
    table = {"dataset": dataset, "table_name": name, "price_basis": CURRENT}
    cells = pl.concat(sheet.cells.with_columns(year=sheet.year) for sheet in sheets)
    totals = pl.concat(sheet.totals.with_columns(year=sheet.year) for sheet in sheets)
    labels = {key: label for sheet in sheets for key, label in sheet.labels.items()}
    return {
        "cells": SOURCE_CELLS.conform(cells.rechunk(), flag=None, **table),
        "totals": PRINTED_TOTALS.conform(totals.rechunk(), **table),
        "labels": SOURCE_LABELS.from_rows(
            (dataset, name, *key, label) for key, label in labels.items()
        ),
        "faults": FAULTS.from_rows(
            ("cells", dataset, name, year, CURRENT, None, None, str(error))
            for year, error in faults.items()
        ),
    }


def _other_tables(sheets: Sequence[YearSheet]) -> _Faults:
    ((usual, _),) = Counter((sheet.dataset, sheet.table_name) for sheet in sheets).most_common(1)
    for sheet in sheets:
        if (sheet.dataset, sheet.table_name) != usual:
            problem = (
                f"this is the {sheet.table_name} table of {sheet.dataset}, but other sheets are "
                f"the {usual[1]} table of {usual[0]}. Keep one table in a workbook."
            )
            yield sheet.year, sheet.grid.error(problem)


def _other_codes(sheets: Sequence[YearSheet]) -> _Faults:
    """The sheet that differs from most is the one blamed."""
    counts = Counter(frozenset(sheet.labels) for sheet in sheets)
    usual = max(counts, key=lambda codes: (counts[codes], len(codes)))
    model = next(sheet for sheet in sheets if sheet.labels.keys() == usual)
    for sheet in sheets:
        differences = {
            "is missing from this sheet but listed in": usual - sheet.labels.keys(),
            "is listed in this sheet but missing from": sheet.labels.keys() - usual,
        }
        found = [
            f"{listed(f'{axis} {code}' for axis, code in sorted(codes))} {how} sheet {model.year}"
            for how, codes in differences.items()
            if codes
        ]
        if found:
            problem = (
                f"{'; '.join(found)}. Every year needs the same codes: "
                "restore the row or column, or download the file again."
            )
            yield sheet.year, sheet.grid.error(problem)


def _empty_or_repeated(sheets: Sequence[YearSheet]) -> _Faults:
    """Of two years with the same figures either may be the copy, so both are at fault."""
    # A sum of hashes does not depend on the order of rows and columns.
    fingerprint = (pl.struct(*CELL_KEY, "value").hash() // 2**24).sum()
    cells = pl.concat(sheet.cells.with_columns(year=sheet.year) for sheet in sheets)
    by_year = dict(cells.filter(pl.col("value") != 0).group_by("year").agg(fingerprint).iter_rows())
    seen: dict[int, int] = {}
    for sheet in sheets:
        if sheet.year not in by_year:
            problem = "the table has no figures. Restore them, or delete the sheet."
            yield sheet.year, sheet.grid.error(problem)
        elif (other := seen.setdefault(by_year[sheet.year], sheet.year)) != sheet.year:
            error = sheet.grid.error(repeated(sheet.year, other))
            yield from ((sheet.year, error), (other, error))


def repeated(year: int, other: int) -> str:
    return (
        f"the figures for {year} repeat those for {other}. "
        "One year was copied over the other: restore it, or download the file again."
    )


def release_of(workbook: Workbook | OldWorkbook, years: Iterable[int]) -> date:
    """The release of a workbook that prints no date, given the years that it covers.

    It is the day that the workbook was created, which a save does not change. But a publisher may
    fill in a template that is older than the figures. The last save then stands in. For a run of
    years it counts as no later than the summer before the next one is due.
    """
    created, saved = workbook.dates()
    *earlier, last = sorted(set(years))
    interval = last - earlier[-1] if earlier else 1
    if created.year >= last + interval:
        return created
    return min(saved, date(last + 2 * interval, 6, 30)) if earlier else saved
