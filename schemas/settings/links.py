"""How a recipe joins the pieces of a long series: links between releases, and changes of code."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from .base import Section, Texts, as_list

_Axis = Literal["commodity", "industry", "final_demand", "value_added", "supply"]


class ReleaseLink(Section):
    """Asks for the years of an old release to be put on the level of a new one.

    Attributes:
        year: A year that both releases have. For `reclassify` alone, a year with the new codes.
        since: The last benchmark, after which the difference grows up to `year`.
        all_years: Whether every earlier year takes the whole difference, as after a change of
            definition.
        reclassify: Whether the earlier years are converted to the codes of `year`.
    """

    model_config = ConfigDict(serialize_by_alias=True)

    year: int
    since: Annotated[int | None, Field(alias="from")] = None
    all_years: bool = False
    reclassify: bool = False

    def _faults(self) -> Iterator[str]:
        if self.since is not None and self.all_years:
            yield "give either from or all_years, and not both"
        if self.since is not None and self.since >= self.year:
            yield f"from is the last benchmark, so it must come before year = {self.year}"


class CodeChanges(Section):
    """What became of the codes of an old classification. A code that is not listed stays.

    Attributes:
        codes: For each old code, the new codes that hold what it held.
        axes: The axes on which that is so; by default any that has the codes.
    """

    codes: dict[str, Texts]
    axes: Annotated[list[_Axis], BeforeValidator(as_list)] = []

    def _faults(self) -> Iterator[str]:
        for code in (code for code, successors in self.codes.items() if not successors):
            yield f"give {code} at least one new code"
