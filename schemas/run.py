"""What a run is made from."""

from dataclasses import dataclass

import polars as pl

from .frames import Layout
from .recipe import Recipe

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

    @property
    def dataset(self) -> str:
        return self.recipe.dataset
