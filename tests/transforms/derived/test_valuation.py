"""Valuation layers on economies that are worked out on paper.

In SHOPS, goods bear a margin of 60 and a tax of 30, and traders earn the margin.

             make            supply              use              final demand
             works  shops    abroad  trade  tax  works   shops    homes   plant  exports
    goods      260               50     60   30    100              200      50       50
    retail             70              -60          10
    wages                                          150      70
"""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from paper_economy import ROLES, YEAR, cells_of, figures_of, recipe_of, table_of

from quesnay import DataError
from quesnay.schemas.tables.identities import balances, gdp, import_balances
from quesnay.schemas.tables.layer_checks import check_layers
from quesnay.schemas.tables.mentions import Wording
from quesnay.transforms.derived.valuation.evidence import KnownLayers
from quesnay.transforms.derived.valuation.published import EvidenceTable, known_layers
from quesnay.transforms.derived.valuation.restated import own_valuation, revalued
from quesnay.transforms.derived.valuation.year import layers_of, notes_on

SHOPS = {
    "make goods works": 260,
    "make retail shops": 70,
    "supply goods abroad": 50,
    "supply goods trade": 60,
    "supply goods tax": 30,
    "supply retail trade": -60,
    "use goods works": 100,
    "use retail works": 10,
    "final_demand goods homes": 200,
    "final_demand goods plant": 50,
    "final_demand goods exports": 50,
    "value_added wages works": 150,
    "value_added wages shops": 70,
}
USERS = {"households": "homes*", "investment": "plant*"}
WORKS, HOMES, PLANT, EXPORTS = GOODS = [key for key in SHOPS if key.split()[1] == "goods"][-4:]


def layered(figures=SHOPS, roles=None, known=(), imported=None, year=YEAR, **valuation):
    table = table_of(figures, year, imported)
    recipe = recipe_of(roles=ROLES | (roles or {}), valuation=valuation)
    found = layers_of(table, recipe, known)
    table = replace(table, layers=found.cells.select(table.layers.columns))
    check_layers(table, "paper")
    return table, found


def layer(table, name, keys=GOODS):
    figures = figures_of(table.layers.filter(layer=name))
    return pytest.approx([figures.get(key, 0) for key in keys], abs=1e-6)


def without(*columns):
    return {key: value for key, value in SHOPS.items() if key.split()[2] not in columns}


def test_with_no_roles_a_tax_spares_exports_and_a_margin_falls_on_all():
    table, found = layered(without("tax"))
    assert layer(table, "trade") == [15, 30, 7.5, 7.5]
    assert layer(table, "trade", [k.replace("goods", "retail") for k in GOODS]) == [
        -15,
        -30,
        -7.5,
        -7.5,
    ]
    table, found = layered(SHOPS | {"supply goods tax": 35})
    assert layer(table, "tax") == [10, 20, 5, 0]
    assert "No column has the role households" in next(notes_on(found, False))[1]


def test_firms_deduct_most_of_a_tax():
    # The weights 0.25, 1 and 0.5 on 100, 200 and 50 give shares of 25, 200 and 25 in 250.
    assert layer(layered(roles=USERS)[0], "tax") == [3, 24, 3, 0]


def test_beside_a_vat_the_other_taxes_are_not_deducted():
    table, _ = layered(SHOPS | {"supply goods tax2": 7}, USERS | {"vat": "tax"})
    assert layer(table, "tax") == [3, 24, 3, 0]
    assert layer(table, "tax2") == [2, 4, 1, 0]


def test_a_subsidy_goes_to_all_users_alike():
    table, _ = layered(SHOPS | {"supply goods tax": -40}, USERS)
    assert layer(table, "tax") == [-10, -20, -5, -5]


def test_a_duty_falls_on_the_imported_part():
    table, _ = layered(roles=USERS | {"duties": "tax"}, imported={WORKS: 40, HOMES: 10})
    assert layer(table, "tax") == [24, 6, 0, 0]


def test_retailers_earn_most_from_households_and_nothing_on_exports():
    figures = without("tax") | {"supply goods trade": 43, "supply retail trade": -43}
    for roles, settings in (
        ({"retail_margins": "trade"}, {}),
        ({}, {"earned_by": {"retail": "retail"}}),
    ):
        # The weights 1, 10 and 1 give shares of 100, 2,000 and 50 in 2,150.
        assert layer(layered(figures, USERS | roles, **settings)[0], "trade") == [2, 40, 1, 0]


def test_in_a_column_of_all_trade_only_the_wholesalers_earn_on_exports():
    figures = SHOPS | {"supply retail trade": -40, "supply bulk trade": -20, "make bulk shops": 20}
    table, _ = layered(figures, USERS, earned_by={"retail": "retail"})
    paid = figures_of(table.layers.filter(layer="trade"))
    assert "final_demand retail exports" not in paid
    assert paid["final_demand bulk exports"] == pytest.approx(-paid[EXPORTS])
    assert paid["final_demand retail homes"] / -40 > 0.9


def test_only_purchases_bear_a_margin():
    used = {
        HOMES: 400,
        PLANT: -340,
        EXPORTS: 50,
        "supply goods trade": 100,
        "supply retail trade": -100,
    }
    table, _ = layered({"make retail shops": 100, **used})
    assert layer(table, "trade") == [0, 100 * 400 / 450, 0, 100 * 50 / 450]


def test_the_recipe_says_who_bears_a_layer_and_a_later_rule_wins():
    rules = {
        "all": {"users": {"industries": 1}},
        "vat": {"layers": "taxes", "users": {"*": 1, "homes": 2, "exports": 0, "works": 0}},
    }
    table, found = layered(weights=rules)
    assert layer(table, "trade") == [60, 0, 0, 0]
    assert layer(table, "tax") == [0, 30 * 400 / 450, 30 * 50 / 450, 0]
    assert found.sources.filter(layer="tax")["basis"][-1] == "valuation.weights.vat"


def test_users_that_cannot_bear_a_layer_are_helped_and_named():
    table, found = layered(weights={"few": {"layers": "trade", "users": {"plant": 1}}})
    basic = figures_of(revalued(table, "basic").cells)
    assert min(basic.get(key, 0) for key in GOODS) > -1e-6
    level, text = list(notes_on(found, True))[-1]
    assert level == "warning"
    assert "taxes on goods buy too little" in Wording()(text)


def test_an_unknown_user_is_refused_by_name():
    with pytest.raises(DataError, match=r"valuation.weights.vat.users names home, .*homes"):
        layered(weights={"vat": {"users": {"home": 1}}})


def test_a_tax_on_a_traders_service_falls_on_those_who_pay_the_margin():
    figures = {k: v for k, v in without("tax").items() if k != "use retail works"}
    table, _ = layered(figures | {"supply retail tax": 7, "make retail shops": 53})
    assert layer(table, "tax", [k.replace("goods", "retail") for k in GOODS]) == [2, 4, 1, 0]


def known(year, **layers):
    cells = {name: cells_of(dict(zip(GOODS, each, strict=True))) for name, each in layers.items()}
    return KnownLayers(year, "published", cells_of(SHOPS), cells)


def test_another_years_rates_carry_over_and_the_nearer_counts_for_more():
    before, after = known(YEAR - 1, tax=[0, 30, 0, 0]), known(YEAR + 2, tax=[30, 0, 0, 0])
    table, found = layered(known=[known(YEAR - 5, tax=[0, 0, 30, 0]), before, after])
    assert layer(table, "tax") == [10, 20, 0, 0]
    assert [text for _, text in notes_on(found, True)][1].endswith("rates of 2000 and 2003.")
    doubled = SHOPS | {HOMES: 400, "supply goods tax": 50}
    table, _ = layered(doubled, known=[known(YEAR - 1, tax=[10, 20, 0, 0])])
    assert layer(table, "tax") == [10, 40, 0, 0]


def evidence(name, figures):
    return EvidenceTable(name, "hash", f"{name}.csv", cells_of(figures))


MARGIN = dict(zip(GOODS, [5, 50, 2, 3], strict=True))
TAX = dict(zip(GOODS, [2, 27, 0, 1], strict=True))
EARNED = {key.replace("goods", "retail"): -value for key, value in MARGIN.items()}
AT_BASIC = {key: SHOPS[key] - MARGIN[key] - TAX[key] for key in GOODS} | {
    key: SHOPS.get(key, 0) - value for key, value in EARNED.items()
}


def test_valuation_matrices_are_taken_as_they_are():
    tables = [evidence("valuation:trade", MARGIN | EARNED), evidence("valuation:tax", TAX)]
    found, warnings = known_layers(YEAR, tables, table_of(SHOPS), recipe_of())
    table, _ = layered(known=found)
    assert not warnings
    assert layer(table, "trade") == [*MARGIN.values()]
    assert layer(table, "tax") == [*TAX.values()]


def test_a_table_at_basic_prices_tells_every_layer_where_the_earners_show_the_margins():
    tables = [evidence("valuation:basic", AT_BASIC)]
    table, _ = layered(known=known_layers(YEAR, tables, table_of(SHOPS), recipe_of())[0])
    basic = figures_of(revalued(table, "basic").cells)
    assert {key: basic[key] for key in AT_BASIC} == pytest.approx(AT_BASIC, abs=0.02)


@pytest.mark.parametrize(
    ("name", "figures", "why"),
    [
        ("basic", {key: 1.2 * value for key, value in AT_BASIC.items()}, "does not differ from"),
        ("excise", TAX, "has no margin or tax excise"),
        (
            "tax",
            TAX | {HOMES: 270},
            "for goods it has 273 million, and the supply table 30 million",
        ),
        (
            "tax",
            {key.replace("goods", "wares"): value for key, value in TAX.items()},
            "other codes",
        ),
    ],
)
def test_a_table_that_does_not_fit_is_left_out_with_a_warning(name, figures, why):
    found, (warning,) = known_layers(
        YEAR, [evidence(f"valuation:{name}", figures)], table_of(SHOPS), recipe_of()
    )
    assert not found
    assert why in Wording()(warning)


AT_PRODUCERS = without("trade", "tax") | AT_BASIC
EARNERS = {"earned_by": {"shop": "retail"}}


def test_a_table_at_producers_prices_gains_its_margins_from_one_at_purchasers():
    at_purchasers = {key: AT_BASIC[key] + change for key, change in (MARGIN | EARNED).items()}
    tables = [evidence("valuation:purchasers", at_purchasers)]
    found, _ = known_layers(YEAR, tables, table_of(AT_PRODUCERS), recipe_of(valuation=EARNERS))
    table, _ = layered(AT_PRODUCERS, known=found, **EARNERS)
    assert layer(table, "shop") == [*MARGIN.values()]
    assert figures_of(revalued(table, "purchasers").cells)["supply goods shop"] == pytest.approx(60)
    # A year later households buy a fifth more of retailing, and so pay a fifth more in margins.
    later = AT_PRODUCERS | {"final_demand retail homes": 60}
    table, _ = layered(later, known=found, year=YEAR + 1, **EARNERS)
    assert layer(table, "shop") == [5, 60, 2, 3]
    with pytest.raises(DataError, match="at producers' prices, and no layers lead to basic"):
        revalued(table, "basic")


@pytest.mark.parametrize(
    ("valuation", "homes"), [("basic", 123), ("producers", 150), ("purchasers", 200)]
)
def test_each_valuation_balances_with_the_same_gdp(valuation, homes):
    given = known(YEAR, trade=MARGIN.values(), tax=TAX.values())
    table, _ = layered(known=[given], imported={WORKS: 20, HOMES: 30})
    found = revalued(table, valuation)
    assert figures_of(found.cells)[HOMES] == pytest.approx(homes)
    assert vars(gdp(found.cells, found.labels)) == pytest.approx(
        dict.fromkeys(vars(gdp(table.cells, table.labels)), 250)
    )
    for sums in (balances(found.cells, found.labels), import_balances(found.cells, found.labels)):
        assert sums["resources"].to_numpy() == pytest.approx(sums["uses"].to_numpy())


def test_producers_prices_leave_out_only_the_vat():
    table, _ = layered(without("trade") | {"supply goods tax2": 7}, USERS | {"vat": "tax"})
    cells = figures_of(revalued(table, "producers").cells)
    assert (cells[HOMES], cells["final_demand taxes:tax homes"]) == pytest.approx((176, 24))


def test_a_product_that_is_all_imported_stays_so_for_every_user():
    figures = {k: v for k, v in SHOPS.items() if k not in ("make goods works", EXPORTS)}
    imported = {key: SHOPS[key] * 260 / 350 for key in GOODS[:3]}
    table, _ = layered(figures | {"supply goods abroad": 260}, USERS, imported=imported)
    cells = revalued(table, "basic").cells.filter(
        pl.col("imported").is_not_null(), row_code="goods"
    )
    assert cells["imported"].to_numpy() == pytest.approx(cells["value"].to_numpy())


def test_a_table_with_its_taxes_in_a_row_is_at_basic_prices_and_has_no_layers():
    figures = AT_PRODUCERS | {"supply levy tax": 30, "final_demand levy homes": 30}
    table, found = layered(figures)
    assert found.cells.is_empty()
    assert own_valuation(table) == "basic"


def test_the_gate_names_a_layer_that_misses_its_total():
    table, _ = layered()
    wrong = table.layers.with_columns(pl.col("value") + (pl.col("col_code") == "plant"))
    with pytest.raises(
        DataError, match=r"the layer trade sums to 61\.0+ for goods, and must be 60"
    ):
        check_layers(replace(table, layers=wrong), "paper")


@pytest.mark.parametrize("seed", range(20))
def test_random_tables_meet_their_totals_and_keep_basic_values_positive(seed):
    rng, figures = np.random.default_rng(seed), {"make retail shops": 1}
    users = [
        "use {} works",
        *(f"final_demand {{}} {c}" for c in ("homes", "plant", "stocks", "exports")),
    ]
    for product in "abcd":
        bought = rng.lognormal(3, 2, 5) * rng.choice([1, 1, 1, 0, -0.2], 5)
        figures |= {user.format(product): value for user, value in zip(users, bought, strict=True)}
        margin, tax = bought.clip(min=0).sum() * rng.uniform([0, -0.3], [0.6, 0.35])
        figures |= {f"supply {product} trade": margin, f"supply {product} tax": tax}
        figures[f"make {product} works"] = 1
    figures["supply retail trade"] = -sum(figures[f"supply {product} trade"] for product in "abcd")
    table, _ = layered(figures, USERS | {"retail_margins": "trade"})
    basic = figures_of(revalued(table, "basic").cells)
    uses = (key for key, value in figures.items() if value > 0 and key.startswith(("use", "final")))
    assert min(basic.get(key, 0) for key in uses) > -1e-6


def test_a_matrix_that_misses_a_little_is_used_with_a_warning():
    tables = [evidence("valuation:tax", TAX | {HOMES: 32})]
    found, (warning,) = known_layers(YEAR, tables, table_of(SHOPS), recipe_of())
    assert found
    assert "does not add up to the column tax of the supply table in goods" in Wording()(warning)


def test_imports_that_the_uses_at_home_cannot_hold_are_named_as_re_exports():
    figures = SHOPS | {"supply goods abroad": 300, "make goods works": 10}
    given = known(YEAR, trade=MARGIN.values(), tax=TAX.values())
    imported = {key: SHOPS[key] * 300 / 350 for key in GOODS[:3]}
    (alert,) = revalued(layered(figures, known=[given], imported=imported)[0], "basic").alerts
    assert str(alert).endswith(": 36 million of goods.")  # At home they buy 93 + 123 + 48.


def test_weights_that_are_all_zero_are_refused():
    with pytest.raises(ValueError, match="no user has a weight"):
        layered(weights={"vat": {"users": {"exports": 0}}})
