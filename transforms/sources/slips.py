"""Judge the totals that their parts miss by more than rounding, in a table or in the accounts.

A small miss is a publisher's slip, and is recorded. A large one means a changed or lost figure.
docs/reference/sources.md gives the evidence for the limits.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ...schemas.settings.recipe import Recipe
from ...schemas.tables import mentions
from ...schemas.tables.result import DISCREPANCIES, SLIP, Alert
from ...schemas.tables.source import GAP, MISSED, file_name
from .printed_figures import corrected, corrected_value, is_accepted, setting_for

SHARE_OF_TOTAL = 0.03
LAST_DIGITS = 50
SHARE_OF_TABLE = 3e-4
SHARE_OF_IMPORT_MATRIX = 3e-3  # It gives only shares, and moves no cell of the tableau.

TABLE = ["source_hash", "dataset", "table_name", "year", "price_basis"]
_TOTAL = ("printed", "cell", "year")
_ADDRESS = re.compile(r"([A-Z]+)(\d+)")

Row = Mapping[str, Any]


def largest_slip(
    total: ArrayLike, unit: ArrayLike, size: ArrayLike, share: ArrayLike = SHARE_OF_TABLE
) -> Any:
    """Give the most by which a publisher's slip may explain a miss of a total, beyond rounding.

    `unit` is that of the last printed digit, and `size` the sum of the table's figures without
    their signs, of which a slip is at most this `share`. It takes numbers or arrays.
    """
    for_total = np.maximum(SHARE_OF_TOTAL * np.abs(total), np.multiply(LAST_DIGITS, unit))
    return np.minimum(for_total, np.multiply(share, size))


def economy_size(cells: pl.DataFrame) -> float:
    """Sum the make table's absolute values. A slip in the accounts is judged against this size."""
    return float(cells["value"].filter(cells["block"] == "make").abs().sum())


def judged(totals: pl.DataFrame, cells: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """Give the printed totals that their cells still miss after the recipe's corrections.

    Each has the `limit` of a slip, and says whether it is `accepted` by the recipe or `too_large`.
    """
    missed = totals.filter(MISSED)
    cells = corrected(cells.join(missed, on=TABLE, how="semi"), recipe)
    sizes = cells.group_by(TABLE).agg(size=pl.col("printed").abs().sum(), unit=pl.min("precision"))
    missed = missed.with_columns(
        corrected_value(recipe, _TOTAL), accepted=is_accepted(recipe, _TOTAL)
    )
    for cell in cells.filter(
        pl.col("accepted") | (pl.col("value") != pl.col("printed"))
    ).to_dicts():
        missed = _with_verdict_on(cell, missed)
    missed = missed.filter(MISSED).join(sizes, on=TABLE, how="left", maintain_order="left")
    measures = missed.select(
        total=pl.max_horizontal(pl.col("printed").abs(), pl.col("summed").abs()),
        unit=pl.col("unit").fill_null(0.0),
        size=pl.col("size").fill_null(0.0),
        share=pl.when(table_name="imports").then(SHARE_OF_IMPORT_MATRIX).otherwise(SHARE_OF_TABLE),
    )
    limit = missed["allowance"].to_numpy() + largest_slip(*measures.to_numpy().T)
    return missed.with_columns(limit=limit).with_columns(
        too_large=(GAP.abs() > pl.col("limit")) & ~pl.col("accepted")
    )


def _with_verdict_on(cell: Row, missed: pl.DataFrame) -> pl.DataFrame:
    """A cell's verdict passes to the totals of its row and column that it can explain."""
    in_table = pl.all_horizontal(pl.col(name) == cell[name] for name in TABLE)
    in_line = pl.lit(False)
    if address := _ADDRESS.fullmatch(cell["cell"]):
        pattern = rf"^({address[1]}\d+|[A-Z]+{address[2]})$"
        in_line = (pl.col("sheet") == cell["sheet"]) & pl.col("cell").str.contains(pattern)
    change = cell["value"] - cell["printed"]
    left = (GAP - change).abs()
    mended = in_table & (left < GAP.abs()) & (in_line | (left <= pl.col("allowance")))
    return missed.with_columns(
        summed=pl.col("summed") + change * mended,
        accepted=pl.col("accepted") | (in_table & in_line & cell["accepted"]),
    )


def refusals(slips: pl.DataFrame, cells: pl.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield an error for each table and year in which a total that was `judged` is too far off.

    Each is a mapping with the columns in `TABLE`, and the message as `text`.
    """
    for table in slips.filter(pl.col("too_large").any().over(TABLE)).partition_by(TABLE):
        large = table.filter("too_large")
        total = large.sort(GAP.abs(), descending=True, maintain_order=True).row(0, named=True)
        key = {name: total[name] for name in TABLE}
        suspect = _crossing(table.filter(sheet=total["sheet"]), cells.filter(**key))
        hint = f" (look at cell {suspect})" if suspect else ""
        figures = cells.filter(**key, sheet=total["sheet"], cell=suspect).to_dicts()
        settings = [setting_for(cell, cell["value"]) for cell in figures] or [
            setting_for(each, each["printed"]) for each in large.head(3).to_dicts()
        ]
        others = f" ({large.height - 1} more like it.)" * (large.height > 1)
        text = (
            f"{place_of(total)}{hint}: the total {total['name']} is printed as "
            f"{total['printed']:,.12g} but its cells add up to {total['summed']:,.12g} (millions), "
            f"and a publisher's slip explains at most {total['limit']:,.4g}.{others} A figure was "
            f"changed or lost: restore it. {how_to_accept(settings)}"
        )
        yield {**key, "text": text}


def how_to_accept(settings: Iterable[str]) -> str:
    """Write the end of an error about figures, given the `setting_for` each of them."""
    return (
        "If the publisher prints it so, put this in a recipe, or the right `value` in the place "
        "of `accept`:\n" + "\n".join(dict.fromkeys(settings))
    )


def remedy_for(figures: Sequence[Row]) -> str:
    """Say after a space `how_to_accept` the first of these figures, or nothing if there is none."""
    return f" {how_to_accept([setting_for(figures[0], figures[0]['printed'])])}" if figures else ""


def _crossing(totals: pl.DataFrame, cells: pl.DataFrame) -> str:
    """Where the sheet's one broken row crosses its one broken column, if it is that simple."""
    addresses = [
        frame["cell"].str.extract_groups(f"^{_ADDRESS.pattern}$").struct.unnest().drop_nulls()
        for frame in (totals, cells.filter(sheet=totals["sheet"][0]))
    ]
    lines = [set(broken) & set(filled) for broken, filled in zip(*addresses, strict=True)]
    return "".join(line.pop() for line in lines) if all(len(line) == 1 for line in lines) else ""


def place_of(figure: Row, file: str | None = None) -> str:
    """Give a figure's file, sheet and cell, as a message names them."""
    sheet = f", sheet {figure['sheet']}" if figure["sheet"] else ""
    return f"{file or figure['file']}{sheet}, cell {figure['cell']}"


def first_place(figures: Sequence[Row]) -> str:
    """Give after a space, in brackets, the place of the first of these figures, if there is one."""
    return f" ({place_of(figures[0], file_name(figures[0]['file']))})" if figures else ""


def as_discrepancies(slips: pl.DataFrame) -> pl.DataFrame:
    """Turn slips into discrepancies of the kind `imbalance`.

    The printed total stands as the control's value, and the sum of its cells as the table's.
    """
    rows = (
        (
            _item_of(slip),
            f"Printed total {slip['name']}, in {place_of(slip, file_name(slip['file']))}",
            "imbalance",
            slip["summed"],
            slip["printed"],
            slip["printed"] - slip["summed"],
            slip["allowance"],
        )
        for slip in slips.to_dicts()
    )
    item, repeat = pl.col("item"), pl.int_range(pl.len()).over("item")
    # Two sheets of one table can have a slip at the same address.
    numbered = pl.when(repeat > 0).then(pl.format("{}:{}", item, repeat + 1)).otherwise(item)
    return DISCREPANCIES.from_rows(rows).with_columns(item=numbered)


def slip_alerts(slips: pl.DataFrame) -> Iterator[tuple[int, Alert]]:
    """Give the year and a warning for each slip that the recipe has not accepted."""
    for slip in slips.filter(~pl.col("accepted")).to_dicts():
        name = " / ".join(mentions.lines([part]) for part in slip["name"].split(" / "))
        item = mentions.unspoken_item(_item_of(slip))
        alert = slip_alert(slip, name + item, slip["printed"] - slip["summed"])
        yield slip["year"], alert._replace(price_basis=slip["price_basis"])


def _item_of(slip: Row) -> str:
    return f"{SLIP}{slip['table_name']}:{slip['cell']}"


def slip_alert(total: Row, name: str, miss: float, unit: str | None = None) -> Alert:
    """Make the alert for a printed total, called `name`, that its parts fall short of by `miss`.

    `total` has its file and its cell. The miss is money, unless it has a `unit` of its own.
    """
    file = total["file"]
    size = mentions.amount(miss, signed=True) if unit is None else f"{miss:+,.6g} {unit}".rstrip()
    return Alert(
        f"Small slips are recorded, and the figures are used as they are{mentions.SMALL}",
        f"{file} misses its own printed totals, in {name} (cell {total['cell']}) by {size}",
        abs(miss),
        subject=file,
    )
