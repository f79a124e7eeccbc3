"""What the lines above a BEA table say: who made it, in what unit, and in which framework."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from ....schemas.tables.source import Reading
from ...formats.grid import Grid, Position
from ...formats.numbers import millions_per_unit
from ..document import Document
from ..yearly_sheets import YEAR, YearSheet, read_years, release_of

BEA = "Bureau of Economic Analysis"
ECONOMIES = {BEA: "us", "Quesnay example economy (made-up figures)": "example"}
EMPTY = ("...", "---", ".....", "\N{HORIZONTAL ELLIPSIS}")

_PUBLISHER = rf"(?:Source: )?(?:U\.?S\.? )?({'|'.join(map(re.escape, ECONOMIES))})\W*(?:BEA\W*)?"
_SECTOR_CODES = {"31G", "FIRE", "PROF"}


@dataclass(frozen=True)
class Heading:
    """The lines above one of BEA's tables.

    Attributes:
        grid: The sheet.
        title: The table's title.
        publisher: Its publisher, as `ECONOMIES` names it.
        title_at, publisher_at: The cells that hold those two.
    """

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
        for place, pattern in ((self.title_at, f" ({YEAR})$"), (self._unit_at, f"^({YEAR}),")):
            if found := re.search(pattern, self.grid.text(*place)):
                return found[1], place
        below = self.publisher_at[0] + 1, self.publisher_at[1]
        return self.grid.text(*below), below

    @property
    def _unit_at(self) -> Position:
        return self.title_at[0] + 1, self.title_at[1]

    def scale(self) -> float:
        """Millions of dollars in one printed unit."""
        return dollar_scale(self.grid, self.unit, self._unit_at)

    @property
    def is_at_purchasers_prices(self) -> bool:
        return bool(re.search(r"purchaser|\bpur\b", self.title, re.I))

    def dataset(self, codes: Collection[str], *, supply_use: bool = False) -> str:
        """One name for each framework and level of detail. Some titles omit the level."""
        title = self.title.lower()
        marks = {
            "supply-use": supply_use,
            "detail": len(codes) > 20 and sum(len(code) >= 6 for code in codes) > 0.9 * len(codes),
            "sector": bool(re.search(r"\bsec(tor)?\b", title) or _SECTOR_CODES & set(codes)),
            "redefined": bool(re.search(r"after\W*redef", title)),
        }
        return "-".join([self.economy, *(mark for mark, applies in marks.items() if applies)])


def dollar_scale(grid: Grid, unit: str, place: Position) -> float:
    """Millions of dollars in the `unit` that is stated at this place."""
    if (scale := millions_per_unit(unit)) is None:
        raise grid.error(
            f"unknown unit {unit!r}. Restore the published line; "
            "money must be in thousands, millions or billions of dollars.",
            place,
        )
    return scale


def find_heading(grid: Grid, title: str = ".+") -> Heading | None:
    """The title is the first text of the sheet that matches, above the publisher's name."""
    if (publisher_at := grid.find(_PUBLISHER)) is None:
        return None
    if (title_at := grid.find(title, rows=publisher_at[0])) is None:
        return None
    line = grid.text(*publisher_at).lower()
    publisher = next(name for name in ECONOMIES if name.lower() in line)
    return Heading(grid, grid.text(*title_at), publisher, title_at, publisher_at)


def title_of(heading: Heading) -> str:
    """Give a table's title without its year."""
    return re.sub(f",? {YEAR}$", "", heading.title)


def read_yearly_workbook(
    document: Document,
    title: str,
    read_sheet: Callable[[Heading], YearSheet],
    *,
    same_codes: bool = False,
    name_of: Callable[[Heading], str] = title_of,
) -> Reading | None:
    """Read a workbook with a sheet a year. None unless some sheet has such a title and a year."""
    if not (workbook := document.workbook):
        return None
    found = [(grid, find_heading(grid, title)) for grid in workbook.sheets()]
    first = next((h for _, h in found if h and re.fullmatch(YEAR, h.stated_year[0])), None)
    if first is None:
        return None
    grids = [grid for grid, heading in found if heading or re.fullmatch(YEAR, grid.name.strip())]
    frames = read_years(
        grids, lambda grid: read_sheet(heading_like(first, grid, title)), same_codes=same_codes
    )
    release = release_of(workbook, {*frames["cells"]["year"].unique(), *frames["faults"]["year"]})
    return Reading(first.publisher, name_of(first), release, release_is_stated=False, **frames)


def heading_like(model: Heading, grid: Grid, title: str = ".+") -> Heading:
    heading = find_heading(grid, title)
    if heading is None or heading.publisher != model.publisher:
        raise grid.error(
            f"the title and publisher lines are missing or unlike those of sheet {model.grid.name}."
            " Restore them, or download the file again."
        )
    return heading


def header_cell(grid: Grid, text: str) -> Position:
    place = grid.find(text, rows=20)
    if place is None:
        raise grid.error(
            f"the header row that starts with {text!r} is missing. "
            "Restore it, or download the file again."
        )
    return place
