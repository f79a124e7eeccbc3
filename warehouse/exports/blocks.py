"""A bundle as matrices and their sets, for the formats that hold arrays."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from ...schemas.tables.codes import BLOCK_AXES, CHAINED, INVESTMENT
from ...schemas.tables.identities import IMPORT_ADJUSTMENT
from ...schemas.years import year_spans
from .bundle import Bundle

TERMS = {
    "q": "Chained output",
    "p": "Price of output",
    "f": "Final demand less imports",
    "v": "Value added for a unit of output",
    "e": "Final-demand discrepancy",
    "d": "Value-added discrepancy for a unit of output",
    "pe": "p times e",
    "dq": "d times q",
}
TERM_TOTALS = {
    "pe": "p'e",
    "dq": "d'q",
    "gdp_expenditure": "GDP by expenditure, p'f",
    "gdp_income": "GDP by income, v'q",
    "gap": "Gap, d'q - p'e",
}
_MEASURES = {
    "value": "At current prices",
    "volume": "Chained volume",
    "sum_of_cells": "Sum of the cells",
    "residual": "Chained volume less that sum",
}
_FIXED_SETS = {
    "gdp": {"gdp": "GDP"},
    "measure": _MEASURES,
    "term": TERMS,
    "term_total": TERM_TOTALS,
}
_CELL = ("year", "price_basis", "row_code", "col_code", "value")


@dataclass(frozen=True)
class Block:
    """One matrix in all years.

    Attributes:
        name: Its name. That of a bridge's block is its kind, an underscore and the bridge's name.
        axes: The axes of its rows and of its columns.
        cells: Its year, price_basis, row_code, col_code and value.
        units: Its units, if they are not money.
        bridge: The bridge that it belongs to, if any.
    """

    name: str
    axes: tuple[str, str]
    cells: pl.DataFrame
    units: str = ""
    bridge: str = ""


def blocks_of(bundle: Bundle) -> list[Block]:
    """List the tableau's blocks, the parts of its uses, its bridges and totals, if not empty."""
    cells = bundle.views["tableau"]
    found = [Block(name, axes, cells.filter(block=name)) for name, axes in BLOCK_AXES.items()]
    found += [*_of_origin(bundle), *_of_bridges(bundle), *_of_totals(bundle)]
    kept = (replace(block, cells=block.cells.select(_CELL).drop_nulls()) for block in found)
    return [block for block in kept if block.cells.height]


def labels_on(bundle: Bundle, axis: str) -> dict[str, str]:
    """Give the codes of an axis with their names, also where it is no axis of the tableau."""
    terms = bundle.filled("discrepancy_term") if axis == "sector" else None
    sectors = {} if terms is None else dict(terms["code", "label"].rows())
    return bundle.labels(axis) | sectors | _FIXED_SETS.get(axis, {})


def sets_of(bundle: Bundle, blocks: Sequence[Block]) -> dict[str, dict[str, str]]:
    """Give the codes of each of the blocks' axes with their names, or themselves for names."""
    sets: dict[str, dict[str, str]] = {}
    for block in blocks:
        for axis, side in zip(block.axes, ("row_code", "col_code"), strict=True):
            known = sets.get(axis) or labels_on(bundle, axis)
            sets[axis] = known | {c: c for c in sorted(set(block.cells[side]) - set(known))}
    return sets


def facts_of(bundle: Bundle, blocks: Sequence[Block]) -> list[tuple[str, str]]:
    """List the facts about an export, with the years in which a bridge's zeros are no figures."""
    facts = bundle.about.lines()
    for block in blocks:
        held = set(block.cells["year", "price_basis"].unique().rows())
        lacking = {year for year, basis in bundle.held() if (year, basis) not in held}
        if lacking and block.name == f"bridge_{block.bridge}":
            spans = year_spans(lacking)
            facts.append(("Note", f"{block.name} is absent, and so zero, in a basis of {spans}."))
    return facts


def _of_origin(bundle: Bundle) -> Iterator[Block]:
    if (origin := bundle.filled("origin")) is None:
        return
    is_adjustment = (pl.col("col_code") == IMPORT_ADJUSTMENT) & (pl.col("value") == 0)
    # A chained domestic part is not its cell less the imported part.
    for part in ("imported", *["domestic"] * (CHAINED in bundle.about.price_bases)):
        cells = origin.filter(~is_adjustment, pl.col(part) != 0).with_columns(value=part)
        for name in ("use", "final_demand"):
            yield Block(f"{part}_{name}", BLOCK_AXES[name], cells.filter(block=name))
    for axis, code in bundle.views["label"].filter(role="imports")["axis", "code"][:1].rows():
        kept = origin.filter(is_adjustment).with_columns(value="domestic", col_code=pl.lit(code))
        yield Block(IMPORT_ADJUSTMENT, ("commodity", axis), kept)


def _of_bridges(bundle: Bundle) -> Iterator[Block]:
    bridges, shares = (_by_bridge(bundle, name) for name in ("bridge", "bridge_share"))
    if (bought := bundle.filled(INVESTMENT)) is not None:
        summed = bought.group_by(pl.exclude("final_use", "value"), maintain_order=True)
        # In constant prices the sum over final uses has a chain of its own, among the bridges.
        yield Block(
            INVESTMENT, BLOCK_AXES["use"], bridges.pop(INVESTMENT, summed.agg(pl.sum("value")))
        )
    for name, cells in bridges.items():
        yield Block(f"bridge_{name}", ("commodity", name), cells, bridge=name)
    for name, cells in shares.items():
        axes, cells = ("commodity", bundle.axis_of(name)), cells.with_columns(value="share")
        yield Block(f"share_{name}", axes, cells, "ratio", name)


def _by_bridge(bundle: Bundle, view: str) -> dict[str, pl.DataFrame]:
    if (cells := bundle.filled(view)) is None:
        return {}
    return {name: cells.filter(bridge=name) for name in sorted(set(cells["bridge"]))}


def _of_totals(bundle: Bundle) -> Iterator[Block]:
    if (totals := bundle.filled("total")) is not None:
        for (total, axis), own in totals.group_by("total", "axis", maintain_order=True):
            kind, _, bridge = str(total).partition(":")
            name = {"bridge": "category_", "bridge_row": "row_"}.get(kind, f"total_{kind}") + bridge
            axes = bundle.axis_of(str(axis)), "measure"
            yield Block(name, axes, _by_measure(own, _MEASURES), bridge=bridge)
    if (terms := bundle.filled("discrepancy_term")) is not None:
        sums = bundle.views["discrepancy_total"].with_columns(code=pl.lit("gdp"))
        yield Block("discrepancy_term", ("sector", "term"), _by_measure(terms, TERMS), "by term")
        yield Block("discrepancy_total", ("gdp", "term_total"), _by_measure(sums, TERM_TOTALS))
    if (direct := bundle.filled("direct_requirement")) is not None:
        yield Block("direct_requirement", ("sector", "sector"), direct, "ratio")


def _by_measure(figures: pl.DataFrame, measures: Collection[str]) -> pl.DataFrame:
    return pl.concat(
        figures.select("year", "price_basis", row_code="code", col_code=pl.lit(name), value=name)
        for name in measures
    )
