"""The sheets of an IBGE workbook, with their headings and totals, and the table that they make."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ....schemas.errors import listed
from ...formats.grid import Grid, Position, address
from ...formats.numbers import Floats, in_millions
from ..totals import printed_totals
from .lines import JOBS, PRODUCT_TOTALS, IbgeLine, plain

_RESTORE = "Restore it, or download the file again."
_UNIT = re.compile(r"em (1(?: ?000)*) ?R\$")


class IbgePanel:
    """`values` has a row for each of `rows`, the last being the total if the sheet has products."""

    def __init__(self, grid: Grid, of_products: bool) -> None:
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
        below = range(self._header + 1, grid.height)
        figured = [row for row in below if np.isfinite(grid.numbers[row, self.columns]).any()]
        named = [row for row in figured if grid.text(row, 0)]
        self.rows = self._product_rows(below, figured) if of_products else named
        self.names = [grid.text(row, self._names_in) or "Total" for row in self.rows]
        self._refuse_strays(left)
        self.scale = self._scale((top, left))
        self.values = in_millions(grid.figures(self.rows, self.columns, ("-",)), self.scale)

    @property
    def has_codes(self) -> bool:
        """Whether a column of codes stands before the names."""
        return self._names_in > 0

    def _product_rows(self, rows: range, figured: Sequence[int]) -> list[int]:
        """Unless a row is named as the total, that is the last row of figures, if it has no name.

        Its sums are checked as any total's are.
        """
        text = self.grid.text
        total = next((r for r in rows if "Total" in (text(r, 0), text(r, self._names_in))), None)
        if total is None:
            total = max(figured, default=None)
            if total is None or text(total, 0) or text(total, self._names_in):
                raise self.grid.error(f"the row of totals is missing. {_RESTORE}")
        return [*(row for row in range(rows.start, total) if text(row, self._names_in)), total]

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


@dataclass
class IbgeTable:
    """The `cells`, `labels` and printed `totals` of one workbook, gathered sheet by sheet.

    `precision` is the unit of its last printed digit.
    """

    precision: float
    cells: list[pl.DataFrame] = field(default_factory=list)
    totals: list[pl.DataFrame] = field(default_factory=list)
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    """By axis, then code."""

    def add_block(
        self, block: str, panel: IbgePanel, rows: Mapping[str, int], columns: Sequence[str]
    ) -> None:
        """These rows of the panel's first columns."""
        at = list(rows.values())
        values = panel.values[at, : len(columns)]
        cells = panel.grid.cells(
            np.take(panel.rows, at), panel.columns, (list(rows), columns), values
        )
        self.cells.append(cells.with_columns(block=pl.lit(block), precision=self.precision))

    def add_lines(self, block: str, panel: IbgePanel, lines: Sequence[IbgeLine]) -> None:
        """A line that is printed in parts becomes their sum, whose address is their range."""
        for line in lines:
            self.labels.setdefault(block, {})[line.code] = line.label
            columns = [panel.columns[at] for at in panel.columns_of(line)]
            ends = sorted({min(columns), max(columns)})
            parts = panel.figures_of([line])[:-1]
            terms = np.isfinite(parts).sum(axis=1)
            frame = {
                "block": block,
                "row_code": list(self.labels["commodity"]),
                "col_code": line.code,
                "value": np.nansum(parts, axis=1),
                "precision": terms * self.precision,
                "sheet": panel.grid.name,
                "cell": [":".join(address(row, end) for end in ends) for row in panel.rows[:-1]],
            }
            self.cells.append(pl.DataFrame(frame).filter(terms > 0))

    def check_column(self, panel: IbgePanel, heading: str, *parts: Floats) -> None:
        """The column under this heading is the sum of the columns of `parts`."""
        self._check(panel, np.s_[:, [panel.column(heading)]], np.hstack(parts), axis=1)

    def check_row(self, panel: IbgePanel, row: int, *parts: Floats) -> None:
        self._check(panel, np.s_[[row], :], np.vstack(parts), axis=0)

    def _check(
        self, panel: IbgePanel, where: tuple[slice | list[int], ...], parts: Floats, axis: int
    ) -> None:
        printed = panel.values[where]
        down, across = where
        names = np.array(panel.names)[down].tolist(), np.array(panel.headings)[across].tolist()
        totals = printed_totals(
            panel.grid,
            np.array(panel.rows)[down],
            np.array(panel.columns)[across],
            names=names,
            checked=np.ones(printed.shape, dtype=bool),
            printed=printed,
            summed=np.nansum(parts, axis=axis, keepdims=True),
            terms=np.isfinite(parts).sum(axis=axis, keepdims=True, dtype=float),
            precision=self.precision,
        )
        # A corner is checked both ways, and each check needs a name of its own.
        self.totals.append(totals.with_columns(pl.col("name") + (" (down)", " (across)")[axis]))
