"""Hand a labelled matrix to Polars, NumPy or pandas."""

from importlib import import_module
from typing import Any, Literal, get_args

from ..schemas.errors import UsageError, listed
from ..schemas.matrices import LabelledMatrix

Kind = Literal["polars", "numpy", "pandas"]


def as_kind(matrix: LabelledMatrix, kind: Kind) -> Any:
    if kind not in get_args(Kind):
        raise UsageError(f"There is no kind {kind}. Kinds: {listed(get_args(Kind))}.")
    if kind != "pandas":
        return matrix.frame() if kind == "polars" else matrix
    try:
        pandas = import_module("pandas")
    except ImportError:
        raise UsageError("pandas is not installed. Run `pip install pandas`.") from None
    return pandas.DataFrame(matrix.values, list(matrix.rows), list(matrix.columns))
