"""How a recipe makes its dataset the detail of another, or splits that one's sectors."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from .base import Section

Share = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Pattern(Section, coerce_numbers_to_str=True):
    """Another dataset's tableau, to tell how a split sector's parts differ."""

    dataset: str
    year: int | None = None
    run: int | None = None


class Summary(Section, coerce_numbers_to_str=True):
    """The dataset that this one adds up to. A stored recipe has its `run` and the `members`."""

    dataset: str
    enabled: bool = True
    optional: bool = False
    run: int | None = None
    concordance: str = ""
    members: dict[str, dict[str, str]] = {}
    """By axis, the summary's code for each of this dataset's."""
    output: str = ""
    pattern: Pattern | None = None

    @property
    def drawn_on(self) -> "list[Summary | Pattern]":
        return [self, self.pattern] if self.pattern else [self]

    def _faults(self) -> Iterator[str]:
        if self.output and not (":" in self.output and "{" in self.output):
            yield "write output as TABLE:{code} or TABLE:{name}"


class Split(Section, coerce_numbers_to_str=True):
    """A sector's parts, with their shares of its output if those are known."""

    parts: dict[str, Share] | list[str]
    names: dict[str, str] = {}
    industry: str | None = None

    @property
    def shares(self) -> dict[str, float]:
        if isinstance(self.parts, list):
            return {}
        return {code: share / sum(self.parts.values()) for code, share in self.parts.items()}

    def _faults(self) -> Iterator[str]:
        if len(set(self.parts)) < max(len(self.parts), 2):
            yield "give two or more different parts"
        for stray in sorted(self.names.keys() - set(self.parts)):
            yield f"names has {stray}, which is no part"
