"""Hand a matrix to Polars, NumPy or pandas, and tell type checkers which one comes back."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Literal, Protocol, cast, overload

import polars as pl

from ..schemas.choices import Kind, Part, choose
from ..schemas.display import displayed
from ..schemas.errors import UsageError
from ..schemas.tables import matrices
from .arguments import Codes


@displayed("values", details=("_cells",))
class LabelledMatrix(matrices.CodedMatrix):
    """What `kind="numpy"` gives. NumPy's functions take it as an array.

    Attributes:
        rows, columns: The codes.
        values: The array.

    >>> use = quesnay.open().tableau(2020).matrix("use", kind="numpy")
    >>> use.rows[0], use.values.shape
    ('111CA', (12, 12))
    """

    @property
    def _cells(self) -> pl.DataFrame:
        return self.frame()


def as_kind(matrix: matrices.CodedMatrix, kind: Kind) -> Any:
    """A copy, so that a user who edits it changes no later result."""
    kind = choose("kind", kind, Kind)
    own = LabelledMatrix(list(matrix.rows), list(matrix.columns), matrix.values.copy())
    if kind != "pandas":
        return own.frame() if kind == "polars" else own
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise UsageError("pandas is not installed. Run `pip install pandas`.") from None
    return pandas.DataFrame(own.values, own.rows, own.columns)


class WholeMatrix(Protocol):
    """A method that gives a matrix in the `kind` of container that is asked for."""

    @overload
    def __call__(self, *, kind: Literal["polars"] = ...) -> pl.DataFrame: ...
    @overload
    def __call__(self, *, kind: Literal["numpy"]) -> LabelledMatrix: ...
    @overload
    def __call__(self, *, kind: Literal["pandas"]) -> Any: ...


class MatrixInParts(Protocol):
    """Such a method, which can also give one `part` of the matrix."""

    @overload
    def __call__(self, part: Part = ..., *, kind: Literal["polars"] = ...) -> pl.DataFrame: ...
    @overload
    def __call__(self, part: Part = ..., *, kind: Literal["numpy"]) -> LabelledMatrix: ...
    @overload
    def __call__(self, part: Part = ..., *, kind: Literal["pandas"]) -> Any: ...


class MatrixOfMeasure(Protocol):
    """Such a method, which also takes the measure that the matrix is `of`."""

    @overload
    def __call__(
        self, part: Part = ..., *, of: str | None = ..., kind: Literal["polars"] = ...
    ) -> pl.DataFrame: ...
    @overload
    def __call__(
        self, part: Part = ..., *, of: str | None = ..., kind: Literal["numpy"]
    ) -> LabelledMatrix: ...
    @overload
    def __call__(
        self, part: Part = ..., *, of: str | None = ..., kind: Literal["pandas"]
    ) -> Any: ...


class FootprintMatrix(Protocol):
    """Such a method, which can also be limited to some columns of `final_use`."""

    @overload
    def __call__(
        self,
        part: Part = ...,
        *,
        of: str | None = ...,
        final_use: Codes = ...,
        kind: Literal["polars"] = ...,
    ) -> pl.DataFrame: ...
    @overload
    def __call__(
        self,
        part: Part = ...,
        *,
        of: str | None = ...,
        final_use: Codes = ...,
        kind: Literal["numpy"],
    ) -> LabelledMatrix: ...
    @overload
    def __call__(
        self,
        part: Part = ...,
        *,
        of: str | None = ...,
        final_use: Codes = ...,
        kind: Literal["pandas"],
    ) -> Any: ...


def whole_matrix(method: Callable[..., Any]) -> WholeMatrix:
    """Stands for the three overloads of a method that takes only `kind`."""
    return cast(WholeMatrix, method)


def matrix_in_parts(method: Callable[..., Any]) -> MatrixInParts:
    """Stands for the three overloads of a method that takes `part` and `kind`."""
    return cast(MatrixInParts, method)


def matrix_of_measure(method: Callable[..., Any]) -> MatrixOfMeasure:
    """Stands for the three overloads of a method that takes `part`, `of` and `kind`."""
    return cast(MatrixOfMeasure, method)


def footprint_matrix(method: Callable[..., Any]) -> FootprintMatrix:
    """Stands for the three overloads of a method that also takes `final_use`."""
    return cast(FootprintMatrix, method)
