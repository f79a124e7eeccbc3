"""Bridges that are estimated or carried, on economies small enough to work out on paper.

Households buy 30 of grain and 120 of tools. Meals may hold both, and repairs only tools.
"""

from datetime import date

import pytest
from paper_economy import ECONOMY, accounts_of, cells_of, figures_of, recipe_of, table_of

from quesnay.schemas.errors import DataError
from quesnay.schemas.tables.result import PublishedBridge, Table
from quesnay.schemas.years import neighbours
from quesnay.transforms.starts.bridges.reconciled import with_categories_reconciled
from quesnay.transforms.starts.deflated.bridges import BridgePrices, with_bridge_volumes
from quesnay.transforms.starts.published.year import reconcile

TYPES = {
    "meals": {"series": "T:meals", "price": "P:meals", "rows": ["grain", "tools"]},
    "repairs": {"series": "T:repairs", "price": "P:repairs", "rows": ["tools"]},
}
HOMES = {"label": "homes", "cells": {"block": "final_demand", "columns": "homes"}, "bridge": "b"}


def recipe_with(types=TYPES, breakdown=HOMES, **sections):
    return recipe_of(breakdowns={"by_type": breakdown | {"types": types}}, **sections)


def reconciled(lines, recipe=None, table=None):
    recipe = recipe or recipe_with()
    result = reconcile(table or table_of(), accounts_of(lines), recipe)
    return with_categories_reconciled(result, recipe)


def bridge_of(result):
    cells = figures_of(result.cells.filter(block="bridge:b"))
    return {key.removeprefix("bridge:b "): value for key, value in cells.items()}


def near(figures, within=1e-3):
    return pytest.approx(figures, abs=within)


def record(frame, item):
    return frame.filter(item=item).row(0, named=True)


def test_an_estimated_bridge_meets_its_rows_and_its_types_and_moves_no_cell():
    result = reconciled({"T:meals": 50, "T:repairs": 100})
    assert bridge_of(result) == near({"grain meals": 30, "tools meals": 20, "tools repairs": 100})
    assert figures_of(result.cells.filter(block="final_demand")) == near(
        {key: value for key, value in ECONOMY.items() if key.startswith("final_demand")}
    )
    assert result.labels.filter(axis="b")["label"].to_list() == ["Meals", "Repairs"]


def test_there_is_no_bridge_in_a_year_that_lacks_a_type():
    result = reconciled({"T:meals": 50})
    assert bridge_of(result) == {}
    assert "the accounts lack their types: b" in result.notes["text"].item()


def test_types_that_miss_the_column_are_scaled_to_it_and_the_gaps_recorded():
    result = reconciled({"T:meals": 60, "T:repairs": 120})
    assert bridge_of(result) == near({"grain meals": 30, "tools meals": 20, "tools repairs": 100})
    assert record(result.discrepancies, "b_category:meals")["amount"] == near(10)
    assert record(result.constraints, "b_category:meals")["target"] == near(50)


def test_a_type_that_the_rows_cannot_meet_keeps_its_target_and_gets_a_note():
    result = reconciled({"T:meals": 20, "T:repairs": 130})
    control = record(result.constraints, "b_category:repairs")
    assert (control["target"], control["achieved"]) == near((130, 120))
    assert "do not allow every category of b" in result.notes["text"][-1]


def test_a_type_of_an_older_release_gives_way_and_its_gap_is_recorded():
    old = {"dated": date(2002, 1, 1)}
    lines = {"T:meals": old | {"value": 20}, "T:repairs": old | {"value": 130}}
    result = reconciled(lines, table=table_of(release=date(2010, 1, 1)))
    control = record(result.constraints, "b_category:repairs")
    assert control["target"] == control["achieved"] < 120
    gap = record(result.discrepancies, "b_category:repairs")
    assert (gap["kind"], gap["control_value"]) == ("revision", 130)
    assert "bridges are estimated" in result.notes["text"].item()


def test_old_parts_divide_their_newer_whole():
    types = {
        "all": {"series": "T:all"},
        **{name: kind | {"part_of": "all"} for name, kind in TYPES.items()},
    }
    old = {"dated": date(2002, 1, 1)}
    lines = {"T:all": {"value": 150, "dated": date(2010, 1, 1)}}
    lines |= {"T:meals": old | {"value": 40}, "T:repairs": old | {"value": 80}}
    result = reconciled(lines, recipe_with(types))
    assert bridge_of(result) == near({"grain meals": 30, "tools meals": 20, "tools repairs": 100})


@pytest.mark.parametrize(("repairs", "code"), [(120, "unallocated"), (150, "repairs")])
def test_a_commodity_of_no_type_is_unallocated_unless_the_types_are_the_whole(repairs, code):
    result = reconciled({"T:repairs": repairs}, recipe_with({"repairs": TYPES["repairs"]}))
    assert bridge_of(result) == near({"tools repairs": 120, f"grain {code}": 30})


def test_a_deduction_is_negative_in_its_row():
    types = TYPES | {"resale": {"series": "-T:resale", "rows": ["tools"]}}
    result = reconciled({"T:meals": 50, "T:repairs": 110, "T:resale": 10}, recipe_with(types))
    assert bridge_of(result) == near(
        {"grain meals": 30, "tools meals": 20, "tools repairs": 110, "tools resale": -10}
    )


def test_types_that_name_their_columns_take_only_those():
    types = {
        "private": {"series": "T:private", "columns": "homes"},
        "public": {"series": "T:public", "columns": "state"},
    }
    both = HOMES | {"cells": {"block": "final_demand", "columns": ["homes", "state"]}}
    result = reconciled({"T:private": 150, "T:public": 80}, recipe_with(types, both))
    assert bridge_of(result) == near(
        {"grain private": 30, "tools private": 120, "tools public": 80}
    )


def test_a_column_of_supply_has_a_bridge():
    imports = HOMES | {"cells": {"block": "supply", "columns": "abroad"}}
    result = reconciled({"T:meals": 10, "T:repairs": 20}, recipe_with(breakdown=imports))
    assert bridge_of(result) == near({"tools meals": 10, "tools repairs": 20})


def lent(year, share, meals, repairs):
    figures = {"bridge grain meals": 30, "bridge tools meals": meals}
    cells = cells_of(figures | {"bridge tools repairs": repairs})
    return PublishedBridge("b", "b.csv", cells, carried_from=year, share=share)


def test_between_two_published_years_each_counts_by_its_share():
    labelled = table_of(ECONOMY | {"bridge:b grain meals": 0, "bridge:b tools repairs": 0}).labels
    bridges = (lent(2000, 0.75, 20, 100), lent(2004, 0.25, 60, 60))
    table = Table(
        2001, "current", cells_of(ECONOMY), labelled["axis", "code", "label"], bridges=bridges
    )
    result = reconciled({}, recipe_of(bridges={"b": {"columns": "homes"}}), table)
    assert bridge_of(result) == near({"grain meals": 30, "tools meals": 30, "tools repairs": 90})
    assert "carried from 2000 and 2004" in result.notes["text"][0]


@pytest.mark.parametrize(
    ("year", "found"), [(1990, [2002]), (2002, [2002]), (2009, [2007, 2012]), (2020, [2012])]
)
def test_the_neighbours_of_a_year(year, found):
    assert neighbours(year, {2002, 2007, 2012}) == found


def on_category(code, value, **settings):
    cells = {"block": "bridge:b", "columns": code}
    return {"own": {"values": {2001: value}, "cells": cells} | settings}


def test_a_control_on_a_category_moves_the_tableau_if_it_must():
    types = {"meals": TYPES["meals"] | {"rows": "grain"}, "repairs": TYPES["repairs"]}
    recipe = recipe_with(types, controls=on_category("meals", 36, hard=True))
    result = reconciled({"T:meals": 30, "T:repairs": 120}, recipe)
    assert bridge_of(result)["grain meals"] == near(36)
    assert figures_of(result.cells)["final_demand grain homes"] == near(36)
    assert record(result.discrepancies, "own")["amount"] == near(6)


def test_a_control_on_a_bridge_that_the_year_lacks_gets_a_warning():
    result = reconciled({}, recipe_with(controls=on_category("meals", 36)))
    assert "the year has no such bridge" in result.alerts["cause"][0]


def test_a_control_on_an_unknown_category_is_refused():
    recipe = recipe_with(controls=on_category("meal", 36))
    with pytest.raises(DataError, match=r"controls\.own names the code meal.*Did you mean meals"):
        reconciled({"T:meals": 50, "T:repairs": 100}, recipe)


def deflated(lines, types):
    """Tools cost a fifth more than last year, so the 150 that households spend were 130."""
    recipe = recipe_with(types)
    result = reconciled(lines, recipe)
    current = Table(2001, "current", result.cells, result.labels)
    volumes = {key: value / 1.2 if "tools" in key else value for key, value in ECONOMY.items()}
    volumes["value_added wages works"] = 200 / 1.2 - 100
    volumes["value_added wages farms"] = 60 - 40 / 1.2
    tableau = reconcile(table_of(volumes), accounts_of(), recipe_of())
    prices = BridgePrices.read(current, accounts_of(lines), recipe)
    return with_bridge_volumes(tableau, current, tableau.cells, prices, recipe)


def test_prices_differ_along_a_row_and_the_gap_to_the_implied_price_is_given():
    types = TYPES | {"meals": TYPES["meals"] | {"rows": "grain"}}
    types["knives"] = {"series": "T:knives", "price": "P:knives", "rows": "tools"}
    lines = {"T:meals": 30, "T:repairs": 100, "T:knives": 20}
    found = deflated(lines | {"P:meals": 100, "P:repairs": 125, "P:knives": 100}, types)
    assert bridge_of(found) == near({"grain meals": 30, "tools knives": 20, "tools repairs": 80})
    assert found.bridge_prices["code", "published", "implied"].rows() == [
        ("meals", 1.0, pytest.approx(1.0)),
        ("repairs", 1.25, pytest.approx(1.2)),
        ("knives", 1.0, pytest.approx(1.2)),
    ]


def test_a_small_cell_does_not_take_the_conflict_of_two_categories():
    # Meals have 1.2 of tools, or 1 at last year's prices. Their price asks for 3 more than its 31.
    lines = {"T:meals": 31.2, "T:repairs": 118.8, "P:meals": 3120 / 34, "P:repairs": 11880 / 96}
    found = deflated(lines, TYPES)
    assert bridge_of(found)["tools meals"] == near(1 + 3 / 31 + 0.01)
    assert "Meals (b_category:meals) misses its published price" in found.notes["text"][0]
