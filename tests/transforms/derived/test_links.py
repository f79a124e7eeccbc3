"""Which cells make up each line's index, and the residuals of each cell against its lines."""

import math

import polars as pl
import pytest
from paper_economy import ECONOMY, figures_of, table_of

from quesnay.schemas.errors import UsageError
from quesnay.transforms.derived.coefficients import residuals, side_by_side
from quesnay.transforms.derived.indexes import chain, links

# Homes buy 30 more of imported tools, and 10 more of grain, which farms make with no more inputs.
VOLUMES = ECONOMY | {"supply tools abroad": 60, "final_demand tools homes": 150}
VOLUMES |= {"make grain farms": 110, "final_demand grain homes": 40}
VOLUMES |= {"value_added surplus farms": 50}
# The price of imports doubles, and homes pay for it.
VALUES = VOLUMES | {"supply tools abroad": 120, "final_demand tools homes": 210}


def beside(*years):
    return side_by_side(*map(table_of, years))


def yearly_links():
    return links(beside(ECONOMY, VOLUMES, VALUES), table_of().labels)


@pytest.mark.parametrize(
    ("axis", "code", "last", "volume", "value"),
    [
        ("gdp", "gdp", 250 - 30, 290 - 60, 350 - 120),
        ("commodity", "grain", 100, 110, 110),
        ("commodity", "tools", 240, 270, 330),
        ("industry", "farms", 100, 110, 110),
        ("final_demand", "homes", 150, 190, 250),
        ("value_added", "surplus", 90, 100, 100),
        ("industry_value_added", "farms", 100 - 40, 110 - 40, 110 - 40),
    ],
)
def test_each_lines_growth(axis, code, last, volume, value):
    found = yearly_links().filter(axis=axis, code=code)["last_value", "value", "laspeyres", "price"]
    assert found.rows() == [pytest.approx((last, value, volume / last, value / volume))]


def test_paasche_gdp_takes_off_last_years_imports_at_this_years_price():
    # Last year's homes' tools cost 120 * 1.4 now, and last year's imports 30 * 2.
    gdp = yearly_links().filter(axis="gdp")
    assert gdp["paasche"].item() == pytest.approx(230 / (130 + 168 - 60))
    # Tornqvist's price weighs each cell's by its mean share, which for imports is negative.
    price = 1.4 ** ((120 / 220 + 210 / 230) / 2) / 2 ** ((30 / 220 + 120 / 230) / 2)
    assert gdp["tornqvist"].item() == pytest.approx(230 / 220 / price)


def test_a_column_that_was_held_to_a_published_price_is_one_item():
    cells = beside(ECONOMY, VOLUMES, VALUES)
    found = links(cells, table_of().labels, {("final_demand", None, "homes")})
    formulas = found.filter(code="homes")["laspeyres", "paasche", "tornqvist"].row(0)
    assert formulas == pytest.approx([190 / 150] * 3)
    # Last year's 150 of homes' spending now takes the column's price of 250/190.
    paasche = found.filter(axis="gdp")["paasche"].item()
    assert paasche == pytest.approx(230 / (150 * 250 / 190 + 100 - 60))
    whole = links(cells, table_of().labels, {("final_demand", None, None)}).filter(axis="gdp")
    assert whole["paasche"].item() == pytest.approx(230 / 220)


def test_an_industrys_index_is_that_of_what_it_makes():
    # The price of its input doubles, and its own does not change.
    values = ECONOMY | {"use tools farms": 80, "value_added surplus farms": 0}
    volumes = ECONOMY | {"use tools farms": 30, "value_added surplus farms": 50}
    farms = links(beside(ECONOMY, volumes, values), table_of().labels).filter(code="farms")
    assert farms.filter(axis="industry")["laspeyres", "paasche"].row(0) == (1, 1)


def test_a_net_cell_near_zero_takes_its_rows_price():
    homes, stocks = "final_demand grain homes", "final_demand grain stocks"
    last = {homes: 100, stocks: 20}
    cells = beside(last, {homes: 100, stocks: -0.1}, {homes: 110, stocks: -0.3})
    paasche = links(cells, table_of(last).labels).filter(axis="gdp")["paasche"].item()
    assert paasche == pytest.approx(109.7 / (110 + 20 * 110.3 / 100.1))


@pytest.mark.parametrize(("known", "price"), [({}, 1.1), ({"coal": 1.5}, 1.5)])
def test_a_line_that_falls_to_nil_keeps_a_price(known, price):
    grain, last = {"make grain farms": 100}, {"make grain farms": 100, "make coal mines": 50}
    cells = beside(last, grain, {"make grain farms": 110})
    mines = links(cells, table_of(last).labels, (), known).filter(axis="industry", code="mines")
    assert mines["price"].item() == pytest.approx(price)


def test_a_cell_that_vanished_is_repriced_as_its_row():
    last = {"final_demand grain homes": 10, "final_demand grain state": 10}
    cells = beside(last, {"final_demand grain homes": 10}, {"final_demand grain homes": 30})
    found = links(cells, table_of(last).labels).filter(axis="gdp")
    assert found["paasche"].item() == pytest.approx(30 / (30 + 30))


def test_links_multiply_from_the_reference_year():
    # Homes' price goes up by 250/190 in each of two years.
    homes = yearly_links().filter(code="homes")
    years = pl.concat([homes.with_columns(year=2001), homes.with_columns(year=2002)])
    index = chain(years, reference_year=2001)
    assert index["price"].to_list() == pytest.approx([190 / 250, 1, 250 / 190])
    assert index["volume"].to_list() == pytest.approx([150 * 250 / 190, 250, 190])
    assert chain(years)["price"].to_list() == pytest.approx([1, 250 / 190, math.pow(250 / 190, 2)])
    with pytest.raises(UsageError, match="laspeyres, paasche, fisher, tornqvist"):
        chain(years, "divisia")


def test_residuals_are_a_cells_change_beyond_its_columns_volume_and_its_rows_price():
    found = residuals(beside(ECONOMY, VOLUMES, VALUES))
    jrf, jrp = figures_of(found, "jrf"), figures_of(found, "jrp")
    assert jrf["final_demand grain homes"] == pytest.approx((40 / 30) / (190 / 150) - 1)
    assert jrf["use tools farms"] == pytest.approx(1 / 1.1 - 1)
    assert jrf["value_added surplus farms"] == pytest.approx(1.25 / 1.1 - 1)
    assert jrp["final_demand tools homes"] == pytest.approx(1.4 / (330 / 270) - 1)
    assert jrp["use tools farms"] == pytest.approx(270 / 330 - 1)
    assert set(found["block"]) == {"use", "final_demand", "value_added"}
    assert set(found["quantity_term"]) == set(found["price_term"]) == {0}


def test_lines_that_share_a_code_stay_apart():
    last = {"use x y": 10, "value_added x z": 10, "final_demand w y": 10}
    volumes = last | {"use x y": 20}
    found = residuals(beside(last, volumes, volumes | {"value_added x z": 30}))
    assert set(found["jrf"]) == set(found["jrp"]) == {0}


def test_a_line_that_nets_to_zero_has_no_growth():
    last = {"final_demand grain stocks": 5, "final_demand tools stocks": -5}
    now = {"final_demand grain stocks": 10, "final_demand tools stocks": -5}
    assert residuals(beside(last, now, now))["jrf"].to_list() == [1, 0]
    assert residuals(beside(now, last, last))["jrf"].to_list() == [-0.5, 0]
