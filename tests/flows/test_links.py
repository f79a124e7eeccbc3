"""Links that put an old release on the level of a new one, on an economy to work out on paper."""

import pytest
from long_series import (
    FLAT,
    GDP,
    NEW,
    OLD,
    PAPER,
    REVISED,
    SPLIT,
    TO_SPLIT,
    break_warnings,
    breaks,
    changed,
    growth,
    recoded,
    scaled,
    updated,
    write_study,
)
from report_stories import assert_page_tells_what_explain_does
from tableau_checks import cell, query, worst_adjustment_sum, worst_identity

import quesnay

BENCHMARK = {"benchmark": {"year": 2004, "from": 2000}}
STILL = {OLD: dict.fromkeys(range(1999, 2006), PAPER), NEW: {2004: REVISED}}


def gdps(warehouse):
    sql = "SELECT gdp FROM gdp WHERE price_basis = 'current' ORDER BY year"
    return [value for (value,) in query(warehouse, sql)]


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    """The new release has 2004 alone, when its GDP is 22 higher. The old has 1999-2005."""
    return updated(tmp_path_factory.mktemp("linked"), STILL, links=BENCHMARK)


def test_the_difference_grows_in_a_straight_line_and_is_then_held(linked):
    assert gdps(linked) == pytest.approx([220, 220, 225.5, 231, 236.5, 242, 242])
    assert cell(linked, 2003, "final_demand", "grain", "homes", "published") == 30
    assert cell(linked, 2003, "final_demand", "grain", "homes", "link") == pytest.approx(16.5)
    assert max(worst_identity(linked), worst_adjustment_sum(linked)) < 1e-6
    assert growth(linked)[2004] == pytest.approx(242 / 236.5 - 1)


def test_a_linked_break_is_on_record_and_is_no_warning(linked):
    assert breaks(linked) == [
        (2004, "benchmark", pytest.approx(22), 2004, "linked"),
        (2005, "benchmark", pytest.approx(-22), 2004, "linked"),
    ]
    assert query(linked, "SELECT text FROM note WHERE level = 'warning'") == []


def test_explain_cites_both_releases(linked):
    found = quesnay.open(linked).explain(2002, "grain", "homes")
    (part,) = (each for each in found.parts if each.step == "link")
    cited = [(each.sign, each.value, str(each.release)) for each in part.sources]
    assert cited == [(1, 52, NEW), (-1, 30, OLD)]
    assert "50.0% of the revision of 2004" in " ".join(found.notes)


def test_the_report_tells_the_link_as_explain_does(linked, in_browser, report_of):
    assert "link" in assert_page_tells_what_explain_does(in_browser(report_of(linked)), linked)


def test_a_linked_run_can_be_computed_again_and_does_not_depend_on_its_years(linked, cli, tmp_path):
    assert cli("check", "--recompute", "--warehouse", linked).status == 0
    recipe = linked.with_name("long.toml")
    quesnay.update(warehouse=tmp_path / "part.duckdb", recipe=recipe, years=2002, direct=True)
    assert gdps(tmp_path / "part.duckdb") == pytest.approx([231])


def test_a_change_of_definition_applies_to_all_years_in_step_with_gdp(tmp_path):
    releases = {OLD: {2000: scaled(PAPER, 0.5), 2001: PAPER}, NEW: {2001: REVISED}}
    warehouse = updated(tmp_path, releases, links={"definition": {"year": 2001, "all_years": True}})
    assert gdps(warehouse) == pytest.approx([121, 242])


def test_a_cell_keeps_its_sign_and_the_totals_stay_on_the_line(tmp_path):
    def with_grain_exports(amount):
        more = amount - 20
        moves = {"final_demand grain exports": more, "final_demand grain homes": -more}
        moves |= {"final_demand tools exports": 30 - more, "final_demand tools homes": more - 30}
        return changed(PAPER, moves)

    # Half of the revision is -9, and would take the 4 of 2001 below zero.
    old = {2000: with_grain_exports(4), 2001: with_grain_exports(4), 2002: with_grain_exports(20)}
    releases = {OLD: old, NEW: {2002: with_grain_exports(2)}}
    warehouse = updated(tmp_path, releases, links={"benchmark": {"year": 2002, "from": 2000}})
    grain, tools = (cell(warehouse, 2001, "final_demand", r, "exports") for r in ("grain", "tools"))
    assert 0 < grain < 4
    assert grain + tools == pytest.approx(50, abs=1e-3)
    assert worst_identity(warehouse) < 1e-6


def test_old_accounts_do_not_pull_a_linked_year_back(tmp_path):
    accounts = {OLD: {"accounts:gdp": dict.fromkeys(range(1999, 2006), 220)}}
    warehouse = updated(tmp_path, STILL, links=BENCHMARK, accounts=accounts, controls={"gdp": GDP})
    assert gdps(warehouse) == pytest.approx([220, 220, 225.5, 231, 236.5, 242, 242])
    sql = "SELECT firmness FROM control WHERE year = 2002 AND price_basis = 'current'"
    assert query(warehouse, sql) == [("measured",)]


def test_a_revised_total_is_met_and_is_approached_without_a_step(tmp_path):
    """The new accounts have 2003 at 3 above the line. Denton's criterion gives 1 and 2 before."""
    accounts = {
        OLD: {"accounts:gdp": dict.fromkeys(range(1999, 2006), 220)},
        NEW: {"accounts:gdp": {2003: 239.5, 2004: 242}},
    }
    warehouse = updated(tmp_path, STILL, links=BENCHMARK, accounts=accounts, controls={"gdp": GDP})
    assert gdps(warehouse)[1:6] == pytest.approx([220, 226.5, 233, 239.5, 242], abs=0.06)
    assert [year for year, *_, how in breaks(warehouse) if how != "linked"] == []


def test_estimated_years_are_linked_like_published_ones(tmp_path):
    accounts = {
        OLD: {"accounts:gdp": dict.fromkeys(range(2000, 2003), 220)},
        NEW: {"accounts:gdp": {2002: 242}},
    }
    links = {"benchmark": {"year": 2002, "from": 2000}}
    warehouse = updated(
        tmp_path, {OLD: {2000: PAPER}}, links=links, accounts=accounts, controls={"gdp": GDP}
    )
    assert gdps(warehouse) == pytest.approx([220, 231, 242], abs=0.01)
    assert query(warehouse, "SELECT DISTINCT estimated FROM tableau WHERE year = 2001") == [(True,)]


def test_a_preferred_old_release_is_linked_in_its_last_year_too(tmp_path):
    releases = {OLD: dict.fromkeys(range(2000, 2003), PAPER), NEW: {2002: REVISED, 2003: REVISED}}
    links = {"benchmark": {"year": 2002, "from": 2000}}
    warehouse = updated(tmp_path, releases, links=links, prefer=[f"{OLD}.csv"])
    assert gdps(warehouse) == pytest.approx([220, 231, 242, 242])


def test_old_years_are_converted_to_the_new_codes(tmp_path):
    releases = {OLD: {2000: scaled(PAPER, 0.5)}, "2010-10-30": {2001: SPLIT}}
    links = {"codes": {"year": 2001, "reclassify": True}}
    warehouse = updated(tmp_path, releases, links=links, concordances=TO_SPLIT)
    assert cell(warehouse, 2000, "final_demand", "saws", "homes") == pytest.approx(15)
    assert cell(warehouse, 2000, "final_demand", "tools", "homes", "reclassified") == -60
    assert growth(warehouse, "commodity", "saws")[2001] == pytest.approx(1)
    assert breaks(warehouse) == [(2001, "classification", 200, None, "linked")]
    assert break_warnings(warehouse) == []


def test_a_link_that_keeps_the_old_codes_takes_the_revision_in_them(tmp_path):
    new = recoded(REVISED, {"grain": {"wheat": 0.5, "rye": 0.5}}, {})
    releases = {OLD: dict.fromkeys(range(2000, 2003), PAPER), NEW: {2002: new}}
    links = {"benchmark": {"year": 2002, "from": 2000}}
    with pytest.raises(quesnay.DataError, match=r"grain ends and wheat, rye begin.*\n\[concord"):
        updated(tmp_path, releases, links=links)
    concordances = {"grains": {"codes": {"grain": ["wheat", "rye"]}}}
    warehouse = updated(tmp_path, releases, links=links, concordances=concordances)
    assert cell(warehouse, 2001, "make", "grain", "farms") == pytest.approx(111)


@pytest.mark.parametrize(
    ("releases", "link", "said"),
    [
        ({NEW: {2000: PAPER, 2001: PAPER}}, {"all_years": True}, "is of an older release"),
        ({OLD: {2000: PAPER}, NEW: {2001: REVISED}}, {"all_years": True}, "no year 2001 in common"),
        ({OLD: {2000: PAPER, 2001: PAPER}, NEW: {2001: REVISED}}, {}, "`from` or `all_years`"),
    ],
)
def test_a_link_that_can_do_nothing_says_why(tmp_path, releases, link, said):
    warehouse = updated(tmp_path, releases, links={"idle": {"year": 2001, **link}})
    (warning,) = query(warehouse, "SELECT text FROM note WHERE contains(text, 'links.idle')")
    assert said in warning[0]


def test_a_links_settings_must_agree(tmp_path):
    links = {"wrong": {"year": 2000, "from": 2004, "all_years": True}}
    recipe = write_study(tmp_path, STILL, FLAT, links=links)
    with pytest.raises(quesnay.DataError, match=r"(?s)either from or all_years.*must come before"):
        quesnay.update(warehouse=tmp_path / "w.duckdb", recipe=recipe, direct=True)
