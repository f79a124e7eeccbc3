"""The labelled rows and columns of a user's table, and where each figure stands."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....schemas.settings.table_layout import POSITION
from ...formats.grid import Position, position
from ...formats.numbers import Floats
from .labels import loose
from .printed import sounds_like_total
from .sheet import Sheet

ABSENT = "absent"
CODE_AND_NAME = re.compile(r"([A-Z_]*\d[\w.-]*?|[A-Z])[.:)]? (?:- )?(\S.*)")


@dataclass(frozen=True)
class PanelLine:
    """A row or a column. `place` is the cell of its code.

    In a wide table it also has a `position` such as `row 12`, and may stand in a `group`, under a
    heading that spans several lines.
    """

    code: str
    name: str
    place: Position
    position: str = ""
    group: str = ""

    @property
    def is_like_total(self) -> bool:
        return sounds_like_total(self.code) or sounds_like_total(self.name)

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


@dataclass(frozen=True)
class Panel:
    """`places[i, j]` is the sheet's row and column of a figure, or -1 where it has no cell."""

    sheet: Sheet
    rows: list[PanelLine]
    columns: list[PanelLine]
    places: NDArray[np.intp]
    remarks: list[str]
    """The texts around the table, titles first."""
    titles: int
    year: int | None = None

    def turned(self) -> "Panel":
        return replace(
            self, rows=self.columns, columns=self.rows, places=self.places.swapaxes(0, 1)
        )

    def without(self, names: Collection[str], totals: Sequence[str | None]) -> "Panel":
        """A row of totals is spared although a column of the same name goes, and the reverse."""
        down, across = (
            [at for at, line in enumerate(lines) if not line.is_among(set(names) - {total})]
            for lines, total in zip((self.rows, self.columns), totals, strict=True)
        )
        if (len(down), len(across)) == self.places.shape[:2]:
            return self
        rows, columns = [self.rows[at] for at in down], [self.columns[at] for at in across]
        return replace(self, rows=rows, columns=columns, places=self.places[down][:, across])

    def mark(self, down: int, across: int) -> str:
        """A pair that a long table omits is not the same as one that it lists with no figure."""
        row, column = self.places[down, across]
        return self.sheet.grid.text(row, column) if row >= 0 else ABSENT

    def figures(self, zero: Sequence[str]) -> Floats:
        """NaN for a blank, a dash, one of the marks in `zero`, or no cell at all."""
        present = self.places[..., 0] >= 0
        (rows, down), (columns, across) = (
            np.unique(side, return_inverse=True) for side in self.places[present].T
        )
        values = np.full(present.shape, np.nan)
        values[present] = self.sheet.figures(rows, columns, zero)[down, across]
        return values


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
