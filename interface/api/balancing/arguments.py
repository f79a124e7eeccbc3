"""Line up totals and per-cell settings with a table, by position or by label."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...schemas.errors import DataError, UsageError, listed
from ...transforms.balancing.problem import Floats
from ...transforms.balancing.table import GroupTotal, Margin
from .containers import Labels, Unpacked, floats, is_from, unpack

Cell = tuple[Hashable, Hashable]


@dataclass(frozen=True)
class Total:
    """A total over any cells: (row, column) pairs, or a mapping from pairs to coefficients.

    Attributes:
        cells: The cells that are summed.
        total: What they must sum to. With a `reliability` it may give way.
        lower, upper: A range, in place of `total`.
        name: What messages and `Balanced.totals` call it.

    >>> diagonal = quesnay.Total([(0, 0), (1, 1)], 6)
    >>> quesnay.balance([[1, 1], [1, 1]], [4, 4], totals=[diagonal]).values.round(6).tolist()
    [[3.0, 1.0], [1.0, 3.0]]
    """

    cells: Mapping[Cell, float] | Iterable[Cell]
    total: float | None = None
    reliability: float | None = None
    name: str = ""
    lower: float | None = None
    upper: float | None = None


class Axis:
    """Finds labels, which may come as text where the table has numbers, or the reverse."""

    def __init__(self, kind: str, labels: Labels) -> None:
        self.kind, self.labels = kind, labels

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        exact = {label: k for k, label in enumerate(self.labels)}
        return {str(label): k for label, k in exact.items()} | exact

    def positions(self, labels: Iterable[Hashable], what: str) -> list[int]:
        known, labels = self._positions, list(labels)
        found = [known.get(label, known.get(str(label), -1)) for label in labels]
        if unknown := [label for label, k in zip(labels, found, strict=True) if k < 0]:
            raise DataError(
                f"The {what} name the {self.kind} {listed(unknown)}, which the table does not have."
            )
        return found

    def order(self, labels: Iterable[Hashable], what: str, *, complete: bool = True) -> list[int]:
        """The position of each label, none twice and, if `complete`, none left out."""
        found = self.positions(labels, what)
        if twice := [self.labels[k] for k, count in Counter(found).items() if count > 1]:
            raise DataError(f"The {what} name the {self.kind} {listed(twice)} more than once.")
        if complete and (missing := sorted(set(range(len(self.labels))) - set(found))):
            raise DataError(
                f"The {what} lack the {self.kind} {listed(self.labels[k] for k in missing)}. "
                "To leave a total unknown, list it with no figure."
            )
        return found

    def vector(self, given: Any, what: str, default: float, *, complete: bool) -> Floats:
        values = np.full(len(self.labels), default)
        if is_from("polars", "DataFrame", given) and given.width == 2:
            pairs = given.rows()
        elif is_from("pandas", "DataFrame", given) and given.shape[1] == 1:
            pairs = list(given.iloc[:, 0].items())
        elif isinstance(given, Mapping) or self._is_labelled_series(given):
            pairs = list(given.items())
        elif given is None or (np.ndim(given) == 0 and not complete):
            return values if given is None else np.full(len(values), floats(given, what))
        else:
            values = floats(given, what)
            if values.size != len(self.labels) or values.size not in (*values.shape, 1):
                raise DataError(
                    f"The table has {len(self.labels)} {self.kind}s, but the {what} have the "
                    f"shape {values.shape}."
                )
            return values.ravel()
        positions = self.order((label for label, _ in pairs), what, complete=complete)
        values[positions] = floats([value for _, value in pairs], what)
        return values

    def _is_labelled_series(self, given: Any) -> bool:
        """Beside a table with no labels, a pandas Series that is named can only go by position."""
        if not is_from("pandas", "Series", given):
            return False
        return not isinstance(self.labels, range) or given.index.dtype.kind in "iu"

    def margin(self, totals: Any, reliability: Any) -> Margin:
        values = self.vector(totals, f"{self.kind} totals", np.nan, complete=True)
        trust = self.vector(reliability, f"{self.kind} reliabilities", np.inf, complete=False)
        trust = np.where(np.isnan(trust), np.inf, trust)
        for wrong, what in (
            (np.isinf(values), "total must be finite"),
            (trust <= 0, "reliability must be positive"),
        ):
            if wrong.any():
                names = listed(self.labels[k] for k in np.flatnonzero(wrong).tolist())
                raise DataError(f"A {what}, and is not for the {self.kind} {names}.")
        return Margin(self.kind, self.labels, values, trust)


class Aligner:
    """Finds the rows, columns and cells of a table that the caller's arguments refer to."""

    def __init__(self, table: Unpacked) -> None:
        self.shape = table.matrix.shape
        self.rows, self.columns = Axis("row", table.rows), Axis("column", table.columns)

    def places(self, cells: Iterable[Cell], what: str) -> tuple[list[int], list[int]]:
        pairs = list(cells)
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise UsageError(f"The {what} must name each cell as a (row, column) pair.")
        rows = self.rows.positions((row for row, _ in pairs), what)
        return rows, self.columns.positions((column for _, column in pairs), what)

    def numbers(self, given: Any, what: str, default: float) -> Floats:
        """A setting for every cell, where None, NaN and cells left out take the default."""
        given = default if given is None else given
        if isinstance(given, Set):
            given = dict.fromkeys(given, True)
        if isinstance(given, Mapping):
            values = np.full(self.shape, default)
            values[self.places(given, what)] = floats(list(given.values()), what)
        elif np.isscalar(given):
            values = floats(given, what)
        else:
            values = self._table(given, what)
        return np.broadcast_to(np.where(np.isnan(values), default, values), self.shape)

    def flags(self, given: Any, what: str) -> NDArray[np.bool_]:
        values = self.numbers(given, what, 0.0)
        if not np.isin(values, (0, 1)).all():
            raise UsageError(f"The {what} must be true or false; figures go in the table itself.")
        return np.asarray(values == 1)

    def _table(self, given: Any, what: str) -> Floats:
        if is_from("polars", "DataFrame", given):
            booleans = [name for name, dtype in given.schema.items() if dtype.to_python() is bool]
            given = given.cast(dict.fromkeys(booleans, float))
        other = unpack(given)
        if other.matrix.shape != self.shape:
            raise UsageError(
                f"The {what} have the shape {other.matrix.shape}, and the table {self.shape}. "
                "To name cells, give a set or a mapping of (row, column) pairs."
            )
        dense = other.matrix if isinstance(other.matrix, np.ndarray) else other.matrix.toarray()
        rows, columns = (
            np.arange(len(labels))
            if isinstance(labels, range) or isinstance(axis.labels, range)
            else np.argsort(axis.order(labels, what))
            for axis, labels in ((self.rows, other.rows), (self.columns, other.columns))
        )
        return dense[np.ix_(rows, columns)]

    def group(self, total: Total, number: int) -> GroupTotal:
        name = total.name or f"total {number}"
        cells = total.cells if isinstance(total.cells, Mapping) else dict.fromkeys(total.cells, 1)
        coefficients = floats(list(cells.values()), f"coefficients of {name}")
        is_range = total.lower is not None or total.upper is not None
        if is_range == (total.total is not None) or (is_range and total.reliability is not None):
            raise UsageError(f"{name} needs a total, or else a range and no reliability.")
        least = next(x for x in (total.total, total.lower, -np.inf) if x is not None)
        most = next(x for x in (total.total, total.upper, np.inf) if x is not None)
        reliability = np.inf if total.reliability is None else total.reliability
        is_finite = np.isfinite(coefficients).all() and least < np.inf and most > -np.inf
        if not (is_finite and least <= most and reliability > 0):
            raise DataError(
                f"{name} needs finite figures, a positive reliability, and lower below upper."
            )
        places = self.places(cells, f"cells of {name}")
        members = sparse.coo_array((coefficients, places), shape=self.shape)
        return GroupTotal(name, members, least, most, reliability)
