"""What the lines above a BEA table say: who made it, in what unit, and in which framework."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from ..grid import Grid, Position
from ..numbers import millions_per_unit
from ..workbook import Workbook
from ..years import YEAR

ECONOMIES = {
    "Bureau of Economic Analysis": "us",
    "Quesnay example economy (made-up figures)": "example",
}
EMPTY = ("...", "---", ".....", "\N{HORIZONTAL ELLIPSIS}")

_PUBLISHERS = {name.lower(): name for name in ECONOMIES}
_PUBLISHER = "|".join(map(re.escape, ECONOMIES))
_SECTOR_CODES = {"31G", "FIRE", "PROF"}


@dataclass(frozen=True)
class Heading:
    grid: Grid
    title: str
    publisher: str
    title_at: Position
    publisher_at: Position

    @property
    def economy(self) -> str:
        return ECONOMIES[self.publisher]

    @property
    def unit(self) -> str:
        return re.sub(f"^{YEAR}, ", "", self.grid.text(*self._unit_at))

    @property
    def stated_year(self) -> tuple[str, Position]:
        """Detail tables end the title with it, iTable puts it before the unit, others below."""
        for place, pattern in ((self.title_at, f", ({YEAR})$"), (self._unit_at, f"^({YEAR}),")):
            if found := re.search(pattern, self.grid.text(*place)):
                return found[1], place
        below = self.publisher_at[0] + 1, self.publisher_at[1]
        return self.grid.text(*below), below

    @property
    def _unit_at(self) -> Position:
        return self.title_at[0] + 1, self.title_at[1]

    def scale(self) -> float:
        """Millions of dollars in one printed unit."""
        scale = millions_per_unit(self.unit, "dollars")
        if scale is None:
            raise self.grid.error(
                f"unknown unit {self.unit!r}. Restore the published line; "
                "money must be in thousands, millions or billions of dollars.",
                self._unit_at,
            )
        return scale

    def dataset(self, codes: Collection[str]) -> str:
        """One name for each framework and level of detail. Some titles omit the level."""
        title = self.title.lower()
        marks = {
            "supply-use": bool(re.match("the (use|(domestic )?supply)(?!.*redefinitions)", title)),
            "detail": len(codes) > 20 and sum(len(code) >= 6 for code in codes) > 0.9 * len(codes),
            "sector": bool(re.search(r"\bsec(tor)?\b", title) or _SECTOR_CODES & set(codes)),
            "redefined": "after redefinitions" in title,
            "purchasers": "purchasers" in title,
        }
        return "-".join([self.economy, *(mark for mark, applies in marks.items() if applies)])


def find_heading(grid: Grid, title: str = ".+") -> Heading | None:
    title_at, publisher_at = grid.find(title), grid.find(_PUBLISHER)
    if title_at is None or publisher_at is None:
        return None
    publisher = _PUBLISHERS[grid.text(*publisher_at).lower()]
    return Heading(grid, grid.text(*title_at), publisher, title_at, publisher_at)


def yearly_headings(workbook: Workbook, title: str) -> list[Heading]:
    """The sheets with such a title. If there are any, no sheet named as a year may lack it."""
    found = [(grid, find_heading(grid, title)) for grid in workbook.sheets()]
    headings = [heading for _, heading in found if heading]
    for grid, heading in found:
        if headings and not heading and re.fullmatch(YEAR, grid.name.strip()):
            raise lost_heading(grid, headings[0])
    return headings


def lost_heading(grid: Grid, model: Heading) -> Exception:
    return grid.error(
        f"the title and publisher lines are missing or unlike those of sheet {model.grid.name}. "
        "Restore them, or download the file again."
    )


def header_cell(grid: Grid, text: str) -> Position:
    place = grid.find(text, rows=20)
    if place is None:
        raise grid.error(
            f"the header row that starts with {text!r} is missing. "
            "Restore it, or download the file again."
        )
    return place
