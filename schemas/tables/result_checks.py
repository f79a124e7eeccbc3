"""The gate that a batch of results must pass before it is stored."""

from collections.abc import Sequence

import pandera.polars as pa
import polars as pl

from .checks import agree, balanced, known_codes
from .codes import CELL_KEY
from .identities import COMMODITY, INDUSTRY, gdp_measures, import_identity, margin_identity
from .layout import stacked
from .result import RESULT_PARTS, Result
from .stored import NUMBER, OPTIONAL_TEXT, table_schema
from .validation import Row, validate

_ID = "result_id"


def _has_role(role: str) -> pl.Expr:
    return pl.col("role").eq_missing(role)


_IDENTITIES = (COMMODITY, INDUSTRY, margin_identity(_has_role), import_identity(_has_role, _ID))
_TABLES = {part: table_schema(f"result_{part}") for part in RESULT_PARTS}
_ACCOUNTS = [balanced(identity, _ID) for identity in _IDENTITIES]
_GDP = pa.DataFrameSchema(
    dict.fromkeys(("expenditure", "production", "income"), NUMBER),
    [
        agree(
            f"gdp_by_{side}",
            pl.col("expenditure"),
            pl.col(side),
            f"GDP by expenditure and by {side} differ: {{left:,.4f}} and {{right:,.4f}}",
        )
        for side in ("production", "income")
    ],
    name="gdp",
)
_LEDGER = pa.DataFrameSchema(
    {"value": NUMBER, "amount": NUMBER},
    agree(
        "adjustments_sum",
        pl.col("value"),
        pl.col("amount"),
        "{block} cell {row_code}, {col_code} and its adjustments differ: "
        "{left:,.4f} and {right:,.4f}",
    ),
    name="ledger",
)
_ACHIEVED = pa.DataFrameSchema(
    {"achieved": NUMBER, "summed": NUMBER},
    agree(
        "achieved_is_summed",
        pl.col("achieved"),
        pl.col("summed"),
        "{item} is recorded as {left:,.4f}, and its cells add up to {right:,.4f}",
    ),
    name="achieved",
)


def check_results(results: Sequence[Result], dataset: str) -> None:
    """Raise a DataError that names the year and the item, unless all the results are sound."""

    def place(row: Row) -> str:
        result = results[row[_ID]]
        return f"{dataset} {result.year} ({result.price_basis} prices) fails its checks"

    if not results:
        return
    ids = pl.Series(_ID, range(len(results)), pl.Int32)  # Each result's place in the batch.
    tables = {part: stacked(ids, [getattr(r, part) for r in results]) for part in RESULT_PARTS}
    for part, table in tables.items():
        validate(table, _TABLES[part], place)
    labels = tables["labels"]
    cells = _with_roles(tables["cells"], labels)
    codes = known_codes(labels, pl.col("block").str.strip_prefix("bridge:"), _ID)
    accounts = pa.DataFrameSchema({"role": OPTIONAL_TEXT}, codes + _ACCOUNTS, name="accounts")
    validate(cells, accounts, place)
    validate(cells.group_by(_ID, maintain_order=True).agg(**gdp_measures(_has_role)), _GDP, place)
    validate(_ledger(cells, tables["adjustments"]), _LEDGER, place)
    validate(_with_sums(tables["constraints"], tables["terms"], cells), _ACHIEVED, place)


def _with_roles(cells: pl.DataFrame, labels: pl.DataFrame) -> pl.DataFrame:
    """Each cell with the `role` of its column. A block with roles is named as its axis."""
    roles = labels.drop_nulls("role").select(_ID, "role", block="axis", col_code="code")
    return cells.join(roles, on=[_ID, "block", "col_code"], how="left", maintain_order="left")


def _ledger(cells: pl.DataFrame, adjustments: pl.DataFrame) -> pl.DataFrame:
    """Each cell's `value` beside the `amount` of all its adjustments. An absent cell is zero."""
    key = [_ID, *CELL_KEY]
    both = [cells.select(*key, "value"), adjustments.select(*key, "amount")]
    return pl.concat(both, how="diagonal").group_by(key, maintain_order=True).sum()


def _with_sums(constraints: pl.DataFrame, terms: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """Each constraint with its cells `summed`. A term names a block, a row, a column or a cell."""
    parts = []
    for named in ([], ["row_code"], ["col_code"], ["row_code", "col_code"]):
        key = [_ID, "block", *named]
        own = terms.filter(pl.col(code).is_not_null() == (code in named) for code in CELL_KEY[1:])
        sums = cells.join(own, on=key, how="semi").group_by(key).agg(pl.sum("value"))
        summed = pl.col("coefficient") * pl.col("value")
        parts.append(own.join(sums, on=key).select(_ID, "item", summed=summed))
    totals = pl.concat(parts).group_by(_ID, "item").sum()
    return constraints.join(
        totals, on=[_ID, "item"], how="left", maintain_order="left"
    ).with_columns(pl.col("summed").fill_null(0.0))
