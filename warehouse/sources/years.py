"""Checks across the yearly sheets of one workbook."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

import polars as pl

from ...schemas.errors import listed
from ...schemas.frames import CELL_KEY, CURRENT
from ...schemas.source import PRINTED_TOTALS, SOURCE_CELLS, SOURCE_LABELS
from .grid import Grid, Position

YEAR = "(?:1[89]|20)[0-9][0-9]"


@dataclass(frozen=True)
class YearSheet:
    """What one sheet holds, short of the columns that are the same throughout."""

    grid: Grid
    dataset: str
    table_name: str
    year: int
    cells: pl.DataFrame
    totals: pl.DataFrame
    labels: dict[tuple[str, str], str]
    """By axis and code."""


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


def refuse_missing_codes(sheets: Sequence[YearSheet]) -> None:
    """Every year must list the same codes. The sheet that differs from most is the one blamed."""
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
            raise sheet.grid.error(
                f"{'; '.join(found)}. Every year needs the same codes: "
                "restore the row or column, or download the file again."
            )


class Frames(TypedDict):
    cells: pl.DataFrame
    totals: pl.DataFrame
    labels: pl.DataFrame


def join_years(sheets: Sequence[YearSheet]) -> Frames:
    """The `cells`, `totals` and `labels` of a Reading, if the sheets are years of one table."""
    first = sheets[0]
    for sheet in sheets:
        if (sheet.dataset, sheet.table_name) != (first.dataset, first.table_name):
            raise sheet.grid.error(
                f"this is the {sheet.table_name} table of {sheet.dataset}, but sheet {first.year} "
                f"is the {first.table_name} table of {first.dataset}. Keep one table in a workbook."
            )
    table = {"dataset": first.dataset, "table_name": first.table_name, "price_basis": CURRENT}
    cells = pl.concat(sheet.cells.with_columns(year=sheet.year) for sheet in sheets)
    totals = pl.concat(sheet.totals.with_columns(year=sheet.year) for sheet in sheets)
    _refuse_repeats(sheets, cells)
    labels = {key: label for sheet in sheets for key, label in sheet.labels.items()}
    return {
        "cells": SOURCE_CELLS.conform(cells.rechunk(), **table),
        "totals": PRINTED_TOTALS.conform(totals.rechunk(), **table),
        "labels": SOURCE_LABELS.from_rows(
            (first.dataset, first.table_name, *key, label) for key, label in labels.items()
        ),
    }


def _refuse_repeats(sheets: Sequence[YearSheet], cells: pl.DataFrame) -> None:
    # A sum of hashes does not depend on the order of rows and columns.
    fingerprint = (pl.struct(*CELL_KEY, "value").hash() // 2**24).sum()
    by_year = dict(cells.filter(pl.col("value") != 0).group_by("year").agg(fingerprint).iter_rows())
    seen: dict[int, int] = {}
    for sheet in sheets:
        if sheet.year not in by_year:
            raise sheet.grid.error("the table has no figures. Restore them, or delete the sheet.")
        if (other := seen.setdefault(by_year[sheet.year], sheet.year)) != sheet.year:
            raise sheet.grid.error(repeated(sheet.year, other))


def repeated(year: int, other: int) -> str:
    return (
        f"the figures for {year} repeat those for {other}. "
        "One year was copied over the other: restore it, or download the file again."
    )
