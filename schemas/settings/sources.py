"""What a recipe says of the publisher's files: where they are, and which figures are wrong."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from .base import Finite, Section, Texts


class Download(Section):
    """A file that `quesnay fetch` gets. Of a zip, it keeps the `members` that match.

    With `datasets`, it is only for those that match one of the patterns. A `prefix` goes
    before each file's name, where another download has the same one.
    """

    url: str
    members: Texts = []
    prefix: Annotated[str, Field(pattern=r"^(\w[\w .-]*)?$")] = ""
    datasets: Texts = []
    optional: bool = False


class PrintedFigure(Section):
    """A figure to `accept` as it is, or to correct to `value`, while a file has it as `printed`."""

    table: str
    year: int
    cell: str
    printed: Finite
    value: Finite | None = None
    accept: bool = False

    def _faults(self) -> Iterator[str]:
        if self.accept == (self.value is not None):
            yield "give either accept = true or the right value"
