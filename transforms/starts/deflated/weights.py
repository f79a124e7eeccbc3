"""How readily each cell moves when a year is balanced at previous-year prices."""

from collections.abc import Mapping

import polars as pl

from ....schemas.settings.recipe import Recipe
from ...controls.values import expanded
from ...core.cell_rules import rules_in, unfixed, with_weights
from ...core.codes import Codes
from .controls import Deflator

# Value added is what is left of output, so it gives before any input does.
_RESIDUAL_WEIGHT = 1e3


def with_volume_weights(
    cells: pl.DataFrame, year: int, codes: Codes, recipe: Recipe
) -> pl.DataFrame:
    """A value that the recipe fixes is a value at current prices, so its volume may move."""
    return with_weights(cells, unfixed(rules_in(year, recipe)), codes)


def binds_value_added(found: Mapping[str, Deflator], recipe: Recipe) -> bool:
    """Whether a control holds the volume of value added, which is otherwise what is left."""
    controls = (control for item, control in expanded(recipe).items() if item in found)
    binding = (control for control in controls if control.volume and control.volume.balance)
    return any(part.block == "value_added" for control in binding for part in control.cells)


def value_added_giving(cells: pl.DataFrame) -> pl.DataFrame:
    """The weighted cells, with value added free to take what is left of each industry's output."""
    is_residual = pl.col("block") == "value_added"
    return cells.with_columns(
        weight=pl.col("weight") * pl.when(is_residual).then(_RESIDUAL_WEIGHT).otherwise(1),
        linear=pl.col("linear") | is_residual,
    )
