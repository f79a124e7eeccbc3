"""Bridges from commodities to the categories of spending, in both price bases."""

from dataclasses import replace

import pytest
from paper_economy import (
    ECONOMY,
    accounts_of,
    cells_of,
    codes_of,
    control,
    figures_of,
    recipe_of,
    steps_of,
    table_of,
)

from quesnay.schemas.errors import DataError
from quesnay.schemas.settings.spending import Bridge
from quesnay.schemas.tables.mentions import Wording
from quesnay.schemas.tables.result import PublishedBridge
from quesnay.transforms.core.constraints import Constraint
from quesnay.transforms.starts.bridges.controls import (
    category_prices,
    category_values,
    category_volumes,
)
from quesnay.transforms.starts.bridges.prior import bridge_prior
from quesnay.transforms.starts.published.year import reconcile

# Homes buy 30 of grain and 120 of tools, as 50 of food and 100 of gear.
BRIDGE = {"bridge:pce grain food": 30, "bridge:pce tools food": 20, "bridge:pce tools gear": 100}
ALL_CELLS = ECONOMY | BRIDGE | {"bridge:pce grain unallocated": 0}
HOMES = {"homes": control("T:homes", "final_demand", columns="homes")}
SETTINGS = Bridge(columns=["homes"], prices="P:{code}")


def published(figures):
    renamed = {key.replace("bridge:pce", "bridge"): value for key, value in figures.items()}
    return PublishedBridge("pce", "pce.xlsx", cells_of(renamed))


def homes(target):
    return Constraint("homes", "Homes", [], target, allowance=0.5)


def targets(found):
    return {c.item: c.target for c in found.constraints}


def in_values(figures, whole, source=BRIDGE):
    recipe = recipe_of(bridges={"pce": {"columns": "homes", "control": "homes"}}, controls=HOMES)
    controls, axes = [whole] if whole else [], codes_of(ALL_CELLS)
    return category_values(
        published(source), cells_of(figures), controls, axes, accounts_of(), recipe
    )


def in_volumes(relatives, whole=None):
    # Grain's price has doubled and tools' stood still, so food is 15 + 20 by its commodities.
    deflated = cells_of(BRIDGE | {"bridge:pce grain food": 15})
    return category_volumes(
        "pce", SETTINGS, cells_of(BRIDGE), deflated, relatives, whole, codes_of(ALL_CELLS)
    )


@pytest.mark.parametrize(
    ("total", "kind", "reliability"),
    # Three cells and the control are each rounded by half a unit.
    [(152, "rounding", 1e6), (153, "revision", 100), (120, "revision", 100)],
)
def test_categories_are_scaled_to_the_columns_control(total, kind, reliability):
    found = in_values(BRIDGE, homes(total))
    assert targets(found) == pytest.approx({"pce:food": total / 3, "pce:gear": total * 2 / 3})
    assert {(c.firmness, c.reliability) for c in found.constraints} == {("soft", reliability)}
    gaps = [(g.item, g.kind, g.table_value, g.control_value, g.allowance) for g in found.gaps]
    assert gaps == [("pce_total", kind, 150, total, 1.5)]
    assert not found.warnings


def test_without_a_control_categories_keep_their_totals():
    found = in_values(BRIDGE, None)
    assert (targets(found), found.gaps) == ({"pce:food": 50, "pce:gear": 100}, [])


def test_a_negative_category_moves_the_same_way_as_the_others():
    # 15 more on a gross size of 150 is a tenth of each category's size.
    figures = {"bridge:pce grain food": -50, "bridge:pce tools gear": 100}
    found = in_values(figures, homes(65), figures)
    assert targets(found) == pytest.approx({"pce:food": -45, "pce:gear": 110})


def test_what_no_category_buys_is_kept_out_of_their_totals():
    source = {"bridge:pce tools gear": 100}
    found = in_values(source | {"bridge:pce grain unallocated": 30}, homes(150), source)
    assert targets(found) == pytest.approx({"pce:gear": 120})
    assert [(Wording()(w.detail), w.size) for w in found.warnings] == [
        ("grain, with 30 million", 30)
    ]


def test_categories_are_deflated_by_their_own_prices():
    # 50 / 1.25 and 100 / 1.25 make 120, and are scaled by 1.1 to the column's 132.
    found = in_volumes({"food": 1.25, "gear": 1.25}, homes(132))
    assert targets(found) == pytest.approx({"pce:food": 44, "pce:gear": 88})
    assert [(c.reliability, c.series) for c in found.constraints] == [
        (1e6, ("P:food",)),
        (1e6, ("P:gear",)),
    ]
    assert [(g.item, g.kind, g.table_value, g.control_value) for g in found.gaps] == [
        ("pce:food", "deflation", 35, 40),
        ("pce:gear", "deflation", 100, 80),
        ("pce_total", "deflation", 120, 132),
    ]
    assert not found.notes


def test_a_category_with_no_price_loosely_keeps_its_commodities_prices():
    found = in_volumes({"gear": 1.25})
    assert [(c.target, c.reliability) for c in found.constraints] == [(35, 1), (80, 1e6)]
    assert "no prices in P for the categories food" in found.notes[0]
    unpriced = in_volumes({}, homes(132))
    assert (unpriced.constraints, unpriced.gaps, len(unpriced.notes)) == ([], [], 1)


def test_category_prices_are_those_that_the_accounts_have():
    accounts = accounts_of({"P:food": 125})
    assert category_prices("pce", SETTINGS, codes_of(ALL_CELLS), accounts) == {"food": 1.25}
    assert category_prices("pce", Bridge(columns=["homes"]), codes_of(ALL_CELLS), accounts) == {}


SHOPS = {"final_demand grain homes": 30, "final_demand tools homes": 60}
SHOPS |= {"final_demand grocers homes": 10, "final_demand dealers homes": 35}
WITH_MARGINS = {"bridge grain food": 30, "bridge tools gear": 60, "bridge dealers gear": 5}
WITH_MARGINS |= {"margin:retail grain food": 10, "margin:retail tools gear": 30}


def prior_of(source, table=SHOPS, recipe=None, **settings):
    settings = Bridge(columns=["homes"], **settings)
    return bridge_prior(published(source), settings, cells_of(table), codes_of(table, recipe))


def test_margins_go_to_the_rows_that_earn_them_in_proportion_to_their_room():
    # Grocers have 10 to fill and dealers 35 - 5, so each margin is split one to three.
    prior = prior_of(WITH_MARGINS, margins={"retail": ["grocers", "dealers"]})
    expected = {"grain food": 30, "tools gear": 60, "grocers food": 2.5, "dealers food": 7.5}
    expected |= {"grocers gear": 7.5, "dealers gear": 5 + 22.5}
    assert figures_of(prior.fitted) == pytest.approx(
        {f"bridge:pce {cell}": value for cell, value in expected.items()}
    )


def test_margins_lean_to_the_goods_that_they_are_earned_on():
    # Scaling keeps the cross ratio of 100 * 100: (10 - x)(30 - x) = 10,000 x^2 at x = 0.17122.
    margins = {"retail": ["grocers", "dealers"]}
    prior = prior_of(WITH_MARGINS, margins=margins, earned_on={"grocers": ["grain"]})
    assert figures_of(prior.fitted)["bridge:pce grocers gear"] == pytest.approx(0.17122, abs=1e-5)


def test_a_margin_needs_rows_that_earn_it():
    with pytest.raises(DataError, match="which rows earn retail"):
        prior_of(WITH_MARGINS, margins={"freight": ["dealers"]})


def test_a_bridge_is_fitted_to_the_rows_that_the_table_has():
    table = {"final_demand grain homes": 30, "final_demand tools homes": 9, "make oil wells": 1}
    source = {"bridge wheat food": 20, "bridge rye food": 10, "bridge oil fuel": 4}
    source |= {"bridge tools houses": 9}
    recipe = recipe_of(groups={"grain": ["wheat", "rye"]})
    assert figures_of(prior_of(source, table, recipe, leave_out=["houses"]).fitted) == {
        "bridge:pce grain food": 30,
        "bridge:pce oil fuel": 0,
        "bridge:pce tools unallocated": 9,
    }
    with pytest.raises(DataError, match="has the commodity rye, wheat"):
        prior_of(source, table)


def test_a_bridge_is_balanced_with_the_tableau():
    # The bridge has 33 of food, all grain, and 117 of gear, all tools: the column must follow.
    source = {"bridge:pce grain food": 33, "bridge:pce tools gear": 117}
    labels = codes_of(ECONOMY | source).labels().select("axis", "code", "label")
    recipe = recipe_of(
        controls={"homes": control("T:homes", "final_demand", columns="homes", hard=True)},
        bridges={"pce": {"columns": "homes", "control": "homes"}},
    )
    table = replace(table_of(bridges=(published(source),)), labels=labels)
    result = reconcile(table, accounts_of({"T:homes": 150}), recipe)
    found = figures_of(result.cells)
    assert found["final_demand grain homes"] == pytest.approx(found["bridge:pce grain food"])
    assert found["final_demand grain homes"] == pytest.approx(33, abs=1e-4)
    assert found["final_demand tools homes"] == pytest.approx(117, abs=1e-4)
    assert steps_of(result.adjustments, "bridge:pce grain food")["published"] == 33
    assert "pce_total" in result.discrepancies["item"]


@pytest.mark.parametrize(
    "row", [{"final_demand kiosks state": 7}, {"final_demand kiosks homes": -1}]
)
def test_a_row_with_no_room_earns_no_margin(row):
    prior = prior_of(WITH_MARGINS, SHOPS | row, margins={"retail": ["grocers", "kiosks"]})
    assert "kiosks" not in prior.with_margins["row_code"]
    assert figures_of(prior.with_margins)["bridge:pce grocers gear"] == pytest.approx(30)
