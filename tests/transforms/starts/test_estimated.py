"""Estimates of a two-industry economy, small enough to work out on paper.

Farms make 100 from 40 of factory goods. Factories make 200 from 50 of farm goods. Households buy
the other 50 of farm goods, and government the other 160 of factory goods. GDP is 210.
"""

import polars as pl
import pytest

from quesnay.schemas.settings.recipe import Recipe
from quesnay.schemas.tables.codes import CURRENT
from quesnay.schemas.tables.result import CELLS, Table
from quesnay.transforms.controls.accounts import Accounts
from quesnay.transforms.controls.prices import Prices
from quesnay.transforms.core.axes import Axes
from quesnay.transforms.starts.estimated.baselines import gdp_scaling
from quesnay.transforms.starts.estimated.estimate import Base, balanced_estimate
from quesnay.transforms.starts.estimated.information_set import (
    InformationSet,
    national_totals,
    restricted_to,
)
from quesnay.transforms.starts.estimated.trial import beside_truth, cell_error, output_error

CLOSED = {
    ("make", "farm", "farm"): 100,
    ("make", "factory", "factory"): 200,
    ("use", "factory", "farm"): 40,
    ("use", "farm", "factory"): 50,
    ("value_added", "wages", "farm"): 20,
    ("value_added", "surplus", "farm"): 40,
    ("value_added", "wages", "factory"): 100,
    ("value_added", "surplus", "factory"): 50,
    ("final_demand", "farm", "households"): 50,
    ("final_demand", "factory", "government"): 160,
}
# Government also buys 30 of imports and pays 10 of tax, so GDP is 220.
OPEN = CLOSED | {
    ("supply", "factory", "abroad"): 30,
    ("supply", "factory", "tax"): 10,
    ("final_demand", "factory", "government"): 200,
}
AXES = {
    "commodity": ["farm", "factory"],
    "industry": ["farm", "factory"],
    "value_added": ["wages", "surplus"],
    "final_demand": ["households", "government"],
    "supply": ["abroad", "tax"],
}
ROLES = {"imports": ["abroad"], "taxes": ["tax"]}
GDP = [{"block": "final_demand"}, {"block": "supply", "columns": "imports", "sign": -1}]


def control(value, block, **cells):
    return {"values": {2001: value}, "cells": {"block": block, **cells}}


def recipe_of(**sections):
    return Recipe.model_validate({"dataset": "paper", "roles": ROLES, **sections})


def table(year, figures):
    rows = [(axis, code, code) for axis, codes in AXES.items() for code in codes]
    labels = Axes.of(pl.DataFrame(rows, ["axis", "code", "label"], orient="row"), recipe_of())
    cells = CELLS.from_rows((*key, float(value)) for key, value in figures.items())
    imports = figures.get(("supply", "factory", "abroad"), 0.0)
    imported = pl.when(col_code="government").then(float(imports)).otherwise(0.0)
    return Table(year, CURRENT, cells.with_columns(imported=imported), labels.labels())


def estimated(figures, controls, prices=None):
    base = Base(table(2000, figures), prices)
    recipe = recipe_of(controls=controls)
    cells = balanced_estimate(2001, [base], Accounts(pl.DataFrame()), table(2001, {}), recipe).cells
    return {tuple(key): value for *key, value in CELLS.conform(cells).rows()}


@pytest.mark.parametrize(
    "controls",
    [
        {"gdp": {"values": {2001: 242}, "cells": GDP}},
        {"value_added": control(231, "value_added")},
        {
            "wages": control(132, "value_added", rows="wages"),
            "surplus": control(99, "value_added", rows="surplus"),
        },
        {
            "farm": control(66, "value_added", columns="farm"),
            "factory": control(165, "value_added", columns="factory"),
        },
        {
            "gdp": {"values": {2001: 242}, "cells": GDP},
            "farm": control(110, "make", columns="farm"),
        },
    ],
    ids=["gdp", "value added", "incomes", "value added by industry", "gdp and one output"],
)
def test_when_every_control_grows_a_tenth_so_does_every_cell(controls):
    expected = {key: 1.1 * value for key, value in OPEN.items()}
    assert estimated(OPEN, controls) == pytest.approx(expected, rel=1e-6)


def test_inflation_alone_changes_no_share():
    tenth = dict.fromkeys(["farm", "factory"], 1.1)
    found = estimated(OPEN, {"gdp": {"values": {2001: 242}, "cells": GDP}}, Prices(tenth, tenth))
    assert found == pytest.approx({key: 1.1 * value for key, value in OPEN.items()}, rel=1e-6)


def test_output_follows_demand_at_the_same_input_shares():
    """farm = factory / 4 + 68 and factory = 0.4 farm + 160 give 120 and 208."""
    controls = {
        "households": control(68, "final_demand", columns="households"),
        "government": control(160, "final_demand", columns="government"),
        "value_added": control(228, "value_added"),
    }
    found = estimated(CLOSED, controls)
    outputs = [found["make", code, code] for code in ("farm", "factory")]
    inputs = [found["use", "factory", "farm"], found["use", "farm", "factory"]]
    assert [*outputs, *inputs] == pytest.approx([120, 208, 48, 52], abs=0.01)


def test_scaling_by_gdp_is_scored_on_cells_and_on_output():
    """GDP doubles, as households buy 210 more. Output is 1000/3 and 880/3, against 200 and 400."""
    truth = {
        ("make", "farm", "farm"): 1000 / 3,
        ("make", "factory", "factory"): 880 / 3,
        ("use", "factory", "farm"): 400 / 3,
        ("use", "farm", "factory"): 220 / 3,
        ("final_demand", "farm", "households"): 260,
        ("final_demand", "factory", "government"): 160,
    }
    hidden = table(2001, truth)
    comparison = beside_truth(gdp_scaling(table(2000, CLOSED), hidden), hidden)
    assert output_error(comparison) == pytest.approx(100 * (400 + 320) / 1880)
    assert cell_error(comparison) == pytest.approx(100 * (160 + 80 + 480 + 480) / 1880)


def test_national_accounts_have_nothing_by_industry_commodity_or_category():
    controls = {
        "gdp": {"values": {2001: 1}, "cells": GDP},
        "wages": control(1, "value_added", rows="wages"),
        "farm_wages": control(1, "value_added", rows="wages", columns="farm"),
        "output": control(1, "make"),
        "food": control(1, "final_demand", rows="farm", columns="households"),
    }
    prices = {
        "gdp": {"of": "output", "series": "prices:gdp"},
        "goods": {"of": "imports", "series": "prices:goods", "codes": "f*"},
        "farm": {"of": "output", "series": "prices:farm", "codes": "farm"},
        "each_import": {"of": "imports", "series": "imports:{code}"},
    }
    everything = InformationSet(frozenset(controls), frozenset(prices), frozenset(["consumption"]))
    found = national_totals(everything, recipe_of(controls=controls, prices=prices))
    assert found == InformationSet(frozenset(["gdp", "wages"]), frozenset(["gdp", "goods"]))


def test_a_value_for_a_named_year_is_withheld_and_a_standing_one_is_not():
    cell = {"block": "use", "rows": "farm", "columns": "factory", "value": 7}
    recipe = recipe_of(cells={"once": cell | {"years": 2001}, "always": cell})
    rules = restricted_to(InformationSet(frozenset(), frozenset()), recipe).cells
    assert (rules["once"].value, rules["always"].value) == (None, 7)
