"""Sums by code, added in the order of the rows.

The last digits of a Polars group sum vary from run to run, and balancing magnifies them.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray


def numbered(codes: pl.Series) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct codes as they first appear, and each row's place among them."""
    distinct = codes.unique(maintain_order=True)
    places = codes.cast(pl.Enum(distinct)).to_physical().to_numpy()
    return distinct.to_list(), places.astype(np.intp)


def sums_by(codes: pl.Series, values: pl.Series) -> dict[str, float]:
    """Sum the values of each code, with the same last digits in every run."""
    distinct, places = numbered(codes)
    return dict(zip(distinct, np.bincount(places, values.to_numpy()).tolist(), strict=True))
