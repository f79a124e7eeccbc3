"""A whole year at the prices of the year before."""

import math
from dataclasses import replace

import pytest
from paper_economy import (
    ECONOMY,
    LINEAR,
    ONE_GOOD,
    accounts_of,
    control,
    figures_of,
    gdp_control,
    recipe_of,
    steps_of,
    table_of,
)

from quesnay.schemas.tables.mentions import Wording
from quesnay.transforms.audit.warnings import with_warnings
from quesnay.transforms.controls.prices import MissingPrices
from quesnay.transforms.starts.deflated.controls import Deflator, deflators
from quesnay.transforms.starts.deflated.year import deflate, deflation_for
from quesnay.transforms.starts.published.volumes import from_published

RULES = {
    "output": {"of": "output", "series": "P:{code}"},
    "imports": {"of": "imports", "series": "P:imports"},
}
HOMES = "final_demand grain homes"


# Prices that only start the cells, so that the arithmetic of a control shows alone.
LOOSE = {name: rule | {"reliability": 1e-12} for name, rule in RULES.items()}


def volumes(figures, lines, imported=None, prices=LOOSE, **sections):
    """Last year's table is the same as this year's, and prices were 100."""
    recipe, current = recipe_of(prices=prices, **sections), table_of(figures, imported=imported)
    accounts = accounts_of({"P:imports": 100} | lines)
    deflation = deflation_for(current, accounts, recipe, estimated=False)
    return deflate(current, table_of(figures, 2000), deflation, recipe)


def test_value_added_is_double_deflated():
    lines = {"P:farms": 125, "P:works": 200, "P:imports": 150}
    result = volumes(ECONOMY, lines, {"use tools farms": 30})
    found = figures_of(result.cells)
    # Farms make 80 from 10/2 + 30/1.5, and works 100 from 40. Components keep their shares.
    assert [found[cell] for cell in ECONOMY if "value_added" in cell] == pytest.approx(
        [55 / 3, 55 * 2 / 3, 40, 20]
    )
    # GDP is 50/1.25 + 200/2 - 30/1.5, or else 55 + 60 and 5 of tax.
    assert result.totals.row(0)[:2] == pytest.approx((120, 120))
    assert (result.year, result.price_basis) == (2001, "previous_year")
    assert figures_of(result.cells, "imported")["use tools farms"] == pytest.approx(20)
    assert steps_of(result.adjustments, HOMES) == pytest.approx({"current": 30, "deflate": -6})
    wages = steps_of(result.adjustments, "value_added wages works")
    assert wages == pytest.approx({"current": 100, "residual": -60})
    gdp = result.links.filter(axis="gdp")["laspeyres", "price"].row(0)
    assert gdp == pytest.approx((120 / 220, 220 / 120))
    # Homes' volume is 84/150 of last year's, and their grain 24/30.
    assert figures_of(result.residuals, "jrf")[HOMES] == pytest.approx(0.8 / 0.56 - 1)


def test_the_expenditure_side_rules_even_over_a_cell_fixed_at_current_prices():
    controls = {"gdp": gdp_control("T:gdp", volume={"price": "P:gdp"})}
    fixed = {"output": {"block": "make", "fixed": True}}
    result = volumes(ONE_GOOD, {"P:farms": 200, "P:gdp": 125}, controls=controls, cells=fixed)
    assert figures_of(result.cells) == pytest.approx(dict.fromkeys(ONE_GOOD, 80))
    assert result.discrepancies.rows() == [("gdp", "gdp", "deflation", 50, 80, 30, 0)]
    assert result.constraints.filter(item="gdp")["series"].item() == "P:gdp"


def test_the_cell_with_the_more_doubtful_price_moves_more():
    # Both goods deflate to 100. Grain's price stood still, and tools' rose by 0.1 in logs, which
    # doubles their weight. They share the 30 that GDP's volume lacks one to two.
    rise = math.exp(0.1)
    tools = ("make tools works", "final_demand tools homes", "value_added wages works")
    result = volumes(
        ONE_GOOD | dict.fromkeys(tools, 100 * rise),
        {"P:farms": 100, "P:works": 100 * rise, "Q:gdp": 230},
        controls={"gdp": gdp_control("T:gdp", volume={"series": "Q:gdp"})},
        cells=LINEAR,
    )
    expected = dict.fromkeys(ONE_GOOD, 110) | dict.fromkeys(tools, 120)
    assert figures_of(result.cells) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("settings", "gdp"),
    # Two cells of variance 100 move as one of 50, and the control's variance is 120/r.
    [({"reliability": 2.4}, 110), ({"reliability": 21.6}, 118), ({"balance": False}, 100)],
)
def test_a_volume_control_has_its_own_reliability(settings, gdp):
    controls = {"gdp": gdp_control("T:gdp", volume={"series": "Q:gdp", **settings})}
    result = volumes(ONE_GOOD, {"P:farms": 100, "Q:gdp": 120}, controls=controls, cells=LINEAR)
    assert result.totals["gdp"].item() == pytest.approx(gdp)


def test_a_control_with_no_price_holds_its_cells_as_their_rows_deflate_them():
    controls = {
        "gdp": gdp_control("T:gdp", volume={"series": "Q:gdp"}),
        "stocks": control("T:stocks", "final_demand", columns="stocks", volume={}),
    }
    figures = ONE_GOOD | {HOMES: 80, "final_demand grain stocks": 20}
    result = volumes(figures, {"P:farms": 200, "Q:gdp": 60}, controls=controls)
    found = figures_of(result.cells)
    assert (found[HOMES], found["final_demand grain stocks"]) == pytest.approx((50, 10))
    assert result.discrepancies["item"].to_list() == ["gdp"]


def test_deflators():
    wanted = {
        "own": {"price": "P:x"},
        "net": {"series": ["T:x", "-T:m"], "price": ["P:x", "P:m"]},
        "unpriced": {"price": "Absent:x"},
        "half": {"series": ["T:x", "Absent:m"]},
    }
    recipe = recipe_of(controls={n: gdp_control("T:x", volume=v) for n, v in wanted.items()})
    lines = {"T:x": 50, "T:m": 30, "P:x": 125, "P:m": 200}
    found, (note,) = deflators(accounts_of(lines), recipe)
    assert found == {"own": Deflator(relative=1.25), "net": Deflator(target=40 - 15)}
    assert "from Absent" in note
    assert note.endswith("unpriced, half.")


def test_without_prices_there_are_no_volumes():
    found = deflation_for(table_of(), accounts_of(), recipe_of(prices=RULES), estimated=False)
    assert isinstance(found, MissingPrices)


BRIDGED = ONE_GOOD | {"bridge:pce grain bread": 60, "bridge:pce grain beer": 40}
BRIDGES = {"pce": {"columns": "homes", "prices": "C:{code}", "control": "homes"}}


def test_prices_differ_along_a_bridges_row():
    # Bread is 60/1.5 and beer 40/1, and both are scaled by 1.1 to the column's 88.
    homes = control("T:homes", "final_demand", columns="homes", volume={"series": "Q:homes"})
    lines = {"P:farms": 125, "C:bread": 150, "C:beer": 100, "Q:homes": 88}
    result = volumes(BRIDGED, lines, controls={"homes": homes}, bridges=BRIDGES)
    assert result.cells["value"].sort().to_list() == pytest.approx([44, 44, 88, 88, 88])
    gaps = dict(result.discrepancies["item", "amount"].rows())
    assert gaps == pytest.approx({"homes": 8, "pce:bread": -8, "pce:beer": 8, "pce_total": 8})


def test_a_bridges_cells_take_the_price_of_the_cell_that_they_add_up_to():
    # Homes buy half of their grain abroad: 50/1 + 50/2 is three quarters of its value.
    figures = BRIDGED | {"make grain farms": 50, "supply grain abroad": 50}
    figures |= {"value_added wages farms": 50}
    lines = {"P:farms": 100, "P:imports": 200}
    result = volumes(figures, lines, {HOMES: 50}, bridges={"pce": {"columns": "homes"}})
    steps = steps_of(result.adjustments, "bridge:pce grain bread")
    assert steps == pytest.approx({"current": 60, "deflate": -15})
    assert "commodity prices stand in" in result.notes["text"].item()


def republished(volume, before, after, figures=ONE_GOOD):
    table = table_of(dict.fromkeys(figures, volume))
    table = replace(table, labels=table.labels.drop("role", "position"))
    unreconciled, current = (table_of(dict.fromkeys(ONE_GOOD, v)) for v in (before, after))
    return from_published(table, unreconciled, current, table_of(ONE_GOOD, 2000), {}, recipe_of())


@pytest.mark.parametrize(
    ("volume", "after", "revised"),
    [
        (80, 100, 80),
        (80, 110, 88),  # The revision of 10 is deflated by the published price of 1.25.
        (10, 110, 20),  # A price of 10 is not believed.
        (10, 50, 5),  # Nor may it turn the cell's sign.
    ],
)
def test_a_published_volume_is_revised_as_its_value_was(volume, after, revised):
    result = republished(volume, 100, after)
    assert figures_of(result.cells) == pytest.approx(dict.fromkeys(ONE_GOOD, revised))
    assert result.totals.row(0) == pytest.approx((volume, revised, 0))
    assert steps_of(result.adjustments, HOMES).get("revision", 0) == pytest.approx(revised - volume)


def test_published_volumes_without_value_added_get_it_as_a_residual():
    result = republished(80, 100, 110, ["make grain farms", HOMES])
    assert steps_of(result.adjustments, "value_added wages farms") == pytest.approx(
        {"residual": 88}
    )
    assert result.labels.filter(axis="value_added")["code"].to_list() == ["wages"]


def test_published_volumes_are_balanced_to_the_deflated_controls():
    recipe = recipe_of(controls={"gdp": gdp_control("T:gdp", volume={"price": "P:gdp"})})
    published, current = table_of(dict.fromkeys(ONE_GOOD, 70)), table_of(ONE_GOOD)
    result = from_published(published, current, current, current, {"gdp": Deflator(1.25)}, recipe)
    assert figures_of(result.cells) == pytest.approx(dict.fromkeys(ONE_GOOD, 80))
    assert result.discrepancies.filter(item="gdp")["amount"].item() == 10


def test_published_volumes_may_have_other_cells_and_follow_the_years_rules():
    # GDP's volume is 100/1.25, so the level rises by a third, and homes' by the cube root of that.
    # The two buyers share the rest by their variances.
    rules = LINEAR | {"homes": {"block": "final_demand", "columns": "homes", "reliability": 3}}
    rules["homes"]["years"] = 2001
    volume = {"price": "P:gdp"}
    recipe = recipe_of(controls={"gdp": gdp_control("T:gdp", volume=volume)}, cells=rules)
    state = "final_demand grain state"
    published = table_of({state: 30} | dict.fromkeys(ONE_GOOD, 60) | {HOMES: 30})
    current = table_of(ONE_GOOD)
    result = from_published(published, current, current, current, {"gdp": Deflator(1.25)}, recipe)
    found = figures_of(result.cells)
    homes = 30 * (4 / 3) ** (1 / 3)
    homes += (40 - homes) * (homes / 3) / (homes / 3 + 40)
    assert (found[HOMES], found[state]) == pytest.approx((homes, 80 - homes))


def test_a_hard_control_is_hard_in_volume_too():
    controls = {
        "gdp": gdp_control("T:gdp", hard=True, volume={"series": "Q:gdp"}),
        "homes": control("T:homes", "final_demand", columns="homes", volume={"price": "P:homes"}),
    }
    result = volumes(ONE_GOOD, {"P:farms": 100, "Q:gdp": 90, "P:homes": 100}, controls=controls)
    assert result.totals["gdp"].item() == pytest.approx(90, abs=1e-9)
    assert "homes by -10 million, or -10.0%" in map(
        Wording(), with_warnings(result).alerts["detail"]
    )


@pytest.mark.parametrize("rows", [None, "wages"])
def test_a_volume_of_value_added_is_met_by_the_published_cells(rows):
    # With its output's price held, works can lose 1 of value added only by using 1 more of grain.
    target = 149 if rows is None else 94
    added = control("T:added", "value_added", rows, "works", volume={"series": "Q:added"})
    lines = {"P:farms": 100, "P:works": 100, "Q:added": target}
    result = volumes(ECONOMY, lines, prices=RULES, controls={"added": added})
    found = figures_of(result.cells)
    wages, surplus = found["value_added wages works"], found["value_added surplus works"]
    assert wages + surplus * (rows is None) == pytest.approx(target, abs=1e-3)
    assert found["use grain works"] == pytest.approx(51 if rows is None else 50, abs=0.05)
    achieved = result.constraints.filter(item="added")["achieved"].item()
    assert achieved == pytest.approx(target, abs=1e-3)


def test_a_published_import_price_is_held_and_the_other_cells_give():
    # The state's tools cost 2% more than their row's price says.
    state = control("T:state", "final_demand", columns="state", volume={"price": "P:state"})
    lines = {"P:farms": 100, "P:works": 100, "P:state": 102}
    result = volumes(ECONOMY, lines, prices=RULES, controls={"state": state})
    found = figures_of(result.cells)
    held = found["supply tools abroad"], found["make tools works"]
    assert held == pytest.approx((30, 200), abs=1e-3)
    record = result.constraints.filter(item="import_price:tools")["series", "target"].rows()
    assert record == [("P:imports", 30)]


def test_where_two_prices_conflict_the_small_cell_between_them_is_spared():
    # Farms' price says that 100 are made, and homes' that they buy 95/1.25 = 76. The state's 5
    # would have to take up all 19. It takes 4% of itself, and the less reliable price the rest.
    figures = ONE_GOOD | {HOMES: 95, "final_demand grain state": 5}
    volume = {"price": "P:homes", "reliability": 10}
    homes = control("T:homes", "final_demand", columns="homes", volume=volume)
    result = volumes(figures, {"P:farms": 100, "P:homes": 125}, None, RULES, controls={"h": homes})
    found = figures_of(result.cells)
    assert found["final_demand grain state"] == pytest.approx(5.2)
    assert found[HOMES] == pytest.approx(94.8, abs=0.05)
    detail = Wording()(with_warnings(result).alerts["detail"].item())
    assert detail.startswith("h by +18.8 million, or +24.")
    # The recorded weight leads to the same move: x = x0 exp(w L), for the row's multiplier L.
    pull = result.constraints.filter(item="commodity:grain")["multiplier"].item()
    weight = figures_of(result.cells, "weight")["final_demand grain state"]
    assert 5 * math.exp(weight * pull) == pytest.approx(5.2)
