"""Which of a matrix's columns holds its labels, which its figures, and which only remarks."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ....schemas.errors import DataError
from .labels import loose
from .remarks import as_label, heads_labels, heads_remarks, heads_words, holds_remarks, leave_out
from .sheet import Sheet, columns_in

_RISE_BY_CHANCE = 3  # So few whole numbers may well be in ascending order without being codes.


@dataclass(frozen=True)
class Columns:
    """Tells which columns of a user's matrix hold its labels, its figures and mere remarks.

    Attributes:
        sheet, header, rows: The sheet, the row of its headings, and its rows of figures.
        named, skip, keep: `loose` labels, as `read_matrix` takes them.
    """

    sheet: Sheet
    header: int
    rows: list[int]
    named: Mapping[str, Collection[str]]
    skip: Collection[str]
    keep: Collection[str]

    def sort(self) -> tuple[int, list[int]]:
        """The column of labels, and those of figures."""
        sheet, rows = self.sheet, self.rows
        used = columns_in(sheet.filled[[self.header, *rows]])
        unread = [at for at in used if self._heading(at) and loose(self._heading(at)) in self.skip]
        used = [at for at in used if at not in unread]
        filled, figured = sheet.filled[rows].sum(axis=0), sheet.is_figure[rows].sum(axis=0)
        if not (written := [at for at in used if filled[at]]):
            return 0, []
        labels = self._labels(written)
        figures = []
        for at in used:
            heading = self._heading(at)
            if at == labels:
                continue
            if at < labels == written[0] and not heads_remarks(heading):
                raise sheet.grid.error(
                    f"nothing is written under {heading!r}. Put the labels there, or delete it.",
                    (self.header, at),
                )
            if not (figured[at] or self._is_data(at)) and holds_remarks(sheet, rows, at, heading):
                leave_out(sheet, rows, at, heading)
                unread.append(at)
            elif heading:
                self._refuse_doubtful(at, leads=at == written[0])
                figures.append(at)
        if figures:
            sheet.refuse_outside([self.header, *rows], [labels, *figures, *unread])
        if figures and labels > figures[0]:
            sheet.note(
                f"the labels are read from column number {labels + 1}, and the figures start at "
                f"{self._heading(figures[0])!r}. The output has the labels first."
            )
        return labels, figures

    def _heading(self, column: int) -> str:
        return self.sheet.label(self.header, column)

    def _is_data(self, column: int) -> bool:
        """The user says so, by --keep or by giving the column a total."""
        heading = loose(self._heading(column))
        return bool(heading) and (heading in self.keep or heading in self.named.get("column", ()))

    def _labels(self, used: list[int]) -> int:
        """The first column, unless the totals name another, or it has figures and another words."""
        sheet = self.sheet
        entries = (sheet.filled & ~sheet.dashes)[self.rows].sum(axis=0)
        wordy = 2 * sheet.is_figure[self.rows].sum(axis=0) < entries
        first, *rest = used
        others = [
            at
            for at in rest
            if (at == rest[-1] or wordy[at] or heads_labels(self._heading(at)))
            and not heads_remarks(self._heading(at))
        ]
        if wanted := self.named.get("row"):
            found = {at: sum(text in wanted for text in self._texts(at)) for at in (first, *others)}
            # A column of amounts may recur in the totals file, and tie with the labels.
            best = max(found, key=lambda at: (found[at], not self._is_data(at) or wordy[at]))
            return best if 2 * found[best] > len(self.rows) else first
        words = [at for at in others if wordy[at] and len(self._texts(at)) == len(self.rows)]
        corner = self._heading(first)
        if not words or wordy[first] or (heads_labels(corner) and loose(corner) not in self.keep):
            return first
        if self._is_data(first):
            return words[0]
        if "column" in self.named:
            return first
        raise self._codes_or_figures(first, words[0])

    def _texts(self, column: int) -> set[str]:
        return {loose(as_label(self.sheet, row, column)) for row in self.rows} - {""}

    def _refuse_doubtful(self, column: int, leads: bool) -> None:
        """Footnote numbers and codes must not be balanced as amounts."""
        if self._is_data(column):
            return
        if heads_words(self._heading(column)) or (leads and self._reads_as_codes(column)):
            raise self._codes_or_figures(column, column)

    def _reads_as_codes(self, column: int) -> bool:
        texts = [self.sheet.grid.text(row, column).removesuffix(".0") for row in self.rows]
        codes = [text for text in texts if text.isdecimal()]
        rising = len(codes) > _RISE_BY_CHANCE and (np.diff(list(map(float, codes))) > 0).all()
        padded = any(code.startswith("0") and len(code) > 1 for code in codes)
        return bool(padded or (rising and len(codes) >= len(texts) - 1))

    def _codes_or_figures(self, column: int, to_skip: int) -> DataError:
        heading = self._heading(column)
        return self.sheet.grid.error(
            f"the numbers under {heading!r} may be amounts, or codes or remarks. To balance them, "
            f'give --keep "{heading}"; otherwise give --skip "{self._heading(to_skip)}".',
            (self.header, column),
        )
