"""A recipe's controls and one year of the accounts, as constraints."""

import pytest
from paper_economy import YEAR, accounts_of, codes_of, control, gdp_control, recipe_of, table_of

from quesnay.schemas.errors import DataError
from quesnay.schemas.tables.mentions import Wording
from quesnay.transforms.controls.values import controls_for, expanded, figures_read
from quesnay.transforms.core.constraints import Constraint

LISTS = {"industries": {"farms": "Farming", "works": "Making"}}
OUTPUT = control("GO:{name}", "make", columns="{code}", for_each="industries")
WAGES = {
    "wages": control("T:wages", "value_added", "wages"),
    "farms": control("V:farms", "value_added", "wages", "farms", part_of="wages"),
    "works": control("V:works", "value_added", "wages", "works", part_of="wages"),
}


def found(controls, lines=None):
    recipe = recipe_of(controls=controls, lists=LISTS)
    return controls_for(YEAR, table_of(), codes_of(), accounts_of(lines), recipe)


def by_item(controls, attribute):
    return {c.item: getattr(c, attribute) for c in controls.constraints}


def test_a_control_is_the_signed_sum_of_its_lines():
    series = ["T:spending", "-T:imports"]
    lines = {"T:spending": 260, "T:imports": {"value": 30, "precision": 10.0}}
    (gdp,) = found({"gdp": gdp_control(series, label="GDP")}, lines).constraints
    terms = [(("final_demand", None, None), 1), (("supply", None, "abroad"), -1)]
    assert gdp == Constraint("gdp", "GDP", terms, 230, "firm", "revision", 0.5 + 5, 1, series)


@pytest.mark.parametrize(
    ("settings", "firmness", "variance"),
    [
        ({}, "firm", 0.001),
        ({"hard": True}, "hard", 0),
        ({"reliability": 10}, "soft", 230 / 10),
        ({"balance": False}, "measured", 0),
    ],
)
def test_firmness(settings, firmness, variance):
    (gdp,) = found({"gdp": gdp_control("T:gdp", **settings)}, {"T:gdp": 230}).constraints
    assert (gdp.firmness, gdp.variance) == (firmness, pytest.approx(variance))


@pytest.mark.parametrize(("value", "allowance"), [(225, 0.5), (225.25, 0)])
def test_a_value_in_the_recipe_replaces_the_accounts(value, allowance):
    (gdp,) = found({"gdp": gdp_control("T:gdp", values={YEAR: value})}, {"T:gdp": 230}).constraints
    assert (gdp.target, gdp.allowance, gdp.series) == (value, allowance, ())


def test_a_family_has_a_member_for_each_code_and_a_member_may_differ():
    controls = {"output": OUTPUT | {"label": "{name} ({code})"}, "output:works": {"hard": True}}
    farms, works = found(controls, {"GO:Farming": 110, "GO:Making": 190}).constraints
    assert (farms.item, farms.label, farms.target) == ("output:farms", "Farming (farms)", 110)
    assert (works.terms, works.target) == ([(("make", None, "works"), 1)], 190)
    assert (farms.firmness, works.firmness) == ("firm", "hard")


def test_a_member_has_its_own_rows_and_prices():
    volume = {"price": "P:{name}", "series": "Q:{code}"}
    family = control("T:{code}", "use", "{code}", for_each="industries", volume=volume)
    member = expanded(recipe_of(controls={"own": family}, lists=LISTS))["own:farms"]
    assert (member.cells[0].rows, member.cells[0].columns) == (["farms"], None)
    assert (member.volume.price, member.volume.series) == (["P:Farming"], ["Q:farms"])


def test_controls_without_figures_are_left_out_and_named():
    controls = {"gdp": gdp_control("T:gdp"), "output": OUTPUT}
    result = found(controls | {"memo": gdp_control("M:gdp", balance=False)}, {"T:gdp": 230})
    assert by_item(result, "target") == {"gdp": 230}
    assert result.absences == [
        "The accounts lack figures from GO, so these controls were not applied: output."
    ]


def test_an_optional_control_needs_a_cell():
    controls = {
        "empty": control("T:x", "use", "tools", "works", optional=True),
        "filled": control("T:x", "use", "tools", "farms", optional=True),
    }
    assert by_item(found(controls, {"T:x": 42}), "target") == {"filled": 42}


def test_a_family_must_make_up_its_total_within_rounding():
    controls = {"output": OUTPUT | {"total": "GO:all"}}
    lines = {"GO:Farming": 100, "GO:Making": 200}
    assert found(controls, lines | {"GO:all": 301.5}).constraints  # Three lines at half a unit.
    with pytest.raises(DataError, match="sum to 300, but GO:all is 302"):
        found(controls, lines | {"GO:all": 302})


def test_parts_must_make_up_their_whole_within_rounding():
    lines = {"V:farms": 20, "V:works": 100}
    assert not found(WAGES, lines | {"T:wages": 121.5}).clashes
    with pytest.raises(DataError, match=r"\(farms, works\) sum to 120, but wages is 122"):
        found(WAGES, lines | {"T:wages": 122})


@pytest.mark.parametrize("setting", [{"reliability": 5}, {"balance": False}])
def test_a_part_that_can_give_takes_the_difference_without_a_clash(setting):
    controls = WAGES | {"farms": WAGES["farms"] | setting}
    assert not found(controls, {"T:wages": 125, "V:farms": 20, "V:works": 100}).clashes


def test_parts_are_not_checked_while_one_has_no_figure():
    result = found(WAGES, {"T:wages": 125, "V:farms": 20, "V:works": None})
    assert by_item(result, "firmness") == {"wages": "firm", "farms": "firm"}


def test_parts_must_cover_each_cell_of_their_whole_once():
    controls = {item: WAGES[item] for item in ("wages", "works")}
    with pytest.raises(DataError, match=r"1 of its cells, worth 20 .* row wages, column farms"):
        found(controls, {"T:wages": 120, "V:works": 120})


def test_parts_of_another_release_give_way_to_their_whole():
    result = found(WAGES, {"T:wages": {"value": 125, "release": 2}, "V:farms": 20, "V:works": 100})
    assert by_item(result, "firmness") == {"wages": "firm", "farms": "soft", "works": "soft"}
    assert by_item(result, "reliability")["farms"] == 100
    (clash,) = result.clashes
    assert (clash.item, clash.kind, clash.allowance) == ("clash:wages", "revision", 1.5)
    assert (clash.table_value, clash.control_value) == (120, 125)
    detail = "wages, less its parts in another file [clash:wages] is +5 million"
    detail += " (accounts.xlsx, sheet T, cell B1)"
    assert [(Wording()(w.detail), w.size) for w in result.warnings] == [(detail, 5)]


@pytest.mark.parametrize(("whole", "firmness"), [(120, "firm"), (125, "soft")])
def test_a_part_marked_as_yielding_gives_way_only_in_a_clash(whole, firmness):
    controls = WAGES | {"farms": WAGES["farms"] | {"yields": True}}
    result = found(controls, {"T:wages": whole, "V:farms": 20, "V:works": 100})
    assert by_item(result, "firmness") == {"wages": "firm", "farms": firmness, "works": "firm"}


def test_the_figures_read_say_which_share_a_release():
    lines = {"T:wages": {"value": 125, "release": 7}, "V:farms": 20, "V:works": 100}
    read = figures_read(recipe_of(controls=WAGES), accounts_of(lines))
    assert [each[:4] for each in read] == [
        ("wages", 125, 1, 0),
        ("farms", 20, 1, 1),
        ("works", 100, 1, 1),
    ]


def test_an_older_release_may_not_fill_a_hole_in_a_family():
    recipe = recipe_of(controls={"output": OUTPUT | {"total": "GO:all"}}, lists=LISTS)
    older = {"value": 200, "source_hash": "b", "rank": 2, "file": "old.xlsx"}
    with pytest.raises(DataError, match=r"one from old\.xlsx would mix releases"):
        figures_read(recipe, accounts_of({"GO:all": 300, "GO:Farming": 100, "GO:Making": older}))


def test_every_whole_is_checked():
    make = {
        "output": control("T:output", "make"),
        "parts": control("T:p", "make", part_of="output"),
    }
    lines = {"T:output": 300, "T:p": 300, "T:wages": 125, "V:farms": 20, "V:works": 100}
    for output in (300, None):
        with pytest.raises(DataError, match="but wages is 125"):
            found(make | WAGES, lines | {"T:output": output})
