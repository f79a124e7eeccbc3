"""Write an economy's years as a user's own long tables, in one or more releases."""

import csv
from collections import defaultdict
from pathlib import Path

import tomli_w
from paper_economy import ECONOMY
from tableau_checks import query

import quesnay

PAPER = {tuple(key.split()): float(value) for key, value in ECONOMY.items()}
PAPER_LINES = {
    "supply": {"imports": ["abroad"], "taxes": ["tax"]},
    "use": {
        "final_demand": ["homes", "state"],
        "exports": ["exports"],
        "value_added": ["wages", "surplus"],
    },
}
PRICES = {kind: {"of": kind, "series": "prices:all"} for kind in ("output", "imports")}


def changed(cells, changes):
    """The cells with these amounts added, which are keyed by "BLOCK ROW COLUMN"."""
    found = dict(cells)
    for key, amount in changes.items():
        found[tuple(key.split())] = found.get(tuple(key.split()), 0) + amount
    return found


def recoded(cells, commodities, industries):
    """Share each old code among new ones, by {old: {new: share}}. Every identity still holds."""
    found = defaultdict(float)
    for (block, row, column), value in cells.items():
        rows = commodities.get(row, {row: 1}) if block != "value_added" else {row: 1}
        is_industry = block in ("make", "use", "value_added")
        columns = industries.get(column, {column: 1}) if is_industry else {column: 1}
        for new_row, down in rows.items():
            for new_column, across in columns.items():
                found[block, new_row, new_column] += value * down * across
    return dict(found)


def write_csv(path, header, rows):
    with Path(path).open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def write_series(path, figures, release=""):
    """From {"TABLE:LINE": {year: value}}. The table `prices` has indexes."""
    rows = [
        ("long", table, line, year, value, "index" if table == "prices" else "millions", release)
        for reference, by_year in figures.items()
        for table, line in [reference.split(":")]
        for year, value in by_year.items()
    ]
    write_csv(path, ["economy", "table", "line", "year", "value", "unit", "release"], rows)


def write_study(
    folder,
    releases,
    prices,
    lines=PAPER_LINES,
    accounts=None,
    rules=PRICES,
    volumes=None,
    **settings,
):
    """Write the files and their recipe, and give its path.

    `releases` has the tables, as {date: {year: cells}}, `volumes` any at previous-year prices, and
    `accounts` any series, as {date: figures}. `prices` has one index by year for all products, or
    else figures.
    """
    folder.mkdir(exist_ok=True)
    tables = {}
    bases = {"current": releases, "previous_year": volumes or {}}
    for basis, day, years in ((b, *each) for b, own in bases.items() for each in own.items()):
        name = day if basis == "current" else f"{day} volumes"
        rows = [
            ("supply" if block in ("make", "supply") else "use", year, row, column, f"{value:.8f}")
            for year, cells in years.items()
            for (block, row, column), value in cells.items()
        ]
        write_csv(folder / f"{name}.csv", ["table", "year", "row", "column", "value"], rows)
        for kind in ("supply", "use"):
            tables[f"{kind} {name}"] = {
                "kind": kind,
                "file": f"{name}.csv",
                "price_basis": basis,
                "release": day,
                "unit": "millions",
                "zero": ["absent"],
                "long": {"year": "year", "where": {"table": kind}},
                **lines[kind],
            }
    is_one = all(isinstance(key, int) for key in prices)
    for day, figures in {
        "": {"prices:all": prices} if is_one else prices,
        **(accounts or {}),
    }.items():
        write_series(folder / f"series{day}.csv", figures, day)
        tables[f"series{day}"] = {"kind": "series", "file": f"series{day}.csv"}
    recipe = {"dataset": "long", "tables": tables, "prices": rules, **settings}
    (folder / "long.toml").write_text(tomli_w.dumps(recipe))
    return folder / "long.toml"


OLD, NEW = "2010-09-30", "2014-09-30"
FLAT = dict.fromkeys(range(2000, 2010), 100)
# Households buy 22 more grain, which is all the farms' surplus: GDP rises by a tenth.
REVISION = {"make grain farms": 22, "final_demand grain homes": 22, "value_added surplus farms": 22}
REVISED = changed(PAPER, REVISION)
SPLIT = recoded(PAPER, {"tools": {"saws": 0.25, "drills": 0.75}}, {})
TO_SPLIT = {"split": {"codes": {"tools": ["saws", "drills"]}}}
GDP = {
    "series": "accounts:gdp",
    "cells": [{"block": "final_demand"}, {"block": "supply", "columns": "imports", "sign": -1}],
}


def scaled(cells, factor):
    return {key: value * factor for key, value in cells.items()}


def updated(folder, releases, prices=FLAT, **settings):
    recipe = write_study(folder, releases, prices, **settings)
    quesnay.update(warehouse=folder / "w.duckdb", recipe=recipe, direct=True)
    return folder / "w.duckdb"


def growth(warehouse, axis="gdp", code="gdp", measure="volume"):
    sql = f"""SELECT year, {measure} / lag({measure}) OVER (ORDER BY year) - 1 FROM chain_index
              WHERE axis = ? AND code = ? ORDER BY year"""
    return dict(query(warehouse, sql, axis, code))


def breaks(warehouse):
    sql = "SELECT year, cause, size, overlap_year, growth FROM series_break ORDER BY ALL"
    return query(warehouse, sql)


def break_warnings(warehouse):
    sql = "SELECT DISTINCT text FROM note WHERE level = 'warning' AND contains(text, 'break')"
    return [text for (text,) in query(warehouse, sql)]
