"""Read a file as a recipe describes it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.source import UNDATED, Reading, Source, SourceFile
from ....schemas.source_checks import check_reading
from ....schemas.table_layout import TableLayout
from ...formats.guard import guarded
from ...formats.signatures import PARQUET
from ..document import Document
from ..yearly_sheets import YEAR
from . import plain
from .blocks import Blocks, Spellings
from .described_file import TITLE, Described
from .labels import loose
from .opening import from_parquet, from_text
from .panel import Panel, panels_in
from .sheet import Sheet


@guarded(lambda candidate: candidate.file.name)
def read_described(candidate: Described) -> Source:
    file, document = candidate.file, Document(candidate.file)
    tables = [layout for layout in candidate.layouts if layout.kind != "series"]
    reading = Reading("User", TITLE, UNDATED)
    if len(tables) < len(candidate.layouts):
        reading = replace(_series(document, candidate), title=TITLE)
    # Tables that share a file share its cells, which take far more memory than their figures.
    opened = cache(lambda sheet, encoding, _decimal: sheets_of(document, sheet, encoding))
    panels = [
        (panel, each)
        for each in tables
        for panel in _panels(document, opened(each.sheet, each.encoding, each.decimal), each)
    ]
    if not panels:
        return Source(file, check_reading(reading, file.name))
    usual = Spellings([panel for panel, _ in panels])
    found = [Blocks(panel, layout, candidate.recipe.dataset, usual) for panel, layout in panels]
    cells, labels = [each.cells() for each in found], [each.labels() for each in found]
    _refuse_overlaps([panel for panel, _ in panels], cells, labels)
    names = pl.concat([reading.labels, *labels])
    reading = replace(
        reading,
        cells=pl.concat([reading.cells, *cells]),
        labels=names.unique(["dataset", "table_name", "axis", "code"], maintain_order=True),
    )
    totals = pl.concat(each.totals() for each in found)
    return Source(file, check_reading(replace(reading, totals=totals), file.name))


def _series(document: Document, candidate: Described) -> Reading:
    name, economy = document.file.name, candidate.recipe.accounts or candidate.recipe.dataset
    reading = plain.read(document)
    if reading is None or reading.series.is_empty():
        raise DataError(f"{name}: found no header economy,table,line,year,value. Add one.")
    if economy not in reading.series["economy"]:
        raise DataError(
            f"{name}: its economy is {listed(reading.series['economy'].unique().sort())}, but the "
            f"recipe reads the accounts of {economy}. Correct the file, or set accounts."
        )
    return reading


def sheets_of(document: Document, wanted: str | None, encoding: str | None) -> list[Sheet]:
    """The sheets that match `wanted`, in which {year} stands for any year; by default all."""
    file: SourceFile = document.file
    if file.content.startswith(PARQUET):
        return [from_parquet(file.content, file.name)]
    if not (book := document.workbook or document.old_workbook):
        return [from_text(file.content, file.name, encoding)]
    pattern = YEAR.join(map(re.escape, loose(wanted).split("{year}"))) if wanted else ".*"
    grids = list(book.sheets())
    chosen = [grid for grid in grids if re.fullmatch(pattern, loose(grid.name))]
    if not chosen:
        names = listed((grid.name for grid in grids), 20)
        raise DataError(
            f"{file.name} has no sheet {wanted}, which the recipe names. It has {names}."
        )
    return [Sheet(grid, stored=book.stored_numbers(grid.name)) for grid in chosen]


def _panels(document: Document, sheets: list[Sheet], layout: TableLayout) -> Iterator[Panel]:
    if len(sheets) > 1 and not layout.sheet:
        sheets = [sheet for sheet in sheets if sheet.is_figure.any()]
        if len(sheets) != 1:
            raise DataError(f"{document.file.name} has several sheets. Name one in the recipe.")
    for sheet in sheets:
        sheet.decimal = layout.decimal
        sheet.ambiguity_remedy = 'Put decimal = "point" or decimal = "comma" in the recipe.'
        for panel in panels_in(sheet, layout):
            _refuse_guessed_codes(panel)
            if panel.year is None or layout.year in (None, panel.year):
                kept = panel.without(layout.skip, [layout.total_row, layout.total_column])
                yield kept.turned() if layout.commodities_in == "columns" else kept


def _refuse_guessed_codes(panel: Panel) -> None:
    for line in (*panel.rows, *panel.columns) if panel.sheet.code_page_guessed else ():
        if not line.code.isascii():
            raise panel.sheet.grid.error(
                f"the file is not Unicode, and this code reads {line.code!r} in Windows-1252. "
                'Name its code page in the recipe, such as encoding = "cp1252".',
                line.place,
            )


def _refuse_overlaps(
    panels: list[Panel], cells: list[pl.DataFrame], labels: list[pl.DataFrame]
) -> None:
    """Each table comes once a year, and with the same codes every year."""
    seen: set[tuple[str, int, str]] = set()
    first: dict[str, set[tuple[str, str]]] = {}
    for panel, figures, names in zip(panels, cells, labels, strict=True):
        for table, year, basis in figures["table_name", "year", "price_basis"].unique().rows():
            if (table, year, basis) in seen:
                raise panel.sheet.grid.error(
                    f"this is a second {table} table for {year}. Check year and price_basis."
                )
            seen.add((table, year, basis))
            shared = names.filter(pl.col("axis").is_in(["commodity", "industry"]), table_name=table)
            codes = set(shared["axis", "code"].rows())
            if lone := sorted(first.setdefault(table, codes) ^ codes):
                raise panel.sheet.grid.error(
                    f"{listed(map(' '.join, lone))} is in only some years of the {table} table; "
                    f"look at {year}. Every year needs the same codes."
                )
