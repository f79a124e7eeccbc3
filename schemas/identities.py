"""The accounting identities of a tableau, computed straight from its cells.

Balancing builds its own constraint matrix. These sums are kept apart from it, so that the check
on the way out does not share its mistakes.
"""

from dataclasses import dataclass

import polars as pl

from .frames import Layout, Number, Text

BALANCES = Layout("identities", {"item": Text, "resources": Number, "uses": Number}, ("item",))


@dataclass(frozen=True)
class Gdp:
    expenditure: float
    production: float
    income: float


def codes_with_role(labels: pl.DataFrame, role: str) -> list[str]:
    return labels["code"].filter(labels["role"] == role).to_list()


def _sum_of(*blocks: str, where: pl.Expr | bool = True) -> pl.Expr:
    return pl.col("value").filter(pl.col("block").is_in(blocks) & where).sum()


def _value_in(*blocks: str, where: pl.Expr | bool = True) -> pl.Expr:
    return pl.when(pl.col("block").is_in(blocks) & where).then("value").otherwise(0.0)


def balances(cells: pl.DataFrame, labels: pl.DataFrame) -> pl.DataFrame:
    """Both sides of each commodity's, industry's and margin's identity."""
    is_margin = pl.col("col_code").is_in(codes_with_role(labels, "margins"))
    sides = (
        ("commodity", "row_code", ("make", "supply"), ("use", "final_demand"), True),
        ("industry", "col_code", ("make",), ("use", "value_added"), True),
        ("margin", "col_code", ("supply",), (), is_margin),
    )
    parts = (
        cells.lazy()
        .filter(pl.col("block").is_in([*resources, *uses]) & where)
        .select(code, resources=_value_in(*resources), uses=_value_in(*uses))
        .group_by(code, maintain_order=True)
        .sum()
        .select((f"{name}:" + pl.col(code)).alias("item"), "resources", "uses")
        for name, code, resources, uses, where in sides
    )
    return pl.concat(parts).collect(engine="in-memory")


def import_balances(cells: pl.DataFrame, labels: pl.DataFrame) -> pl.DataFrame:
    """Each commodity's imports, and the imported parts of its uses, if it has any.

    Customs duties may be a commodity whose output offsets its entry among imports, with no use.
    """
    is_imports = pl.col("col_code").is_in(codes_with_role(labels, "imports"))
    imports = _value_in("supply", where=is_imports) - _value_in("final_demand", where=is_imports)
    is_use = pl.col("block").is_in(["use", "final_demand"]) & ~is_imports & (pl.col("value") != 0)
    return BALANCES.conform(
        cells.lazy()
        .select("row_code", resources=imports, uses="imported", is_used=is_use)
        .group_by("row_code")
        .agg(pl.col("resources", "uses").sum(), pl.col("is_used").any())
        .filter("is_used")
        .with_columns(item=pl.lit("imports:") + pl.col("row_code"))
        .collect(engine="in-memory")
    )


def gdp(cells: pl.DataFrame, labels: pl.DataFrame) -> Gdp:
    imports, taxes = (
        _sum_of("supply", where=pl.col("col_code").is_in(codes_with_role(labels, role)))
        for role in ("imports", "taxes")
    )
    measures = cells.select(
        expenditure=_sum_of("final_demand") - imports,
        production=_sum_of("make") - _sum_of("use") + taxes,
        income=_sum_of("value_added") + taxes,
    )
    return Gdp(**measures.row(0, named=True))
