"""Each setting of a random recipe is met in the published cells, or else it is named.

QUESNAY_RECIPE_SEEDS="100 300" tries other seeds.
"""

import os
import random
import re
import shutil

import pytest
import tomli_w
from tableau_checks import one, query, worst_identity

import quesnay

pytestmark = pytest.mark.slow

SEEDS = range(*map(int, os.environ.get("QUESNAY_RECIPE_SEEDS", "0 16").split()))
YEARS = (2016, 2020, 2021, 2022)  # Unrevised, revised, and estimated with and without industries.
# How near to its target a control is called met, as a share of it.
NEAR = {"hard": 1e-8, "firm": 1e-3, "soft": 1e-3}


def sum_of(warehouse, year, basis, cells):
    sides = {"row_code": cells.get("rows"), "col_code": cells.get("columns")}
    named = "".join(f" AND {side} = '{code}'" for side, code in sides.items() if code)
    sql = "SELECT coalesce(sum(value), 0) FROM tableau"
    sql += f" WHERE year = ? AND price_basis = ? AND block = ?{named}"
    return one(warehouse, sql, year, basis, cells["block"])


class RandomRecipe:
    """Settings on large cells, each with the figures that the tableau should then have."""

    def __init__(self, seed, sound):
        self.chance, self.sound = random.Random(seed), sound
        self.year = self.chance.choice(YEARS)
        self.settings, self.lines, self.expected = {"cells": {}, "controls": {}}, [], []
        sql = """SELECT block, row_code, col_code FROM tableau
                 WHERE year = ? AND price_basis = 'current' AND value > 1000 ORDER BY ALL"""
        cells = self.chance.sample(query(sound, sql, self.year), self.chance.randint(2, 4))
        for number, (block, row, column) in enumerate(cells):
            cell = {"block": block, "rows": row, "columns": column}
            add = self.chance.choice([self.add_rule, self.add_control, self.add_control])
            add(f"mine{number}", cell)

    def near(self, cells, basis="current"):
        moved = self.chance.choice([0.0, 0.002, 0.01, 0.04]) * self.chance.choice([-1, 1])
        return round(sum_of(self.sound, self.year, basis, cells) * (1 + moved), 1)

    def add_rule(self, name, cell):
        rule = cell | {"years": self.year}
        if self.year > 2020 or self.chance.random() < 0.5:
            figure = rule["value"] = self.near(cell)
        else:
            sql = """SELECT amount FROM adjustment WHERE step = 'published' AND year = ?
                     AND block = ? AND row_code = ? AND col_code = ?"""
            figure, rule["fixed"] = one(self.sound, sql, self.year, *cell.values()), True
        self.settings["cells"][name] = rule
        self.settings["cells"][f"after_{name}"] = {"block": cell["block"], "reliability": 2}
        self.expected.append((name, "current", cell, figure, 1e-8))

    def add_control(self, name, cell):
        left_out = self.chance.choice([(), ("rows",), ("columns",)])
        cells = {side: code for side, code in cell.items() if side not in left_out}
        kind, figure = self.chance.choice(list(NEAR)), self.near(cells)
        control = {"cells": cells, "series": f"mine:{name}", "hard": kind == "hard"}
        control |= {"reliability": 10.0 ** self.chance.randint(0, 6)} if kind == "soft" else {}
        self.lines.append(f"example,mine,{name},{self.year},{figure},millions")
        self.expected.append((name, "current", cells, figure, NEAR[kind]))
        if self.chance.random() < 0.7:
            volume = self.near(cells, "previous_year")
            control["volume"] = {"series": f"my_volumes:{name}"}
            self.lines.append(f"example,my_volumes,{name},{self.year},{volume},millions")
            self.expected.append((name, "previous_year", cells, volume, NEAR[kind]))
        self.settings["controls"][name] = control

    def write(self, folder):
        (folder / "mine.toml").write_text(tomli_w.dumps(self.settings))
        rows = ["economy,table,line,year,value,unit", *self.lines]
        (folder / "mine.csv").write_text("\n".join(rows))
        return [folder / "mine.csv"] * bool(self.lines), folder / "mine.toml"


@pytest.mark.parametrize("seed", SEEDS)
def test_each_setting_is_met_or_named(example_warehouse, tmp_path, seed):
    drawn = RandomRecipe(seed, example_warehouse)
    warehouse = shutil.copy(example_warehouse, tmp_path / "w.duckdb")
    paths, recipe = drawn.write(tmp_path)
    try:
        outcome = quesnay.update(
            paths, warehouse=warehouse, recipe=recipe, years=drawn.year, direct=True
        )
    except quesnay.DataError as error:
        refusal = str(error)
    else:
        refusal = None
    if refusal:
        assert re.search(r"mine\d", refusal), refusal
        return
    warnings = [note.text for note in outcome.runs[0].notes if note.level == "warning"]
    assert worst_identity(warehouse) < 1e-3
    for name, basis, cells, figure, share in drawn.expected:
        found = sum_of(warehouse, drawn.year, basis, cells)
        is_met = abs(found - figure) <= share * abs(figure) + (share > 1e-6)
        about = (text for text in warnings if ("previous-year" in text) == (basis != "current"))
        assert is_met or any(name in text for text in about), (name, basis, found, figure)
        recorded = "SELECT achieved FROM control WHERE year = ? AND price_basis = ? AND item = ?"
        for (achieved,) in query(warehouse, recorded, drawn.year, basis, name):
            assert achieved == pytest.approx(found, abs=1e-3)
