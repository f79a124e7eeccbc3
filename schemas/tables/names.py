"""The names of a tableau's codes, for people to read."""

import polars as pl

from .codes import axes_of


class Names:
    """Made from labels. A code with no label is its own name."""

    def __init__(self, labels: pl.DataFrame) -> None:
        self._labels = {(a, c): name for a, c, name in labels["axis", "code", "label"].rows()}

    def of(self, axis: str, code: str) -> str:
        return str(self._labels.get((axis, code), code))

    def of_cell(self, block: str, row: str, column: str) -> str:
        """Its row's and its column's, or just one if they are the same."""
        return " / ".join(dict.fromkeys(map(self.of, axes_of(block), (row, column))))

    def of_identity(self, item: str) -> str | None:
        """The name of the line, if the item is such as `commodity:211`."""
        axis, _, code = item.partition(":")
        return self._labels.get((axis, code))
