"""One table's cells, whatever the format of its file, and the figures that they spell."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....schemas.errors import DataError
from ....schemas.settings.table_layout import CELLS
from ...formats.grid import Grid, Indices, Position, address, cross, position
from ...formats.numbers import Floats, parse_spelled

Mask = NDArray[np.bool_]
DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}")
_REMARK = re.compile(r"#|\*|(sources?|notes?|units?)\s*:", re.IGNORECASE)
_MARK = re.compile(r"(?i)\W*([a-z]|n\W?[adp]|nan|#error)\W*")  # for a figure that is withheld
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([=+\-@\d].*)""")


def rows_in(cells: Mask, start: int = 0) -> list[int]:
    """List the rows, from `start` on, that have any of these cells."""
    return [row for row in np.flatnonzero(cells.any(axis=1)).tolist() if row >= start]


def columns_in(cells: Mask) -> list[int]:
    """List the columns that have any of these cells."""
    return rows_in(cells.T)


@dataclass
class Sheet:
    """A user's table, with what its format says of how to read its figures.

    Attributes:
        grid: Its cells as texts.
        separator: What divides the columns, if it is a text file.
        code_page_guessed: Whether its text was not UTF-8, and so may be misread.
        ambiguity_remedy: What a message advises where the decimal mark cannot be told.
        notes: What the user should be told of how it was read.
    """

    grid: Grid
    decimal: str | None = None
    """The decimal mark that the user gave."""
    stored: Floats | None = None
    """Cells that the file holds as numbers, which have no spelling to doubt."""
    absent: Mask | None = None
    """Cells that the file does not have at all: past the end of a short row, or null."""
    separator: str = ""
    bare: bool = False
    """The format has no room for a title or a footnote."""
    code_page_guessed: bool = False
    ambiguity_remedy: str = "Give --decimal point or --decimal comma."
    notes: list[str] = field(default_factory=list)

    @cached_property
    def _texts(self) -> pl.Series:
        return self.grid.trimmed()

    def _shaped(self, flags: pl.Series) -> Mask:
        return flags.to_numpy().reshape((self.grid.height, self.grid.width), order="F")

    @cached_property
    def filled(self) -> Mask:
        return self._shaped(self._texts != "")

    @cached_property
    def dashes(self) -> Mask:
        return self._shaped(self._texts.is_in(DASHES))

    @cached_property
    def _readings(self) -> tuple[Floats, Floats]:
        shape = self.filled.shape
        point, comma = (each.reshape(shape, order="F") for each in parse_spelled(self._texts))
        if self.stored is not None:
            for reading in (point, comma):
                np.copyto(reading, self.stored, where=~np.isnan(self.stored))
        return point, comma

    @cached_property
    def is_figure(self) -> Mask:
        point, comma = self._readings
        return np.asarray(~(np.isnan(point) & np.isnan(comma)))

    @cached_property
    def numbers(self) -> Floats:
        """Each cell's figure, or NaN. One that reads two ways takes the sheet's decimal mark."""
        first, second = self._readings[:: -1 if self.decimal == "comma" else 1]
        return np.where(np.isnan(first), second, first)

    @cached_property
    def is_zero(self) -> Mask:
        return np.asarray(self._readings[0] == 0)

    @cached_property
    def is_word(self) -> Mask:
        return self._shaped(self._texts.str.contains(r"[\p{L}\p{N}]")) & ~self.is_figure

    @cached_property
    def holds_figures(self) -> Mask:
        """The rows that have more figures than a title would."""
        return np.asarray((self.is_figure & ~self.is_zero).sum(axis=1) > 1)

    def counts_up(self, cells: tuple[int | Indices, int | Indices]) -> float:
        """The share of these cells' figures that are above the one before, as codes are."""
        numbers = np.fmin(*(reading[cells] for reading in self._readings))
        numbers = numbers[~np.isnan(numbers)]
        if len(numbers) < 2 or numbers.min() < 0 or (len(numbers) < 12 and (numbers % 1).any()):
            return 0.0
        steps = np.diff(numbers)
        if numbers.min() > 0 and np.count_nonzero(steps) > 6:  # Lines may share a code.
            steps = steps[steps != 0]
        # A few figures may rise by chance, but hardly one by one.
        return float((steps > 0 if len(numbers) > 7 else steps == 1).mean())

    def is_in_order(self, row: int, columns: Indices) -> bool:
        """Whether the row's figures could be codes: whole numbers that rise, or begin again."""
        numbers = np.fmin(*(reading[row, columns] for reading in self._readings))
        numbers = numbers[~np.isnan(numbers)]
        is_whole = len(numbers) > 1 and numbers.min() > 0 and not (numbers % 1).any()
        return bool(is_whole and ((np.diff(numbers) >= 0) | (numbers[1:] == numbers[0])).all())

    def is_wording(self, row: int, column: int) -> bool:
        """Whether the cell has words, and no mere mark for a figure that is withheld."""
        return bool(self.is_word[row, column]) and not _MARK.fullmatch(self.grid.text(row, column))

    def is_heading(self, row: int, columns: Indices) -> bool:
        """Whether the row has headings or their numbers over these columns, and not figures."""
        words = [self.grid.text(row, at) for at in np.asarray(columns)[self.is_word[row, columns]]]
        figures = (self.is_figure[row, columns] & ~self.is_zero[row, columns]).sum()
        if not figures:
            return len(set(words)) > 1 or any(not _MARK.fullmatch(word) for word in words)
        named = {word for word in words if not _MARK.fullmatch(word)}
        return bool(len(named) > max(1, figures / 20) or self.counts_up((row, columns)) > 0.9)

    def header_row(self, filled: Mask) -> int:
        """The first row that spans most of the table, as a title that commas split does not."""
        counts = filled.sum(axis=1)
        for row in np.flatnonzero(2 * counts > counts.max()).tolist():
            if not self.is_remark(row):
                return int(row)
        raise self.grid.error("found no table. It needs a header, then rows of labels and figures.")

    def inside(self, cells: str | None) -> Mask:
        """The cells of a range such as A4:M12, or all of them."""
        if cells is None:
            return np.ones_like(self.filled)
        inside = np.zeros_like(self.filled)
        (top, left), (bottom, right) = map(position, cells.upper().split(":"))
        inside[top : bottom + 1, left : right + 1] = True
        return inside

    def without(self, skip: Iterable[str]) -> "Sheet":
        """Give the sheet with nothing in the cells that `skip` names, as in `cells I11:J12`."""
        spans = [f"{at[1]}:{at[2] or at[1]}" for at in map(CELLS.fullmatch, skip) if at]
        if not spans:
            return self
        cells = np.any([self.inside(span) for span in spans], axis=0)
        stored = None if self.stored is None else np.where(cells, np.nan, self.stored)
        return replace(self, grid=self.grid.without(cells), stored=stored)

    def texts(self, rows: Iterable[int], width: int | None = None) -> list[str]:
        """Each row that has any text, in one piece."""
        cells = ((row, np.flatnonzero(self.filled[row, :width]).tolist()) for row in rows)
        return [" ".join(self.grid.text(row, at) for at in ats) for row, ats in cells if len(ats)]

    def label(self, row: int, column: int) -> str:
        """The cell's text, less the marks that keep it from becoming a formula or a number."""
        text = self.grid.text(row, column).strip("\ufeff\u200b")
        if text == "#ERROR":
            found = self.grid.describe((row, column))
            raise self.grid.error(f"found {found} where a label belongs. Type it.", (row, column))
        kept = _KEPT_AS_TEXT.fullmatch(text)
        return (kept[1] or kept[2] or "") if kept else text

    def code(self, row: int, column: int) -> str:
        """The label, without the decimal that a whole number gets in a column of floats."""
        is_number = self.stored is not None and not np.isnan(self.stored[row, column])
        text = self.label(row, column)
        return text.removesuffix(".0") if is_number else text

    def first_text(self, row: int) -> str:
        return self.grid.text(row, int(self.filled[row].argmax()))

    def is_remark(self, row: int) -> bool:
        """Whether the row could be a title or a footnote: a lone text, or one marked as such."""
        if self.bare:
            return False
        filled, figures = self.filled[row].sum(), self.is_figure[row].sum()
        lone = filled == 1 and not figures
        return bool(lone or (figures < 2 and _REMARK.match(self.first_text(row))))

    def is_footnote(self, row: int) -> bool:
        """Whether the row is a remark of several words, and so no lone code."""
        return self.is_remark(row) and " " in self.first_text(row)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.grid.file}: {text}")

    def figures(self, rows: Indices, columns: Indices, empty: Sequence[str] = ()) -> Floats:
        """These cells under one decimal mark; NaN for a blank, a dash or a mark in `empty`."""
        block = cross(rows, columns)

        def first(mask: Mask) -> Position:
            down, across = divmod(int(mask.argmax()), mask.shape[1])
            return int(rows[down]), int(columns[across])

        marked = self._shaped(self._texts.is_in([*DASHES, *empty])) if empty else self.dashes
        if (texts := (self.filled & ~self.is_figure & ~marked)[block]).any():
            others = f" (the first of {texts.sum()} such cells)" if texts.sum() > 1 else ""
            raise self.grid.error(
                f"found {self.grid.describe(first(texts))} where a number belongs{others}. A "
                "suppressed or missing figure is not taken for zero: put an estimate there.",
                first(texts),
            )
        # Gathered along the columns, as they lie in memory.
        point, comma = (each.T[block[1].T, block[0].T].T for each in self._readings)
        only = {
            "point": np.isnan(comma) > np.isnan(point),
            "comma": np.isnan(point) > np.isnan(comma),
        }
        shown = {mark: first(cells) for mark, cells in only.items() if cells.any()}
        marks = {*shown, *filter(None, [self.decimal])}
        if len(marks) > 1:
            raise self._mixed_marks(shown)
        if not marks:
            # Where commas separate the cells, 1.234 is a decimal; a quoted "1,234" stays in doubt.
            doubt = np.abs(point) > np.abs(comma)
            if self.separator != ",":
                doubt |= np.abs(point) < np.abs(comma)
            if doubt.any():
                place = first(doubt)
                raise self.grid.error(
                    f"{self.grid.text(*place)} is ambiguous: it is {point[doubt][0]:g} with a "
                    f"decimal point and {comma[doubt][0]:g} with a decimal comma, and no other "
                    f"figure in the file tells which. {self.ambiguity_remedy}",
                    place,
                )
        return np.ascontiguousarray(comma if "comma" in marks else point)

    def _mixed_marks(self, shown: dict[str, Position]) -> DataError:
        mark = "point" if self.decimal == "comma" else "comma"
        if self.decimal:
            against = f"--decimal says {self.decimal}"
        else:
            other = shown["point"]
            against = f"{self.grid.text(*other)} in cell {address(*other)} needs a decimal point"
        return self.grid.error(
            f"{self.grid.text(*shown[mark])} is a number only with a decimal {mark}, but "
            f"{against}. Write all figures in one way.",
            shown[mark],
        )

    def refuse_marked(self, mask: Mask, rows: Indices, columns: Indices, problem: str) -> None:
        """Report the `problem` at the first cell of these rows and columns that the mask marks."""
        for down, across in np.argwhere(mask[cross(rows, columns)]):
            raise self.grid.error(problem, (int(rows[down]), int(columns[across])))

    def refuse_absent(self, rows: Indices, columns: Indices) -> None:
        if self.absent is not None:
            cause = "the row ends before this cell" if self.separator else "the cell is null"
            problem = f"{cause}. A missing figure is not taken for zero: put a figure there."
            self.refuse_marked(self.absent, rows, columns, problem)

    def refuse_outside(self, rows: Indices, columns: Indices) -> None:
        """Anything in these rows but outside these columns would be lost."""
        strays = self.filled[np.asarray(rows, dtype=np.intp)]
        strays[:, columns] = False
        if strays.any():
            down, column = map(int, np.argwhere(strays)[0])
            place = int(rows[down]), column
            raise self.grid.error(
                f"{self.grid.text(*place)!r} is in a column that has no heading. Add the heading, "
                "delete the cell, or put quotes around a cell that contains the separator.",
                place,
            )
