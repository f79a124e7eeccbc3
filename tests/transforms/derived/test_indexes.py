"""Index formulas and awkward cells, on two goods with known prices and quantities."""

import math

import polars as pl
import pytest

from quesnay.schemas.tables.result import LABELS
from quesnay.transforms.derived.coefficients import residuals
from quesnay.transforms.derived.indexes import chain, links


def cells(*figures):
    rows = [("final_demand", f"good {k}", "homes", *map(float, f)) for k, f in enumerate(figures)]
    names = ["block", "row_code", "col_code", "last_value", "deflated", "value"]
    return pl.DataFrame(rows, names, orient="row")


def two_goods():
    """Prices go from 1 and 2 to 2 and 2; quantities from 10 and 10 to 5 and 20."""
    return links(cells((10, 5, 10), (20, 40, 40)), LABELS.empty()).filter(axis="gdp")


TORNQVIST = math.exp((1 / 3 + 1 / 5) / 2 * math.log(1 / 2) + (2 / 3 + 4 / 5) / 2 * math.log(2))


@pytest.mark.parametrize(
    ("formula", "growth"),
    [
        ("laspeyres", 45 / 30),
        ("paasche", 50 / 40),
        ("fisher", math.sqrt(45 / 30 * 50 / 40)),
        ("tornqvist", TORNQVIST),
    ],
)
def test_volume_formulas(formula, growth):
    index = chain(two_goods().with_columns(year=2001), formula)
    assert index["volume"].to_list() == pytest.approx([30, 30 * growth])


def test_a_missing_year_starts_a_new_chain():
    years = pl.concat(two_goods().with_columns(year=year) for year in (2001, 2005))
    index = chain(years, reference_year=2005)
    assert index["reference_year"].to_list() == [2000, 2000, 2005, 2005]
    assert index["price"].to_list() == pytest.approx([1, 50 / 45, 45 / 50, 1])


@pytest.mark.parametrize("awkward", [(-2, -4, -4.4), (0, 1, 1.1), (3, 0, 0)])
def test_tornqvist_goes_by_prices_where_a_cell_is_not_positive(awkward):
    signed = links(cells((10, 10, 11), awkward), LABELS.empty()).filter(axis="gdp")
    prices = chain(signed.with_columns(year=2001), "tornqvist")["price"]
    assert prices.to_list() == pytest.approx([1, 1.1])


def test_awkward_cells_get_amounts_in_place_of_ratios():
    appears, vanishes, flips, differs, ordinary = residuals(
        cells((0, 4, 4), (2, 0, 0), (3, -1, -1), (1, 1, -2), (4, 16, 16))
    ).to_dicts()
    # The column doubles, from 10 to 20.
    assert [c["quantity_term"] for c in (appears, vanishes, flips)] == [4, -4, -7]
    assert [c["jrf"] for c in (appears, vanishes, flips, ordinary)] == [None, None, None, 1]
    assert differs["jrp"] is None
