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
    """One array of a header array file.

    Attributes:
        name, long_name: Its short name, by which it is looked up, and its description.
        array: Reals, which are stored in single precision, or integers, or a vector of strings.
        sets: A name and labels for each axis of reals, or nothing. An axis that is only numbered
            has no labels.
        coefficient: The name of the model's coefficient that it holds, if any.
    """

    name: str
    long_name: str
    array: NDArray[Any]
    sets: Sets = ()
    coefficient: str = ""
