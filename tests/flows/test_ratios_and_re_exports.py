"""Ratios, bounds and re-exports through one update with linked, published and estimated years."""

import pytest
from long_series import GDP, NEW, OLD, PAPER, PAPER_LINES, REVISION, changed, updated
from tableau_checks import query

import quesnay
from quesnay.schemas.errors import DataError

# Of the tools, 12 more are imported and sold on.
TRADING = changed(PAPER, {"supply tools abroad": 12, "final_demand tools resold": 12})
USE = PAPER_LINES["use"] | {"exports": ["exports", "resold"]}
GRAIN = {"block": "final_demand", "rows": "grain", "columns": "homes"}
WAGES = {"numerator": {"block": "value_added", "rows": "wages"}, "denominator": GDP["cells"]}
YEARS = [2002, 2003, 2004, 2005]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """2002 and 2003 are linked to the new release's 2004, and 2005 is estimated. Prices double."""
    return updated(
        tmp_path_factory.mktemp("ratios"),
        {OLD: dict.fromkeys(YEARS[:3], TRADING), NEW: {2004: changed(TRADING, REVISION)}},
        prices={2002: 200, 2003: 100, 2004: 100, 2005: 100},
        lines=PAPER_LINES | {"use": USE},
        accounts={NEW: {"accounts:gdp": {2005: 260}}},
        controls={"gdp": GDP},
        links={"benchmark": {"year": 2004, "from": 2001}},
        roles={"re_exports": "resold"},
        ratios={"wages": WAGES | {"value": 0.5, "label": "Wages over GDP"}},
        cells={"cap": GRAIN | {"upper": 33}},
    )


def by_year(run, where, basis="current"):
    sql = f"SELECT year, sum(value) FROM tableau WHERE price_basis = ? AND {where} GROUP BY 1"
    return dict(query(run, sql, basis))


def test_the_ratio_holds_in_every_kind_of_year(run):
    gdp = dict(query(run, "SELECT year, gdp FROM gdp WHERE price_basis = 'current'"))
    assert by_year(run, "row_code = 'wages'") == pytest.approx({y: gdp[y] / 2 for y in YEARS})


def test_the_bound_holds_at_current_prices_and_not_in_volume(run):
    cell = "row_code = 'grain' AND col_code = 'homes'"
    current = by_year(run, cell)
    assert max(current.values()) <= 33
    assert by_year(run, cell, "previous_year")[2003] == pytest.approx(2 * current[2003])
    noted = query(run, "SELECT year FROM note WHERE contains(text, 'cells.cap binds')")
    assert {year for (year,) in noted} == {y for y in YEARS if current[y] == 33} >= {2004, 2005}


def test_re_exports_are_wholly_imported_in_every_year_and_price_basis(run):
    shares = query(run, "SELECT imported / value FROM origin WHERE col_code = 'resold'")
    assert [share for (share,) in shares] == pytest.approx([1] * 7)


def test_explain_shows_the_bound_and_the_ratio(run):
    found = quesnay.open(run).explain(2004, "grain", "homes")
    pulls = {pull.item: pull for pull in found.parts[-1].pulls}
    assert sum(pull.amount for pull in pulls.values()) == pytest.approx(33 - 52)
    assert "cells.cap" in pulls["cells.cap:grain:homes"].origin
    assert pulls["ratios.wages"].text == "Ratio of 0.5: Wages over GDP"
    gap = quesnay.open(run).explain(2004, discrepancy="ratios.wages")
    assert [part.amount for part in gap.parts] == [121, -120]
    assert f"The ratio was {120 / 242:.6g}, and ends at 0.5." in gap.notes


def test_mistyped_codes_are_listed_together(tmp_path):
    ratio = WAGES | {"numerator": {"block": "value_added", "rows": "wags"}, "value": 0.5}
    cap = GRAIN | {"rows": "grane", "upper": 1}
    with pytest.raises(DataError, match=r"(?s)cells.cap .*mean grain.*ratios.wages .*mean wages"):
        updated(tmp_path, {OLD: {2002: PAPER}}, ratios={"wages": ratio}, cells={"cap": cap})
