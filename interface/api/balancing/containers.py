"""Take a table out of the user's container, and put the answer back in one of the same kind."""

import sys
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...schemas.errors import DataError, UsageError, listed
from ...transforms.balancing.presolve import with_entries
from ...transforms.balancing.problem import Floats
from ...transforms.balancing.table import Matrix

Labels = Sequence[Hashable]


@dataclass(frozen=True)
class Unpacked:
    """A caller's table as a plain matrix.

    Attributes:
        matrix: Its figures.
        rows, columns: Their labels, if the caller's container has any.
        pack: Puts a matrix of the same shape into a container like the caller's.
    """

    matrix: Matrix
    rows: Labels
    columns: Labels
    pack: Callable[[Any], Any]


def is_from(library: str, kind: str, value: object) -> bool:
    """Whether the value is, say, a pandas DataFrame, without importing pandas to find out."""
    return library in sys.modules and isinstance(value, getattr(sys.modules[library], kind))


def floats(values: Any, what: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(f"The {what} must be numbers: {error}.") from None


def unpack(table: Any, rows: Labels | None = None, columns: Labels | None = None) -> Unpacked:
    if is_from("pandas", "DataFrame", table):
        found = _from_pandas(table)
    elif is_from("polars", "DataFrame", table):
        found = _from_polars(table)
    elif isinstance(table, sparse.sparray | sparse.spmatrix):
        found = _from_sparse(table)
    else:
        matrix = floats(table, "cells")
        if matrix.ndim != 2:
            raise UsageError(f"The table must have two dimensions, not {matrix.ndim}.")
        found = Unpacked(matrix, range(matrix.shape[0]), range(matrix.shape[1]), lambda m: m)
    if 0 in found.matrix.shape:
        raise DataError("The table has no rows, or no columns.")
    rows, columns = (
        _agreed_labels(found.rows, rows, "row"),
        _agreed_labels(found.columns, columns, "column"),
    )
    return Unpacked(found.matrix, rows, columns, found.pack)


def _agreed_labels(own: Labels, given: Labels | None, kind: str) -> Labels:
    labels = own if given is None else list(given)
    if len(labels) != len(own):
        raise UsageError(f"The table has {len(own)} {kind}s but {len(labels)} {kind} labels.")
    if not isinstance(labels, range) and len(set(labels)) < len(labels):
        twice = (label for label, count in Counter(labels).items() if count > 1)
        raise DataError(f"The {kind} label {listed(twice)} appears more than once.")
    return labels


def _from_pandas(frame: Any) -> Unpacked:
    try:
        matrix = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise DataError(f"The cells must be numbers, with labels in the index: {error}.") from None
    return Unpacked(
        matrix,
        list(frame.index),
        list(frame.columns),
        lambda values: type(frame)(values, index=frame.index, columns=frame.columns, copy=False),
    )


def _from_polars(frame: Any) -> Unpacked:
    """A first column that is not numeric holds the row labels."""
    labelled = frame.width > 0 and not frame.dtypes[0].is_numeric()
    numbers = frame.drop(frame.columns[0]) if labelled else frame
    if texts := [name for name, dtype in numbers.schema.items() if not dtype.is_numeric()]:
        raise DataError(f"The column {listed(texts)} must hold numbers.")

    def pack(values: Floats) -> Any:
        packed = type(frame)(values, schema=numbers.columns, orient="row")
        return packed.insert_column(0, frame.to_series()) if labelled else packed

    rows = frame.to_series().to_list() if labelled else range(frame.height)
    return Unpacked(floats(numbers.to_numpy(), "cells"), rows, numbers.columns, pack)


def _from_sparse(table: Any) -> Unpacked:
    if table.ndim != 2:
        raise UsageError(f"The table must have two dimensions, not {table.ndim}.")
    matrix = sparse.csr_array(table)
    matrix = with_entries(matrix, floats(matrix.data, "cells"))
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return Unpacked(matrix, range(matrix.shape[0]), range(matrix.shape[1]), type(table))
