"""One named array of a header-array file."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

NAME_WIDTH, LONG_NAME_WIDTH, LABEL_WIDTH = 4, 70, 12
MOST_DIMENSIONS = 7
ENCODING = "latin-1"

Sets = tuple[tuple[str, tuple[str, ...]], ...]


@dataclass(frozen=True, eq=False)
class Header:
    """`array` holds reals (stored in single precision), integers, or a vector of strings.

    `sets` has a name and labels for each axis of reals, or is empty. An axis that is only
    numbered has no labels.
    """

    name: str
    long_name: str
    array: NDArray[Any]
    sets: Sets = ()
    coefficient: str = ""
