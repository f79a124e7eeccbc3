"""Compare a year with the one before, across any change of classification or of release."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from ...schemas.tables.codes import BLOCKS, CELL_KEY
from ...schemas.tables.result import COMPARISON, LINKS, RESIDUALS, Table
from ..core.code_groups import CodeGroup, common_codes
from ..core.concordance import HOME, Concordance
from ..core.keys import CellPattern
from .coefficients import AMOUNTS, residuals, side_by_side
from .indexes import links

_LINE, _RATES = ("axis", "code"), ("laspeyres", "paasche", "tornqvist")
_LAST = pl.col("last_value")
_FLOAT_NOISE = 1e-12


@dataclass(frozen=True)
class YearOnYear:
    """How a year differs from the one before.

    Attributes:
        links: Each line's change in price and in volume.
        residuals: Each cell's quantity and price residuals.
        cells: At a break, the cells on which growth is measured, as `side_by_side` has them.
    """

    links: pl.DataFrame
    residuals: pl.DataFrame
    cells: pl.DataFrame = field(default_factory=COMPARISON.empty)


def compared_years(
    last_year: Table,
    volumes: Table,
    current: Table,
    groups: Sequence[CodeGroup] = (),
    priced: Collection[CellPattern] = (),
    row_prices: Mapping[str, float] | None = None,
) -> YearOnYear:
    """Link a year's `volumes` and `current` values to `last_year`. `links` defines the prices.

    Where `groups` of codes differ, growth is measured on the groups' sums. A code has its group's
    growth if it is the only one on its side of a known group, or is on both sides. Any other old
    code ends, and any other new one begins, with no growth.
    """
    cells = side_by_side(last_year, volumes, current)
    if not groups:
        return YearOnYear(links(cells, current.labels, priced, row_prices), residuals(cells))
    labels = pl.concat([current.labels, last_year.labels], how="diagonal")
    summed = summed_amounts(cells, common_codes(groups))
    own, common = (links(each, labels, priced, row_prices) for each in (cells, summed))
    return YearOnYear(
        _links_of_codes(own, common, groups),
        _residuals_of_codes(residuals(cells), residuals(summed), groups),
        tableau_amounts(cells),
    )


def in_one_release(
    own: YearOnYear, other: YearOnYear, labels: pl.DataFrame, groups: Sequence[CodeGroup] = ()
) -> YearOnYear:
    """Give a year's `own` values and prices the growth of the `other` comparison.

    That one has both years from one release. What a line grows beyond that is its `revision`. A
    line or a cell that the other lacks has no growth. `groups` are the codes that differ between
    the two years of `own`, whose `labels` these are.
    """
    rates = other.links.select(*_LINE, *_RATES)
    if groups:
        common = links(summed_amounts(other.cells, common_codes(groups)), labels)
        members = pl.DataFrame(
            [
                (group.axis + suffix, group.code, code)
                for group in groups
                for suffix in ("", "_value_added")
                for code in dict.fromkeys((*group.old, *group.new))
            ],
            [*_LINE, "member"],
            orient="row",
        )
        shared = common.join(members, on=_LINE).select(
            "axis", pl.col("member").alias("code"), *_RATES
        )
        rates = pl.concat([shared, rates]).unique(_LINE, keep="first")
    rates = rates.join(own.links.drop_nulls("laspeyres"), on=_LINE, how="semi")
    joined = (
        own.links.with_columns(own=pl.col("laspeyres") * pl.col("revision").fill_null(1.0))
        .drop(_RATES)
        .join(rates, on=_LINE, how="left", maintain_order="left")
    )
    revision = pl.col("own") / pl.col("laspeyres")
    joined = joined.with_columns(
        last_value=pl.when(pl.col("value").is_null() | revision.is_not_null()).then(_LAST),
        # A net figure that the revision takes through zero has no level to stay on.
        revision=pl.when(revision > 0, (revision - 1).abs() > _FLOAT_NOISE).then(revision),
    )
    terms = other.residuals.select(*CELL_KEY, "jrf", "quantity_term")
    cells = own.residuals.drop("jrf", "quantity_term").join(
        terms, on=CELL_KEY, how="left", maintain_order="left"
    )
    is_compared = _LAST.is_not_null()
    cells = cells.with_columns(
        jrf=pl.when(is_compared).then("jrf"),
        quantity_term=pl.when(is_compared).then(pl.col("quantity_term").fill_null(0.0)),
    )
    return YearOnYear(LINKS.conform(joined), RESIDUALS.conform(cells), other.cells)


def tableau_amounts(cells: pl.DataFrame) -> pl.DataFrame:
    """Keep the tableau's own cells of those from `side_by_side`, as a result stores them."""
    return COMPARISON.conform(cells.filter(pl.col("block").is_in(BLOCKS)))


def summed_amounts(cells: pl.DataFrame, concordance: Concordance) -> pl.DataFrame:
    """Sum cells from `side_by_side` into the groups of a concordance."""
    sums = (
        concordance.summed(cells.select(*CELL_KEY, value=name)).rename({"value": name})
        for name in AMOUNTS
    )
    return pl.concat(sums, how="align_left").select(*CELL_KEY, *AMOUNTS)


def shared_out(cells: pl.DataFrame, summary: pl.DataFrame, members: Concordance) -> pl.DataFrame:
    """Move detailed cells from `side_by_side` so that they add up to those of their `summary`.

    Each cell takes its summary cell's difference in proportion to its own size.
    """
    wholes = summary.rename(dict(zip(CELL_KEY, HOME, strict=True)))
    both = members.with_homes(tableau_amounts(cells)).join(
        wholes, on=HOME, how="left", suffix="_whole", maintain_order="left"
    )

    def moved(name: str) -> pl.Expr:
        own = pl.col(name)
        share = (own.abs() / own.abs().sum().over(HOME)).fill_nan(0.0)
        return own + (pl.col(f"{name}_whole") - own.sum().over(HOME)).fill_null(0.0) * share

    return COMPARISON.conform(both.with_columns(map(moved, AMOUNTS)))


def _links_of_codes(
    own: pl.DataFrame, common: pl.DataFrame, groups: Sequence[CodeGroup]
) -> pl.DataFrame:
    of_groups = {(row["axis"], row["code"]): row for row in common.to_dicts()}
    group_of = {(g.axis, code): g for g in groups for code in (*g.old, *g.new)}
    no_growth, rows = dict.fromkeys(_RATES), []
    for line in own.to_dicts():
        axis, code = line["axis"], line["code"]
        group = group_of.get((axis.removesuffix("_value_added"), code))
        whole = of_groups[axis, group.code if group else code]
        if group is None:
            rows.append(whole)
        elif code in group.old and code in group.new:
            revision = line["laspeyres"] / whole["laspeyres"]
            rates = {rate: whole[rate] for rate in _RATES}
            rows.append(line | rates | {"revision": revision if revision > 0 else None})
        elif group.is_known and (code,) in (group.old, group.new):
            rows.append(whole | {"code": code})
        elif code in group.old:
            rows.append(line | no_growth | {"value": None, "price": None})
        else:
            rows.append(line | no_growth | {"last_value": None})
    return LINKS.from_rows(rows)


def _residuals_of_codes(
    own: pl.DataFrame, common: pl.DataFrame, groups: Sequence[CodeGroup]
) -> pl.DataFrame:
    """The cells of a code that has only part of its group start anew, as a chain does."""
    in_part = [group for group in groups if not (group.is_known and len(group.new) == 1)]
    flagged = Concordance.of_homes(
        {
            axis: {c: "" for g in in_part if g.axis == axis for c in (*g.old, *g.new)}
            for axis in {group.axis for group in groups}
        }
    )
    is_in_part = pl.any_horizontal(pl.col(HOME[1:]) == "")
    begun = flagged.with_homes(own).filter(is_in_part, pl.col("value") != 0)
    unknown = dict.fromkeys(("last_value", "jrf", "jrp", "quantity_term", "price_term"))
    whole = flagged.with_homes(common).filter(~is_in_part)
    return RESIDUALS.concat([whole, RESIDUALS.conform(begun, **unknown)])
