"""The first questions that anyone asks, put to every model and closure, against theory.

Each shock runs for one year against a baseline in which nothing changes. Results are deviations in
percent. The ranges are wide enough for a closed economy and an open one. Where the input-output
model gives the very figure, that is computed here from the symmetric table.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl
import pytest

import quesnay

STILL = {"final_demand": 0, "unit_value_added": 0, "import_prices": 0}
FIXED_SHARES = ("chain", "meade", "olsen-jensen")
NIL = (-1e-4, 1e-4)


@dataclass(frozen=True)
class Codes:
    year: int
    oil: str
    labour: str
    households: str
    government: str
    exports: str


ECONOMIES = {
    "example": Codes(2020, "211", "V001", "F010", "F10C", "F040"),
    "us": Codes(2017, "211", "V001", "F010", "F10C", "F040"),
    "finland": Codes(2014, "C_05_09", "LAB", "HH", "GOV", "EXP"),
}


def scenario_of(shock, codes, model, has_discrepancies):
    labour = f"all:{codes.labour}"
    settings = {
        "none": {},
        "no tariff": {"tariffs": 0},
        "tariff": {"tariffs": 10},
        "oil price": {"import_prices": {"all": 0, codes.oil: 50}},
        "import prices": {"import_prices": 10},
        "productivity": {"unit_value_added": {"all": 0, labour: -2}},
        "government demand": {"final_demand": {"all": 0, codes.government: 10}},
        "export demand": {"final_demand": {"all": 0, codes.exports: 10}},
        "wages": {"unit_value_added": {"all": 0, labour: 5}},
        "numeraire": {"unit_value_added": 10, "import_prices": 10},
    }[shock]
    if model == "monash" and shock in ("productivity", "numeraire"):
        own = {"technical_change": {labour: -2}} if shock == "productivity" else {"numeraire": 10}
        settings = {"options": {model: own}}
    if model == "meade" and not has_discrepancies:
        settings = settings | {"options": {model: {"coefficient_year": codes.year}}}
    return STILL | settings


# Who answers: "fixed" are the models with fixed shares, "estimated" is sickles-thurman, and the
# closures of monash go by their names, with "monash" for all three and "sticky" for the two with
# given wages.
# fmt: off
THEORY = [
    ("tariff", "fixed monash", "consumer_prices", (0.3, 5), "Imports are part of what all buy"),
    ("tariff", "fixed", "imports", NIL, "No buyer can turn to home output"),
    ("tariff", "monash", "imports", (-20, -1), "At most the Armington elasticity of 2 times 10%"),
    ("tariff", "monash", "exports", (-25, -0.1), "Costs rise, and rivals' prices do not"),
    ("tariff", "sticky", "gdp_volume", (-5, 2), "Home output gains at home, and loses abroad"),
    ("oil price", "fixed sticky estimated", "consumer_prices", (0.02, 3), "Fuel is dearer"),
    ("oil price", "long-run", "consumer_prices", (-1, 5), "Wages follow the terms of trade"),
    ("oil price", "fixed", "gdp_price", (-0.05, 0.05), "Imports are no part of GDP"),
    ("oil price", "fixed estimated", "gdp_volume", NIL, "Volumes are given"),
    ("import prices", "fixed", "export_price", (0.3, 4), "Only through the cost of inputs"),
    ("import prices", "sticky", "export_price", (1, 10), "Rivals' prices abroad rise too"),
    ("import prices", "long-run", "export_price", (9.99, 10.01), "No other price is given"),
    ("productivity", "fixed estimated", "gdp_price", (-1.4, -0.7), "Labour's share of 2%"),
    ("productivity", "monash", "gdp_volume", (0.1, 3), "The same inputs make more"),
    ("productivity", "sticky", "consumer_prices", (-2, -0.1), "Costs fall at given wages"),
    ("government demand", "fixed estimated", "gdp_volume", (0.5, 2.5), "Its share, less imports"),
    ("government demand", "fixed", "government_price", NIL, "Costs are constant"),
    ("government demand", "sticky", "gdp_volume", (0.3, 2.5), "Some exports are crowded out"),
    ("government demand", "sticky", "government_price", (0, 1.5), "It is valued at cost"),
    ("government demand", "long-run", "gdp_volume", (-1, 1), "Employment is given"),
    ("government demand", "monash", "exports", (-20, 0), "Home prices rise"),
    ("export demand", "fixed estimated", "exports", (9.999, 10.001), "Supply is flat"),
    ("export demand", "fixed estimated", "gdp_volume", (0.4, 3.5), "Their share, less imports"),
    ("export demand", "fixed monash estimated", "imports", (0.1, 8), "Exports need inputs"),
    ("export demand", "monash", "exports", (0.1, 10), "Dearer exports choke some of it"),
    ("export demand", "monash", "export_price", (0.05, 2.5), "At most 10% over an elasticity of 4"),
    ("wages", "fixed sticky estimated", "consumer_prices", (0.8, 4), "Labour's share of 5%"),
    ("wages", "fixed estimated", "gdp_volume", NIL, "Volumes are given"),
    ("wages", "sticky", "gdp_volume", (-6, -0.2), "Dearer output sells less"),
    ("wages", "long-run", "gdp_volume", (-0.02, 0.02), "Wages are set by employment"),
    ("numeraire", "fixed monash estimated", "consumer_prices", (9.99, 10.01), "Money is a veil"),
    ("numeraire", "fixed monash estimated", "gdp_volume", (-0.01, 0.01), "Money is a veil"),
    ("numeraire", "fixed monash estimated", "imports", (-0.01, 0.01), "Money is a veil"),
]
# fmt: on
SHOCKS = list(dict.fromkeys(row[0] for row in THEORY))


def groups_of(model, closure):
    if model != "monash":
        return {"fixed" if model in FIXED_SHARES else "estimated"}
    return {model, "long-run" if closure == "long-run" else "sticky"}


@pytest.fixture(scope="module", params=ECONOMIES)
def economy(request):
    """The codes, the warehouse, and a function that gives a shock's results by closure."""
    if request.param == "us":
        opened = quesnay.open(request.getfixturevalue("us_warehouse"))
    else:
        opened = request.getfixturevalue(request.param).warehouse
    codes = ECONOMIES[request.param]

    @cache
    def projections(shock, model, has_discrepancies):
        scenario = scenario_of(shock, codes, model, has_discrepancies)
        found = opened.compare_closures(scenario, from_year=codes.year, years=1, model=model)
        assert found.failures == {}
        return found.projections

    def results(shock, model, has_discrepancies=False):
        both = shock, "no tariff" if shock == "tariff" else "none"
        pairs = zip(*(projections(each, model, has_discrepancies) for each in both), strict=True)
        return {
            ours.closure: figures(quesnay.Deviations(ours, base), codes) for ours, base in pairs
        }

    return codes, opened, results


def figures(found, codes):
    prices = dict(found.lines.filter(axis="final_demand")["code", "price"].rows())
    own = {"export_price": prices[codes.exports], "government_price": prices[codes.government]}
    return found.years.row(0, named=True) | own


@pytest.mark.parametrize("model", [*FIXED_SHARES, "sickles-thurman", "monash"])
def test_every_result_has_the_sign_and_size_of_theory(economy, model):
    codes, _, results = economy
    refused = ["tariff"] if codes == ECONOMIES["us"] else SHOCKS  # It needs ten years of volumes.
    wrong = []
    for shock in SHOCKS:
        if model == "sickles-thurman" and shock in refused:
            with pytest.raises(quesnay.DataError, match=r"cannot take tariffs|10 years in a row"):
                results(shock, model)
            continue
        for closure, found in results(shock, model).items():
            wrong += [
                f"{shock}, {closure}: {result} is {found[result]:.4f}, not in {least, most}. {why}."
                for own, who, result, (least, most), why in THEORY
                if own == shock and groups_of(model, closure) & set(who.split())
                if not least <= found[result] <= most
            ]
    assert wrong == []


def test_meades_discrepancies_keep_the_signs_and_get_a_warning(economy):
    codes, opened, results = economy
    if codes == ECONOMIES["finland"]:
        with pytest.raises(quesnay.DataError, match="coefficients of a year before"):
            results("wages", "meade", has_discrepancies=True)
        return
    for shock in SHOCKS:
        exact, blurred = (results(shock, "meade", has) for has in (False, True))
        for closure, found in blurred.items():
            for name in ("gdp_volume", "consumer_prices", "export_price", "imports"):
                clear = exact[closure][name] if abs(exact[closure][name]) > 0.01 else 0
                assert found[name] * clear > 0 or not clear
    for has_discrepancies in (True, False):
        ours, still = (scenario_of(s, codes, "meade", has_discrepancies) for s in ("wages", "none"))
        found = opened.what_if(ours, against=still, from_year=codes.year, years=1, model="meade")
        assert len(found.warnings) == has_discrepancies


@pytest.mark.parametrize("model", FIXED_SHARES)
def test_fixed_shares_give_the_input_output_models_figures(economy, model):
    """p' = c' (I - A)^-1 and q = (I - A)^-1 f, on the domestic table at basic prices."""
    codes, opened, results = economy
    tableau = opened.tableau(codes.year)
    table = tableau.symmetric("B")
    inverse = table.leontief_inverse("domestic", kind="numpy").values
    imported = table.direct_requirements("imported", kind="numpy").values.sum(axis=0)
    added = table.value_added(kind="numpy")
    output = table.output()["domestic"].to_numpy()
    wages = np.divide(
        added.values[[*added.rows].index(codes.labour)], output, where=output != 0, out=0 * output
    )

    def spending(column):
        home, abroad = (
            table.final_demand(part)[column].to_numpy() for part in ("domestic", "imported")
        )
        paid = tableau.cells.filter(block="final_demand", col_code=column)["value"].sum()
        return home, abroad.sum(), paid

    home, abroad, paid = spending(codes.exports)
    import_content = (imported @ inverse @ home + abroad) / paid
    gdp_from_exports = 10 * (1 - import_content) * paid / tableau.gdp.expenditure
    home, _, paid = spending(codes.households)
    wanted = {
        ("import prices", "export_price"): 10 * import_content,
        ("export demand", "gdp_volume"): gdp_from_exports,
        ("wages", "consumer_prices"): 5 * wages @ inverse @ home / paid,
    }
    for (shock, name), figure in wanted.items():
        for closure, found in results(shock, model).items():
            assert found[name] == pytest.approx(figure, rel=0.005), (shock, closure)


@pytest.mark.parametrize("model", [*FIXED_SHARES, "monash"])
def test_a_tariffs_revenue_is_its_rate_on_the_imports_that_remain(economy, model):
    codes, opened, _ = economy
    scenario = scenario_of("none", codes, model, False) | {"tariffs": {codes.oil: 25}}
    found = opened.project(scenario, from_year=codes.year, years=2, model=model)
    for year in found.years:
        tableau = found.tableau(year.year)
        columns = tableau.labels.filter(role="imports")["code"].to_list()
        oil = tableau.cells.filter(row_code=codes.oil)
        imports = abs(oil.filter(pl.col("col_code").is_in(columns))["value"].sum())
        assert year.figures["tariff_revenue"] == pytest.approx(0.25 * imports)
        assert oil.filter(col_code="tariff")["value"].item() == pytest.approx(0.25 * imports)
        assert tableau.gdp.income == pytest.approx(tableau.gdp.expenditure, rel=1e-6)
    # It is a level, so the second year's prices are those of the first.
    first, second = found.lines.filter(code=codes.households)["price"]
    assert second == pytest.approx(first, abs=1e-6) != 1
    assert any("use the model monash" in text for text in found.warnings) == (model != "monash")


@pytest.mark.parametrize("model", FIXED_SHARES)
def test_steady_growth_keeps_every_industrys_share(economy, model):
    codes, opened, _ = economy
    for year in {opened.run().years[0], codes.year, opened.run().years[-1]}:
        options = {"meade": {"coefficient_year": year}} if model == "meade" else {}
        scenario = {"extends": "steady", "options": options}
        make = opened.tableau(year).matrix("make", kind="numpy").values.sum(axis=0)
        for each in opened.compare_closures(
            scenario, from_year=year, years=3, model=model
        ).projections:
            values = each.lines.filter(axis="industry", year=year + 3)["value"].to_numpy()
            assert values == pytest.approx(make * (1.02 * 1.03) ** 3, rel=1e-6)


def test_no_imports_reach_exports_in_an_estimated_year(us_warehouse):
    """BEA's exports exclude re-exports. Travel abroad is netted in a cell that shrank in 2021."""
    sql = """SELECT sum(imported) / sum(value) FROM origin
             WHERE col_code = 'F040' AND price_basis = 'current' GROUP BY year"""
    assert quesnay.open(us_warehouse).sql(sql).to_series().max() < 0.001


def test_the_estimated_system_says_that_it_does_not_trace_costs(us_warehouse):
    scenario, opened = {"extends": "steady", "import_prices": 10}, quesnay.open(us_warehouse)
    found = opened.what_if(scenario, against="steady", years=1, model="sickles-thurman")
    assert "not the effects of this change in costs alone" in found.warnings[0]
    assert "They are a forecast" in found.notes[0]
