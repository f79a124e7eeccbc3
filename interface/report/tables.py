"""One result's cells, with all that explains them, in the form that the page's script reads."""

from typing import Any

import polars as pl

from ..schemas.tables.codes import CELL_KEY, axes_of
from ..schemas.tables.result import Result
from ..transforms.audit.moves import moves, moving_steps, names_on
from ..transforms.audit.pulls import EMPTIED, pulls
from ..transforms.controls.accounts import Accounts
from .citations import Sheets, source_lines

_DECIMALS = 3
_TITLES = {
    "use": "Intermediate use",
    "final_demand": "Final demand",
    "value_added": "Value added",
    "make": "Make",
    "supply": "Imports, margins and taxes",
}
_EMPTIED = {"label": "The totals left no room for this cell", "firmness": "", "lines": []}


def table_data(
    result: Result, places: pl.DataFrame, accounts: Accounts, most_cells: int
) -> dict[str, Any]:
    sheets, pulled = Sheets(), _pulls(result)
    controls = _controls(result, pulled["item"], accounts, sheets)
    steps = result.adjustments.sort("position")["step"].unique(maintain_order=True).to_list()
    every = _cells(result)
    kept = (
        every.top_k(most_cells, by=[pl.col("move").abs(), pl.col("value").abs(), *CELL_KEY])
        .join(_pulls_by_cell(pulled, list(controls)), on=CELL_KEY, how="left")
        .join(_numbered(places, sheets), on=CELL_KEY, how="left")
        .join(result.bands, on=CELL_KEY, how="left")
        .with_columns(pl.col(pl.Float64).round(_DECIMALS))
    )
    present = set(every["block"])
    blocks = [*(name for name in _TITLES if name in present), *sorted(present - set(_TITLES))]
    return {
        "steps": [(step, step in moving_steps(result)) for step in steps],
        "blocks": [_block(name, kept.filter(block=name), result.labels) for name in blocks],
        "controls": list(controls.values()),
        "sheets": list(sheets.numbers),
        "omitted": every.height - kept.height,
    }


def _cells(result: Result) -> pl.DataFrame:
    """Every cell that has a step, even if it ends at zero, with a column for each step."""
    steps = result.adjustments.with_columns(step="step:" + pl.col("step"))
    return (
        steps.pivot("step", index=CELL_KEY, values="amount")
        .join(result.cells.select(*CELL_KEY, "value"), on=CELL_KEY, how="left")
        .join(moves(result), on=CELL_KEY, how="left")
        .with_columns(pl.col("value", "move").fill_null(0.0))
    )


def _pulls(result: Result) -> pl.DataFrame:
    rounded = pulls(result).with_columns(pl.col("amount").round(_DECIMALS))
    return rounded.filter(pl.col("amount") != 0).sort(-pl.col("amount").abs(), "item")


def _pulls_by_cell(pulled: pl.DataFrame, items: list[str]) -> pl.DataFrame:
    numbered = pulled.with_columns(pl.col("item").cast(pl.Enum(items)).to_physical())
    return numbered.group_by(CELL_KEY).agg(pulled_by="item", pulls="amount")


def _controls(
    result: Result, items: pl.Series, accounts: Accounts, sheets: Sheets
) -> dict[str, dict[str, Any]]:
    pulling = result.constraints.filter(pl.col("item").is_in(items.implode()))
    found = {
        row["item"]: {
            "label": row["label"],
            "firmness": row["firmness"],
            "target": round(row["target"], _DECIMALS),
            "lines": source_lines(row["series"], accounts, sheets),
        }
        for row in pulling.iter_rows(named=True)
    }
    return {**found, EMPTIED: _EMPTIED}


def _numbered(places: pl.DataFrame, sheets: Sheets) -> pl.DataFrame:
    numbers = pl.Series([sheets.number(place) for place in places.to_dicts()], dtype=pl.Int32)
    return places.select(*CELL_KEY, "address", sheet=numbers)


def _block(name: str, cells: pl.DataFrame, labels: pl.DataFrame) -> dict[str, Any]:
    row_axis, column_axis = axes_of(name)
    rows, columns = (
        _lines(names_on(labels, axis), cells[codes])
        for axis, codes in ((row_axis, "row_code"), (column_axis, "col_code"))
    )
    placed = cells.with_columns(
        row=pl.col("row_code").cast(pl.Enum(list(rows))).to_physical(),
        column=pl.col("col_code").cast(pl.Enum(list(columns))).to_physical(),
    )
    return {
        "name": name,
        "title": _TITLES.get(name, f"Bridge {column_axis}"),
        "rows": list(rows.items()),
        "columns": list(columns.items()),
        "cells": placed.drop(*CELL_KEY, "move").sort("row", "column").to_dict(as_series=False),
    }


def _lines(names: dict[str, str], codes: pl.Series) -> dict[str, str]:
    return names | {code: code for code in sorted(set(codes) - set(names))}
