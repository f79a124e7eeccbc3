"""Homes buy 30 of grain and 120 of tools. Food is all grain; gear and kits are tools."""

import numpy as np
import pytest
from paper_economy import ECONOMY, accounts_of, cells_of, codes_of, recipe_of
from pydantic import ValidationError

from quesnay.schemas.settings.estimation import Estimation
from quesnay.transforms.controls.breakdowns import controls
from quesnay.transforms.controls.breakdowns.absences import absence_note
from quesnay.transforms.controls.breakdowns.bridge import type_bridge
from quesnay.transforms.controls.breakdowns.levels import value_changes, volume_changes
from quesnay.transforms.core.constraints import Constraint

HOMES = {"block": "final_demand", "columns": "homes"}
TYPES = {
    "food": {"series": "V:food", "price": "P:food", "rows": "grain"},
    "goods": {"series": "V:goods", "price": "P:goods"},
    "gear": {"series": "F:gear", "price": "Q:gear", "rows": "tools", "part_of": "goods"},
    "kits": {"series": "F:kits", "price": "Q:kits", "rows": "tools", "part_of": "goods"},
}
BEFORE = {"V:food": 30, "V:goods": 120, "F:gear": 40, "F:kits": 80}


def recipe(types=TYPES, cells=HOMES, **settings):
    spending = {"label": "spending", "cells": cells, "control": "homes", "types": types}
    return recipe_of(breakdowns={"by_type": spending | settings})


def changes(before, after, chosen=None):
    breakdown = (chosen or recipe()).breakdowns["by_type"]
    return value_changes(breakdown, accounts_of(before), accounts_of(after))


def targets(constraints):
    return {c.item.removeprefix("by_type:"): c.target for c in constraints}


def homes(target):
    return Constraint("homes", "", [(("final_demand", None, "homes"), 1)], target, "firm")


def test_the_finest_level_is_used_and_agrees_with_its_whole():
    # The parts are of an older release: they grew by a sixth, to 140, and their whole by 40%.
    found = changes(BEFORE, {"V:food": 33, "V:goods": 168, "F:gear": 60, "F:kits": 80})
    assert {t.name: t.factor for t in found} == pytest.approx(
        {"food": 1.1, "gear": 1.5 * 1.2, "kits": 1.2}
    )


def test_a_year_without_the_parts_uses_their_whole_on_all_their_cells():
    found = changes(BEFORE, {"V:food": 33, "V:goods": 168})
    made = controls.value_controls({"by_type": found}, cells_of(ECONOMY), [], codes_of(), recipe())
    assert targets(made) == pytest.approx({"food": 33, "goods": 168})
    assert [c.series for c in made] == [["V:food"], ["V:goods"]]


def test_another_table_stands_in_for_one_that_is_not_out_yet():
    after = {"V:food": 30, "V:goods": 180, "U:gear": 100, "U:kits": 80}
    found = changes(BEFORE, after, recipe(also_in={"F": "U"}))
    assert [(t.line, t.factor) for t in found] == [("V:food", 1), ("U:gear", 2.5), ("U:kits", 1)]


def test_tables_are_tried_in_the_order_that_the_recipe_lists():
    after = {"V:food": 30, "V:goods": 180, "F:gear": 1, "F:kits": 1, "A:gear": 100, "A:kits": 80}
    chosen = recipe(also_in={"F": ["B", "A", "F"]})
    assert [t.line for t in changes(BEFORE, after, chosen)] == ["V:food", "A:gear", "A:kits"]
    held = {"A": {2000}, "B": {2001}} | {table: {2000, 2001} for table in "VPQ"}
    assert not list(absence_note(chosen, {2000, 2001}, held))


def test_a_level_with_a_hole_is_not_used():
    assert changes(BEFORE, {"V:goods": 168}) == []


def test_a_shared_commodity_is_split_to_meet_both_margins():
    # Food is 50, and grain only 30, so food also holds 20 of the tools.
    types = {"food": {"series": "V:food"}, "gear": {"series": "V:gear", "rows": "tools"}}
    chosen = recipe(types)
    found = changes({"V:food": 50, "V:gear": 100}, {"V:food": 100, "V:gear": 100}, chosen)
    cells = cells_of(ECONOMY)
    bridge = type_bridge("by_type", chosen.breakdowns["by_type"], found, cells, codes_of())
    assert bridge.flows == pytest.approx(np.array([[30, 0], [20, 100]]))
    made = controls.value_controls({"by_type": found}, cells, [homes(100)], codes_of(), chosen)
    assert targets(made) == pytest.approx({"food": 60 / 2, "food+gear": 140 / 2})

    # Grain's price alone rises ninefold and is passed on in full, but only up to the limit of 4.
    chosen = chosen.model_copy(update={"estimate": Estimation(pass_through=1)})
    volumes = cells["value"].to_numpy() / np.where(cells["row_code"] == "grain", 9, 1)
    made = controls.value_controls({"by_type": found}, cells, [], codes_of(), chosen, volumes)
    assert targets(made) == pytest.approx({"food": 100 * 120 / 140, "food+gear": 100 + 2000 / 140})


def test_a_published_bridge_is_driven_by_its_own_categories():
    figures = ECONOMY | {"bridge:b grain 1": 30, "bridge:b tools 1": 20, "bridge:b tools 2": 100}
    chosen = recipe({c: {"series": f"C:c{c}", "categories": c} for c in "12"}, bridge="b")
    found = changes({"C:c1": 50, "C:c2": 100}, {"C:c1": 75, "C:c2": 90}, chosen)
    made = controls.value_controls(
        {"by_type": found}, cells_of(figures), [], codes_of(figures), chosen
    )
    assert targets(made) == pytest.approx({"1": 75, "2": 90})
    assert {place[0] for c in made for place, _ in c.terms} == {"bridge:b"}


def test_changes_in_stocks_are_shared_by_output_and_may_be_negative():
    figures = ECONOMY | {"final_demand grain stocks": 5, "final_demand tools stocks": -5}
    types = {"shops": {"series": "V:shops"}, "works": {"series": "V:works", "rows": "tools"}}
    chosen = recipe(types, {"block": "final_demand", "columns": "stocks"}, changes=True)
    found = changes({"V:shops": 1}, {"V:shops": -9, "V:works": 4}, chosen)
    made = controls.value_controls(
        {"by_type": found}, cells_of(figures), [], codes_of(figures), chosen
    )
    assert targets(made) == pytest.approx({"shops": -3, "shops+works": -6 + 4})


PRICED = {"F:gear": 40, "F:kits": 80, "V:food": 30, "P:food": 150, "Q:gear": 50, "Q:kits": 200}


def test_each_type_is_deflated_by_its_own_price_and_all_are_scaled_to_their_control():
    chosen, cells = recipe(), cells_of(ECONOMY)
    found = {"by_type": volume_changes(chosen.breakdowns["by_type"], accounts_of(PRICED))}
    alone = controls.volume_controls(found, cells, cells, [], codes_of(), chosen)
    assert targets(alone) == pytest.approx({"food": 20, "gear+kits": 80 + 40})
    scaled = controls.volume_controls(found, cells, cells, [homes(70)], codes_of(), chosen)
    assert targets(scaled) == pytest.approx({"food": 10, "gear+kits": 60})


def test_a_commoditys_price_is_the_harmonic_mean_of_its_types():
    chosen = recipe()
    lines = accounts_of(PRICED | {"Q:kits": 100})
    types = volume_changes(chosen.breakdowns["by_type"], lines)
    found = controls.commodity_prices("by_type", types, cells_of(ECONOMY), codes_of(), chosen)
    assert found["grain"] == (pytest.approx(1.5), ["P:food"])
    assert found["tools"] == (pytest.approx(120 / (80 + 80)), ["Q:gear", "Q:kits"])


def test_one_note_names_the_missing_tables_and_years():
    every = {2000, 2001, 2002}
    (note,) = absence_note(recipe(), every, {"V": every, "P": every, "F": {2000}})
    assert "F in 2001-2002; Q in 2000-2002" in note
    assert not list(absence_note(recipe(), every, dict.fromkeys("VPFQ", every)))


def test_a_type_cannot_be_part_of_an_unknown_one():
    with pytest.raises(ValidationError, match="no type 'good' before it"):
        recipe({"gear": {"series": "F:gear", "part_of": "good"}})
