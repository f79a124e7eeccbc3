"""A workbook as rows of cells, written the same way every time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import xlsxwriter

PUBLISHER = "Quesnay example economy (made-up figures)"
ROUNDING_NOTE = "Note. Detail may not add to total due to rounding."

Cell = str | float | None
Rows = list[Sequence[Cell]]


@dataclass(frozen=True)
class Book:
    """A workbook to write: its file's `name`, when it was `created`, and its `sheets` by name."""

    name: str
    created: datetime
    sheets: dict[str, Rows]

    def write(self, folder: Path) -> Path:
        path = folder / self.name
        # Opened here so that a folder that cannot be written raises a plain OSError.
        with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
            workbook.set_properties({"author": PUBLISHER, "created": self.created})
            for name, rows in self.sheets.items():
                sheet = workbook.add_worksheet(name)
                sheet.set_column(1, 1, 60)
                for at, row in enumerate(rows):
                    sheet.write_row(at, 0, row)
        return path
