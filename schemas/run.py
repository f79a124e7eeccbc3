"""What a run is made from."""

from dataclasses import dataclass

import polars as pl

from .frames import Layout, Number, Text, Whole
from .recipe import Recipe

INPUTS = Layout(
    "inputs",
    {
        "holds": Text,
        "scope": Text,
        "table_name": Text,
        "year": Whole,
        "price_basis": Text,
        "source_hash": Text,
        "rank": Whole,
    },
    key=("holds", "scope", "table_name", "year", "price_basis", "source_hash"),
)
"""Which source supplies each table in each year.

A table `holds` the `cells` of a dataset or the `series` of an economy, and `scope` names that
dataset or economy. Cells come whole from one source. A series comes from the source of lowest
`rank` that has it.
"""

INDEXES = Layout(
    "indexes",
    {
        "axis": Text,
        "code": Text,
        "year": Whole,
        "reference_year": Whole,
        "value": Number,
        "price": Number,
        "volume": Number,
    },
    key=("axis", "code", "year"),
    nullable=("price", "volume"),
)

RUN_NOTES = Layout(
    "notes", {"year": Whole, "level": Text, "text": Text}, ("year", "text"), nullable=("year",)
)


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
