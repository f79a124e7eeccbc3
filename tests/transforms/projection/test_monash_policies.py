"""Tariffs, non-market producers and the steady baseline in MONASH, against theory."""

import numpy as np
import pytest
from monash_economies import STILL, assert_close, assert_steady

import quesnay
from quesnay.flows.queries.recipe_of_run import with_later_settings
from quesnay.warehouse.sources.settings.recipes import from_toml, load_recipe, to_toml

CLOSURES = ["short-run", "dynamic", "long-run"]


def first_year(projection):
    """The network, and the flows of the base year and of the first, at both prices."""
    start, year = projection._start, projection._result.years[0]
    return start.network, start.base.current, year.current, year.deflated


def test_a_tariff_leaves_the_demand_curve_for_exports_where_it_was(example):
    network, base, current, real = first_year(example.project({"tariffs": 10}))
    cells = (base > 0) & network.columns_with_role("exports")
    assert_close(real[cells] / base[cells], (current[cells] / real[cells]) ** -4, 1e-3)
    assert real[cells].sum() < base[cells].sum()


@pytest.mark.parametrize("closure", CLOSURES)
def test_a_tariff_is_worth_the_same_rise_in_the_tables_duty(finland, closure):
    rates = {"closure": closure}
    network, base, doubled, _ = first_year(
        by_duty := finland.project(rates, taxes={"DUTY:C_13_15": 100})
    )
    duty, imports = (network.rows.index(r) for r in (("taxes", "DUTY"), ("imports", "IMP")))
    good = network.columns.index(("commodity", "C_13_15"))
    rate = base[duty, good] / base[imports, good]
    by_tariff = finland.project(rates | {"tariffs": {"C_13_15": 100 * rate}})
    _, _, current, real = first_year(by_tariff)
    assert current[duty, good] == pytest.approx(rate * current[imports, good])
    assert real[imports, good] < base[imports, good]
    merged = current[:-1].copy()
    merged[duty] += current[-1]
    assert_close(merged, doubled, 1e-5)
    for name in ("real_gdp_growth", "from_factors", "from_taxes"):
        wanted = by_duty.years[0].figures[name]
        assert by_tariff.years[0].figures[name] == pytest.approx(wanted, abs=1e-5)


def test_a_doubled_duty_on_apparel_turns_buyers_to_home_output(shared_data, tmp_path):
    folder = shared_data / "us-more" / "release-2021"
    files = [folder / f"{name}_1997-2020_SUM.xlsx" for name in ("Supply", "Use_SUT_Framework")]
    quesnay.update(files, warehouse=tmp_path / "w.duckdb", years=[2017], direct=True)
    warehouse = quesnay.open(tmp_path / "w.duckdb")

    def growth(scenario):
        later = warehouse.project(STILL | scenario, model="monash").tableau(2018, "previous_year")
        return [
            np.divide(
                *(
                    each.cells.filter(row_code="315AL", **cells)["value"].sum()
                    for each in (later, warehouse.tableau(2017))
                )
            )
            for cells in ({"col_code": "MCIF"}, {"block": "make"})
        ]

    imports, output = growth({"options": {"monash": {"taxes": {"MDTY:315AL": 100}}}})
    # BEA has duties of 18,074 on 124,317. No elasticity is above 2, and margins dampen that.
    dearer = 1 + 18_074 / (124_317 + 18_074)
    assert dearer**-2 < imports < 1 < output < dearer**2
    found = growth({"tariffs": {"315AL": 100 * 18_074 / 124_317}})
    assert found == pytest.approx([imports, output], abs=1e-3)
    assert_steady(warehouse.project("steady", model="monash", years=1), 1.02, 1.03)


def test_a_tariff_cannot_come_before_it_is_announced(example):
    options = {"monash": {"expectations": "forward", "announced": 2024}}
    scenario = {"extends": "steady", "years": 2, "tariffs": 5, "options": options}
    with pytest.raises(quesnay.DataError, match="in 2023, before it is announced"):
        example.warehouse.what_if(scenario, against="steady", model="monash")


@pytest.mark.parametrize("closure", CLOSURES)
def test_non_market_output_is_the_sum_of_its_inputs(example, closure):
    rates = {"final_demand": {"all": 0, "F10C": 10}, "closure": closure}
    network, base, current, real = first_year(projection := example.project(rates))
    column = network.columns.index(("industry", "GSLG"))
    surplus = network.rows.index(("value_added", example.capital))
    # Its capital is given, so its surplus moves only with the cost of replacing it.
    columns = [k for k, (_, code) in enumerate(network.columns) if code in ("F10S", "F10E")]
    if closure == "short-run":
        columns += [k for k, (_, code) in enumerate(network.columns) if code.startswith("F02")]
    dearer = current[:, columns].sum() / real[:, columns].sum()
    assert current[surplus, column] / base[surplus, column] == pytest.approx(dearer, rel=1e-4)
    added = real[column].sum() - base[column].sum()
    hired = projection._result.years[0].by_industry["labour_growth"]
    place = column - network.columns_of("industry").argmax()
    others = base[:, column].sum() - base[surplus, column]
    assert hired[place] - 1 == pytest.approx(added / others, rel=2e-3)


def test_without_the_role_those_who_sell_to_government_are_named(finland):
    assert any("valued at cost: I_84, I_85, I_86_88." in note for note in finland.project().notes)


def test_a_run_from_before_the_role_gets_the_built_in_one():
    recipe = load_recipe("us")
    roles = recipe.roles.model_dump(exclude_unset=True, exclude={"non_market"})
    for own, wanted in (({}, ["GFGD", "GFGN", "GSLG"]), ({"non_market": []}, [])):
        old = recipe.model_copy(update={"roles": type(recipe.roles)(**roles, **own)})
        assert with_later_settings(from_toml(to_toml(old))).roles.non_market == wanted


@pytest.mark.parametrize("closure", CLOSURES)
def test_at_any_common_rate_of_growth_no_share_changes(economy, closure):
    rates = {"final_demand": 3, "unit_value_added": 1, "import_prices": 1, "years": 2}
    assert_steady(economy.project(rates | {"closure": closure}), 1.03, 1.01)


def test_in_the_long_run_world_prices_set_only_the_price_level(economy):
    projection = economy.project({"import_prices": 10, "closure": "long-run"})
    assert_steady(projection, 1.0, 1.1)


def test_taxes_in_lines_of_their_own_follow_what_they_are_levied_on(shared_data, tmp_path):
    quesnay.update(shared_data / "denmark", warehouse=tmp_path / "w", years=[2019], direct=True)
    projection = quesnay.open(tmp_path / "w").project(STILL | {"import_prices": 10}, model="monash")
    network, _, current, real = first_year(projection)
    vat, goods = network.rows.index(("commodity", "VAT")), network.rows_of("commodity")
    user = network.columns.index(("industry", "REST"))
    dearer = current[goods, user].sum() / real[goods, user].sum()
    assert current[vat, user] / real[vat, user] == pytest.approx(dearer, rel=1e-3)


@pytest.mark.parametrize("closure", CLOSURES)
def test_the_example_of_dear_oil_raises_consumer_prices(example, closure):
    frame = {"model": "monash", "closure": closure, "years": 2}
    found = example.warehouse.what_if("oil-shock", against="steady", **frame)
    assert (found.years["consumer_prices"] > 0).all()
