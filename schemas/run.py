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
    """Everything that decides a run's figures, and the `years` that it publishes.

    `warnings` concern the call, and are given even if there is nothing new to publish.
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
    """Another dataset's results: those of a stored run, or else of a plan in the same update."""

    plan: Plan
    run_id: int | None = None
