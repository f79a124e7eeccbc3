"""A sheet as a grid of texts and numbers, in which row 0, column 0 is always cell A1."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from ...schemas.errors import DataError
from ...schemas.tables.source import place_name
from .numbers import Floats, parse_numbers

Position = tuple[int, int]
Indices = Sequence[int] | NDArray[np.intp]
Figures = Callable[[Indices, Indices], Floats]
"""Reads the numbers in some rows and columns of a sheet."""


def address(row: int, column: int) -> str:
    return f"{xl_col_to_name(column)}{row + 1}"


def position(cell: str) -> Position:
    row, column = xl_cell_to_rowcol(cell)
    return row, column


def pick(texts: Sequence[str], indices: Indices) -> pl.Series:
    return pl.Series(texts, dtype=pl.String)[np.asarray(indices, dtype=np.intp)]


@lru_cache(maxsize=8)  # A workbook's yearly sheets all have one shape.
def _addresses(height: int, width: int) -> pl.Series:
    rows, columns = np.divmod(np.arange(height * width), width)
    letters = pick([xl_col_to_name(column) for column in range(width)], columns)
    return letters + pl.Series(rows + 1).cast(pl.String)


def cross(rows: Indices, columns: Indices) -> tuple[NDArray[np.intp], ...]:
    """The index of the cells where these rows and columns cross. Either may be empty."""
    return np.ix_(np.asarray(rows, dtype=np.intp), np.asarray(columns, dtype=np.intp))


class Grid:
    """`texts` holds the columns from `left` on; `faults` describes cells that have no value."""

    def __init__(
        self,
        file: str,
        name: str,
        texts: pl.DataFrame,
        left: int = 0,
        faults: Mapping[Position, str] | None = None,
    ) -> None:
        self.file, self.name = file, name
        self._faults = faults or {}
        self.height = max([texts.height, *(row + 1 for row, _ in self._faults)])
        self.width = max([texts.width + left, *(column + 1 for _, column in self._faults)])
        self._texts = np.full((self.height, self.width), "", dtype=object)
        self._area = np.s_[: texts.height, left : left + texts.width]
        self._flat = pl.Series(dtype=pl.String)
        if texts.width:
            self._flat = pl.concat(texts.get_columns(), rechunk=True).fill_null("")
            self._texts[self._area] = self._flat.to_numpy().reshape(texts.shape, order="F")
        for place in self._faults:
            self._texts[place] = "#ERROR"

    @cached_property
    def numbers(self) -> Floats:
        numbers = np.full((self.height, self.width), np.nan)
        parsed = parse_numbers(self._flat.str.strip_chars())
        numbers[self._area] = parsed.reshape(numbers[self._area].shape, order="F")
        return numbers

    def text(self, row: int, column: int) -> str:
        """The cell with its spaces tidied; empty outside the grid."""
        inside = 0 <= row < self.height and 0 <= column < self.width
        return " ".join(self._texts[row, column].split()) if inside else ""

    def without(self, cells: NDArray[np.bool_]) -> "Grid":
        """Give a copy in which the marked cells are empty."""
        texts = np.where(cells, "", self._texts).T.tolist()
        columns = pl.DataFrame({str(at): each for at, each in enumerate(texts)})
        faults = {place: fault for place, fault in self._faults.items() if not cells[place]}
        return Grid(self.file, self.name, columns, faults=faults)

    def trimmed(self) -> pl.Series:
        """Every cell without its outer spaces, column after column."""
        flat = self._flat
        if self._faults or len(flat) != self._texts.size:
            flat = pl.Series(self._texts.ravel(order="F").tolist(), dtype=pl.String)
        return flat.str.strip_chars().rechunk()

    def describe(self, place: Position) -> str:
        return self._faults.get(place) or f"the text {self.text(*place)!r}"

    def indent(self, row: int, column: int) -> int:
        text = self._texts[row, column]
        return len(text) - len(text.lstrip())

    def find(self, pattern: str, rows: int = 12, columns: int = 4) -> Position | None:
        """The first cell near the top left corner whose whole text matches, in any case."""
        matches = re.compile(pattern, re.IGNORECASE).fullmatch
        corner = np.ndindex(min(rows, self.height), min(columns, self.width))
        return next(((row, col) for row, col in corner if matches(self.text(row, col))), None)

    def figures(self, rows: Indices, columns: Indices, empty: Collection[str]) -> Floats:
        """The numbers in these cells: NaN where blank or marked `empty`; other text is refused."""
        for _, error in self.non_figures(rows, columns, empty):
            raise error
        return self.numbers[cross(rows, columns)]

    def non_figures(
        self, rows: Indices, columns: Indices, empty: Collection[str]
    ) -> Iterator[tuple[Position, DataError]]:
        """Each cell that is no number and not `empty`: its place in the block, and its error."""
        block = cross(rows, columns)
        texts = self._texts[block]
        others = set(texts[np.isnan(self.numbers[block])])
        bad = {text for text in others if text.strip() and text.strip() not in empty}
        for down, across in (
            (at for at, text in np.ndenumerate(texts) if text in bad) if bad else ()
        ):
            place = int(rows[down]), int(columns[across])
            problem = (
                f"found {self.describe(place)} where a number belongs. "
                "Put the published figure there, or download the file again."
            )
            yield (down, across), self.error(problem, place)

    def marked(self, rows: Indices, columns: Indices, mark: str) -> NDArray[np.bool_]:
        texts = self._texts[cross(rows, columns)].astype(str)
        return np.asarray(np.strings.strip(texts) == mark)

    def refuse_strays(
        self, area: tuple[slice, slice], rows: Indices, columns: Indices, lacks: str
    ) -> None:
        """A number in the table's `area` but outside these rows and columns would be lost.

        A zero is no loss.
        """
        stray = np.zeros(self.numbers.shape, dtype=bool)
        stray[area] = np.nan_to_num(self.numbers[area]) != 0
        stray[cross(rows, columns)] = False
        if stray.any():
            row, column = map(int, np.argwhere(stray)[0])
            raise self.error(
                f"the figure {self.text(row, column)} is in a "
                f"{'column' if row in rows else 'row'} that has no {lacks}. "
                "Restore the heading, or delete the figure if it is no part of the table.",
                (row, column),
            )

    def refuse_duplicates(self, what: str, items: Iterable[tuple[Hashable, Position]]) -> None:
        seen: dict[Hashable, Position] = {}
        for item, place in items:
            if seen.setdefault(item, place) != place:
                raise self.error(
                    f"duplicate {what} {item}, which is also in cell {address(*seen[item])}. "
                    "Correct or delete one of them.",
                    place,
                )

    def places(self, rows: Indices, columns: Indices) -> dict[str, pl.Series | str]:
        """The `sheet` and `cell` columns of a frame, for pairs of row and column."""
        cells = np.multiply(rows, self.width) + np.asarray(columns)
        return {"sheet": self.name, "cell": _addresses(self.height, self.width)[cells.astype(int)]}

    def cells(
        self, rows: Indices, columns: Indices, codes: Sequence[Sequence[str]], values: Floats
    ) -> pl.DataFrame:
        """List the figures of a block, row by row, with their codes and places. NaN is no figure.

        `codes` holds those of the block's rows, and then those of its columns.
        """
        down, across = np.nonzero(~np.isnan(values))
        coded = {"row_code": pick(codes[0], down), "col_code": pick(codes[1], across)}
        places = self.places(np.take(rows, down), np.take(columns, across))
        return pl.DataFrame({**coded, "value": values[down, across], **places})

    def error(self, problem: str, place: Position | None = None) -> DataError:
        cell = address(*place) if place else None
        return DataError(f"{place_name(self.file, self.name, cell)}: {problem}")
