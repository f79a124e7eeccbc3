"""Economies small enough to work out on paper, for the unit tests of the transforms.

In ECONOMY, GDP is 220: final demand of 250 less imports of 30, or value added of 210 plus tax.

             make            supply        use             final demand
             farms  works    abroad  tax   farms  works    homes  state  exports
    grain      100                                   50       30              20
    tools             200        30   10      40             120     80
    wages                                     20    100
    surplus                                   40     50
"""

import polars as pl

from quesnay.schemas.settings.recipe import Recipe
from quesnay.schemas.tables.codes import BLOCK_AXES, CELL_KEY, CURRENT
from quesnay.schemas.tables.result import CELLS, Table
from quesnay.transforms.controls.accounts import Accounts
from quesnay.transforms.core.axes import Axes

YEAR = 2001
ECONOMY = {
    "make grain farms": 100,
    "make tools works": 200,
    "supply tools abroad": 30,
    "supply tools tax": 10,
    "use tools farms": 40,
    "use grain works": 50,
    "final_demand grain homes": 30,
    "final_demand grain exports": 20,
    "final_demand tools homes": 120,
    "final_demand tools state": 80,
    "value_added wages farms": 20,
    "value_added surplus farms": 40,
    "value_added wages works": 100,
    "value_added surplus works": 50,
}
ONE_GOOD = {
    "make grain farms": 100,
    "final_demand grain homes": 100,
    "value_added wages farms": 100,
}
# As patterns, so that an economy may lack any of these columns.
ROLES = {
    "imports": "abroad*",
    "exports": "exports*",
    "taxes": "tax*",
    "margins": "trade*",
    "inventories": "stocks*",
}
LINEAR = {block: {"block": block, "may_cross_zero": True} for block in BLOCK_AXES}
"""Rules under which balancing is least squares, with each cell's size as its variance."""


def recipe_of(**sections):
    return Recipe.model_validate({"dataset": "paper", "roles": ROLES, **sections})


def cells_of(figures, imported=None):
    """From {"BLOCK ROW COLUMN": value}, printed in whole numbers."""
    cells = CELLS.from_rows((*key.split(), float(value)) for key, value in figures.items())
    parts = pl.Series([(imported or {}).get(key) for key in figures], dtype=pl.Float64)
    return cells.with_columns(precision=1.0, imported=parts)


def figures_of(cells, column="value"):
    rows = cells.select(*CELL_KEY, column).drop_nulls().rows()
    figures = {" ".join(key): value for *key, value in rows}
    assert len(figures) == len(rows), "a cell is listed twice"
    return figures


def codes_of(figures=ECONOMY, recipe=None):
    """The codes in these cells, each labelled with its name in capitals."""
    labels = {}
    for block, *codes in map(str.split, figures):
        axes = BLOCK_AXES.get(block, ("commodity", block.removeprefix("bridge:")))
        labels |= {(axis, code, code.upper()): None for axis, code in zip(axes, codes, strict=True)}
    frame = pl.DataFrame(list(labels), ["axis", "code", "label"], orient="row")
    return Axes.of(frame, recipe or recipe_of())


def table_of(figures=ECONOMY, year=YEAR, imported=None, **parts):
    return Table(year, CURRENT, cells_of(figures, imported), codes_of(figures).labels(), **parts)


def accounts_of(lines=None):
    """From {"TABLE:LINE": value}, or in place of a value a dict of the line's columns."""
    rows = []
    for number, (reference, given) in enumerate((lines or {}).items(), 1):
        table, key = reference.split(":")
        usual = {"table_name": table, "key": key, "line": number, "year": YEAR, "precision": 1.0}
        usual["label"] = key.title()
        place = {"file": "accounts.xlsx", "sheet": table, "cell": f"B{number}"}
        source = {"release": 1, "dated": None, "rank": 1, "source_hash": "a", "accepted": False}
        own = given if isinstance(given, dict) else {"value": given}
        figures = {"previous_value": 100.0, "printed": own.get("value")}
        rows.append(usual | place | source | figures | own)
    return Accounts(pl.DataFrame(rows))


def control(series, block, rows=None, columns=None, **settings):
    return {
        "series": series,
        "cells": {"block": block, "rows": rows, "columns": columns},
    } | settings


def gdp_control(series, **settings):
    cells = [{"block": "final_demand"}, {"block": "supply", "columns": "imports", "sign": -1}]
    return {"series": series, "cells": cells} | settings


def steps_of(adjustments, cell):
    """What each step added to one cell."""
    key = dict(zip(CELL_KEY, cell.split(), strict=True))
    return dict(adjustments.filter(**key).sort("position")["step", "amount"].rows())
