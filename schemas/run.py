"""What a run is made from."""

from dataclasses import dataclass, field

import polars as pl

from .settings.recipe import Recipe
from .tables.layout import Layout

INPUTS = Layout("run_input")
INDEXES = Layout("run_index")
RUN_NOTES = Layout("run_notes")


@dataclass(frozen=True)
class Plan:
    """Everything that decides a run's figures.

    Attributes:
        recipe: The dataset's merged recipe.
        inputs: The sources that supply each table in each year, with their rank.
        years: The years that the run publishes.
        notes: The notes and warnings from planning, which are stored with the run.
        warnings: Warnings about the call, which are given even if there is nothing new to publish.
        recipe_file: The name of the user's recipe file, if there is one.
    """

    recipe: Recipe
    inputs: pl.DataFrame
    years: tuple[int, ...]
    notes: pl.DataFrame
    warnings: tuple[str, ...] = ()
    recipe_file: str = ""
    upstream: dict[str, "Upstream"] = field(default_factory=dict)
    """By dataset: the summary that this one adds up to, and any that lends it a pattern."""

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
