"""US investment and capital, beside the fixed assets tables, and what models make of them."""

import numpy as np
import polars as pl
import pytest
from monash_economies import assert_steady
from workbook_edits import accounts_sheet

import quesnay
from quesnay.schemas.tables.satellites import SATELLITE_PARTS
from quesnay.transforms.derived.capital.bridge import investment_bridge, satellite_names
from quesnay.warehouse.store import access, runs
from quesnay.warehouse.store.sources import cells_of

YEAR = 2016


@pytest.fixture(scope="module")
def printed(shared_data):
    file = shared_data / "us-more" / "fixed-assets" / "Section3All_xls.xlsx"

    def millions(table):
        lines = accounts_sheet(file, f"{table}-A")
        return {name.split(" \\")[0]: 1000 * row[YEAR] for name, _, row in lines}  # Farms \1\

    return millions


def test_the_bridge_has_each_industrys_equipment_and_the_goods_one_expects(typed, printed):
    cells = quesnay.open(typed).sql("FROM investment")
    cells = cells.filter(year=YEAR, price_basis="current", final_use="F02E")
    for code, name, goods in [
        ("481", "Air transportation", {"3364OT"}),
        ("484", "Truck transportation", {"3361MV"}),
        # In BEA's 1997 table farms spend about as much on trucks as on machinery.
        ("111CA", "Farms", {"333", "3361MV"}),
    ]:
        own = cells.filter(col_code=code).sort("value")
        assert own["value"].sum() == pytest.approx(printed("FAAt307E")[name], rel=0.02)
        assert set(own["row_code"].tail(len(goods))) == goods


def test_after_the_fixed_assets_end_oil_and_gas_structures_follow_drilling(shared_data, tmp_path):
    files = [shared_data / "us-2024", shared_data / "us-more" / "fixed-assets"]
    quesnay.update(files, warehouse=tmp_path / "w.duckdb", years=[2020], direct=True)
    cells = quesnay.open(tmp_path / "w.duckdb").sql("FROM investment")
    bought = cells.filter(price_basis="current", final_use="F02S", col_code="211")["value"].sum()
    # In 1997-2018 BEA's table 3.7S has 0.94 to 1.20 times the drilling, which is now 68,288.
    assert 65_000 < bought < 82_000


def test_hidden_years_are_nearer_by_buyers_than_by_industries_shares(typed):
    """Each of 2008-2018 is estimated from two years before, and set beside BEA's shares."""
    with access.reading(typed) as database:
        plan, ids = runs.plan_of(database, 1), runs.results_of(database, 1)
        parts = database.frame("FROM run_satellite")
        pattern = cells_of(database, plan.inputs.filter(table_name="investment"))
        years = range(2006, 2019)
        tables = {y: runs.load_table(database, ids[y, "current"], y, "current") for y in years}
    recipe, errors = plan.recipe, {}
    known = {y: investment_bridge(tables[y], recipe, parts.filter(year=y), pattern) for y in years}

    def shares(bridged, column):
        cells = bridged.cells.filter(final_use=column)
        return cells.group_by("col_code").agg(pl.sum("value") / cells["value"].sum())

    def error(one, other):
        both = pl.concat([one, other.with_columns(-pl.col("value"))])
        return 100 * both.group_by("col_code").sum()["value"].abs().sum()

    for year in years[2:]:
        lenders = dict.fromkeys(satellite_names(recipe), known[year - 2])
        carried = investment_bridge(tables[year], recipe, SATELLITE_PARTS.empty(), pattern, lenders)
        for column in ("F02S", "F02E", "F02N"):
            truth = shares(known[year], column)
            found = [error(shares(each, column), truth) for each in (carried, known[year - 2])]
            errors.setdefault(column, []).append(found)
    means = {column: np.mean(found, axis=0).round(1).tolist() for column, found in errors.items()}
    print("Errors by buyers and by industries' shares, in percent:", means)
    assert all(by_buyers < by_shares for by_buyers, by_shares in means.values())


def test_a_projection_starts_from_the_published_stock(typed, printed):
    settings = {"years": 1, "from_year": YEAR, "model": "monash", "closure": "dynamic"}
    found = quesnay.open(typed).project("steady", **settings).industries
    stock = printed("FAAt301ESI")["Utilities"]
    assert found.filter(code="22")["capital"].item() == pytest.approx(
        stock, abs=50
    )  # Printed to 100.


def test_housing_has_the_dwellings_and_other_real_estate_the_rest(typed, printed):
    warehouse = quesnay.open(typed)
    held = warehouse.sql("FROM satellite").filter(year=YEAR)
    bought = warehouse.sql("FROM investment").filter(year=YEAR, price_basis="current")
    structures = dict(held.filter(satellite="structures_investment")["code", "value"].rows())
    assert structures.pop("HS") == pytest.approx(bought.filter(final_use="F02R")["value"].sum())
    # The bridge scales what is left to the tableau's other structures.
    others = bought.filter(final_use="F02S")
    share = others.filter(col_code="ORE")["value"].sum() / others["value"].sum()
    assert structures["ORE"] / sum(structures.values()) == pytest.approx(share)
    for code in ("HS", "ORE"):
        own = dict(held.filter(code=code)["satellite", "value"].rows())
        invested = sum(value for name, value in own.items() if name.endswith("_investment"))
        line = printed("FAAt301ESI")["Real estate"] / printed("FAAt307ESI")["Real estate"]
        assert own["capital_stock"] / invested == pytest.approx(line, rel=1e-3)


@pytest.mark.parametrize(
    ("year", "closure", "options"),
    [
        (2009, "dynamic", {}),
        (2022, "dynamic", {"expectations": "forward"}),
        (2018, "long-run", {}),
    ],
)
def test_with_published_stocks_steady_growth_changes_no_share(typed, year, closure, options):
    scenario = {"extends": "steady", "years": 2, "from_year": year, "options": {"monash": options}}
    projection = quesnay.open(typed).project(scenario, model="monash", closure=closure)
    assert_steady(projection, 1.02, 1.03)


def test_more_defence_costs_no_more_a_unit(typed):
    scenario = {"extends": "steady", "years": 1, "final_demand": {"F06C": 12.2}}
    found = quesnay.open(typed).what_if(scenario, against="steady", model="monash")
    assert 0 < found.lines.filter(code="F06C")["price"].item() < 0.2


def test_after_a_boom_growth_settles_without_swings(typed):
    boom = {"export_demand": {"all": {2023: 5, 2024: 0}}}
    scenario = {"extends": "steady", "years": 20, "options": {"monash": boom}}
    projection = quesnay.open(typed).project(scenario, model="monash", closure="dynamic")
    growth = np.array([year.volume_growth for year in projection.years])
    assert abs(growth - 2).max() < 0.5
    assert abs(np.diff(growth[5:])).max() < 0.03


@pytest.mark.parametrize("closure", ["short-run", "dynamic"])
def test_more_state_and_local_consumption_raises_prices(typed, closure):
    def consumer_prices(rate):
        scenario = {"final_demand": {"F10C": rate}, "years": 1}
        lines = quesnay.open(typed).project(scenario, model="monash", closure=closure).lines
        return lines.filter(code="F010")["price"].item()

    assert 1 < consumer_prices(5) / consumer_prices(0) < 1.005


def test_the_price_system_keeps_buyers_prices_together(typed):
    # Households buy mostly imported computers, whose price would otherwise follow all imports'.
    (warning,) = quesnay.open(typed).project(model="sickles-thurman").warnings
    assert "[334]" in warning
    assert "for 1 of 73 commodities" in warning
    scenario = {"import_prices": {"334": -1}}
    projection = quesnay.open(typed).project(scenario, model="sickles-thurman")
    assert projection.warnings == []
    prices = dict.fromkeys(["F02E", "F10E"], 1.0)
    for year in projection.years:
        for buyer in prices:
            cell = (pl.col("row_code") == "3361MV") & (pl.col("col_code") == buyer)
            now, then = (
                projection.tableau(year.year, basis).cells.filter(cell)["value"].item()
                for basis in ("current", "previous_year")
            )
            prices[buyer] *= now / then
    assert prices["F10E"] / prices["F02E"] == pytest.approx(1, abs=0.1)


def test_wages_pass_into_prices_through_the_markup(typed):
    def scenario(wages):
        options = {"sickles-thurman": {"wages": wages, "productivity": 1}}
        return {"model": "sickles-thurman", "years": 4, "options": options}

    found = quesnay.open(typed).what_if(scenario({2023: 8.15, 2024: 3}), against=scenario(3))
    first, *_, last = found.years["gdp_price"]
    assert 0 < first < last == pytest.approx(5, abs=0.5)
