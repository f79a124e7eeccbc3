"""Hide a published year, estimate it from an earlier table, and compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from ...schemas.frames import CELL_KEY, CELLS
from ...schemas.recipe import Recipe
from ...schemas.result import Table
from ..codes import Codes
from ..constraints import Constraint, product_identities
from ..prices import Prices
from ..system import balanced
from .estimate import Base, balanced_estimate

SCORED = pl.col("block").is_in(["use", "final_demand"])

# The totals agree with each other, but a cell that the base lacks could make one unreachable.
_TOTAL_RELIABILITY = 1e7


@dataclass(frozen=True)
class Sight:
    """Which totals an estimate may see, besides those of final demand, imports and incomes."""

    industries: bool = True
    categories: bool = True


def visible_totals(hidden: Table, sight: Sight) -> list[Constraint]:
    """All that an estimate learns of the hidden year. No cell gets past this function."""
    block, row, column = (pl.col(name) for name in CELL_KEY)
    imports = hidden.labels.filter(role="imports")["code"].to_list()
    in_industries = block.is_in(["make", "value_added"])
    shown = (block == "final_demand") | (block == "value_added")
    shown |= (block == "supply") & column.is_in(imports)
    shown |= (in_industries & sight.industries) | (
        block.str.starts_with("bridge:") & sight.categories
    )
    totals = (
        hidden.cells.filter(shown)
        .group_by(
            "block",
            row_code=pl.when(block == "value_added").then(row),
            col_code=pl.when(~in_industries | sight.industries).then(column),
        )
        .agg(pl.col("value").sum())
        .sort(CELL_KEY)
    )
    return [
        Constraint(
            " ".join(filter(None, pattern)),
            "",
            [((pattern[0], pattern[1], pattern[2]), 1)],
            target=total,
            firmness="soft",
            allowance=0.5,
            reliability=_TOTAL_RELIABILITY,
        )
        for *pattern, total in totals.rows()
    ]


@dataclass(frozen=True)
class Trial:
    """An earlier table, the year hidden from it, and the price changes between them."""

    base: Table
    hidden: Table
    prices: Prices | None

    @property
    def horizon(self) -> int:
        return self.hidden.year - self.base.year


def compared(trial: Trial, sight: Sight, recipe: Recipe) -> pl.DataFrame:
    """Each cell's estimated `value` beside the `truth`."""
    totals = visible_totals(trial.hidden, sight)
    estimate = balanced_estimate(Base(trial.base, trial.prices), trial.hidden.year, totals, recipe)
    return beside_truth(estimate, trial.hidden)


def beside_truth(estimate: pl.DataFrame, hidden: Table) -> pl.DataFrame:
    truth = hidden.cells.select(*CELL_KEY, truth="value")
    both = CELLS.conform(estimate).join(truth, on=CELL_KEY, how="full", coalesce=True)
    return both.fill_null(0.0)


def error_percent(comparison: pl.DataFrame) -> float:
    scored = comparison.filter(SCORED)
    return float(100 * (scored["value"] - scored["truth"]).abs().sum()) / float(
        scored["truth"].abs().sum()
    )


def column_scaling(base: Table, totals: Sequence[Constraint]) -> pl.DataFrame:
    """The first baseline: every column keeps its shares."""
    wanted = _column_totals(totals)
    scaled = pl.col("value") * pl.col("total") / pl.col("value").sum().over("block", "col_code")
    return CELLS.conform(
        base.cells.join(
            wanted, on=["block", "col_code"], how="left", maintain_order="left"
        ).with_columns(value=pl.when(scaled.is_finite()).then(scaled).otherwise("value"))
    )


def gras(base: Table, totals: Sequence[Constraint], recipe: Recipe) -> pl.DataFrame:
    """The second baseline: make keeps its shares, and the uses are scaled to both margins."""
    is_make = pl.col("block") == "make"
    uses = CELLS.conform(base.cells.filter(SCORED | (pl.col("block") == "supply")))
    cells = pl.concat([column_scaling(base, totals).filter(is_make), uses])
    columns = [
        Constraint(f"{block} {code}", "", [((block, None, code), 1)], total, "soft", allowance=0.5)
        for block, code, total in _column_totals(totals).filter(~is_make).rows()
    ]
    rows = product_identities(Codes(base.labels, recipe))
    constraints = [*rows, *(replace(c, reliability=_TOTAL_RELIABILITY) for c in columns)]
    # A column that has changed sign as a whole cannot be reached by scaling.
    signs = uses.group_by("block", "col_code").agg(low=pl.min("value"), high=pl.max("value"))
    stuck = (
        _column_totals(totals)
        .join(signs, on=["block", "col_code"])
        .filter((pl.col("total") * pl.col("low") < 0) & (pl.col("total") * pl.col("high") < 0))
    )
    linear = pl.col("col_code").is_in(stuck["col_code"].to_list())
    return balanced(
        cells.with_columns(weight=(~is_make).cast(pl.Float64), linear=linear), constraints
    )


def _column_totals(totals: Sequence[Constraint]) -> pl.DataFrame:
    """The totals of each block's columns, with an industry's inputs as output less value added."""
    rows = [(c.terms[0][0][0], c.terms[0][0][2], c.target) for c in totals]
    given = pl.DataFrame(rows, ["block", "col_code", "total"], orient="row")
    sign = pl.col("block").replace_strict({"make": 1, "value_added": -1}, default=None)
    inputs = (
        given.select("col_code", pl.col("total") * sign).drop_nulls().group_by("col_code").sum()
    )
    outer = given.filter(pl.col("block").is_in(["make", "final_demand", "supply"]))
    return pl.concat(
        [outer, inputs.sort("col_code").select(pl.lit("use").alias("block"), pl.all())]
    )
