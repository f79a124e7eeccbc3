"""Chained price and volume indexes of rows, columns, value added and GDP."""

from collections.abc import Collection, Mapping

import polars as pl

from ...schemas.errors import UsageError, listed
from ...schemas.run import INDEXES
from ...schemas.tables.codes import BLOCKS
from ...schemas.tables.identities import codes_with_role
from ...schemas.tables.result import LINKS
from .coefficients import AMOUNTS, is_real, link

FORMULAS = ("laspeyres", "paasche", "fisher", "tornqvist")

_LAST, _DEFLATED, _VALUE = map(pl.col, AMOUNTS)
_BLOCK, _ROW, _COLUMN, _PRICE = (pl.col(c) for c in ("block", "row_code", "col_code", "price"))
_LINE = ("axis", "code")
# A cell whose price differs from its row's by more than this factor is a net figure near zero.
FARTHEST_PRICE = 4


def links(
    cells: pl.DataFrame,
    labels: pl.DataFrame,
    priced: Collection[tuple[str, str | None, str | None]] = (),
    row_prices: Mapping[str, float] | None = None,
) -> pl.DataFrame:
    """Give each line's growth in volume since last year, by three formulas, and its price change.

    The lines are the commodities, the industries' output and value added, the components of value
    added, the columns of final demand, and GDP. `cells` are from `side_by_side`, with last year's
    value c⁻, the deflated value d and the current value c.

    With p = c / d, Laspeyres is Σd / Σc⁻ and Paasche Σc / Σ(c⁻ p). For mean shares s, Tornqvist is
    Π(d / c⁻)^s (MONASH 43.25-43.26), or where a figure is not positive, Σc / Σc⁻ over Π p^s. The
    price is Σc / Σd.

    The `priced` blocks and columns were held to a published price, which allows for substitution
    within them already. So each counts as one item, and a formula applies only above it.
    `row_prices` are those of commodities that had output last year, for any that has none now.
    """
    cells = _with_prices(cells.filter(_BLOCK.is_in(BLOCKS)), labels, row_prices or {})
    is_priced = pl.any_horizontal(
        False,
        *(
            (block == _BLOCK) & _COLUMN.is_in([c for b, _, c in priced if b == block and c])
            for block in {block for block, *_ in priced}
        ),
    )
    columns = (
        cells.filter(is_priced)
        .group_by("block", "col_code", maintain_order=True)
        .agg(pl.col(AMOUNTS).sum(), price=_price_of_line())
    )
    items = pl.concat([columns, cells.filter(~is_priced).select(columns.columns)]).lazy()
    is_imports = (_BLOCK == "supply") & _COLUMN.is_in(codes_with_role(labels, "imports"))
    lines = (
        ("commodity", _ROW, cells.lazy().filter(_BLOCK.is_in(["use", "final_demand"])), 1),
        ("value_added", _ROW, cells.lazy().filter(block="value_added"), 1),
        ("industry", _COLUMN, items.filter(block="make"), 1),
        ("final_demand", _COLUMN, items.filter(block="final_demand"), 1),
        ("gdp", pl.lit("gdp"), items.filter(block="final_demand"), 1),
        ("gdp", pl.lit("gdp"), items.filter(is_imports), -1),
        ("industry_value_added", _COLUMN, items.filter(block="make"), 1),
        ("industry_value_added", _COLUMN, items.filter(block="use"), -1),
    )
    members = pl.concat(
        own.select(pl.col(AMOUNTS) * sign, "price", axis=pl.lit(axis), code=code)
        for axis, code, own, sign in lines
    )
    grouped = members.group_by(_LINE, maintain_order=True).agg(
        _LAST.sum(),
        _VALUE.sum(),
        price=_price_of_line(),
        laspeyres=link(_DEFLATED, _LAST),
        paasche=link(_VALUE, _LAST * _PRICE),
        tornqvist=_tornqvist(),
    )
    axis, code = pl.col("axis"), pl.col("code")
    added = [column for block, _, column in priced if block == "value_added" and column]
    is_one = (axis == "industry_value_added") & code.is_in(added)
    is_one |= (axis == "gdp") & (("final_demand", None, None) in priced)
    formulas = pl.when(is_one).then("laspeyres").otherwise
    grouped = grouped.with_columns(paasche=formulas("paasche"), tornqvist=formulas("tornqvist"))
    return LINKS.conform(grouped.collect(engine="in-memory"), revision=None)


def _with_prices(
    cells: pl.DataFrame, labels: pl.DataFrame, row_prices: Mapping[str, float]
) -> pl.DataFrame:
    """Add each cell's `price`: its own, or where that cannot be told, its row's."""
    gross = _VALUE.abs().sum() / _DEFLATED.abs().sum()
    traded = gross.over(_BLOCK == "value_added", _ROW)
    published = _ROW.replace_strict(row_prices, default=None, return_dtype=pl.Float64)
    of_row = pl.coalesce(
        pl.when(traded > 0, traded.is_finite()).then(traded),
        pl.when(_BLOCK != "value_added").then(published) if row_prices else None,
        gross.fill_nan(1.0),
    )
    own = _VALUE / _DEFLATED
    is_stock = (_BLOCK == "final_demand") & _COLUMN.is_in(codes_with_role(labels, "inventories"))
    is_own = ~is_stock & (own / pl.col("of_row")).is_between(1 / FARTHEST_PRICE, FARTHEST_PRICE)
    price = pl.when(is_own).then(own).otherwise("of_row")
    return cells.with_columns(of_row=of_row).with_columns(price=price)


def _price_of_line() -> pl.Expr:
    """Value over volume. A line that is nil this year takes the mean price of its cells."""
    size = _LAST.abs() + _VALUE.abs()
    return (
        pl.when(is_real(_VALUE) & is_real(_DEFLATED))
        .then(_VALUE.sum() / _DEFLATED.sum())
        .otherwise(((size * _PRICE).sum() / size.sum()).fill_nan(1.0))
    )


def _tornqvist() -> pl.Expr:
    """A line that is nil in either year, or changes sign, has no shares, and takes Laspeyres."""
    share = (_LAST / _LAST.sum() + _VALUE / _VALUE.sum()) / 2
    has_shares = is_real(_LAST) & is_real(_VALUE) & is_real(_DEFLATED)
    by_prices = _VALUE.sum() / _LAST.sum() / (share * _PRICE.log()).sum().exp()
    return (
        pl.when((pl.min_horizontal(AMOUNTS) > 0).all())
        .then((share * (_DEFLATED / _LAST).log()).sum().exp())
        .when(has_shares & (by_prices > 0) & by_prices.is_finite())
        .then(by_prices)
        .otherwise(link(_DEFLATED, _LAST))
    )


def price_step(formula: str) -> pl.Expr:
    """Give an expression for the price change of a link, if its volume grows by this formula."""
    if formula not in FORMULAS:
        raise UsageError(f"There is no formula {formula}. Formulas: {listed(FORMULAS)}.")
    product = pl.col("laspeyres") * pl.col("paasche")
    fisher = pl.when(product > 0).then(product.sqrt() * pl.col("laspeyres").sign())
    growth = fisher if formula == "fisher" else pl.col(formula)
    return pl.col("price") * pl.col("laspeyres") / growth


def chain(
    yearly_links: pl.DataFrame, formula: str = "laspeyres", reference_year: int | None = None
) -> pl.DataFrame:
    """Multiply the `links` of all years into a chained `price` and `volume` for each line.

    `formula` is that of the volume, where Fisher is the geometric mean of Laspeyres and Paasche.
    `price` is 1 in the reference year, and `volume` is in that year's money. A chain that does not
    reach `reference_year`, as when a missing year cuts it off, refers to its own first year.

    Price times volume is the value, except beyond a link that has a `revision`. The volume is
    spliced there, and stays on the level of the reference year.
    """
    steps = yearly_links.drop_nulls("value").select(
        *_LINE, "year", "value", "revision", step=price_step(formula), begins=_LAST.is_null()
    )
    starts = (
        yearly_links.drop_nulls("last_value")
        .select(*_LINE, pl.col("year") - 1, value=_LAST, step=1.0, begins=True)
        .join(steps, on=[*_LINE, "year"], how="anti")
    )
    year, step = pl.col("year"), pl.when("begins").then(1.0).otherwise("step")
    segment = (*_LINE, "segment")
    is_reference = year == pl.col("reference_year")
    wanted = year.filter(year == (reference_year or 0)).first()
    # Levels on either side of an undefined step cannot be compared.
    undefined = step.is_null().cum_sum()
    level = step.fill_null(1.0).cum_prod()
    price = pl.when(undefined == undefined.filter(is_reference).first()).then(
        level / level.filter(is_reference).first()
    )
    revised = pl.col("revision").fill_null(1.0).cum_prod()
    splice = revised / revised.filter(is_reference).first()
    return INDEXES.conform(
        pl.concat([starts, steps], how="diagonal")
        .sort(*_LINE, "year")
        .with_columns(segment=pl.col("begins").cum_sum())
        .with_columns(reference_year=pl.coalesce(wanted, year.first()).over(segment))
        .with_columns(price=price.over(segment), splice=splice.over(segment))
        .with_columns(volume=_VALUE / pl.col("price") / pl.col("splice"))
    )
