"""How a recipe makes its dataset the detail of another, or splits that one's sectors."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from .base import Reliability, Section, Texts

Share = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Pattern(Section, coerce_numbers_to_str=True):
    """Another dataset's tableau, which tells how a split sector's parts differ.

    Attributes:
        dataset, year, run: Which tableau. The year and the run may be left for Quesnay to choose.
    """

    dataset: str
    year: int | None = None
    run: int | None = None


class CategorySources(Section):
    """The lines of the accounts that give the categories of the detail's own bridge NAME.

    Attributes:
        values: The lines, as TABLE:{code}. Of several tables, a year takes the newest that has it.
        reliability: How firmly they hold where they conflict with the summary, if a cell's is 1.
    """

    values: Texts
    reliability: Reliability = 10.0

    def _faults(self) -> Iterator[str]:
        if not all("{code}" in line.partition(":")[2] for line in self.values):
            yield "write values as TABLE:{code}"


class Summary(Section, coerce_numbers_to_str=True):
    """The dataset that this one adds up to.

    Attributes:
        dataset: Its name.
        enabled: If false, the detail is reconciled and estimated on its own.
        optional: Whether that also happens, with no error, where the summary is absent or does not
            fit.
        run: Its run; by default the one that this update makes, or else its latest. A stored recipe
            always has the run and the `members`.
        concordance: A file that gives the `group` of each `code`.
        members: By axis, the summary's code for each of this dataset's.
        output: The lines of the accounts with each industry's output, such as `output:{code}`.
        categories: By the name of a bridge, the lines of the accounts that give its categories.
        pattern: A tableau that tells how the parts of split sectors differ.
    """

    dataset: str
    enabled: bool = True
    optional: bool = False
    run: int | None = None
    concordance: str = ""
    members: dict[str, dict[str, str]] = {}
    output: str = ""
    categories: dict[str, CategorySources] = {}
    pattern: Pattern | None = None

    @property
    def drawn_on(self) -> "list[Summary | Pattern]":
        """The settings that name another dataset: this one, and its pattern if it has one."""
        return [self, self.pattern] if self.pattern else [self]

    def references(self) -> list[str]:
        """List the lines of the accounts that give the bridges' categories, as TABLE:{code}."""
        return [line for each in self.categories.values() for line in each.values]

    def _faults(self) -> Iterator[str]:
        if self.output and not (":" in self.output and "{" in self.output):
            yield "write output as TABLE:{code} or TABLE:{name}"


class Split(Section, coerce_numbers_to_str=True):
    """How the sector of the summary whose code is NAME is split.

    Attributes:
        parts: The parts' codes, with their shares of its output, in any unit, if those are known.
        names: The parts' names, by code.
        industry: The industry to split with the commodity, where their codes differ.
    """

    parts: dict[str, Share] | list[str]
    names: dict[str, str] = {}
    industry: str | None = None

    @property
    def shares(self) -> dict[str, float]:
        """Each part's share of output, scaled to sum to 1. It is empty if none were given."""
        if isinstance(self.parts, list):
            return {}
        return {code: share / sum(self.parts.values()) for code, share in self.parts.items()}

    def _faults(self) -> Iterator[str]:
        if len(set(self.parts)) < max(len(self.parts), 2):
            yield "give two or more different parts"
        for stray in sorted(self.names.keys() - set(self.parts)):
            yield f"names has {stray}, which is no part"
