"""Scenarios set against baselines, on the example economy."""

from pathlib import Path

import fastexcel
import polars as pl
import pytest

import quesnay
from quesnay.warehouse.sources.settings.scenarios import load_scenario

STILL = {"final_demand": 0, "unit_value_added": 0, "import_prices": 0, "years": 2}


@pytest.fixture
def opened(example_warehouse):
    return quesnay.open(example_warehouse)


@pytest.mark.parametrize("model", ["chain", "meade", "olsen-jensen", "monash"])
def test_deviations_are_the_ratio_of_two_projections(opened, model):
    more = STILL | {"final_demand": {"all": 0, "F10C": 5}}
    found = opened.what_if(more, against=STILL, model=model)
    ours, theirs = (opened.project(each, model=model).years[-1] for each in (more, STILL))
    wanted = 100 * (ours.gdp_expenditure / theirs.gdp_expenditure - 1)
    assert found.years["gdp"][-1] == pytest.approx(wanted)
    assert wanted > 0
    assert found.lines.filter(code="F10C")["volume"].to_list() == pytest.approx([5, 10.25], 1e-3)


def test_the_command_prints_draws_and_exports(cli, example_warehouse):
    Path("more.toml").write_text('extends = "steady"\nyears = 2\n[final_demand]\nF010 = 4.04')
    call = "project", "more.toml", "--against", "steady", "--warehouse", example_warehouse
    done = cli(*call, "--chart", "d.svg", "--export", "d.xlsx")
    assert "Warning" not in done.err
    assert "+4.04" in done.out  # 1.0404 / 1.02, twice
    assert "Consumer prices" in Path("d.svg").read_text()
    assert fastexcel.read_excel("d.xlsx").sheet_names == ["lines", "years", "industries"]
    assert cli(*call, "--json").json["years"][0]["consumption"] == pytest.approx(2)


def test_a_scenario_that_leaves_out_the_baselines_settings_is_told(opened):
    (warning,) = opened.what_if({"import_prices": 9, "years": 1}, against="steady").warnings
    assert "The baseline sets final_demand.all" in warning


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ({"final_demand": {"all": 0, "F010": 9}}, "final_demand.F010"),
        ({"residuals": [{"row": "324", "column": "484", "quantity": 1}]}, "use 324 484"),
        ({"bridges": {"pce": {"27": 5}}}, "bridges.pce"),
        ({"options": {"monash": {"twist": {"all": 1, "324": 9}}}}, "options.monash.twist.324"),
    ],
)
def test_any_kind_of_setting_that_only_the_baseline_has_is_named(opened, more, named):
    plain = STILL | {"years": 1, "model": "monash", "options": {"monash": {"twist": 1}}}
    (warning,) = opened.what_if(plain, against=plain | more).warnings
    assert named in warning


def test_both_projections_start_from_the_same_capital(opened):
    own = {"extends": "steady", "years": 1, "options": {"monash": {"depreciation": 4}}}
    found = opened.what_if(own, against="steady", model="monash", closure="dynamic")
    assert found.years["capital"].item() == pytest.approx(0)


def test_a_scenario_keeps_what_it_does_not_set_of_the_one_it_extends(tmp_path):
    (tmp_path / "thrift.toml").write_text(
        'extends = "oil-shock"\nresiduals = [{ row = "324", column = "484", quantity = -4 }]'
    )
    own = {"row": "324", "column": "23", "quantity": 1}
    found = load_scenario(
        {"extends": str(tmp_path / "thrift.toml"), "import_prices": 2, "residuals": [own]}
    )
    wanted = load_scenario({"import_prices": {"all": 2, "211": 21}})
    assert found.import_prices == wanted.import_prices
    assert [each.column for each in found.residuals] == ["484", "23"]
    found = load_scenario({"extends": "monash-productivity", "options": {"monash": {}}})
    assert found.options["monash"]["twist"] == 1.5


def test_the_oil_shock_moves_producers_at_home_with_the_world(opened):
    lines = opened.what_if("oil-shock", against="steady", years=1).lines
    (price,) = lines.filter(axis="industry", code="211")["price"]
    assert price == pytest.approx(100 * (1.21 / 1.03 - 1), abs=4)


def test_spending_can_be_set_by_category_and_the_bridge_is_carried_forward(opened):
    def by_category(projection):
        return dict(projection.bridge(2024).group_by("col_code").agg(pl.sum("value")).rows())

    before = by_category(opened.project(STILL))
    category = max(before, key=before.get)
    projection = opened.project(STILL | {"bridges": {"pce": {category: 10}}})
    assert by_category(projection) == pytest.approx(before | {category: before[category] * 1.21})
    spent = projection.tableau(2024).cells.filter(block="final_demand", col_code="F010")
    assert projection.bridge(2024)["value"].sum() == pytest.approx(spent["value"].sum())
    with pytest.raises(quesnay.DataError, match="has no category nope"):
        opened.project(STILL | {"bridges": {"pce": {"nope": 1}}})


def test_jobs_follow_output(example_files, tmp_path):
    jobs = tmp_path / "jobs.csv"
    jobs.write_text("economy,satellite,line,year,value,unit\nexample,jobs,23,2020,700,thousands\n")
    path = tmp_path / "jobs.duckdb"
    quesnay.update([example_files, jobs], warehouse=path, years=[2020], direct=True)
    found = quesnay.open(path).what_if(STILL | {"final_demand": 10}, against=STILL)
    assert found.years["jobs_added"].to_list() == pytest.approx([70, 147])


def test_prices_that_part_between_buyers_get_a_warning(opened):
    cell = {"block": "final_demand", "row": "333", "column": "F10E", "price": 20}
    (warning,) = opened.project(STILL | {"residuals": [cell]}).warnings
    assert "the price of Machinery [333]" in warning
    assert "[F10E]. Buyers" in warning
