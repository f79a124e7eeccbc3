"""Value added as output less inputs."""

import polars as pl

from ...schemas.tables.result import CELLS
from .keys import sums_by


def residual_value_added(
    cells: pl.DataFrame, like: pl.DataFrame, labels: pl.DataFrame
) -> pl.DataFrame:
    """Give cells of value added that sum, in each industry, to output less inputs in `cells`.

    The components have no price of their own. So each starts from its value v in `like`, changed as
    the industry's output is, and takes the share |v| / Σ|v| of what is then left over. A subsidy is
    thus deflated like a tax. An industry with no value added in `like` gets it all in the last
    component of `labels`.
    """
    value = pl.col("value")
    flows = cells.filter(pl.col("block").is_in(["make", "use"])).select(
        "col_code", pl.when(block="make").then(value).otherwise(-value)
    )
    left = sums_by(flows["col_code"], flows["value"])
    totals = pl.DataFrame(
        list(left.items()), {"col_code": pl.String, "total": pl.Float64}, orient="row"
    )
    now, then = (sums_by(*each.filter(block="make")["col_code", "value"]) for each in (cells, like))
    changes = {code: now.get(code, 0.0) / output for code, output in then.items() if output > 0}
    change = pl.col("col_code").replace_strict(changes, default=1.0, return_dtype=pl.Float64)
    components = like.filter(value != 0, block="value_added").select(
        "row_code", "col_code", value * pl.when(change > 0).then(change).otherwise(1.0)
    )
    last_component = labels.filter(axis="value_added")["code"][-1]
    share = (value.abs() / value.abs().sum().over("col_code")).fill_nan(1.0)
    return CELLS.conform(
        totals.join(
            components, on="col_code", how="full", coalesce=True, maintain_order="left_right"
        )
        .with_columns(
            pl.col("row_code").fill_null(last_component), pl.col("value", "total").fill_null(0.0)
        )
        .with_columns(value + share * (pl.col("total") - value.sum().over("col_code"))),
        block="value_added",
    )
