"""Homes buy 30 of grain as food, and of tools 90 of saws as sawing and 30 of drills as drilling.

That is the detail of 2000. The summary of 2001 is the same, and the accounts have its categories.
"""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from paper_economy import (
    ECONOMY,
    YEAR,
    accounts_of,
    cells_of,
    codes_of,
    control,
    figures_of,
    recipe_of,
    steps_of,
    table_of,
)

from quesnay.schemas.tables.mentions import Wording
from quesnay.schemas.tables.result import PublishedBridge, Table
from quesnay.schemas.tables.result_checks import check_results
from quesnay.transforms.audit.warnings import with_warnings
from quesnay.transforms.core.concordance import Concordance
from quesnay.transforms.starts.detail.lines import CategoryReader
from quesnay.transforms.starts.detail.matching import SoughtCategory, matched_lines
from quesnay.transforms.starts.detail.volumes import detail_volumes
from quesnay.transforms.starts.detail.year import DetailYear, detail_year

MEMBERS = Concordance.of_homes({"commodity": {"saws": "tools", "drills": "tools"}})
DETAIL = {
    key.replace("tools", part): value * share if "tools" in key else value
    for key, value in ECONOMY.items()
    for part, share in (("saws", 0.75), ("drills", 0.25))
}
BRIDGE = {
    "bridge:pce grain food": 30,
    "bridge:pce saws sawing": 90,
    "bridge:pce drills drilling": 30,
}
SAME = {"food": 30, "sawing": 90, "drilling": 30}
OLD, NEW, NEWER = (date(year, 1, 1) for year in (2003, 2004, 2005))


def settings(reliability=1e6, **sections):
    categories = {"pce": {"values": "V:{code}", "reliability": reliability}}
    bridges = {"pce": {"columns": "homes", "prices": "P:{code}"}}
    summary = {"dataset": "whole", "categories": categories}
    return recipe_of(summary=summary, bridges=bridges, **sections)


def series(figures, year=YEAR, table="V", dated=NEW):
    usual = {"table_name": table, "year": year, "dated": dated, "rank": 1, "source_hash": "a"}
    usual |= {"precision": 0.01, "previous_value": 100.0}
    return pl.DataFrame(
        usual | {"key": key, "label": key, "line": line, "value": float(value)}
        for line, (key, value) in enumerate(figures.items(), 1)
    )


def source(figures=BRIDGE, year=YEAR - 1):
    cells = cells_of({key.replace(":pce", ""): value for key, value in figures.items()})
    bridge = PublishedBridge("pce", "pce.xlsx", cells.with_columns(precision=0.01), NEW)
    labels = codes_of(figures).labels().filter(axis="pce")
    return Table(year, "current", cells.clear(), labels, bridges=(bridge,))


def year_with(lines, recipe=None, base=YEAR - 1, then=SAME, accounts=None):
    recipe, pattern = recipe or settings(), table_of(DETAIL, base, release=NEW)
    reader = CategoryReader(source(year=base), series(then, base), recipe)
    found = reader.values(lines, pattern if base == YEAR else None)
    given = DetailYear(
        table_of(ECONOMY),
        pattern.labels,
        MEMBERS,
        [(pattern, 1.0)],
        recipe,
        accounts or accounts_of(),
        bridges=[source(year=base)],
        categories={"pce": found},
    )
    return with_warnings(replace(detail_year(given), estimated=base != YEAR))


def spending(result):
    """On saws and on drills, once the sums are seen to hold."""
    cells = figures_of(result.cells)
    found = [cells[f"final_demand {code} homes"] for code in ("saws", "drills")]
    assert [cells["bridge:pce saws sawing"], cells["bridge:pce drills drilling"]] == pytest.approx(
        found
    )
    tableau = result.cells.filter(pl.col("block") != "bridge:pce")[
        "block", "row_code", "col_code", "value"
    ]
    if result.price_basis == "current":
        assert figures_of(MEMBERS.summed(tableau)) == pytest.approx(ECONOMY)
    return pytest.approx(found, abs=1e-3)


def said(result):
    alerts = (f"{cause}: {detail}" for cause, detail in result.alerts["cause", "detail"].rows())
    return " ".join([*result.notes["text"], *map(Wording(), alerts)])


def test_commodities_move_to_their_categories_scaled_to_the_summary():
    result = year_with(series({"food": 29.4, "sawing": 58.8, "drilling": 58.8}))  # 2% too low
    assert spending(result) == [60, 60]
    assert steps_of(result.adjustments, "final_demand saws homes")["categories"] == pytest.approx(
        -30
    )
    assert (
        result.constraints.filter(item="detail_category:pce:sawing")["series"].item() == "V:sawing"
    )
    assert result.alerts.is_empty()


def test_two_bridges_may_move_one_commoditys_supply():
    state = {"bridge:pce saws sawing": 60, "bridge:pce drills drilling": 20}
    second = source(state)
    second = replace(
        second,
        labels=second.labels.with_columns(axis=pl.lit("gov")),
        bridges=(replace(second.bridges[0], name="gov"),),
    )
    rules = {name: {"values": "V:{code}", "reliability": 1e6} for name in ("pce", "gov")}
    recipe = recipe_of(
        summary={"dataset": "whole", "categories": rules},
        bridges={"pce": {"columns": "homes"}, "gov": {"columns": "state"}},
    )
    lines = {"pce": SAME | {"sawing": 60, "drilling": 60}, "gov": {"sawing": 40, "drilling": 40}}
    bridges, pattern = [source(), second], table_of(DETAIL, YEAR - 1)
    found = {
        name: CategoryReader(table, series(SAME).clear(), recipe).values(series(figures))
        for table, (name, figures) in zip(bridges, lines.items(), strict=True)
    }
    parts = table_of(ECONOMY), pattern.labels, MEMBERS, [(pattern, 1.0)], recipe, accounts_of()
    result = detail_year(DetailYear(*parts, bridges=bridges, categories=found))
    check_results([result], "paper")
    # Uses of saws fall from 180 to 130, and their imports in step.
    imports = steps_of(result.adjustments, "supply saws abroad")
    assert imports["categories"] == pytest.approx(22.5 * (130 / 180 - 1))


def test_the_summary_wins_a_conflict_and_the_miss_is_told():
    result = year_with(series({"food": 50, "sawing": 50, "drilling": 50}), settings(10))
    assert spending(result) == [60, 60]
    assert "FOOD [detail_category:pce:food] is 30 million against 50 million" in said(result)


def test_a_category_without_a_line_takes_the_rest_and_is_named():
    result = year_with(series({"food": 30, "sawing": 70, "boring": 50}))
    assert spending(result) == [70, 50]
    assert "its unit: DRILLING [drilling]" in said(result)
    assert "are not used for it: boring" in said(result)


def test_figures_in_another_unit_move_nothing():
    small = {code: value / 1000 for code, value in SAME.items()}
    result = year_with(series(small | {"sawing": 0.06}), then=small)
    assert spending(result) == [90, 30]
    assert "Check its release and its unit" in said(result)


def test_an_older_release_lends_only_its_growth():
    lines = series({"food": 30, "sawing": 40, "drilling": 75}, dated=OLD)
    result = year_with(lines, then={"food": 30, "sawing": 80, "drilling": 30})
    assert spending(result) == [90 * 40 / 80, 75]
    assert "gives only the categories' growth" in said(result)


@pytest.mark.parametrize(
    ("dated", "wanted"), [(OLD, [90, 30]), (NEWER, [80, 40]), (None, [80, 40])]
)
def test_a_published_year_is_moved_only_by_figures_that_are_not_older(dated, wanted):
    revised = {"food": 30, "sawing": 80, "drilling": 40}
    result = year_with(series(revised, dated=dated), base=YEAR, then=revised)
    assert spending(result) == wanted
    gap = result.discrepancies.filter(item="detail_category:pce:sawing")
    assert gap["kind", "amount"].rows() == [("revision", -10)]
    assert ("The newer release wins" in said(result)) == (dated == OLD)


def test_another_years_figures_stand_in():
    result = year_with(series({"food": 10, "sawing": 20, "drilling": 20}, YEAR - 1), base=YEAR - 5)
    assert spending(result) == [60, 60]
    assert "their shares there in 2000" in said(result)


def test_a_fixed_cell_stays():
    rule = {"block": "final_demand", "rows": "saws", "columns": "homes", "fixed": True}
    lines = series({"food": 30, "sawing": 60, "drilling": 60})
    assert spending(year_with(lines, settings(10, cells={"known": rule}))) == [90, 30]


def test_a_deduction_that_is_printed_as_positive_keeps_its_sign():
    bridge = source(BRIDGE | {"bridge:pce saws visitors": -8})
    reader = CategoryReader(bridge, series(SAME | {"visitors": 8}, YEAR - 1), settings())
    assert reader.values(series(SAME | {"visitors": 12})).figures["visitors"].value == -12


def test_a_figure_of_a_sign_that_no_cell_has_is_told():
    result = year_with(series({"food": 30, "sawing": 125, "drilling": -5}), settings(10))
    assert "do not follow it: DRILLING [drilling]" in said(result)
    assert figures_of(result.cells)["final_demand drills homes"] > 0


def test_each_category_has_its_own_price():
    recipe, lines = settings(), series(SAME)
    result = year_with(lines)
    current = Table(YEAR, "current", result.cells, result.labels)
    prices = series({"food": 100, "sawing": 90, "drilling": 150}, table="P")
    found = CategoryReader(source(), lines, recipe).prices(pl.concat([lines, prices]))
    summary = replace(table_of(ECONOMY), price_basis="previous_year")
    derived = pl.DataFrame(schema={"axis": pl.String, "code": pl.String})
    volumes = detail_volumes(current, current, summary, derived, {}, MEMBERS, recipe, [found])
    assert spending(volumes) == [90 / 0.9, 30 / 1.5]
    gap = volumes.discrepancies.filter(item="detail_category:pce:sawing")
    assert gap["kind", "amount"].rows() == [("deflation", pytest.approx(10))]


def test_what_is_said_of_the_details_own_controls_is_kept():
    controls = {
        "absent": control("X:saws", "make", "saws"),
        "far": control("T:drills", "final_demand", "drills", "state", reliability=1e-6),
    }
    accounts = accounts_of({"T:drills": 200})
    result = year_with(series(SAME), settings(controls=controls), accounts=accounts)
    assert "The accounts lack figures from X, so these controls were not applied: absent" in said(
        result
    )
    assert "far" in said(result).replace("Controls gave way: far", "")


@pytest.mark.parametrize(
    ("number", "label", "then", "is_taken"),
    [
        (9, "Tools, small (part of 80)", None, True),  # renumbered
        (7, "Implements", 100, True),  # renamed
        (9, "Tools, sm.", 100, True),  # both
        (7, "Tools, sm.", 90, True),  # abbreviated and revised
        (7, "Toys", 90, False),  # another line under its number
        (7, "Toys", None, False),
        (9, "Toys", 100, False),  # as large by chance
        (9, "Tools, small", 5, False),  # a part that has taken its name
    ],
)
def test_a_line_needs_more_than_its_number(number, label, then, is_taken):
    line = {"key": "K", "line": number, "label": label, "value": 110.0}
    found = matched_lines({"7": SoughtCategory("7", "Tools, small", 100)}, [line], {"K": then})
    assert bool(found) == is_taken


def test_a_line_in_doubt_is_not_taken():
    lines = [
        {"key": key, "line": at, "label": "Other", "value": 9.0} for at, key in enumerate("AB")
    ]
    assert matched_lines({"7": SoughtCategory("7", "Other", 10)}, lines, {}) == {}
    assert matched_lines({"1": SoughtCategory("1", "Other", 10)}, lines, {}) == {"1": lines[1]}
    twins = {code: SoughtCategory(code, "Other", 10) for code in "78"}
    assert matched_lines(twins, lines[:1], {}) == {}
