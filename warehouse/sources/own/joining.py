"""Put one year's tables together from their parts, and add the cells that they imply."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from ....schemas.tables.codes import CELL_KEY, HALVES
from .blocks import Blocks
from .sorting import COMMODITY, INDUSTRY

_USES = ("use", "final_demand")


def cells_of_year(parts: Sequence[Blocks]) -> tuple[pl.DataFrame, list[str]]:
    """The cells, each with its `table_name`, and warnings."""
    tables: dict[str, list[Blocks]] = {}
    for part in parts:
        tables.setdefault(part.layout.table_name, []).append(part)
    cells = pl.concat(_joined(name, own) for name, own in tables.items())
    warnings: list[str] = []
    if {"make", "use"} <= set(cells["table_name"]):
        cells, warnings = _with_closing_signs(cells, parts[0].grid.file)
    return cells, [*(text for part in parts for text in part.warnings), *warnings]


def labels_of_year(parts: Sequence[Blocks]) -> Iterator[tuple[str, str, str, str]]:
    """The table, axis, code and name of each line."""
    for part in parts:
        for line in part.labels():
            yield part.layout.table_name, *line
            if part.layout.kind == "symmetric" and line[0] in (COMMODITY, INDUSTRY):
                yield "make", *line


def _joined(name: str, parts: Sequence[Blocks]) -> pl.DataFrame:
    cells = parts[0].cells()
    for part in parts[1:]:
        cells = pl.concat([cells, part.cells()])
        if cells.select(CELL_KEY).is_duplicated().any():
            raise part.grid.error(
                f"this is a second {name} table for {part.year}. Check year and price_basis. The "
                "parts of one table must not overlap."
            )
    axes = {axis for part in parts for axis, *_ in part.labels()}
    for axis in {COMMODITY, INDUSTRY} - axes:
        raise parts[0].grid.error(
            f"the table has no {axis}. Check it against the recipe. If it is one part of a table, "
            "put all of the parts in one workbook."
        )
    supplied = [part.rows.codes[at] for part in parts for at in np.flatnonzero(part.supplied)]
    uses = cells.filter(pl.col("block").is_in(_USES), pl.col("row_code").is_in(supplied))
    implied = [_sums(uses, "row_code", "supply")]
    if parts[0].layout.kind == "symmetric" and "make" not in cells["block"]:
        inputs = cells.filter(pl.col("block").is_in(["use", "value_added"]))
        implied.append(_sums(inputs, "col_code", "make"))
    table_name = pl.when(block="make").then(pl.lit("make")).otherwise(pl.lit(name))
    return pl.concat([cells, *implied]).with_columns(table_name=table_name)


def _sums(cells: pl.DataFrame, line: str, block: str) -> pl.DataFrame:
    """Each line's sum, where it crosses the line of its own code in `block`."""
    cell, sheet = pl.col("cell"), pl.col("sheet")
    spans = cells.group_by(line, "sheet", maintain_order=True).agg(
        pl.col("value", "precision").sum(), cell=cell.first() + ":" + cell.last()
    )
    named = pl.when(sheet == sheet.first()).then(cell).otherwise(sheet + "!" + cell)
    sums = spans.group_by(line, maintain_order=True).agg(
        pl.col("value", "precision").sum(), sheet.first(), cell=named.str.join(", ")
    )
    return sums.with_columns(block=pl.lit(block), row_code=line, col_code=line).select(
        cells.columns
    )


def _with_closing_signs(cells: pl.DataFrame, file: str) -> tuple[pl.DataFrame, list[str]]:
    """Change the sign of a line, such as subsidies, if that alone makes the table add up."""
    warnings = []
    block, value = pl.col("block"), pl.col("value")
    signed = pl.when(block.is_in(["make", "supply"])).then(-value).otherwise(value)
    for identity, line, among, open_to_doubt in (
        ("row_code", "col_code", ["make", "supply", *_USES], ["supply", "final_demand"]),
        ("col_code", "row_code", ["make", "use", "value_added"], ["value_added"]),
    ):
        terms = cells.filter(block.is_in(among), pl.col("table_name").is_in(HALVES))
        gaps = terms.group_by(identity).agg(gap=signed.sum(), room=pl.sum("precision") / 2)
        is_open = pl.col("gap").abs() > pl.col("room")
        if not (open_count := gaps.filter(is_open).height):
            continue
        flipped = (
            terms.filter(block.is_in(open_to_doubt))
            .join(gaps, on=identity)
            .group_by("block", line, maintain_order=True)
            .agg(
                reached=is_open.sum(),
                closes=((pl.col("gap") - 2 * signed).abs() <= pl.col("room")).all(),
            )
            .filter("closes", reached=open_count)
        )
        if flipped.height == 1:
            name, code = flipped.row(0)[:2]
            is_line = (block == name) & (pl.col(line) == code)
            cells = cells.with_columns(value=pl.when(is_line).then(0 - value).otherwise(value))
            warnings.append(
                f"{file}: the table adds up only if {code!r} has the opposite sign, so its sign is "
                "changed. List it under negate in the recipe to say so."
            )
    return cells, warnings
