"""Constant prices and Meade's terms, on an economy small enough to work out on paper.

Farms make grain, which the works and homes buy. In 2001 the works pay twice as much for it and
homes the same as before, so the row's price is 154 / 110 = 1.4. In 2002 no price changes, homes buy
twice as much, and some grain goes into stocks.
"""

import math

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from paper_economy import figures_of, table_of

from quesnay.transforms.derived.coefficients import side_by_side
from quesnay.transforms.derived.constant.bridges import ConstantBridge, bridge_shares
from quesnay.transforms.derived.constant.chaining import ChainSpan, LinkedFigures
from quesnay.transforms.derived.constant.discrepancy_terms import meade_terms
from quesnay.transforms.derived.constant.symmetric import constant_systems
from quesnay.transforms.derived.constant.tableau import ConstantPrices
from quesnay.transforms.derived.constant.totals import CellTotals
from quesnay.transforms.derived.indexes import links


def economy(works, homes, stocks=0):
    grain = works + homes + stocks
    return {
        "make grain farms": grain,
        "make tools works": 200,
        "use grain works": works,
        "final_demand grain homes": homes,
        "final_demand grain stocks": stocks,
        "final_demand tools homes": 200,
        "value_added wages farms": grain,
        "value_added wages works": 200 - works,
    }


YEARS = {
    (2000, "current"): economy(40, 60),
    (2001, "previous_year"): economy(44, 66),
    (2001, "current"): economy(88, 66),
    (2002, "previous_year"): economy(88, 132, 11),
    (2002, "current"): economy(88, 132, 11),
}


def prices_of(years=YEARS, reference_year=2000, imported=None):
    tables = {k: table_of(v, k[0], (imported or {}).get(k)) for k, v in years.items()}
    yearly = [
        links(
            side_by_side(tables[year - 1, "current"], table, tables[year, "current"]), table.labels
        ).with_columns(year=year)
        for (year, basis), table in tables.items()
        if basis == "previous_year"
    ]
    cells, labels = (
        pl.concat(
            getattr(t, part).with_columns(year=y, price_basis=pl.lit(b))
            for (y, b), t in tables.items()
        )
        for part in ("cells", "labels")
    )
    span = ChainSpan(range(2000, max(years)[0] + 1), reference_year)
    return ConstantPrices(span, cells, labels, pl.concat(yearly))


def totals_of(found, year):
    rows = found.filter(year=year)["total", "code", "volume", "residual"].rows()
    return {f"{total} {code}": pytest.approx(rest, abs=1e-9) for total, code, *rest in rows}


def test_a_chained_cell_has_its_own_growth_and_stocks_take_their_rows_price():
    cells = figures_of(prices_of().volumes("chained").filter(year=2002))
    assert cells["use grain works"] == pytest.approx(44)
    assert cells["final_demand grain homes"] == pytest.approx(132)
    assert cells["final_demand grain stocks"] == pytest.approx(11 / 1.4)
    assert cells["make grain farms"] == pytest.approx(165)


def test_a_total_has_its_own_chain_and_shows_what_its_cells_miss():
    totals = totals_of(prices_of().totals("chained"), 2002)
    assert totals["commodity_uses grain"] == [165, 165 - 44 - 132 - 11 / 1.4]
    assert totals["gdp_expenditure gdp"] == [343, 11 - 11 / 1.4]
    assert totals["gdp_income gdp"] == [343, 343 - 165 - 156]
    assert totals["final_demand stocks"] == [11 / 1.4, 0]
    # A year after the reference year, Laspeyres volumes are the previous-year table, which adds up.
    assert prices_of().totals("chained").filter(year=2001)["residual"].abs().max() < 1e-9


def test_pseudo_fixed_rows_add_up_and_columns_keep_their_chained_totals():
    prices = prices_of()
    cells = figures_of(prices.volumes("pseudo_fixed").filter(year=2002))
    assert cells["use grain works"] == pytest.approx(88 / 1.4)
    totals = totals_of(prices.totals("pseudo_fixed"), 2002)
    assert totals["commodity_uses grain"] == [165, 0]
    assert totals["commodity_supply grain"] == [165, 0]
    assert totals["industry_costs works"] == [200, 200 - 88 / 1.4 - 112]


def test_a_later_reference_year_carries_the_chain_back():
    cells = figures_of(prices_of(reference_year=2002).volumes("chained").filter(year=2000))
    assert cells["use grain works"] == pytest.approx(80)
    assert cells["make grain farms"] == pytest.approx(140)


def test_each_part_of_a_cell_has_its_own_chain():
    parts = {(2000, "current"): 10, (2001, "previous_year"): 20, (2001, "current"): 60}
    parts |= {(2002, "previous_year"): 30, (2002, "current"): 30}
    imported = {key: {"use grain works": part} for key, part in parts.items()}
    cells = prices_of(imported=imported).table(2002, "chained").cells
    assert figures_of(cells, "imported") == pytest.approx({"use grain works": 30 / 3})
    assert figures_of(cells, "domestic") == pytest.approx({"use grain works": 58 / (28 / 24)})


@pytest.mark.parametrize(
    ("last", "deflated", "value", "price"),
    [
        (10, 12, 18, 1.5),
        (-10, -12, -18, 1.5),
        (0, 12, 18, 1.1),
        (-10, 12, 18, 1.1),
        (10, -1, 18, 1.1),
        (10, 0, 18, 1.1),
        (10, 0.1, 18, 1.1),
        (1e-12, 2e-12, 3e-12, 1.1),
    ],
    ids=["own", "negative", "new", "new sign", "two signs", "no volume", "net", "noise"],
)
def test_a_broken_link_takes_the_guides_change_and_the_chain_goes_on(last, deflated, value, price):
    span = ChainSpan(range(2000, 2003), 2000)
    current, volumes = np.array([[last], [value], [40.0]]), np.array([[0], [deflated], [20.0]])
    found = span.prices(current, volumes, np.array([[1], [1.1], [1.21]]))[:, 0]
    assert_allclose(found, [1, price, price * (2 if value > 1 else 1.1)])


@pytest.mark.parametrize(
    ("formula", "volume"),
    [
        ("laspeyres", 100 * 130 / 100),
        ("paasche", 100 * 160 / 150),
        ("fisher", 100 * math.sqrt(1.3 * 160 / 150)),
        ("tornqvist", 100 * 0.6 ** (0.5 / 2 + 0.375 / 2) * 2 ** (0.5 / 2 + 0.625 / 2)),
    ],
)
def test_a_total_with_no_stored_link_follows_the_formula(formula, volume):
    span, lines = ChainSpan(range(2000, 2002), 2000), pl.DataFrame({"code": ["a", "b"]})
    cells = LinkedFigures(
        span, lines, np.array([[50, 50.0], [60, 100]]), np.array([[0, 0], [30, 100.0]])
    )
    total = CellTotals(cells, pl.repeat("all", pl.len()), pl.lit(1.0))
    price = total.prices(np.array([[1, 1], [2, 1.0]]), formula).values[1, 0]
    assert 160 / price == pytest.approx(volume)


def test_a_divides_by_chained_output_and_the_table_shows_its_residuals():
    system = constant_systems(prices_of(), "chained", "B")[2002]
    assert_allclose(system.direct_requirements("total").values, [[0, 44 / 200], [0, 0]])
    table = system.table("total")
    assert (table.rows[-1], table.columns[-1]) == ("residual", "residual")
    assert_allclose(table.values[:2, -1], [165 - 44 - 132 - 11 / 1.4, 0], atol=1e-9)


@pytest.mark.parametrize(("vintage", "a"), [(2002, 0.22), (2000, 0.2)])
def test_meades_terms(vintage, a):
    systems = constant_systems(prices_of(), "chained", "B")
    terms = meade_terms(systems[2002], systems[vintage])
    assert_allclose(terms.e, [165 - a * 200 - 132 - 11 / 1.4, 0], atol=1e-9)
    assert_allclose(terms.d, [0, 1 - 1.4 * a - 112 / 200], atol=1e-9)
    # The homes' grain, valued at the row's price of 1.4, is 52.8 more than they paid.
    totals = terms.totals()
    assert [totals["gap"], totals["dq"] - totals["pe"]] == pytest.approx([52.8, 52.8])


def test_with_one_price_a_row_a_years_own_coefficients_leave_no_terms():
    system = constant_systems(prices_of(), "pseudo_fixed", "B")[2002]
    terms = meade_terms(system, system)
    assert_allclose([terms.e, terms.d], 0, atol=1e-9)


def bridge_of(cells):
    columns = ["year", "price_basis", "row_code", "col_code", "value"]
    return pl.DataFrame(cells, columns, orient="row").with_columns(pl.col("value").cast(float))


def test_a_bridges_categories_have_their_own_prices_and_a_new_one_takes_its_cells():
    cells = bridge_of(
        [
            (2000, "current", "grain", "bread", 40),
            (2000, "current", "grain", "beer", 20),
            (2001, "previous_year", "grain", "bread", 44),
            (2001, "previous_year", "grain", "beer", 22),
            (2001, "current", "grain", "bread", 33),
            (2001, "current", "grain", "beer", 33),
            (2002, "previous_year", "grain", "food", 132),
            (2002, "current", "grain", "food", 132),
        ]
    )
    bridge = ConstantBridge(prices_of(), "meals", cells, ["homes"])
    prices = {(y, c): p for y, c, p in bridge.indexes()["year", "code", "price"].rows() if y > 2000}
    # The new category has the price that homes pay for grain, and not the commodity's 1.4.
    assert prices == pytest.approx({(2001, "bread"): 0.75, (2001, "beer"): 1.5, (2002, "food"): 1})
    assert bridge.unlinked() == ["food"]
    beer = bridge.coefficients().filter(year=2001, col_code="beer")["pseudo_fixed", "jrf", "jrp"]
    assert beer.row(0) == pytest.approx((33 / (1.4 * 22), 0, 1.5 / 1.4 - 1))


def test_shares_sum_to_one_and_a_category_that_nets_to_nil_has_none():
    figures = [("a", "x", -30), ("b", "x", -10), ("a", "net", 5), ("b", "net", -5)]
    cells = bridge_of([(2000, "current", *each) for each in figures])
    shares = bridge_shares(cells.with_columns(bridge=pl.lit("imports")))["share"]
    assert shares.to_list() == [0.75, 0.25, None, None]
