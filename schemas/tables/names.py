"""The names of a tableau's codes, for people to read."""

import polars as pl

from .codes import TABLEAU_AXES, axes_of


class Names:
    """Looks up the names of codes in a tableau's labels. A code with no label is its own name."""

    def __init__(self, labels: pl.DataFrame) -> None:
        self._labels = {(a, c): name for a, c, name in labels["axis", "code", "label"].rows()}

    def of(self, axis: str, code: str) -> str:
        """Name a code on an axis."""
        return str(self._labels.get((axis, code), code))

    def of_cell(self, block: str, row: str, column: str) -> str:
        """Name a cell as `row / column`, or by one name if the two are the same."""
        return " / ".join(dict.fromkeys(map(self.of, axes_of(block), (row, column))))

    def of_any(self, code: str) -> str:
        """Name a row or column of unknown axis. If it has several names, give its code."""
        found = {self._labels.get((axis, code)) for axis in TABLEAU_AXES} - {None}
        return str(found.pop()) if len(found) == 1 else code

    def in_a_sentence(self, block: str, row: str, column: str) -> str:
        """Name a cell in words that tell its block, such as `the use of Steel in Cars`."""
        down, across = map(self.of, axes_of(block), (row, column))
        if block == "make":
            return f"the output of {down}" + f" in {across}" * (down != across)
        return f"{'the use of ' * (block == 'use')}{down} in {across}"

    def of_identity(self, item: str) -> str | None:
        """Name the line of an item such as `commodity:211`, or give None for any other item."""
        axis, _, code = item.partition(":")
        return self._labels.get((axis, code))
