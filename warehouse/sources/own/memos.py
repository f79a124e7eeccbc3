"""Find the notes that are typed into a table's empty corner, beside its rows of value added."""

from collections.abc import Sequence

import numpy as np

from ...formats.grid import address
from .remarks import stands_for_figure
from .sheet import Mask, Sheet

_MOST_FIGURES = 2  # after a note's words: an amount, and a share or a change
_FEWEST_WORDS = 3


def memo_cells(sheet: Sheet, rows: Sequence[int], columns: Sequence[int]) -> list[str]:
    """Name, as `skip` does, the cells of any notes among the figures of these rows and columns."""
    lines = range(rows[0], rows[-1] + 1)
    block = np.ix_(lines, columns)
    words = sheet.is_word[block]
    words[: len(lines) // 2], words[:, :2] = False, False
    # A column of remarks has words from top to bottom.
    remarks = sheet.is_word[block][: len(lines) // 2].any(axis=0) & ~sheet.is_figure[block].any(0)
    words[:, remarks] = False
    for down, across in np.argwhere(words).tolist():
        words[down, across] = not stands_for_figure(sheet, lines[down], columns[across])
    if not words.any():
        return []
    is_blank = ~sheet.filled[block] | sheet.is_zero[block] | sheet.dashes[block] | remarks
    memo = _worked_sums(words, is_blank)
    marked = np.argwhere(memo if memo.any() else _short_notes(words, is_blank))
    if not len(marked):
        return []
    first, last = (address(lines[i], columns[j]) for i, j in (marked.min(0), marked.max(0)))
    return [f"cell {first}" if first == last else f"cells {first}:{last}"]


def _short_notes(words: Mask, is_blank: Mask) -> Mask:
    """Mark words with a figure or two after or below them, if the rest of the corner is empty.

    A line that has a word in the place of one of its figures is thus left whole.
    """
    memo = words.copy()
    for down, across in np.argwhere(words).tolist():
        after = np.flatnonzero(~is_blank[down, across:] & ~words[down, across:]) + across
        memo[down, after[:_MOST_FIGURES]] = True
        if not len(after) and down + 1 < len(memo):
            below = ~is_blank[down + 1, across:]
            memo[down + 1, across] |= below[0] and below.sum() <= _MOST_FIGURES
    rows, columns = np.nonzero(memo)
    corner = np.s_[rows.min() : rows.max() + 1, columns.min() - 1 :]
    # Totals may stand along the corner's edges.
    is_alone = is_blank[corner].any() and (is_blank | memo)[corner][:, 1:-1].all()
    return np.asarray(memo & is_alone)


def _worked_sums(words: Mask, is_blank: Mask) -> Mask:
    """Mark a small table of its own, such as GDP on each side, under an empty strip."""
    down, across = np.nonzero(words)
    top, left, right = down.min(), across.min(), across.max()
    while right + 1 < words.shape[1] and not is_blank[top:, right + 1].all():
        right += 1
    memo = np.zeros_like(words)
    if words.sum() >= _FEWEST_WORDS and is_blank[top - 1, left : right + 1].all():
        memo[top:, left : right + 1] = True
    return memo & ~is_blank
