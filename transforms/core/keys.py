"""Cells keyed by whole numbers, so that a year's arithmetic can be done on vectors.

Sums here add in the order of the rows. The last digits of a Polars group sum vary from run to
run, and balancing magnifies them.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from ...schemas.tables.codes import BLOCKS, CELL_KEY
from ...schemas.tables.identities import codes_with_role
from ..balancing.problem import Flags, Floats

T = TypeVar("T")
Places = NDArray[np.intp]

CellPattern = tuple[str, str | None, str | None]
"""A block, a row and a column, where None stands for all."""

AXES_WITH_ROLES = ("supply", "final_demand")
IN_TABLEAU = pl.col("block").is_in(BLOCKS)
"""Whether a cell is the tableau's own, and no bridge's."""

_NO_CELL = (-1, -1, -1)


@dataclass(frozen=True)
class NumberedCodes:
    """A column of codes as whole numbers. Each method takes or gives one value for each row.

    Attributes:
        numbers: The number of each distinct code, in the order in which they first appear.
        places: The number of each row's code.
    """

    numbers: dict[str, int]
    places: Places

    @classmethod
    def of(cls, codes: pl.Series) -> "NumberedCodes":
        """Number the codes of a column."""
        distinct = codes.unique(maintain_order=True)
        places = codes.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.intp)
        return cls({code: k for k, code in enumerate(distinct.to_list())}, places)

    def of_rows(self, rows: Places) -> "NumberedCodes":
        """Keep just these rows, with the same numbers."""
        return NumberedCodes(self.numbers, self.places[rows])

    def among(self, codes: Iterable[str]) -> Flags:
        """Tell whether each row's code is one of these."""
        chosen = np.zeros(len(self.numbers), dtype=bool)
        chosen[[self.numbers[code] for code in codes if code in self.numbers]] = True
        return chosen[self.places]

    def looked_up(self, figures: Mapping[str, float], default: float = 1.0) -> Floats:
        """Give each row the figure of its code, or the `default` if the code has none."""
        return np.array([figures.get(code, default) for code in self.numbers], float)[self.places]

    def totals(self, values: Floats) -> Floats:
        """Give each row the sum of the `values` of all the rows that have its code."""
        return np.asarray(np.bincount(self.places, values)[self.places], dtype=float)

    def precise_totals(self, values: Floats) -> Floats:
        """Give the `totals` by compensated summation, which is slower but loses no digits."""
        rows = pl.DataFrame({"place": self.places, "value": values})
        return rows.select(pl.sum("value").over("place")).to_series().to_numpy()

    def sums(self, values: Floats) -> dict[str, float]:
        """Sum the `values` of each code."""
        sums = np.bincount(self.places, values, len(self.numbers))
        return dict(zip(self.numbers, sums.tolist(), strict=True))


class CellKeys:
    """The `block`, `row` and `column` of each cell of a table, as numbered codes.

    Get them with `keys_of`, which numbers the same cells only once.
    """

    def __init__(self, cells: pl.DataFrame) -> None:
        self._codes = [cells.get_column(name) for name in CELL_KEY]

    def __hash__(self) -> int:
        return len(self._codes[0])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CellKeys) and all(map(pl.Series.equals, self._codes, other._codes))

    @cached_property
    def block(self) -> NumberedCodes:
        """Each cell's block, as a numbered code."""
        return NumberedCodes.of(self._codes[0])

    @cached_property
    def row(self) -> NumberedCodes:
        """Each cell's row code, numbered. A code has the same number in every block."""
        return NumberedCodes.of(self._codes[1])

    @cached_property
    def column(self) -> NumberedCodes:
        """Each cell's column code, numbered. A code has the same number in every block."""
        return NumberedCodes.of(self._codes[2])

    def in_block(self, *blocks: str) -> Flags:
        """Tell whether each cell is in one of these blocks."""
        return self.block.among(blocks)

    def has_role(self, labels: pl.DataFrame, role: str) -> Flags:
        """Tell whether each cell is in a column to which the `labels` give this role."""
        return self.in_block(*AXES_WITH_ROLES) & self.column.among(codes_with_role(labels, role))

    def in_patterns(self, patterns: Sequence[CellPattern]) -> sparse.csr_array:
        """Make a matrix with a row for each pattern, and a 1 in the column of each cell in it."""
        blocks, rows, columns = (
            {None: -1, **each.numbers} for each in (self.block, self.row, self.column)
        )
        found = [
            (blocks[b], rows[r], columns[c])
            if b in blocks and r in rows and c in columns
            else _NO_CELL
            for b, r, c in patterns
        ]
        wanted = self._key(*np.array(found, dtype=np.intp).reshape(-1, 3).T)
        keys, cells = self._patterns
        first, end = (keys.searchsorted(wanted, side) for side in ("left", "right"))
        ends = np.append(0, np.cumsum(end - first))
        within = np.arange(ends[-1]) + np.repeat(end - ends[1:], end - first)
        shape = len(patterns), len(self._codes[0])
        return sparse.csr_array((np.ones(len(within)), cells[within], ends), shape=shape)

    def _key(self, block: Places, row: Places | int, column: Places | int) -> Places:
        rows, columns = len(self.row.numbers) + 1, len(self.column.numbers) + 1
        return np.asarray((block * rows + row + 1) * columns + column + 1)

    @cached_property
    def _patterns(self) -> tuple[Places, Places]:
        """Each cell is in the patterns of its block, its row, its column and itself. Sort them."""
        block, row, column = self.block.places, self.row.places, self.column.places
        keys = np.concatenate([self._key(block, r, c) for r in (-1, row) for c in (-1, column)])
        # NumPy sorts small types of integer by their digits, which is several times faster.
        order = keys.astype(np.min_scalar_type(keys.max(initial=0))).argsort(kind="stable")
        return keys[order], order % max(len(block), 1)


def keys_of(cells: pl.DataFrame) -> CellKeys:
    """Give the numbered keys of these cells, reusing those of a recent call with the same keys."""
    return _first_keys(CellKeys(cells))


def interning(size: int) -> Callable[[T], T]:
    """Make a function that gives the first it saw of equal objects, among the `size` latest."""
    return lru_cache(size)(lambda first: first)


_first_keys = interning(6)


def sums_by(codes: pl.Series, values: pl.Series) -> dict[str, float]:
    """Sum the values of each code, with the same last digits in every run."""
    sums: dict[str, float] = {}
    for code, value in zip(codes.to_list(), values.to_numpy().tolist(), strict=True):
        sums[code] = sums.get(code, 0.0) + value
    return sums


def cells_in(block: str, cells: pl.DataFrame) -> pl.DataFrame:
    """Give those of the `cells` that are in a block."""
    return cells.filter(cells["block"] == block)  # An expression takes twice as long.
