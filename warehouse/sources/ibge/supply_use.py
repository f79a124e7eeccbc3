"""IBGE's tables 1 to 4: supply and use, at current and at previous-year prices, a file a year."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ....schemas.tables.source import PRINTED_TOTALS, SOURCE_CELLS, SOURCE_LABELS, Reading
from ...formats.grid import Grid
from ...formats.numbers import last_digit
from ..document import Document
from ..yearly_sheets import YEAR, release_of
from . import lines
from .panel import IbgePanel, IbgeTable

_PUBLISHER = "Instituto Brasileiro de Geografia e Estatística"
_TITLE = rf"(Tabela ([1-4]) - (?:Recursos|Usos) de bens e serviços) - ({YEAR})"
_SUPPLY_SHEETS, _USE_SHEETS = ("producao", "oferta", "importacao"), ("CI", "demanda")
# The number gives the price basis. Some tables 3 say "valores correntes" above deflated imports.
_TABLES = {
    "1": ("make", CURRENT, _SUPPLY_SHEETS),
    "2": ("use", CURRENT, (*_USE_SHEETS, "VA")),
    "3": ("make", PREVIOUS_YEAR, _SUPPLY_SHEETS),
    "4": ("use", PREVIOUS_YEAR, _USE_SHEETS),
}
_FULL_LEVEL = 68


def read(document: Document) -> Reading | None:
    book = document.any_workbook
    if not book or not (title := next(filter(None, map(_title, book.sheets())), None)):
        return None
    table_name, price_basis, names = _TABLES[title[2]]
    grids = {lines.plain(grid.name): grid for grid in book.sheets()}
    for name in (name for name in names if lines.plain(name) not in grids):
        raise DataError(f"{book.name}: the sheet {name} is missing. Download the file again.")
    sheets = [grids[lines.plain(name)] for name in names]
    year = _year_in_titles(sheets, title[2])
    panels = [IbgePanel(grid, name != "VA") for grid, name in zip(sheets, names, strict=True)]
    table = _start(panels)
    (_read_supply if table_name == "make" else _read_use)(table, *panels)
    level = len(table.labels["industry"])
    dataset = "br" if level == _FULL_LEVEL else f"br-{level}"
    key = {"dataset": dataset, "table_name": table_name, "year": year, "price_basis": price_basis}
    return Reading(
        _PUBLISHER,
        title[1],
        release_of(book, [year]),
        release_is_stated=False,
        cells=SOURCE_CELLS.conform(
            pl.concat(table.cells, how="diagonal", rechunk=True), flag=None, **key
        ),
        totals=PRINTED_TOTALS.conform(pl.concat(table.totals, rechunk=True), **key),
        labels=SOURCE_LABELS.from_rows(
            (dataset, table_name, axis, code, label)
            for axis, labels in table.labels.items()
            for code, label in labels.items()
        ),
    )


def _title(grid: Grid) -> re.Match[str] | None:
    place = grid.find(_TITLE, rows=3, columns=2)
    return re.fullmatch(_TITLE, grid.text(*place), re.IGNORECASE) if place else None


def _year_in_titles(sheets: list[Grid], number: str) -> int:
    """IBGE sometimes leaves last year's title on a sheet. Totals across sheets vouch for it."""
    titles = [_title(grid) for grid in sheets]
    year = max((int(title[3]) for title in titles if title), default=0)
    for grid, title in zip(sheets, titles, strict=True):
        if not title or title[2] != number or int(title[3]) < year - 1:
            raise grid.error(
                f"its title is not that of table {number} for {year}, as another sheet's is. "
                "Find out which table and year its figures belong to, or download the file again."
            )
    return year


def _start(panels: list[IbgePanel]) -> IbgeTable:
    """The first panel is the matrix of products by activity. All must list the same products."""
    matrix = panels[0]
    table = IbgeTable(float(last_digit(matrix.values / matrix.scale)) * matrix.scale)
    table.labels = {"commodity": matrix.products(), "industry": matrix.activities()}
    for panel in panels:
        if lines.plain(panel.grid.name) != "va":
            _require_same(panel, panel.products(), matrix, table.labels["commodity"])
            table.check_row(panel, -1, panel.values[:-1])
    table.check_column(matrix, matrix.headings[-1], matrix.values[:, :-1])
    return table


def _require_same(
    panel: IbgePanel, codes: Mapping[str, str], model: IbgePanel, expected: Mapping[str, str]
) -> None:
    if list(codes) != list(expected):
        odd = sorted(codes.keys() ^ expected.keys())
        how = f"only one of them has {listed(odd)}" if odd else "their order differs"
        raise panel.grid.error(
            f"its codes are not those of sheet {model.grid.name}: {how}. "
            "Restore them, or download the file again."
        )
    # A number that only counts the lines says nothing of what they hold.
    for code, name in () if model.has_codes else codes.items():
        if lines.plain(name) != lines.plain(expected[code]):
            raise panel.grid.error(
                f"it has {name!r} where sheet {model.grid.name} has {expected[code]!r}. "
                "Restore their names and order, or download the file again."
            )


def _add_matrix(table: IbgeTable, block: str, panel: IbgePanel) -> None:
    rows = {code: at for at, code in enumerate(table.labels["commodity"])}
    table.add_block(block, panel, rows, list(table.labels["industry"]))


def _read_supply(table: IbgeTable, make: IbgePanel, supply: IbgePanel, imports: IbgePanel) -> None:
    _add_matrix(table, "make", make)
    table.add_lines("supply", imports, [lines.IMPORTS])
    table.add_lines("supply", supply, [*lines.MARGINS, *lines.TAXES])
    basic = make.values[:, :-1], imports.values
    margins, taxes = supply.figures_of(lines.MARGINS), supply.figures_of(lines.TAXES)
    totals = {
        "Total de impostos líquidos de subsídios": (taxes,),
        "Oferta total a preço básico": basic,
        "Oferta total a preço de consumidor": (*basic, margins, taxes),
    }
    imports.refuse_others([lines.IMPORTS])
    supply.refuse_others([*lines.MARGINS, *lines.TAXES], totals)
    for heading, parts in totals.items():
        table.check_column(supply, heading, *parts)


def _read_use(
    table: IbgeTable, use: IbgePanel, demand: IbgePanel, value_added: IbgePanel | None = None
) -> None:
    _add_matrix(table, "use", use)
    table.add_lines("final_demand", demand, lines.FINAL_DEMAND)
    final = demand.figures_of(lines.FINAL_DEMAND)
    totals = {"Demanda final": (final,), "Demanda total": (use.values[:, :-1], final)}
    demand.refuse_others(lines.FINAL_DEMAND, totals)
    for heading, parts in totals.items():
        table.check_column(demand, heading, *parts)
    if value_added:
        _read_value_added(table, value_added, use)


def _read_value_added(table: IbgeTable, panel: IbgePanel, use: IbgePanel) -> None:
    _require_same(panel, panel.activities(), use, table.labels["industry"])
    totals: dict[str, Sequence[lines.IbgeLine]] = dict(lines.PAY_TOTALS)
    # A level that does not split the surplus from mixed income has their sum as a line.
    if any(panel.has_row(line.label) for line in lines.SURPLUS_PARTS):
        totals[lines.SURPLUS.label] = lines.SURPLUS_PARTS
    surplus = totals.get(lines.SURPLUS.label, [lines.SURPLUS])
    totals[lines.VALUE_ADDED] = (*lines.PAY, *surplus, *lines.PRODUCTION_TAXES)
    labels = {line.code: line.label for line in totals[lines.VALUE_ADDED]}
    panel.refuse_other_rows([*labels.values(), *totals, lines.OUTPUT])
    rows = {code: panel.row(label) for code, label in labels.items()}
    table.labels["value_added"] = labels
    table.add_block("value_added", panel, rows, list(table.labels["industry"]))
    for name, parts in totals.items():
        table.check_row(panel, panel.row(name), panel.values[[rows[line.code] for line in parts]])
    components = np.take(panel.values, list(rows.values()), axis=0)
    table.check_row(panel, panel.row(lines.OUTPUT), use.values[:-1], components)
    table.check_column(panel, panel.headings[-1], panel.values[:, :-1])
