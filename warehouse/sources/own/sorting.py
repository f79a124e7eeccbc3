"""Tell what each row and column of a user's table is, from the lists in its recipe."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from os.path import commonprefix

import numpy as np

from ....schemas.errors import DataError, listed
from ....schemas.settings.table_layout import ROLES, SUPPLY_COLUMNS, TableLayout
from .labels import Labels, loose
from .panel import Panel, PanelLine
from .sheet import Mask

COMMODITY, INDUSTRY, TOTAL = "commodity", "industry", "total"
_OF_ROWS = ("value_added", "adjustments")
_OF_COLUMNS = ("final_demand", "exports", "inventories")


class Spellings:
    """One spelling for each code of a file, though a sheet may have 1 for 01, or another case."""

    def __init__(self, panels: Sequence[Panel]) -> None:
        self._usual: dict[tuple[bool, str], str] = {}
        for panel in panels:
            for is_row, lines in ((True, panel.rows), (False, panel.columns)):
                for line in lines:
                    key = is_row, loose(line.code)
                    if key not in self._usual or line.code.startswith("0"):
                        self._usual[key] = line.code

    def of(self, lines: Sequence[PanelLine], is_row: bool) -> list[str]:
        labels = Labels("", [line.code for line in lines])
        if any(len(labels.alike(code)) > 1 for code in labels.labels):
            return labels.labels
        return [self._usual[is_row, loose(code)] for code in labels.labels]


@dataclass
class SortedSide:
    """The rows or the columns of a user's table, sorted by what the recipe says of them.

    Attributes:
        lines, codes: The lines, and the code of each.
        roles: For each line, the setting that lists it, if any does.
        negated: The places of the lines whose signs are to be turned.
        by_product: The places of the rows that the recipe lists under `by_product`.
    """

    lines: list[PanelLine]
    codes: list[str]
    roles: list[str]
    negated: set[int] = field(default_factory=set)
    by_product: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._by_code = Labels("", [line.code for line in self.lines])
        self._by_name = Labels("", [line.name for line in self.lines])
        self._by_group = Labels("", [line.in_group for line in self.lines])

    def having(self, *roles: str) -> Mask:
        return np.isin(self.roles, roles)

    def find(self, name: str) -> list[int]:
        """By code, or else by name, or else under its heading, or else by position."""
        found = self._by_code.matches(name) or self._by_name.matches(name)
        found = found or self._by_group.matches(name)
        return found or [at for at, line in enumerate(self.lines) if line.is_at(name)]


class Sorting:
    """One panel's lines, with commodities in rows. `missing` are listed names that it lacks."""

    def __init__(self, panel: Panel, layout: TableLayout, usual: Spellings) -> None:
        self.panel, self.layout, self._grid = panel, layout, panel.sheet.grid
        self.rows, self.columns = (
            SortedSide(lines, usual.of(lines, role == COMMODITY), [role] * len(lines))
            for lines, role in ((panel.rows, COMMODITY), (panel.columns, INDUSTRY))
        )
        self.missing: dict[str, str] = {}
        self._assign_roles()
        for name, code in layout.rename.items():
            for side, at in self._found(name, "rename", self.rows, self.columns, every=True):
                side.codes[at] = code
        for name in layout.negate:
            for side, at in self._found(name, "negate", self.rows, self.columns, listed_first=True):
                side.negated.add(at)
        for name in layout.by_product:
            self.rows.by_product |= {at for _, at in self._found(name, "by_product", self.rows)}
        for side in (self.rows, self.columns):
            self._refuse_doubtful(side)

    def not_found(self, name: str) -> DataError:
        sides = {"rows": self.rows, "columns": self.columns}
        known = "; ".join(f"{kind}: {listed(side.codes, 30)}" for kind, side in sides.items())
        return self._grid.error(
            f"the recipe names {name!r} ({self.missing[name]}), but none of these match: {known}. "
            "Correct it, or commodities_in."
        )

    def _assign_roles(self) -> None:
        layout, rows, columns = self.layout, self.rows, self.columns
        # Imports and taxes on products are columns in some use tables, and rows in others.
        either = [columns] if layout.is_supply else [columns, rows]
        totals = [layout.total_row, layout.total_column]
        if layout.commodities_in == "columns":
            totals.reverse()
        lists: list[tuple[str, Sequence[str | None], list[SortedSide]]] = [
            *((role, layout.named(role), [rows]) for role in _OF_ROWS),
            *((role, layout.named(role), [columns]) for role in _OF_COLUMNS),
            *((role, layout.named(role), either) for role in SUPPLY_COLUMNS),
            ("output", [layout.output], [rows, columns]),
            (TOTAL, totals[:1], [rows]),
            (TOTAL, totals[1:], [columns]),
        ]
        for role, names, sides in lists:
            for name in filter(None, names):
                for side, at in self._found(name, role, *sides):
                    side.roles[at] = role
                    # The recipe's roles know a line by the name that it is listed under.
                    if role in ROLES or not (side.codes[at] and side.lines[at].is_at(name)):
                        is_span = "-" in name and side.lines[at].is_at(name)
                        side.codes[at] = side.lines[at].position if is_span else name

    def _found(
        self,
        name: str,
        setting: str,
        *sides: SortedSide,
        every: bool = False,
        listed_first: bool = False,
    ) -> list[tuple[SortedSide, int]]:
        found = [(side, at) for side in sides for at in side.find(name)]
        if listed_first:
            found = [f for f in found if f[0].roles[f[1]] not in (COMMODITY, INDUSTRY)] or found
        if not found:
            self.missing[name] = setting
        elif not every:
            found = [(side, at) for side, at in found if side is found[0][0]]
        if len(found) > 1 and not (every or all(side.lines[at].is_at(name) for side, at in found)):
            places = listed(side.lines[at].position or side.codes[at] for side, at in found)
            raise self._grid.error(
                f"the recipe names {name!r} ({setting}), but {len(found)} lines match. Name the "
                f"one that is meant: {places}."
            )
        return found

    def _refuse_doubtful(self, side: SortedSide) -> None:
        for line, code, role in zip(side.lines, side.codes, side.roles, strict=True):
            if not code:
                raise self._grid.error(
                    f"{line.position} has figures and no label. Add one, list {line.position!r} "
                    "in the recipe, or correct range, header_rows or label_columns.",
                    line.place,
                )
            is_unlisted = role in (COMMODITY, INDUSTRY) and not line.is_among(self.layout.keep)
            if is_unlisted and line.is_like_total:
                raise self._grid.error(
                    f"{line.name!r} is named like a total, which must not be counted twice. List "
                    "it in the recipe under total_row, total_column or skip, or else under keep.",
                    line.place,
                )
        counted = np.flatnonzero(~side.having(TOTAL, "output"))
        self._grid.refuse_duplicates(
            "code", ((side.codes[n], side.lines[n].place) for n in counted)
        )


def pair_up(sortings: Sequence[Sorting], symmetric: bool) -> None:
    """Give one code to lines that are the same in one year's tables, in the recipe's order."""
    known: dict[str, list[tuple[str, PanelLine]]] = {}
    for each in sortings:
        sides = {COMMODITY: each.rows, INDUSTRY: each.columns}
        for role, side in sides.items():
            own = [at for at, other in enumerate(side.roles) if other == role]
            is_branch = symmetric and role == INDUSTRY
            first = known.get(COMMODITY if is_branch else role, [])
            if each.layout.pair == "position" and len(own) == len(first):
                codes = [code for code, _ in first]
            elif own and is_branch:
                codes = _branches(each, [(side.codes[at], side.lines[at]) for at in own], first)
            else:
                codes = [side.codes[at] for at in own]
            for at, code in zip(own, codes, strict=True):
                side.codes[at] = code
            if len(own) > len(known.get(role, [])):
                known[role] = [(side.codes[at], side.lines[at]) for at in own]


def _branches(
    sorting: Sorting, columns: list[tuple[str, PanelLine]], rows: list[tuple[str, PanelLine]]
) -> list[str]:
    """The row of each column of a symmetric table: by code, by code less a prefix, or by name."""
    lone = []
    for keys, across in zip(_spellings(rows), _spellings(columns), strict=True):
        down = dict(zip(keys, rows, strict=True))
        if len(down) == len(rows) and sorted(down) == sorted(across):
            return [down[key][0] for key in across]
        lone.append(sorted(down.keys() ^ set(across)) or across)
    fewest = min(lone, key=len)
    raise sorting.panel.sheet.grid.error(
        f"a symmetric table has the same rows as columns, but {listed(fewest)} is only "
        "one or the other. List it in the recipe under final_demand, value_added, adjustments or "
        'skip. If the codes differ and the order is the same, put pair = "position".'
    )


def _spellings(lines: Sequence[tuple[str, PanelLine]]) -> Iterator[list[str]]:
    codes = [code for code, _ in lines]
    prefix = re.sub(r"\d.*", "", commonprefix(codes))  # noqa: RUF071
    yield [loose(code) for code in codes]
    yield [loose(code.removeprefix(prefix)) for code in codes]
    yield [loose(line.name) for _, line in lines]
