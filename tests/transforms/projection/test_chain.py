"""The chain model, checked on the tableaux that it gives."""

import json
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

import quesnay
from quesnay.flows.queries.project import start_of
from quesnay.transforms.projection import chain
from quesnay.transforms.projection.model import Drivers, ratio
from quesnay.transforms.projection.sourcing import Sourcing
from quesnay.warehouse.store import access, published

FLAT = {"final_demand": 0, "unit_value_added": 0, "import_prices": 0}
CELL = {"example": ("324", "484"), "us": ("324", "484"), "br": ("19911", "5100")}


@pytest.fixture(params=["example", "us", "br"])
def opened(request, built_once):
    if request.param == "br":
        level = request.getfixturevalue("shared_data") / "brazil" / "level-68"
        return quesnay.open(built_once("br", level))
    return quesnay.open(request.getfixturevalue(f"{request.param}_warehouse"))


@pytest.fixture
def example(example_warehouse):
    return quesnay.open(example_warehouse)


def blocks(tableau):
    names = ("make", "supply", "use", "final_demand", "value_added")
    return [tableau.matrix(name, kind="numpy").values for name in names]


def assert_adds_up(tableau):
    make, supply, use, final, added = blocks(tableau)
    rows, columns = np.hstack([make, supply, -use, -final]), np.vstack([make, -use, -added])
    assert (abs(rows.sum(axis=1)) <= 1e-9 * abs(rows).sum(axis=1)).all()
    assert (abs(columns.sum(axis=0)) <= 1e-9 * abs(columns).sum(axis=0)).all()
    assert tableau.gdp.income == pytest.approx(tableau.gdp.expenditure, rel=1e-9)


@pytest.mark.parametrize("closure", chain.CLOSURES)
def test_every_identity_holds_for_thirty_years(opened, closure):
    row, column = CELL[opened.run().dataset]
    residual = {"row": row, "column": column, "quantity": -2, "price": 1}
    projection = opened.project({"residuals": [residual]}, years=30, closure=closure)
    assert len(projection.years) == 30
    for year in projection.years:
        assert abs(year.gap) <= 1e-9 * year.gdp_income
    for basis in ("current", "previous_year"):
        assert_adds_up(projection.tableau(projection.years[-1].year, basis))


def observed(network, years):
    """The drivers and residuals that lead from each of these years to the next."""
    found, n = [], network.nodes
    for before, year in pairwise(years):
        last, deflated, current = before.current, year.deflated, year.current
        growth = np.broadcast_to(ratio(deflated.sum(axis=0), last.sum(axis=0)), last.shape)
        inflation = ratio(current.sum(axis=1), deflated.sum(axis=1))[:, None] * np.ones(last.shape)
        grows, is_priced = last * deflated > 0, deflated * current > 0
        is_final, is_primary = np.arange(last.shape[1]) >= n, np.arange(len(last))[:, None] >= n
        found.append(
            Drivers(
                year.year,
                growth=np.where(is_final, growth, 1.0),
                inflation=np.where(is_primary, inflation, 1.0),
                jrf=np.where(grows, ratio(deflated, last * growth) - 1, 0.0),
                jrp=np.where(is_priced, ratio(current, deflated * inflation) - 1, 0.0),
                quantity_terms=np.where(grows, 0.0, ratio(deflated, growth, 0.0) - last),
                price_terms=np.where(is_priced, 0.0, ratio(current, inflation, 0.0) - deflated),
            )
        )
    return found


def test_observed_residuals_reproduce_the_next_year(opened):
    with access.reading(opened.path) as database:
        start = start_of(database, published.find_run(database), 2019)
    before, after = start.history[-2:]
    (drivers,) = observed(start.network, [before, after])
    blend = Sourcing.blended(start.network)
    year = chain.step(blend, before.current, drivers, "proportional", chain.ChainOptions())
    for flows, basis in ((year.current, "current"), (year.deflated, "previous_year")):
        key = ["block", "row_code", "col_code"]
        both = opened.tableau(2019, basis).cells.join(
            start.network.cells(flows), on=key, how="full"
        )
        assert both["value_right"].fill_null(0).to_numpy() == pytest.approx(
            both["value"].fill_null(0).to_numpy(), rel=1e-9, abs=1e-5
        )


def test_uniform_growth_scales_every_cell(opened):
    projection = opened.project("steady", years=3)
    base = opened.tableau(projection.from_year)
    for new, old in zip(blocks(projection.tableau(base.year + 3)), blocks(base), strict=True):
        assert new == pytest.approx(old * (1.02 * 1.03) ** 3, rel=1e-8, abs=1e-5)
    assert projection.years[-1].gdp_volume == pytest.approx(base.gdp.expenditure * 1.02**3)
    assert projection.lines.filter(axis="industry", year=base.year + 3)["price"].to_list() == (
        pytest.approx([1.03**3] * len(base.codes("industry")))
    )


def test_more_demand_gives_the_leontief_response(example):
    """With each purchase's own domestic part, and fixed market shares."""
    table = example.tableau(2020)
    make = blocks(table)[0]
    use, final = (table.matrix(b, "domestic", kind="numpy").values for b in ("use", "final_demand"))
    shares, output = make.T / make.sum(axis=1), make.sum(axis=0)
    extra = np.linalg.solve(np.eye(12) - shares @ (use / output), shares @ (0.1 * final[:, 0]))
    scenario = FLAT | {"final_demand": {"all": 0, "F010": 10}}
    lines = example.project(scenario, from_year=2020, years=1).lines.filter(axis="industry")
    assert lines["volume"].to_numpy() == pytest.approx(output + extra)


def test_a_residual_cell_takes_the_whole_offset(example):
    scenario = FLAT | {
        "residuals": [{"row": "324", "column": "484", "quantity": {2021: -10, 2022: 0}}],
        "options": {"chain": {"residual_row": "V003"}},
    }
    projection = example.project(scenario, from_year=2020, years=2, closure="residual-cell")

    def shares(tableau):
        column = tableau.cells.filter(pl.col("block") != "make", col_code="484")
        return dict(zip(column["row_code"], column["value"] / column["value"].sum(), strict=True))

    before = shares(example.tableau(2020))
    saved = 0.1 * before["324"]
    expected = before | {"324": before["324"] - saved, "V003": before["V003"] + saved}
    assert shares(projection.tableau(2022)) == pytest.approx(expected)


def test_trends_continue_for_ten_years(example):
    projection = example.project()
    volumes = example.indexes().filter(axis="gdp")["volume"]
    recent = 100 * ((volumes[-1] / volumes[-6]) ** 0.2 - 1)
    assert [year.year for year in projection.years] == list(range(2023, 2033))
    assert projection.years[0].volume_growth == pytest.approx(recent, abs=0.2)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"final_demand": {"F01": 1}}, "no final demand F01. Did you mean F010"),
        ({"final_demand": {"F050": 1}}, "imports"),
        ({"import_prices": {"oil": 1}}, "no commodity oil"),
        ({"final_demand": -100}, "greater than -100"),
        ({"final_demnd": 1}, "no such setting"),
        ({"options": {"chane": {}}}, "options.chane"),
        ({"residuals": [{"row": "333", "column": "333", "quantity": 3000}],
          "closure": "residual-cell"}, "no solution"),
        ({"residuals": [{"row": "484", "column": "333", "price": 1}], "closure": "residual-cell",
          "options": {"chain": {"residual_column": "F030"}}}, "residual item of commodity 484"),
    ],
)  # fmt: skip
def test_a_faulty_scenario_is_explained(example, scenario, message):
    with pytest.raises(quesnay.DataError, match=message):
        example.project(scenario)


def test_the_command_exports_and_leaves_history_alone(cli, warehouse, tmp_path):
    before = warehouse.read_bytes()
    found = cli("project", "oil-shock", "--warehouse", warehouse, "--export", "out", "--json").json
    last = found["years"][-1]
    assert last["gdp_expenditure"] == pytest.approx(last["gdp_income"])
    table = pl.read_csv(tmp_path / "out" / "tableau.csv", infer_schema_length=None)
    assert set(table["dataset"]) == {"example-projection"}
    incomes = table.filter(year=last["year"], price_basis="current", block="value_added")
    assert incomes["value"].sum() == pytest.approx(last["gdp_income"])
    assert "Projected from 2022" in json.dumps(
        json.loads((tmp_path / "out" / "datapackage.json").read_text())
    )
    assert warehouse.read_bytes() == before


@pytest.mark.parametrize("kind", ["parquet", "xlsx", "har", "gams", "pymrio", "series"])
def test_a_projection_exports_in_every_format(example, tmp_path, kind):
    files = example.project(years=2).export(tmp_path / "out", kind)
    assert all(file.stat().st_size for file in files if file.name != "nowcast.set")
    assert files


def test_closures_side_by_side(cli, example_warehouse, tmp_path):
    call = ("project", "--compare", "--warehouse", example_warehouse)
    found = cli(*call, "--json", "--chart", "gaps.svg").json
    gaps = {(c["model"], c["closure"]): c["years"][-1]["gap"] for c in found["closures"]}
    assert abs(gaps["meade", "hold"]) > 1 > abs(gaps["chain", "proportional"])
    assert (tmp_path / "gaps.svg").read_text().count("<polyline") == len(gaps)
    assert "####" in cli(*call).out


def test_every_example_scenario_is_printed(cli):
    assert "# ---- steady" in cli("project", "--examples").out
