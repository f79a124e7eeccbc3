"""Read a file as a recipe describes it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.table_layout import TableLayout
from ....schemas.tables.mentions import named
from ....schemas.tables.source import (
    DESCRIBED,
    SOURCE_CELLS,
    SOURCE_LABELS,
    SOURCE_NOTES,
    UNDATED,
    Reading,
    Source,
)
from ....schemas.tables.source_checks import check_reading
from ...formats.guard import guarded
from ...formats.signatures import PARQUET
from ..document import Document
from ..yearly_sheets import YEAR
from . import plain
from .blocks import Blocks
from .described_file import Described, is_symmetric
from .financial_years import with_plain_year
from .joining import cells_of_year, labels_of_year
from .labels import loose
from .long_table import long_panels
from .opening import from_parquet, from_text
from .panel import Panel
from .quarters import ADJUSTED, ANNUAL_RATE, QuarterTerms
from .sheet import Sheet
from .sorting import COMMODITY, INDUSTRY, Sorting, Spellings, pair_up
from .stated import Settled, settled, stated_in, with_guesses_told
from .wide_table import wide_panel

_COVER_SHEETS, _COVER_ROWS = 2, 40

Period = tuple[int, str]


@guarded(lambda candidate: candidate.file.name)
def read_described(candidate: Described) -> Source:
    file, document = candidate.file, Document(candidate.file)
    tables = [layout for layout in candidate.layouts if layout.kind != "series"]
    reading = Reading("User", DESCRIBED, UNDATED)
    if len(tables) < len(candidate.layouts):
        reading = replace(_described_series(document, candidate), title=DESCRIBED)
    if periods := _by_period(document, tables, is_symmetric(candidate.recipe)):
        reading = _with_tables(reading, periods, candidate.recipe.dataset)
    if len(releases := {layout.release for layout in tables} - {None}) > 1:
        raise DataError(f"{file.name}: its tables have different dates under release. Give one.")
    reading = replace(reading, release=max([reading.release, *filter(None, releases)]))
    return Source(file, check_reading(reading, file.name))


def _by_period(
    document: Document, layouts: Sequence[TableLayout], symmetric: bool
) -> dict[Period, list[Blocks]]:
    # Tables that share a file share its cells, which take far more memory than their figures.
    opened = cache(lambda _decimal, *which: sheets_of(document, *which))
    sections = []
    for each in layouts:
        sheets = opened(each.decimal, each.sheet, each.encoding, bool(each.financial_year))
        sections.append(list(_panels(document, sheets, each)))
    usual = Spellings([panel for panels in sections for panel in panels])
    cover = cover_of(document) if layouts else []
    periods: dict[Period, list[tuple[Sorting, Settled]]] = defaultdict(list)
    for layout, panels in zip(layouts, sections, strict=True):
        sortings = [Sorting(panel, layout, usual) for panel in panels]
        # A line may be in only some years, but one that is in none is a mistake.
        for name in sortings[0].missing if sortings else ():
            if all(name in each.missing for each in sortings):
                raise sortings[0].not_found(name)
        read_as = [settled(each.panel, layout, stated_in(each.panel, cover)) for each in sortings]
        warned = with_guesses_told(read_as, document.file.name)
        for sorting, terms in zip(sortings, warned, strict=True):
            periods[terms.year, layout.price_basis].append((sorting, terms))
    for parts in periods.values():
        pair_up([sorting for sorting, _ in parts], symmetric)
    return {period: [Blocks(*part) for part in parts] for period, parts in periods.items()}


def _with_tables(reading: Reading, periods: dict[Period, list[Blocks]], dataset: str) -> Reading:
    cells, totals, notes = [reading.cells], [], []
    for (year, basis), parts in periods.items():
        figures, warnings = cells_of_year(parts)
        cells.append(
            SOURCE_CELLS.conform(figures, dataset=dataset, year=year, price_basis=basis, flag=None)
        )
        totals += [part.totals((dataset, part.layout.table_name, year, basis)) for part in parts]
        notes += [(year, "warning", text) for text in warnings]
    lines = {period: list(labels_of_year(parts)) for period, parts in periods.items()}
    notes += _in_only_some_years(periods, lines)
    labels = SOURCE_LABELS.from_rows((dataset, *line) for each in lines.values() for line in each)
    return replace(
        reading,
        cells=pl.concat(cells),
        labels=pl.concat([reading.labels, labels]).unique(
            SOURCE_LABELS.key, keep="first", maintain_order=True
        ),
        totals=pl.concat(totals),
        notes=SOURCE_NOTES.from_rows(dict.fromkeys(notes)),
    )


def _in_only_some_years(
    periods: dict[Period, list[Blocks]], lines: dict[Period, list[tuple[str, str, str, str]]]
) -> Iterator[tuple[int, str, str]]:
    codes = {
        period: {line[:3] for line in each if line[1] in (COMMODITY, INDUSTRY)}
        for period, each in lines.items()
    }
    every = set().union(*codes.values())
    names = {(axis, code): name for each in lines.values() for _, axis, code, name in each}
    for period, own in codes.items():
        tables = {table for table, _, _ in own}
        if absent := sorted({(axis, code) for table, axis, code in every - own if table in tables}):
            lacking = (f"{axis} {named(names[axis, code], code)}" for axis, code in absent)
            text = (
                f"{periods[period][0].grid.file} has the {listed(lacking)} in only some years, "
                "and it is nil in the others. If a line was renamed, put that under rename, and "
                "if it was split or merged, under [concordances]."
            )
            yield period[0], "warning", text


def _described_series(document: Document, candidate: Described) -> Reading:
    name, economy = document.file.name, candidate.recipe.economy
    ends = (layout.financial_year for layout in candidate.layouts if layout.kind == "series")
    reading = plain.read(document, next(filter(None, ends), None), _quarter_terms(candidate))
    economies = {*reading.series["economy"], *reading.quarters["economy"]} if reading else set()
    if reading is None or not economies:
        raise DataError(
            f"{name}: found no header economy,table,line,year,value, nor one with the years "
            "across, such as economy,table,line,2020,2021. Add one."
        )
    if economy not in economies:
        raise DataError(
            f"{name}: its economy is {listed(sorted(economies))}, but the "
            f"recipe reads the accounts of {economy}. Correct the file, or set accounts."
        )
    return reading


def _quarter_terms(candidate: Described) -> QuarterTerms:
    said = {}
    for setting in (ANNUAL_RATE, ADJUSTED):
        answers = {getattr(layout, setting) for layout in candidate.layouts} - {None}
        if len(answers) > 1:
            raise DataError(
                f"{candidate.file.name}: its sections of the recipe differ in {setting}. Delete "
                "the settings, and say it for each line in a column of that name."
            )
        said[setting] = next(iter(answers), None)
    financial = any(layout.financial_year for layout in candidate.recipe.tables.values())
    return QuarterTerms(said[ANNUAL_RATE], said[ADJUSTED], financial)


def sheets_of(
    document: Document, wanted: str | None, encoding: str | None, financial: bool = False
) -> list[Sheet]:
    """The sheets that match `wanted`, in which {year} stands for any year; by default all.

    It stands for a financial year too if the years are `financial`, or if no other sheet matches:
    beside sheets 2018 and 2019, one called 2018-19 may well hold the changes between them.
    """
    file = document.file
    if file.content.startswith(PARQUET):
        return [from_parquet(file.content, file.name)]
    if not (book := document.any_workbook):
        return [from_text(file.content, file.name, encoding)]
    chosen = [name for name in book.sheet_names if not wanted or is_sheet(name, wanted, False)]
    if wanted and (financial or not chosen):
        chosen = [name for name in book.sheet_names if is_sheet(name, wanted, True)]
    if not chosen:
        raise DataError(
            f"{file.name} has no sheet {wanted}. It has {listed(book.sheet_names, 20)}."
        )
    return [Sheet(book.sheet(name), stored=book.stored_numbers(name)) for name in chosen]


def is_sheet(name: str, wanted: str, financial: bool) -> bool:
    """Whether a sheet's name is `wanted`, in which {year} may stand for a `financial` year."""
    pattern = YEAR.join(map(re.escape, loose(wanted).split("{year}")))
    names = [name, with_plain_year(name)] if financial and "{year}" in wanted else [name]
    return any(re.fullmatch(pattern, loose(each)) for each in names)


def cover_of(document: Document) -> list[str]:
    """The texts at the top of a workbook's first sheets, if those hold no table."""
    book = document.any_workbook
    sheets = (Sheet(book.sheet(name)) for name in book.sheet_names[:_COVER_SHEETS]) if book else ()
    return [
        text
        for sheet in sheets
        if not sheet.holds_figures.any()
        for text in sheet.texts(range(min(sheet.grid.height, _COVER_ROWS)))
    ]


def panels_in(sheet: Sheet, layout: TableLayout) -> list[Panel]:
    """One for each year of a long table, and otherwise one."""
    sheet = sheet.without(layout.skip)
    inside = sheet.inside(layout.range)
    if not (sheet.filled & inside).any():
        raise sheet.grid.error("found no table. Check the sheet and the range in the recipe.")
    if layout.long:
        return list(long_panels(sheet, sheet.filled & inside, layout.long, layout.financial_year))
    return [wide_panel(sheet, inside, layout)]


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
