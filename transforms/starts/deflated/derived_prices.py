"""Tell which lines have a price that is derived by the price model, and not published."""

from collections.abc import Collection

import polars as pl

from ....schemas.errors import listed
from ....schemas.tables.result import DERIVED, Alert, Table
from ...controls.prices import Prices
from ...core.axes import Axes
from ...core.keys import CellPattern

_MOST_NAMED = 12


def derived_lines(
    current: Table, industries: Collection[str], priced: Collection[CellPattern]
) -> pl.DataFrame:
    """Give the `axis` and `code` of each line whose price rests mostly on derived prices.

    These are the `industries` whose prices are derived, their value added, and the commodities that
    they make most of. If they make most of all output, the components of value added count too, and
    so do the columns of final demand that are not `priced`, and GDP if no final demand is. `priced`
    are the blocks and columns that were held to a published price of their own.
    """
    if not industries:
        return DERIVED.empty()
    size, is_derived = pl.col("value").abs(), pl.col("col_code").is_in(list(industries))
    mostly = (size * is_derived).sum() > size.sum() / 2
    made = current.cells.filter(block="make")
    lines = [(axis, code) for axis in ("industry", "industry_value_added") for code in industries]
    lines += [("commodity", c) for c in made.filter(mostly.over("row_code"))["row_code"].unique()]
    if made.select(mostly).item():
        columns = {column for block, _, column in priced if block == "final_demand"}
        for axis, code in current.labels["axis", "code"].rows():
            if axis == "value_added" or (axis == "final_demand" and code not in columns):
                lines.append((axis, code))
        lines += [("gdp", "gdp")] * (not columns)
    return DERIVED.from_rows(sorted(lines))


def derived_notes(prices: Prices, axes: Axes, estimated: bool) -> tuple[list[str], list[Alert]]:
    """Give a note that names the industries whose prices are derived, and a warning about them.

    An `estimated` year gets no warning, and a year with no derived prices gets neither.
    """
    if not prices.derived:
        return [], []
    count = len(prices.derived)
    is_all = count == len(axes.on("industry")) > _MOST_NAMED
    which = f"all {count} industries" if is_all else listed(prices.derived, _MOST_NAMED)
    note = f"The prices of {which} are derived by the price model, since none are published."
    warning = " ".join(
        [
            "Industries' prices are derived and not published, so each industry's volumes are "
            "rough, above all when chained. The view derived_price lists the lines.",
            *prices.notes,
        ]
    )
    return [note], [Alert(warning)] * (not estimated)
