"""The quantity and price residuals of pseudo-fixed-price coefficients."""

import polars as pl

from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.identities import NOISE
from ...schemas.tables.result import RESIDUALS, Table

FLOW_BLOCKS = ("use", "final_demand", "value_added")

AMOUNTS = ("last_value", "deflated", "value")
_LAST, _DEFLATED, _VALUE = map(pl.col, AMOUNTS)
ROW = ((pl.col("block") == "value_added").alias("is_primary"), pl.col("row_code"))
COLUMN = ((pl.col("block") == "final_demand").alias("is_final"), pl.col("col_code"))


def side_by_side(last_year: Table, volumes: Table, current: Table) -> pl.DataFrame:
    """Join three tables into one frame, with a row for each cell and 0 where a table lacks it.

    `last_value` is from `last_year`, `deflated` from this year's `volumes` at previous-year prices,
    and `value` from `current`.
    """
    stacked = pl.concat(
        table.cells.select(
            *CELL_KEY,
            *((_VALUE if other == name else pl.lit(0.0)).alias(other) for other in AMOUNTS),
        )
        for name, table in (("value", current), ("deflated", volumes), ("last_value", last_year))
    )
    return stacked.group_by(CELL_KEY, maintain_order=True).sum()


def is_real(amounts: pl.Expr) -> pl.Expr:
    """Give an expression for whether the sum of the amounts is more than the arithmetic's noise."""
    return amounts.sum().abs() > NOISE * amounts.abs().sum()


def link(after: pl.Expr, before: pl.Expr) -> pl.Expr:
    """Give an expression for a line's growth, Σ after / Σ before, or 1 if either sum is nil."""
    return pl.when(is_real(after) & is_real(before)).then(after.sum() / before.sum()).otherwise(1.0)


def residuals(cells: pl.DataFrame) -> pl.DataFrame:
    """Give the quantity and price residuals of each cell of use, final demand and value added.

    `cells` are from `side_by_side`, with last year's value c⁻, the deflated value d and the current
    value c. With g for the growth in volume of the cell's column, and π for the price change of its
    row (the ADAM paper, 8-10):

        JRf = d / (c⁻ g) - 1        JRp = c / (d π) - 1

    Where a cell appears, vanishes or changes sign, the ratio is null and an amount takes its place:
    `quantity_term` = d - c⁻ g, or `price_term` = c - d π.
    """
    expected_volume = _LAST * link(_DEFLATED, _LAST).over(*COLUMN)
    expected_value = _DEFLATED * link(_VALUE, _DEFLATED).over(*ROW)
    grows, is_priced = _LAST * _DEFLATED > 0, _DEFLATED * _VALUE > 0
    return RESIDUALS.conform(
        cells.filter(pl.col("block").is_in(FLOW_BLOCKS))
        .with_columns(volume=expected_volume, priced=expected_value)
        .with_columns(
            jrf=pl.when(grows).then(_DEFLATED / pl.col("volume") - 1),
            jrp=pl.when(is_priced).then(_VALUE / pl.col("priced") - 1),
            quantity_term=pl.when(grows).then(0.0).otherwise(_DEFLATED - pl.col("volume")),
            price_term=pl.when(is_priced).then(0.0).otherwise(_VALUE - pl.col("priced")),
        )
    )


def rereferenced(coefficients: pl.DataFrame, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Restate coefficients a = c / (p_i f_j) from the `old` chained indexes to the `new` ones.

    The residuals JRf and JRp stay, since they are defined by the tableaux. Under a formula other
    than Laspeyres, the `additive` term takes what they then leave of a = a⁻ (1 + JRf)(1 + JRp) + A.
    """
    line, block = ["axis", "code", "year"], pl.col("block")
    scales = old.join(new, on=line).select(*line, scale=pl.col("price") / pl.col("price_right"))
    sides = {
        "row": pl.when(block == "value_added").then(block).otherwise(pl.lit("commodity")),
        "col": pl.when(block == "final_demand").then(block).otherwise(pl.lit("industry")),
    }
    found = coefficients
    for side, axis in sides.items():
        for lag, name in enumerate((side, f"last_{side}")):
            own = scales.select(
                "axis", pl.col("year") + lag, **{f"{side}_code": "code", name: "scale"}
            )
            found = found.with_columns(axis=axis).join(
                own, on=["axis", f"{side}_code", "year"], how="left", maintain_order="left"
            )
    now = pl.col("row") / pl.col("col")
    before = (pl.col("last_row") / pl.col("last_col")).fill_null(now)
    shift = pl.when((now / before - 1).abs() > 1e-12).then(now - before).otherwise(0.0)
    return found.with_columns(
        pseudo_fixed=pl.col("pseudo_fixed") * now,
        additive=pl.col("additive") * before + pl.col("pseudo_fixed") * shift,
        row_price=pl.col("row_price") / pl.col("row"),
        column_volume=pl.col("column_volume") * pl.col("col"),
    ).select(coefficients.columns)
