"""The accounting identities of a tableau, computed straight from its cells.

Balancing builds its own constraint matrix. These sums are kept apart from it, so that the check
on the way out does not share its mistakes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

IMPORT_ADJUSTMENT = "import_adjustment"
"""The code of the column in which domestic tables keep their `import_adjustments`."""

TOLERANCE = 1e-3
"""How closely, in millions, a published tableau meets its identities and hard controls."""

NOISE = 1e-9
"""The share of a sum that the arithmetic may be off by."""

HasRole = Callable[[str], pl.Expr]
"""Given a role, such as `imports`, says whether each cell's column has it."""


class Identity(NamedTuple):
    """An accounting identity: each line's resources add up to the same as its uses.

    Attributes:
        name: What the lines are, such as `commodity`.
        code: The column of the cells that tells the lines apart.
        among: Whether a cell takes part.
        resources, uses: What a cell adds to each side.
    """

    name: str
    code: str
    among: pl.Expr
    resources: pl.Expr
    uses: pl.Expr


@dataclass(frozen=True)
class GdpMeasures:
    """GDP measured in three ways, which agree in a balanced tableau.

    Attributes:
        expenditure: Final demand less imports.
        production: Output less inputs, plus taxes on products.
        income: Value added plus taxes on products.
    """

    expenditure: float
    production: float
    income: float


def codes_with_role(labels: pl.DataFrame, role: str) -> list[str]:
    """List the codes among the labels that have a role, such as `imports`."""
    return labels["code"].filter(labels["role"] == role).to_list()


def roles_in(labels: pl.DataFrame) -> HasRole:
    """Give the test of a cell's role, for a tableau with these labels."""
    return lambda role: pl.col("col_code").is_in(codes_with_role(labels, role))


def _in(*blocks: str) -> pl.Expr:
    return pl.col("block").is_in(blocks)


def _value_where(where: pl.Expr) -> pl.Expr:
    return pl.when(where).then("value").otherwise(0.0)


COMMODITY = Identity(
    "commodity",
    "row_code",
    among=_in("make", "supply", "use", "final_demand"),
    resources=_value_where(_in("make", "supply")),
    uses=_value_where(_in("use", "final_demand")),
)
INDUSTRY = Identity(
    "industry",
    "col_code",
    among=_in("make", "use", "value_added"),
    resources=_value_where(_in("make")),
    uses=_value_where(_in("use", "value_added")),
)


def margin_identity(has_role: HasRole) -> Identity:
    """Give the identity that each column of margins sums to zero.

    What a margin adds to goods, it takes from the services that earn it.
    """
    among = _in("supply") & has_role("margins")
    return Identity("margin", "col_code", among, _value_where(among), _value_where(pl.lit(False)))


def import_identity(has_role: HasRole, *tableau: str) -> Identity:
    """Give the identity that a commodity's imports equal the imported parts of its uses.

    A commodity with no uses, or with negative imports, is exempt: it has an import adjustment
    instead. The columns `tableau` tell tableaux apart, where a frame has several.
    """
    imports, row = _imports(has_role), (*tableau, "row_code")
    is_use = _in("use", "final_demand") & ~has_role("imports") & (pl.col("value") != 0)
    among = is_use.any().over(row) & (imports.sum().over(row) >= 0)
    return Identity("imports", "row_code", among, imports, pl.col("imported"))


def _imports(has_role: HasRole) -> pl.Expr:
    is_imports = has_role("imports")
    return _value_where(_in("supply") & is_imports) - _value_where(_in("final_demand") & is_imports)


def import_adjustments(labels: pl.DataFrame) -> pl.Expr:
    """Give an expression for the amount by which a row's imported parts exceed its imports.

    This is domestic output that the table sets against imports, such as freight and duties. The
    amount stands in the row's lowest cell among the columns of imports. Every other cell has 0.
    """
    has_role = roles_in(labels)
    imports, parts = _imports(has_role), pl.col("imported").fill_null(0.0)
    gap, size = (each.sum().over("row_code") for each in (parts - imports, imports.abs()))
    entry = pl.when(_in("supply", "final_demand") & has_role("imports")).then(imports)
    is_lowest = entry.rank("ordinal").over("row_code") == 1
    return pl.when(is_lowest & (gap > NOISE * size)).then(gap).otherwise(0.0)


def imported_parts(labels: pl.DataFrame) -> pl.Expr:
    """Give an expression for the imported part of each cell.

    A cell in a column of imports is all imported, but for its row's import adjustment.
    """
    is_imports, adjustment = roles_in(labels)("imports"), import_adjustments(labels)
    entry = pl.col("value") + pl.when(_in("supply")).then(1.0).otherwise(-1.0) * adjustment
    is_entry = _in("supply", "final_demand") & is_imports
    return pl.when(is_entry).then(entry).otherwise(pl.col("imported").fill_null(0.0))


def _resources_and_uses(cells: pl.DataFrame, *identities: Identity) -> pl.DataFrame:
    parts = (
        cells.lazy()
        .filter(among)
        .select(code, resources=resources, uses=uses)
        .group_by(code, maintain_order=True)
        .sum()
        .select((f"{name}:" + pl.col(code)).alias("item"), "resources", "uses")
        for name, code, among, resources, uses in identities
    )
    return pl.concat(parts).collect(engine="in-memory")


def balances(cells: pl.DataFrame, labels: pl.DataFrame) -> pl.DataFrame:
    """Sum the `resources` and the `uses` of each `item`: every commodity, industry and margin."""
    return _resources_and_uses(cells, COMMODITY, INDUSTRY, margin_identity(roles_in(labels)))


def import_balances(cells: pl.DataFrame, labels: pl.DataFrame) -> pl.DataFrame:
    """Sum each commodity's imports as `resources`, and the imported parts of its uses as `uses`."""
    return _resources_and_uses(cells, import_identity(roles_in(labels)))


def gdp_measures(has_role: HasRole) -> dict[str, pl.Expr]:
    """Give expressions that sum a tableau's cells to each field of `GdpMeasures`."""

    def total(block: str, where: pl.Expr | bool = True) -> pl.Expr:
        return pl.col("value").filter(_in(block) & where).sum()

    imports, taxes = (total("supply", has_role(role)) for role in ("imports", "taxes"))
    return {
        "expenditure": total("final_demand") - imports,
        "production": total("make") - total("use") + taxes,
        "income": total("value_added") + taxes,
    }


def gdp(cells: pl.DataFrame, labels: pl.DataFrame) -> GdpMeasures:
    """Measure a tableau's GDP by expenditure, by production and by income."""
    return GdpMeasures(**cells.select(**gdp_measures(roles_in(labels))).row(0, named=True))
