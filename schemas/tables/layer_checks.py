"""The gate for a tableau's layers, which sums them again apart from the code that fitted them."""

import pandera.polars as pa
import polars as pl

from .checks import agree
from .result import Table
from .validation import validate

_SUMS = pa.DataFrameSchema(
    checks=[
        agree(
            "layers_meet_totals",
            pl.col("value"),
            pl.col("total"),
            "the layer {layer} sums to {left:,.4f} for {line}, and must be {right:,.4f}",
        )
    ],
    name="layers",
)


def layer_sums(table: Table) -> pl.DataFrame:
    """Sum each `layer` for each `line`, and give that `value` beside the `total` that it must meet.

    A product's layers sum to its cells of supply, and a user's margins to zero.
    """
    layers, kind = table.layers, pl.col("kind")
    included = layers.filter(kind != "added_margin")
    roles = table.labels.filter(pl.col("role").is_in(["margins", "taxes"]) & (included.height > 0))
    supply = table.cells.filter(pl.col("col_code").is_in(roles["code"].to_list()), block="supply")
    margins = layers.filter(kind.is_in(["margin", "added_margin"]))
    parts = [
        included.select("layer", "value", total=0.0, line="row_code"),
        supply.select(layer="col_code", value=0.0, total="value", line="row_code"),
        margins.select("layer", "value", total=0.0, line=pl.format("{} {}", "block", "col_code")),
    ]
    return pl.concat(parts, how="diagonal").group_by("layer", "line", maintain_order=True).sum()


def check_layers(table: Table, dataset: str) -> None:
    """Raise a DataError unless the tableau's layers meet their totals."""
    if table.layers.height:
        validate(layer_sums(table), _SUMS, f"{dataset} {table.year} at {table.price_basis} prices")
