"""Farms and works buy 80 of tools and 20 of grain as capital."""

import polars as pl
import pytest
from paper_economy import ECONOMY, ROLES, recipe_of, table_of

from quesnay.schemas.errors import DataError
from quesnay.schemas.tables.satellites import SATELLITE_PARTS
from quesnay.transforms.derived.capital.bridge import at_prices_of, investment_bridge

FIGURES = ECONOMY | {"final_demand tools capital": 80, "final_demand grain capital": 20}
NO_PATTERN = pl.DataFrame()


def bridged(totals=None, pattern=NO_PATTERN, changes=None, borrowed=None, **capital):
    recipe = recipe_of(
        roles=ROLES | {"investment": "capital", "capital": "surplus"}, capital=capital
    )
    rows = [("investment", "industry", code, code, float(v)) for code, v in (totals or {}).items()]
    names = ["satellite", "axis", "line", "code", "value"]
    parts = pl.DataFrame(rows, names, orient="row") if rows else SATELLITE_PARTS.empty()
    lenders = borrowed and {"investment": borrowed}
    return investment_bridge(table_of(FIGURES | (changes or {})), recipe, parts, pattern, lenders)


def pattern_of(*rows):
    return pl.DataFrame(rows, ["row_code", "col_code", "value"], orient="row")


def figures(cells):
    return {f"{a} {b}": value for a, b, value in cells["row_code", "col_code", "value"].rows()}


def test_with_no_pattern_every_industry_has_the_columns_mix():
    wanted = {"tools farms": 20, "tools works": 60, "grain farms": 5, "grain works": 15}
    assert figures(bridged({"farms": 25, "works": 75}).cells) == pytest.approx(wanted)


def test_with_no_totals_industries_share_by_their_surplus():
    assert figures(bridged().cells)["tools farms"] == pytest.approx(80 * 40 / 90)


def test_a_pattern_is_balanced_to_both_margins():
    rows = [("grain", "farms", 9.0), ("tools", "farms", 1.0), ("tools", "works", 1.0)]
    pattern = pl.DataFrame(rows, ["row_code", "col_code", "value"], orient="row")
    found = figures(bridged({"farms": 30, "works": 70}, pattern).cells)
    assert found["grain farms"] + found["tools farms"] == pytest.approx(30)
    assert found["tools farms"] + found["tools works"] == pytest.approx(80)
    # Works bought no grain in the pattern, and may now buy only a little.
    assert 0 < found["grain works"] < 1


def test_totals_that_miss_the_tableau_are_scaled_with_a_note():
    found = bridged({"farms": 50, "works": 150})
    assert figures(found.cells)["tools works"] == pytest.approx(60)
    assert "scales it to the tableau" in found.notes[0]


def test_a_column_may_have_named_buyers():
    wanted = {"tools works": 80, "grain works": 20}
    assert figures(bridged(buyers={"capital": "works"}).cells) == wanted
    with pytest.raises(DataError, match=r"names homes, which roles\.investment lacks"):
        bridged(buyers={"homes": "works"})


def test_at_other_prices_each_buyer_keeps_its_share_of_a_commodity():
    cheaper = table_of(FIGURES | {"final_demand tools capital": 40})
    found = figures(at_prices_of(bridged({"farms": 25, "works": 75}).cells, cheaper))
    assert (found["tools farms"], found["grain farms"]) == pytest.approx((10, 5))


# Farms buy all of the grain and a quarter of the tools.
OWN_MIXES = pattern_of(("grain", "farms", 20.0), ("tools", "farms", 20.0), ("tools", "works", 60.0))


def test_without_totals_each_commodity_keeps_its_buyers_and_totals_follow():
    lender = bridged({"farms": 40, "works": 60}, OWN_MIXES)
    found = bridged(changes={"final_demand grain capital": 5}, borrowed=lender)
    wanted = {"grain farms": 5, "tools farms": 20, "tools works": 60}
    assert figures(found.cells) == pytest.approx(wanted)
    assert len(found.notes) == 1
    assert "each commodity keeps its buyers of 2001" in found.notes[0]


@pytest.mark.parametrize(("pattern", "farms"), [(OWN_MIXES, 20), (NO_PATTERN, 5)])
def test_a_commodity_that_nobody_bought_goes_by_the_pattern_or_the_column(pattern, farms):
    lender = bridged({"farms": 20, "works": 60}, pattern, {"final_demand grain capital": 0})
    found = bridged(pattern=pattern, borrowed=lender)
    cells = figures(found.cells)
    assert (cells["grain farms"], cells.get("grain works", 0)) == pytest.approx((farms, 20 - farms))
    assert "no industry bought GRAIN (grain) in capital" in found.notes[1]


def test_what_stale_totals_forced_on_an_industry_is_not_carried():
    pattern = pattern_of(("grain", "farms", 1.0), ("tools", "works", 1.0))
    # Farms buy grain alone, of which there is 20. To reach 40 they are given 20 of tools.
    stale, agreed = (bridged({"farms": 40 * k, "works": 60 * k}, pattern) for k in (0.8, 1))
    assert figures(stale.cells)["tools farms"] == pytest.approx(20, abs=0.1)
    found = bridged(pattern=pattern, borrowed=stale)
    # Their own mix, with 1% spread evenly, implies 0.84 of tools. They keep twice that, beside 60.
    assert figures(found.cells)["tools farms"] == pytest.approx(80 * 1.68 / 61.68, abs=0.02)
    assert "have a break: FARMS (farms)" in found.notes[1]
    kept = bridged(pattern=pattern, borrowed=agreed)
    assert figures(kept.cells) == pytest.approx(figures(agreed.cells))
