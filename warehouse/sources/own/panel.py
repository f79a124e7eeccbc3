"""The labelled rows and columns of a user's table, and where each figure stands."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....schemas.settings.table_layout import POSITION
from ...formats.grid import Position, position
from ...formats.numbers import Floats
from .labels import loose
from .printed import sounds_like_total
from .sheet import Mask, Sheet

ABSENT = "absent"
CODE_AND_NAME = re.compile(r"([A-Z_]*\d[\w.-]*?|[A-Z])[.:)]? (?:- )?(\S.*)")


@dataclass(frozen=True)
class PanelLine:
    """A row or a column of a user's table.

    Attributes:
        code, name: Its code and its name.
        place: The cell of its code.
        position: In a wide table, where it stands, such as `row 12`.
        group: In a wide table, any heading that spans it and its neighbours.
    """

    code: str
    name: str
    place: Position
    position: str = ""
    group: str = ""

    @property
    def is_like_total(self) -> bool:
        return sounds_like_total(self.code) or sounds_like_total(self.name)

    @property
    def in_group(self) -> str:
        """Its code after the heading that spans it, as in `Exports: Goods`."""
        return f"{self.group}: {self.code}" if self.group else self.code

    def is_at(self, name: str) -> bool:
        """Whether `name` is a position, or a span of them, that covers this line."""
        if not (self.position and (found := POSITION.fullmatch(name))):
            return False
        row, top, bottom, _, left, right = found.groups()
        if self.position.startswith("row") != bool(row):
            return False
        if row:
            return int(top) <= self.place[0] + 1 <= int(bottom or top)
        first, last = (position(f"{letters.upper()}1")[1] for letters in (left, right or left))
        return first <= self.place[1] <= last

    def is_among(self, names: Collection[str]) -> bool:
        labels = {loose(self.code), loose(self.name)} - {""}
        return any(loose(name) in labels or self.is_at(name) for name in names)


class Entries(NamedTuple):
    """The cells that a table has, with one item for each. A long table may have few of its pairs.

    Attributes:
        down, across: Which of the table's rows and columns the cell is in.
        row, column: Where it stands on the sheet.
    """

    down: NDArray[np.intp]
    across: NDArray[np.intp]
    row: NDArray[np.intp]
    column: NDArray[np.intp]

    def only(self, chosen: NDArray[np.intp] | Mask) -> "Entries":
        """Give the entries that a mask or some positions choose."""
        return Entries(*(part[chosen] for part in self))

    def in_order(self) -> "Entries":
        """Sort the entries row by row."""
        return self.only(np.lexsort((self.across, self.down)))

    def within(self, rows: Mask, columns: Mask) -> Mask:
        """Mark the entries where these of the table's rows and columns cross."""
        return rows[self.down] & columns[self.across]

    def place(self, at: int) -> Position:
        """Give the cell of the sheet that holds one entry."""
        return int(self.row[at]), int(self.column[at])


@dataclass(frozen=True)
class Panel:
    """One of a user's tables, before its lines are given their roles.

    Attributes:
        sheet: Where it stands.
        rows, columns: Its lines.
        entries: Its figures, row by row.
        titles: How many of the `remarks` are titles.
        year: Its year, where a column of the file gives that.
    """

    sheet: Sheet
    rows: list[PanelLine]
    columns: list[PanelLine]
    entries: Entries
    remarks: list[str]
    """The texts around the table, titles first."""
    titles: int
    year: int | None = None
    headline: Sequence[str] = ()
    """The texts above a summary that stands before the titles, for what those leave unsaid."""
    earlier: Sequence[str] = ()
    """The titles higher up on the sheet, whose prices hold until others are named."""

    def turned(self) -> "Panel":
        entries = self.entries._replace(down=self.entries.across, across=self.entries.down)
        return replace(self, rows=self.columns, columns=self.rows, entries=entries.in_order())

    def without(self, names: Collection[str], totals: Sequence[str | None]) -> "Panel":
        """A row of totals is spared although a column of the same name goes, and the reverse."""
        down, across = (
            np.array([not line.is_among(set(names) - {total}) for line in lines], dtype=bool)
            for lines, total in zip((self.rows, self.columns), totals, strict=True)
        )
        if down.all() and across.all():
            return self
        kept = self.entries.only(self.entries.within(down, across))
        kept = kept._replace(
            down=down.cumsum()[kept.down] - 1, across=across.cumsum()[kept.across] - 1
        )
        rows, columns = list(compress(self.rows, down)), list(compress(self.columns, across))
        return replace(self, rows=rows, columns=columns, entries=kept)

    def mark(self, at: int) -> str:
        """Give the text of one entry."""
        return self.sheet.grid.text(*self.entries.place(at))

    def figures(self, zero: Sequence[str]) -> Floats:
        """Give each entry's figure, or NaN for a blank, a dash or one of the marks in `zero`."""
        (rows, down), (columns, across) = (
            np.unique(side, return_inverse=True) for side in (self.entries.row, self.entries.column)
        )
        return np.asarray(self.sheet.figures(rows, columns, zero)[down, across])


def lines_at(
    sheet: Sheet, places: Sequence[Sequence[Position]], parts: Sequence[str]
) -> list[PanelLine]:
    """The lines of one side of a table, each with its labels in some cells.

    A further `code` tells apart lines that share the first, as an owner or a kind of producer does.
    The code and name that they share may be printed only for the first of them.
    """
    further = [at for at, part in enumerate(parts) if part == "code"][1:]
    shared = [at for at in range(len(parts)) if at not in further]
    lines: list[tuple[PanelLine, str]] = []
    cells: list[Position] = []
    for own in places:
        kind = " ".join(filter(None, (sheet.label(*own[at]) for at in further)))
        if kind and cells and sheet.label(*own[parts.index("code")]) in ("", lines[-1][0].code):
            cells = [new if sheet.label(*new) else old for new, old in zip(own, cells, strict=True)]
        else:
            cells = list(own)
        line = line_at(sheet, [cells[at] for at in shared], [parts[at] for at in shared])
        lines.append((replace(line, place=own[parts.index("code")]) if kind else line, kind))
    return [
        replace(line, code=f"{line.code} {kind}".strip(), name=f"{line.name} {kind}".strip())
        if kind
        else line
        for line, kind in lines
    ]


def line_at(sheet: Sheet, places: Sequence[Position], parts: Sequence[str]) -> PanelLine:
    """The line with labels in these cells. One with no code or name takes any other label."""
    texts = [sheet.label(*place) for place in places]
    at = parts.index("both" if "both" in parts else "code")
    code, name = texts[at], texts[parts.index("name")] if "name" in parts else ""
    if "both" in parts and (split := CODE_AND_NAME.fullmatch(code)):
        code, name = split[1], name or split[2]
    other = next((text for text in reversed(texts) if text not in ("", texts[at])), "")
    code = code or name or other
    if "name" in parts:  # A name that is merged with the cell above stands there.
        name = name or other
    return PanelLine(unicodedata.normalize("NFC", code), name or code, places[at])
