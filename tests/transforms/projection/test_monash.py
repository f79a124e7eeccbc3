import numpy as np
import polars as pl
import pytest
from monash_economies import assert_close, tables

import quesnay
from quesnay.flows.queries.project import start_of
from quesnay.transforms.projection.monash.database import database_of
from quesnay.transforms.projection.monash.elasticities import elasticities_of
from quesnay.transforms.projection.monash.layout import CgeLayout
from quesnay.transforms.projection.monash.options import MonashOptions
from quesnay.warehouse.formats.har import read_har
from quesnay.warehouse.formats.har.orani import parse_orani


def test_the_numeraire_raises_every_value_and_no_volume(economy):
    _, base, current, deflated = tables(economy.project(numeraire=10))
    assert_close(current, 1.1 * base)
    assert_close(deflated, base)


def test_even_growth_and_inflation_scale_the_whole_table(economy):
    rates = {"final_demand": 3, "unit_value_added": 2, "import_prices": 2, "years": 2}
    _, base, current, deflated = tables(economy.project(rates))
    assert_close(current, base * (1.03 * 1.02) ** 2, 1e-7)
    assert_close(deflated, base * 1.03**2 * 1.02, 1e-7)


@pytest.mark.parametrize("steps", [[1], [2, 4, 8]])
def test_real_shocks_keep_both_balances_and_both_gdp_identities(economy, steps):
    projection = economy.shocked(steps=steps)
    network, _, *later = tables(projection)
    for flows in later:
        assert_close(flows[: network.nodes].sum(axis=1), flows[:, : network.nodes].sum(axis=0))
        expenditure, income = network.gdp(flows)
        assert expenditure == pytest.approx(income, rel=1e-9)
    (year,) = projection.years
    parts = [year.figures[f"from_{part}"] for part in ("factors", "taxes", "technical_change")]
    assert sum(parts) == pytest.approx(year.figures["real_gdp_growth"], abs=1e-7)
    assert min(map(abs, parts)) > 1e-3


def test_the_error_against_the_ces_condition_in_levels_falls_as_steps_are_added(economy):
    def error(steps):
        network, base, current, _ = tables(economy.shocked(steps=steps))
        rows = [network.rows.index(("value_added", c)) for c in (economy.labour, economy.capital)]
        both = (base[rows] > 0).all(axis=0) & economy.is_market(network)
        wage_bill, rental = current[rows][:, both] / base[rows][:, both]
        # In efficiency units, labour's cost relative to capital's is (w/r) ** (1 - sigma).
        return abs(wage_bill / rental / (1.05 * 0.98 / rental) ** 0.5 - 1).max()

    errors = [error(steps) for steps in ([1], [4], [16], [2, 4, 8])]
    assert errors[0] > 3 * errors[1] > 9 * errors[2] > 0
    assert errors[3] < errors[2] / 20


def test_labour_saving_adds_its_share_of_gdp(economy):
    projection = economy.project(technical_change={f"all:{economy.labour}": -0.1})
    network, base, _, _ = tables(projection)
    share = base[network.rows.index(("value_added", economy.labour))].sum() / network.gdp(base)[0]
    (year,) = projection.years
    assert year.figures["from_technical_change"] == pytest.approx(0.1 * share, rel=5e-3)
    assert year.figures["real_gdp_growth"] == pytest.approx(year.volume_growth, rel=5e-3)


def test_a_twist_raises_imports_and_export_demand_raises_exports(example):
    network, base, _, deflated = tables(example.project(twist=5))
    imports, exports = network.rows_of("imports"), network.columns_with_role("exports")
    assert deflated[imports].sum() > 1.01 * base[imports].sum()
    _, _, _, deflated = tables(example.project(export_demand=5, export_elasticity=0))
    assert_close(deflated[:, exports], 1.05 * base[:, exports], 1e-6)


def test_a_taste_moves_spending_within_the_budget(example):
    network, base, _, deflated = tables(example.project(tastes={"324": 10}, frisch=-1e15))
    row = network.rows.index(("commodity", "324"))
    column = network.columns.index(("final_demand", "F010"))
    # With no response to prices, the good gains 10% on every other.
    bought = base[:, column] > 0
    growth = deflated[bought, column] / base[bought, column]
    assert deflated[row, column] / base[row, column] / np.median(growth) == pytest.approx(1.1, 1e-3)
    assert deflated[:, column].sum() == pytest.approx(base[:, column].sum(), rel=1e-3)


def test_a_factor_twist_moves_the_ratio_of_labour_to_capital_at_no_cost(example):
    projection = example.project(factor_twist=10, factor_substitution=0.5, capital=0)
    network, base, current, _ = tables(projection)
    rows = [network.rows.index(("value_added", c)) for c in (example.labour, example.capital)]
    both = (base[rows] > 0).all(axis=0) & example.is_market(network)
    labour, rental = current[rows][:, both] / base[rows][:, both]
    # Capital and the wage are given, so L/K = 1.1 (w/r) ** -sigma.
    assert_close(labour, 1.1 * rental**0.5, 1e-4)
    assert projection.years[0].figures["from_technical_change"] == 0


def test_households_stay_on_their_linear_expenditure_system_as_they_grow_richer(example):
    rates = {"final_demand": 10, "years": 3}
    projection = example.project(rates, expenditure_elasticity={"324": 2}, armington=0)
    network, years = projection._start.network, projection._result.years
    column = network.columns.index(("final_demand", "F010"))
    bought = projection._start.base.current[:, column] > 0
    base, last = projection._start.base.current[bought, column], years[-1].current[bought, column]
    prices = np.prod([y.current[bought, column] / y.deflated[bought, column] for y in years], 0)
    is_fuel = np.array([code == "324" for _, code in network.rows])[bought]
    marginal = base * (1 + is_fuel) / (base * (1 + is_fuel)).sum()
    subsistence = prices * (base - marginal * base.sum() / 2)
    assert_close(last, subsistence + marginal * (last.sum() - subsistence.sum()), 2e-4)


def test_saving_margins_adds_their_share_of_gdp(finland):
    projection = finland.project(margin_change=-0.1)
    network, base, _, _ = tables(projection)
    with finland.warehouse._opened() as opened:
        paid = sum(each.sum() for each in start_of(*opened, None).cge().margins.values())
    gain = projection.years[0].figures["from_technical_change"]
    assert gain == pytest.approx(0.1 * paid / network.gdp(base)[0], rel=5e-3)


def test_an_export_market_gives_its_elasticity_and_passes_on_charges(example):
    market = {"all": {"substitution": 4, "rivals_share": 0.5, "fob_share": 0.8}}
    rates = {"unit_value_added": 3}
    # (-0.5 * 0.5 - 4 * 0.5) * 0.8
    described, given = (
        tables(example.project(rates, **options))[2]
        for options in ({"export_markets": market}, {"export_elasticity": -1.8})
    )
    assert_close(described, given)
    network, base, current, real = tables(example.project(export_markets=market, export_charges=10))
    cells = (base > 0) & network.columns_with_role("exports")
    # Buyers abroad pay 0.8 of the f.o.b. price and 0.2 of the charges.
    paid = (current[cells] / real[cells]) ** 0.8 * 1.1**0.2
    assert_close(real[cells] / base[cells], paid ** (-1.8 / 0.8), 1e-3)


def test_a_residual_is_technical_change(example):
    cell = {"row": "324", "column": "484", "quantity": -4}
    one, other = (
        example.project({"residuals": [cell]}),
        example.project(technical_change={"484:324": -4}),
    )
    assert_close(tables(one)[2], tables(other)[2])
    assert one.years[0].figures["from_technical_change"] > 0


def test_a_tax_rate_shock_changes_that_rate(finland):
    network, base, current, _ = tables(finland.project(taxes={"DUTY": -50}))
    duty, imports = (network.rows.index(r) for r in (("taxes", "DUTY"), ("imports", "IMP")))
    taxed = base[duty] != 0
    before, after = (flows[duty, taxed] / flows[imports, taxed] for flows in (base, current))
    assert_close(after, before / 2, 1e-4)


def test_the_database_and_its_elasticities_are_those_of_the_file(finland, shared_data):
    content = (shared_data / "orani-finland" / "basedata.har").read_bytes()
    file = parse_orani(read_har(content, "file"), "file")
    with finland.warehouse._opened() as opened:
        start = start_of(*opened, None)
        options, cge = MonashOptions(armington={"C_01:HH": 3}), start.cge()
    layout = CgeLayout.of(start, options, cge)
    database, home = database_of(start.base, layout, cge), layout.households
    found = elasticities_of(layout, options, cge, database.purchases[..., home].sum(axis=1))
    np.testing.assert_allclose(database.basic[:, 0, :30], file.flows["1BAS"][:, 0], atol=0.02)
    np.testing.assert_allclose(database.basic[:, 0, home], file.flows["3BAS"][:, 0], atol=0.02)
    assert_close(np.moveaxis(database.margins[..., home], 0, 2), file.flows["3MAR"])
    assert found.armington[:2, home].tolist() == [3, 1.25]
    assert (found.frisch, found.collective_exports) == (-1.5, -2)


def test_the_example_scenario_runs_from_the_command_line(cli, example_warehouse):
    done = cli("project", "monash-productivity", "--warehouse", example_warehouse, "--json")
    years = pl.DataFrame(done.json["years"])
    assert len(years) == 3
    assert_close(years["gdp_expenditure"].to_numpy(), years["gdp_income"].to_numpy())


RIGID = {"armington": 0, "factor_substitution": 0, "transformation": 0, "export_elasticity": 0}


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ({}, {"twist": {"nope": 1}}, "twist: there is no commodity nope"),
        ({}, {"technical_change": {"484:nope": 1}}, "there is no input nope"),
        ({}, {"armington": {"324:nope": 1}}, "there is no user nope"),
        ({}, {"factor_substitution": {"all:V002": 1}}, "there is no factor V002"),
        ({}, {"households": "F040"}, "no domestic final demand F040"),
        ({}, {"labour": ["V003"]}, "counts as labour and as a fixed factor"),
        ({}, {"twists": 1}, "twists"),
        ({}, {"export_elasticity": 4}, "export_elasticity"),
        ({"unit_value_added": {"all": 0, "484:V003": 5}}, {}, "is a rental"),
        ({"residuals": [{"row": "324", "column": "484", "price": 1}]}, {}, "cannot take"),
        ({"final_demand": 5}, RIGID | {"capital": 0, "frisch": -1e15}, "no solution"),
        ({"final_demand": {"all": 0, "F010": 900}}, {"capital": -90}, "no (reliable )?solution"),
    ],
)
def test_a_bad_scenario_gets_a_clear_error(example, scenario, options, message):
    with pytest.raises(quesnay.DataError, match=message):
        example.project(scenario, **options)
