"""Chained price and volume indexes of rows, columns, value added and GDP."""

import polars as pl

from ...schemas.errors import UsageError, listed
from ...schemas.identities import codes_with_role
from ...schemas.result import LINKS
from ...schemas.run import INDEXES
from .coefficients import link

FORMULAS = ("laspeyres", "paasche", "fisher", "tornqvist")

_LAST, _DEFLATED, _VALUE = pl.col("last_value"), pl.col("deflated"), pl.col("value")
_LINE = ("axis", "code")


def links(cells: pl.DataFrame, labels: pl.DataFrame) -> pl.DataFrame:
    """Each line's growth, from last year's c⁻, the deflated d and the current c of `side_by_side`.

    Laspeyres is Σd / Σc⁻, Paasche Σc / Σ(c⁻ c / d), and Tornqvist Π(d / c⁻)^s for mean shares s
    (MONASH 43.25-43.26). The price is Σc / Σd.
    """
    block, row, column = pl.col("block"), pl.col("row_code"), pl.col("col_code")
    is_imports = (block == "supply") & column.is_in(codes_with_role(labels, "imports"))
    lines = (
        ("commodity", row, block.is_in(["use", "final_demand"]), 1),
        ("value_added", row, block == "value_added", 1),
        ("industry", column, block.is_in(["use", "value_added"]), 1),
        ("final_demand", column, block == "final_demand", 1),
        ("gdp", pl.lit("gdp"), block == "final_demand", 1),
        ("gdp", pl.lit("gdp"), is_imports, -1),
        ("industry_value_added", column, block == "make", 1),
        ("industry_value_added", column, block == "use", -1),
    )
    # A cell whose own price cannot be told is taken to have the price of its row.
    row_price = link(_VALUE, _DEFLATED).over("block", "row_code")
    price = pl.when(_VALUE * _DEFLATED > 0).then(_VALUE / _DEFLATED).otherwise(row_price)
    priced = cells.with_columns(repriced=_LAST * price).lazy()
    members = pl.concat(
        priced.filter(chosen).select(
            pl.col("last_value", "deflated", "value", "repriced") * sign,
            axis=pl.lit(axis),
            code=code,
        )
        for axis, code, chosen, sign in lines
    )
    mean_share = (_LAST / _LAST.sum() + _VALUE / _VALUE.sum()) / 2
    all_positive = (pl.min_horizontal(_LAST, _DEFLATED, _VALUE) > 0).all()
    grouped = members.group_by(_LINE, maintain_order=True).agg(
        _LAST.sum(),
        _VALUE.sum(),
        price=link(_VALUE, _DEFLATED),
        laspeyres=link(_DEFLATED, _LAST),
        paasche=link(_VALUE, pl.col("repriced")),
        tornqvist=pl.when(all_positive).then((mean_share * (_DEFLATED / _LAST).log()).sum().exp()),
    )
    return LINKS.conform(grouped.collect(engine="in-memory"))


def chain(
    yearly_links: pl.DataFrame, formula: str = "laspeyres", reference_year: int | None = None
) -> pl.DataFrame:
    """Chain the links of all years. `formula` is the volume's; price times volume is the value.

    `price` is 1 in the reference year, and `volume` is in that year's money. A chain that a
    missing year cuts off from the reference year starts from its own first year.
    """
    if formula not in FORMULAS:
        raise UsageError(f"There is no formula {formula}. Formulas: {listed(FORMULAS)}.")
    product = pl.col("laspeyres") * pl.col("paasche")
    growth = pl.when(product > 0).then(product.sqrt()) if formula == "fisher" else pl.col(formula)
    steps = yearly_links.select(
        *_LINE, "year", "value", step=pl.col("price") * pl.col("laspeyres") / growth
    )
    starts = yearly_links.select(*_LINE, pl.col("year") - 1, value=_LAST, step=1.0).join(
        steps, on=[*_LINE, "year"], how="anti"
    )
    year, step = pl.col("year"), pl.col("step")
    segment = (*_LINE, "segment")
    is_reference = year == pl.col("reference_year")
    wanted = year.filter(year == (reference_year or 0)).first()
    # Levels on either side of an undefined step cannot be compared.
    undefined = step.is_null().cum_sum()
    level = step.fill_null(1.0).cum_prod()
    price = pl.when(undefined == undefined.filter(is_reference).first()).then(
        level / level.filter(is_reference).first()
    )
    return INDEXES.conform(
        pl.concat([starts.with_columns(begins=True), steps.with_columns(begins=False)])
        .sort(*_LINE, "year")
        .with_columns(segment=pl.col("begins").cum_sum())
        .with_columns(reference_year=pl.coalesce(wanted, year.first()).over(segment))
        .with_columns(price=price.over(segment))
        .with_columns(volume=_VALUE / pl.col("price"))
    )
