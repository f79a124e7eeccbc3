"""What a recipe says of the publisher's files: where they are, and which figures are wrong."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from .base import Finite, Section, Texts


class Download(Section):
    """A file that `quesnay fetch` gets.

    Attributes:
        url: Its address.
        members: For a zip, patterns for the files to keep.
        prefix: What to put before each file's name, where another download has the same one.
        datasets: Patterns for the datasets that need it; by default all do.
        optional: Whether the fetch may succeed without it.
    """

    url: str
    members: Texts = []
    prefix: Annotated[str, Field(pattern=r"^(\w[\w .-]*)?$")] = ""
    datasets: Texts = []
    optional: bool = False


class PrintedFigure(Section):
    """One figure of a file, which the user accepts as it is or corrects.

    Attributes:
        table: The table: `make`, `use`, `imports`, a bridge, or a table of the accounts such as
            TGO104.
        year, cell: Its year, and its address on the sheet, such as BX14.
        printed: The figure in the file, with money in millions. The setting applies only while the
            file has this figure.
        value: The right figure, to use in its place.
        accept: Whether to let it through, although it misses a total or looks implausible.
    """

    table: str
    year: int
    cell: str
    printed: Finite
    value: Finite | None = None
    accept: bool = False

    def _faults(self) -> Iterator[str]:
        if self.accept == (self.value is not None):
            yield "give either accept = true or the right value"
