"""One sheet of an IBGE workbook: its headings, its figures and its bottom line of totals."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ....schemas.errors import listed
from ...formats.grid import Grid, Position
from ...formats.numbers import Floats, in_millions
from .lines import JOBS, PRODUCT_TOTALS, IbgeLine, plain

_RESTORE = "Restore it, or download the file again."
_UNIT = re.compile(r"em (1(?: ?000)*) ?R\$")


class IbgePanel:
    """`values` has a row for each of `rows`, the last being the total if the sheet has products."""

    def __init__(self, grid: Grid, of_products: bool = True) -> None:
        self.grid = grid
        corner = "Descrição do produto" if of_products else "Operações"
        if (found := grid.find(corner)) is None:
            raise grid.error(f"the heading {corner!r} is missing. {_RESTORE}")
        top, self._names_in = found
        self._header, left = top + 1, self._names_in + 1
        self.columns = [at for at in range(left, grid.width) if grid.text(self._header, at)]
        self.headings = [grid.text(self._header, column) for column in self.columns]
        places = [(self._header, column) for column in self.columns]
        grid.refuse_duplicates("heading", zip(self.headings, places, strict=True))
        self.rows = self._product_rows() if of_products else self._named_rows()
        self.names = [grid.text(row, self._names_in) or "Total" for row in self.rows]
        self._refuse_strays(left)
        self.scale = self._scale((top, left))
        self.values = in_millions(grid.figures(self.rows, self.columns, ("-",)), self.scale)

    @property
    def has_codes(self) -> bool:
        """Whether a column of codes stands before the names."""
        return self._names_in > 0

    def _below_header(self) -> range:
        return range(self._header + 1, self.grid.height)

    def _named_rows(self) -> list[int]:
        has_figures = np.isfinite(self.grid.numbers[:, self.columns]).sum(axis=1)
        return [r for r in self._below_header() if self.grid.text(r, 0) and has_figures[r]]

    def _product_rows(self) -> list[int]:
        text, rows = self.grid.text, self._below_header()
        total = next((r for r in rows if "Total" in (text(r, 0), text(r, self._names_in))), None)
        if total is None:
            total = self._unnamed_total()
        return [*(row for row in range(rows.start, total) if text(row, self._names_in)), total]

    def _unnamed_total(self) -> int:
        """The last row of figures, if it has no name. Its sums are checked as any total's are."""
        figured = np.isfinite(self.grid.numbers[:, self.columns]).sum(axis=1)
        last = max((row for row in self._below_header() if figured[row]), default=None)
        if last is None or self.grid.text(last, 0) or self.grid.text(last, self._names_in):
            raise self.grid.error(f"the row of totals is missing. {_RESTORE}")
        return last

    def _refuse_strays(self, left: int) -> None:
        # Some spacer rows are filled with zeros.
        empty = np.flatnonzero(~np.nan_to_num(self.grid.numbers[:, self.columns]).any(axis=1))
        area = np.s_[self._header + 1 :, left:]
        self.grid.refuse_strays(area, [*self.rows, *empty], self.columns, "heading")

    def _scale(self, banner: Position) -> float:
        if not (unit := _UNIT.search(self.grid.text(*banner))):
            raise self.grid.error(f"the unit, such as 1 000 000 R$, is missing. {_RESTORE}", banner)
        return int(unit[1].replace(" ", "")) / 1e6

    def products(self) -> dict[str, str]:
        """Names by code."""
        rows = self.rows[:-1]
        if not self.has_codes:
            return self._numbered(self.names[:-1], [(row, 0) for row in rows])
        codes = [self.grid.text(row, 0) for row in rows]
        if "" in codes:
            raise self.grid.error(f"the code is missing. {_RESTORE}", (rows[codes.index("")], 0))
        # Some years store the codes as numbers, which drops their leading zeros.
        width = max(map(len, codes), default=0)
        codes = [code.zfill(width) if code.isdigit() else code for code in codes]
        self.grid.refuse_duplicates("code", zip(codes, ((row, 0) for row in rows), strict=True))
        return dict(zip(codes, self.names, strict=False))

    def activities(self) -> dict[str, str]:
        """Names by code, for every column but the last, which is the total."""
        if not self.headings or plain(self.headings[-1]) not in map(plain, PRODUCT_TOTALS):
            raise self.grid.error(f"the last column, {PRODUCT_TOTALS[0]!r}, is missing. {_RESTORE}")
        headings = self.headings[:-1]
        places = [(self._header, column) for column in self.columns[:-1]]
        coded = [re.fullmatch(r"(\d+|[A-Z]) (.+)", heading) for heading in headings]
        if not any(coded):
            return self._numbered(headings, places)
        pairs = [(c[1], c[2]) if c else (h, h) for c, h in zip(coded, headings, strict=True)]
        self.grid.refuse_duplicates("code", zip((c for c, _ in pairs), places, strict=True))
        return dict(pairs)

    def _numbered(self, names: Sequence[str], places: Sequence[Position]) -> dict[str, str]:
        """Lines without codes are numbered, as IBGE keeps their order but not their wording."""
        self.grid.refuse_duplicates("name", zip(names, places, strict=True))
        return {str(at).zfill(len(str(len(names)))): name for at, name in enumerate(names, 1)}

    def column(self, heading: str) -> int:
        return self._index("column", heading, self.headings)

    def row(self, name: str) -> int:
        return self._index("row", name, self.names)

    def has_row(self, name: str) -> bool:
        return plain(name) in map(plain, self.names)

    def _index(self, kind: str, wanted: str, among: Sequence[str]) -> int:
        found = [at for at, text in enumerate(among) if plain(text) == plain(wanted)]
        if len(found) != 1:
            fault = "printed twice" if found else "missing"
            raise self.grid.error(f"the {kind} {wanted!r} is {fault}. {_RESTORE}")
        return found[0]

    def columns_of(self, line: IbgeLine) -> list[int]:
        is_whole = plain(line.label) in map(plain, self.headings) or not line.formerly
        return [self.column(heading) for heading in ([line.label] if is_whole else line.formerly)]

    def figures_of(self, lines: Sequence[IbgeLine]) -> Floats:
        return self.values[:, [at for line in lines for at in self.columns_of(line)]]

    def refuse_others(self, lines: Sequence[IbgeLine], totals: Collection[str] = ()) -> None:
        """A column that is none of these would be lost."""
        known = {at for line in lines for at in self.columns_of(line)}
        known |= set(map(self.column, totals))
        self._refuse_unknown("column", [h for at, h in enumerate(self.headings) if at not in known])

    def refuse_other_rows(self, names: Collection[str]) -> None:
        known = {plain(name) for name in (*names, JOBS)}
        self._refuse_unknown("row", [name for name in self.names if plain(name) not in known])

    def _refuse_unknown(self, kind: str, unknown: Sequence[str]) -> None:
        if unknown:
            raise self.grid.error(
                f"the {kind} {listed(map(repr, unknown))} is not one of IBGE's. "
                "Delete it, or download the file again."
            )
