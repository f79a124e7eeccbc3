"""What a run is made from."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from .settings.recipe import Recipe
from .tables.codes import Purpose
from .tables.layout import Layout

INPUTS = Layout("run_input")
INDEXES = Layout("run_index")
RUN_NOTES = Layout("run_notes")
RUN_WARNINGS = Layout("run_warning")


@dataclass(frozen=True)
class Overrides:
    """A user's recipe file: its `name`, and its `settings`, parsed but not yet merged."""

    name: str
    settings: dict[str, Any]

    @property
    def dataset(self) -> str | None:
        name = self.settings.get("dataset")
        return None if name is None else str(name)


@dataclass(frozen=True)
class Asked:
    """What an update of one dataset is given.

    Attributes:
        overrides: The user's recipe.
        years: Any choice of years.
        nowcast: Whether to estimate a year for which the accounts have only some quarters.
    """

    overrides: Overrides | None = None
    years: Collection[int] | None = None
    nowcast: bool = False


@dataclass(frozen=True)
class Seam:
    """A place where the sources that set a tableau's level change release.

    Attributes:
        year: The first year after it.
        last_year: The year before, or if the tables change across a gap, the last that has one.
        earlier, later: The files on either side, in words.
        is_of_tables, is_of_accounts: Whether the tables change, and whether the accounts do.
        is_later_newer: Whether the later years have the newer release.
        one_sided: The tables of the accounts that only one side has.
    """

    year: int
    last_year: int
    earlier: str
    later: str
    is_of_tables: bool
    is_of_accounts: bool
    is_later_newer: bool
    one_sided: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Overlap:
    """Years that a run makes from each of two releases, in order to compare the two.

    Attributes:
        purpose: To measure `growth` at a seam, to link a `revision`, or to convert `codes`. Or else
            to have the `prices` of a table at previous-year prices whose release is outranked.
        link: The recipe's link that it serves, if any.
        year: The year that both releases have.
        years: The years that the link moves, or else that one year or the one after it.
        old, new: For a link, the inputs of either release. For growth, the run's own inputs, and
            those that put both years in one release. For prices, `old` has the outranked table.
    """

    purpose: Purpose
    link: str
    year: int
    years: range
    old: pl.DataFrame
    new: pl.DataFrame


@dataclass(frozen=True)
class Plan:
    """Everything that decides a run's figures.

    Attributes:
        recipe: The dataset's merged recipe.
        inputs: The sources that supply each table in each year, with their rank.
        years: The years that the run publishes.
        notes: The notes and warnings from planning, which are stored with the run.
        warnings: Warnings about the call, which are given even if there is nothing new to publish.
        asked: The user's own recipe and years.
        follows: Whether it was not asked for, and only keeps step with a summary or a detail.
        seams: Where its years change release, each with the overlap that measures or mends it.
        overlaps: The years that it also makes from another release.
        nowcasts: Its years for which the accounts have only some quarters, each with how many.
    """

    recipe: Recipe
    inputs: pl.DataFrame
    years: tuple[int, ...]
    notes: pl.DataFrame
    warnings: tuple[str, ...] = ()
    asked: Asked = Asked()
    follows: bool = False
    upstream: dict[str, "Upstream"] = field(default_factory=dict)
    """By dataset: the summary that this one adds up to, and any that lends it a pattern."""
    seams: dict[Seam, Overlap | None] = field(default_factory=dict)
    overlaps: tuple[Overlap, ...] = ()
    nowcasts: dict[int, int] = field(default_factory=dict)

    @property
    def dataset(self) -> str:
        return self.recipe.dataset


@dataclass(frozen=True)
class Upstream:
    """Another dataset's results, on which a plan draws.

    They are those of the stored run `run_id`. If that is None, the same update makes them from
    `plan`.
    """

    plan: Plan
    run_id: int | None = None
