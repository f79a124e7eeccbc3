"""Prices from the accounts, and each cell deflated by its row's."""

import math

import pytest
from paper_economy import ECONOMY, accounts_of, cells_of, codes_of, figures_of, recipe_of

from quesnay.schemas.errors import DataError
from quesnay.transforms.controls.prices import (
    MissingPrices,
    Prices,
    compounded,
    deflated_cells,
    domestic_prices,
    prices_in_accounts,
)

RULES = {
    "output": {"of": "output", "series": "P:{name}"},
    "imports": {"of": "imports", "series": "M:all", "note": "One import price."},
}
LINES = {"P:FARMS": 125, "P:WORKS": {"value": 90, "previous_value": 45.0}, "M:all": 150}
PRICES = Prices({"farms": 1.25, "works": 2}, {"grain": 1.5, "tools": 1.5}, ("One import price.",))


def prices(rules, lines, estimated=False):
    recipe = recipe_of(prices=rules, lists={"some": {"works": "Making"}})
    return prices_in_accounts(codes_of(), accounts_of(lines), recipe, estimated=estimated)


def test_a_price_is_this_years_index_over_last_years():
    assert prices(RULES, LINES) == PRICES


def test_a_later_rule_overrides_where_it_has_a_figure():
    own = {"of": "imports", "series": "U:{code}", "optional": True}
    listed = {"of": "output", "series": "U:{name}", "for_each": "some"}
    chosen = {"of": "output", "series": "M:all", "codes": "f*"}
    rules = RULES | {"own": own, "listed": listed, "chosen": chosen}
    found = prices(rules, LINES | {"U:tools": 80, "U:Making": 110})
    assert found.imports == {"grain": 1.5, "tools": 0.8}
    assert found.output == {"farms": 1.5, "works": 1.1}


def test_a_rule_for_estimates_serves_no_published_year():
    rules = {"broad": {"of": "output", "series": "M:all", "estimates_only": True}}
    rules |= RULES
    missing = prices(rules, {"M:all": 150})
    assert "there are no output prices for farms, works (from P)." in missing.note
    assert prices(rules, {"M:all": 150}, estimated=True).output == {"farms": 1.5, "works": 1.5}
    assert "the recipe has no [prices]" in prices({}, LINES).note


def test_a_price_must_be_positive():
    with pytest.raises(DataError, match="cell B3: the price all must be positive"):
        prices(RULES, LINES | {"M:all": 0})


def test_a_commoditys_price_is_the_harmonic_mean_of_its_makers():
    # 100 / 1.25 + 40 / 2 is 100 at last year's prices. No industry makes tools.
    cells = cells_of({"make grain farms": 100, "make grain works": 40, "use grain works": 70})
    assert domestic_prices(cells, PRICES) == pytest.approx({"grain": 1.4, "tools": 1.5})


def test_domestic_and_imported_parts_are_deflated_apart():
    cells = cells_of(ECONOMY, imported={"use tools farms": 30})
    found = deflated_cells(cells, codes_of().labels(), PRICES)
    grain = {cell: value / 1.25 for cell, value in ECONOMY.items() if "grain" in cell}
    tools = {cell: value / 2 for cell, value in ECONOMY.items() if "tools" in cell}
    imports = {"supply tools abroad": 30 / 1.5, "use tools farms": 10 / 2 + 30 / 1.5}
    assert figures_of(found) == pytest.approx(ECONOMY | grain | tools | imports)
    assert figures_of(found, "imported") == pytest.approx({"use tools farms": 20})


def test_imports_among_final_demand_take_the_import_price():
    figures = {"make tools works": 200, "final_demand tools abroad": -30}
    found = deflated_cells(cells_of(figures), codes_of(figures).labels(), PRICES)
    assert found["value"].to_list() == pytest.approx([100, -20])


@pytest.mark.parametrize(
    ("log_domestic", "log_foreign", "imported", "expected"),
    [
        # 1 + (m |log(pd / pm)| + 0.2 |log pd|) / 0.02, where m is the imported part of 40.
        (0, 0.3, 0, 1),
        (0.1, 0.1, 10, 2),
        (-0.1, 0, 0, 2),
        (0, 0.4, 10, 6),
        (0.1, -0.3, 10, 7),
        (0, 0.4, 60, 21),
        (0, 0.4, -10, 1),
    ],
)
def test_uncertainty_of_a_cells_price(log_domestic, log_foreign, imported, expected):
    moved = Prices({"works": math.exp(log_domestic)}, {"tools": math.exp(log_foreign)})
    found = deflated_cells(
        cells_of(ECONOMY, {"use tools farms": imported}), codes_of().labels(), moved
    )
    assert figures_of(found, "uncertainty")["use tools farms"] == pytest.approx(expected)


def test_price_changes_compound_in_either_direction():
    steps = [Prices({"farms": 2}, {"grain": 0.5}), Prices({"farms": 4}, {})]
    assert compounded(steps) == Prices({"farms": 8}, {"grain": 0.5})
    assert compounded(steps, backwards=True) == Prices({"farms": 1 / 8}, {"grain": 2})
    assert compounded([*steps, MissingPrices("")]) is None


def test_with_no_prices_nothing_changes():
    assert (
        figures_of(deflated_cells(cells_of(ECONOMY), codes_of().labels(), Prices({}, {})))
        == ECONOMY
    )
