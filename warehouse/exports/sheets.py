"""The sheets of an exported workbook: listings, and matrices with formulas around them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from ...schemas.tables.codes import BLOCKS
from ...schemas.tables.matrices import block_matrix
from ...schemas.tables.result import Table

_TOP, _LEFT = 4, 2  # the first figure, under a title and two headers, beside a code and a name
SheetFormula = tuple[str, float | str]
_Line = tuple[str, str]
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13},
    "text": {"num_format": "@"},
    "head": {
        "bold": True,
        "text_wrap": True,
        "valign": "top",
        "bg_color": "#E8EDF3",
        "num_format": "@",
    },
    "year": {"num_format": "0", "align": "left"},
    "volume": {"num_format": '#,##0.0;-#,##0.0;"-"'},
    "check": {"num_format": "0.000", "italic": True},
    "index": {"num_format": "0.0000"},
}


def styles_for(digits: int | None) -> dict[str, dict[str, Any]]:
    """Give the styles by name. Money shows the `digits` that it was rounded to, or else one."""
    shown = f"#,##0.{'0' * (1 if digits is None else digits)}".rstrip(".")
    return _STYLES | {
        "money": {"num_format": f'{shown};-{shown};"-"'},
        "total": {"num_format": shown, "bold": True},
    }


class OutputSheet:
    """A worksheet that is being written, with the workbook's styles by name."""

    def __init__(self, book: Any, styles: dict[str, Any], name: str) -> None:
        self.name, self.cells, self._styles = name, book.add_worksheet(name), styles

    def put(self, row: int, column: int, content: str | float | SheetFormula, style: str) -> None:
        """Text is always written as text. A formula comes with the value that it will have."""
        if isinstance(content, tuple):
            self.cells.write_formula(row, column, content[0], self._styles[style], content[1])
        elif isinstance(content, str):
            self.cells.write_string(row, column, content, self._styles[style])
        else:
            self.cells.write_number(row, column, content, self._styles[style])

    def listing(
        self, head: Sequence[str], rows: Iterable[Sequence[Any]], styles: Sequence[str]
    ) -> None:
        for column, text in enumerate(head):
            self.put(0, column, text, "head")
        for row, contents in enumerate(rows, 1):
            for column, (content, style) in enumerate(zip(contents, styles, strict=True)):
                if content is not None:
                    self.put(row, column, content, style)
        self.cells.freeze_panes(1, 0)
        self.cells.set_column(0, len(head) - 1, 22)

    def matrix(self, rows: list[_Line], columns: list[_Line], values: NDArray[np.float64]) -> None:
        for at, (code, label) in enumerate([("Code", ""), ("Name", ""), *columns]):
            self.put(_TOP - 2, at, code, "head")
            self.put(_TOP - 1, at, label, "head")
        for at, (code, label) in enumerate(rows, _TOP):
            self.put(at, 0, code, "text")
            self.put(at, 1, label, "text")
        for at, figures in enumerate(values.tolist(), _TOP):
            for column, figure in enumerate(figures, _LEFT):
                self.cells.write_number(at, column, figure, self._styles["money"])
        self.cells.freeze_panes(_TOP, _LEFT)
        self.cells.set_row(_TOP - 1, 62)
        self.cells.set_column(0, 0, 10)
        self.cells.set_column(1, 1, 44)
        self.cells.set_column(_LEFT, _LEFT + len(columns), 15)

    def figure(
        self, row: int, column: int, formula: str, value: float, style: str = "total"
    ) -> None:
        self.put(_TOP + row, _LEFT + column, (f"={formula}", float(value)), style)

    def number(self, row: int, column: int, value: float) -> None:
        self.put(_TOP + row, _LEFT + column, value, "total")

    def area(self, rows: range, columns: range) -> str:
        if not rows or not columns:
            return "0"
        corners = _TOP + rows[0], _LEFT + columns[0], _TOP + rows[-1], _LEFT + columns[-1]
        return f"'{self.name}'!{xl_range(*corners)}"


def cell_at(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(_TOP + row, _LEFT + column))


def lines_by_axis(table: Table) -> list[list[_Line]]:
    """The codes and names of commodities, industries, supply, final demand and value added."""
    axes = ("commodity", "industry", "supply", "final_demand", "value_added")
    return [table.labels.filter(axis=axis)["code", "label"].rows() for axis in axes]


def supply_and_use(table: Table) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The figures of the two sheets: make beside supply, and use with final demand and income."""
    make, other, used, final, added = (
        block_matrix(table.cells, table.labels, block).values for block in BLOCKS
    )
    corner = np.zeros((len(added), final.shape[1]))
    return np.hstack([make, other]), np.block([[used, final], [added, corner]])
