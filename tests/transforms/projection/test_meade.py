from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from quesnay.flows.queries.project import projected, start_of
from quesnay.schemas.errors import DataError
from quesnay.schemas.settings.scenario import Scenario
from quesnay.transforms.projection.meade.solver import seidel
from quesnay.transforms.projection.model import Start, Year
from quesnay.transforms.projection.network import Network
from quesnay.warehouse.sources.settings.scenarios import load_scenario
from quesnay.warehouse.store.database import Database
from quesnay.warehouse.store.published import find_run

SYSTEMS = ["weighted", "single", "import-matrix", "export"]
CLOSURES = ["hold", "discrepancy-sector", "scale"]
STILL = {"years": 2, "final_demand": 0, "unit_value_added": 0, "import_prices": 0}


@cache
def start_in(path):
    with closing(Database(path, read_only=True)) as database:
        return start_of(database, find_run(database), None)


@pytest.fixture
def example(example_warehouse):
    return start_in(example_warehouse)


@pytest.fixture(params=["example", "us", "br"])
def start(request, built_once):
    if request.param == "br":
        shared_data = request.getfixturevalue("shared_data")
        return start_in(built_once("br", shared_data / "brazil" / "level-68"))
    return start_in(request.getfixturevalue(f"{request.param}_warehouse"))


def run(start, closure="hold", scenario=(), **options):
    imports = 3.0 if options.get("prices") == "single" else 2.8
    rates = {"years": 30, "final_demand": 2.0, "unit_value_added": 3.0, "import_prices": imports}
    chosen = Scenario.model_validate(rates | dict(scenario) | {"options": {"meade": options}})
    with threadpool_limits(1, "blas"):
        return projected(start, chosen, "meade", closure).years


def surplus(network, flows):
    """Each node's costs less its sales."""
    return flows[:, : network.nodes].sum(axis=0) - flows[: network.nodes].sum(axis=1)


@pytest.mark.parametrize("prices", SYSTEMS)
@pytest.mark.parametrize("closure", CLOSURES)
def test_each_closure_keeps_its_identities(start, closure, prices):
    network, years = start.network, run(start, closure, prices=prices)
    commodities = network.rows_of("commodity")[: network.nodes]
    for year in years:
        expenditure, income = network.gdp(year.current)
        pe, dq = (year.figures[f"{side}_discrepancy"] for side in ("final_demand", "value_added"))
        off, close = surplus(network, year.current), 1e-9 * income
        assert expenditure - income == pytest.approx(dq - pe if closure == "hold" else 0, abs=close)
        unsold = pe - year.figures["discrepancy_sector"]
        assert off[commodities].sum() == pytest.approx(unsold, abs=close)
        assert off[~commodities].sum() == pytest.approx(-dq, abs=close)
    assert (abs(dq - pe) > 1e-6 * income) == (closure != "scale")
    exported = network.flows(network.cells(year.current))
    assert network.gdp(exported) == pytest.approx((expenditure, income), rel=1e-9)


@pytest.mark.parametrize("prices", SYSTEMS)
def test_seidel_agrees_with_the_direct_solution(start, prices):
    direct, swept = (run(start, "scale", prices=prices, solver=s) for s in ("direct", "seidel"))
    np.testing.assert_allclose(swept[-1].current, direct[-1].current, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("prices", SYSTEMS)
def test_the_iteration_reaches_the_closed_form(start, prices):
    closed, iterated = (
        [year.figures["scale"] for year in run(start, "scale", prices=prices, scaling=scaling)]
        for scaling in ("closed-form", "iteration")
    )
    assert iterated == pytest.approx(closed, rel=1e-9)


@pytest.mark.parametrize("prices", SYSTEMS)
@pytest.mark.parametrize("closure", CLOSURES)
def test_no_jump_without_growth(start, closure, prices):
    year, network = run(start, closure, STILL, prices=prices)[-1], start.network
    kept = ~np.outer(network.rows_of("commodity"), network.columns_of("industry"))
    np.testing.assert_allclose(year.current[kept], start.base.current[kept], rtol=1e-9, atol=1e-3)
    np.testing.assert_allclose(year.prices, 1, rtol=1e-9)


@pytest.mark.parametrize("prices", SYSTEMS)
def test_base_year_coefficients_balance_every_line(start, prices):
    year = run(start, prices=prices, coefficient_year=start.base.year)[-1]
    gross = abs(year.current[: start.network.nodes]).sum(axis=1)
    assert (abs(surplus(start.network, year.current)) <= 1e-9 * gross).all()


def textbook(example):
    """Two industries with a product each. The first product's price has doubled since year 0."""
    nodes = [(kind, code) for kind in ("commodity", "industry") for code in "ab"]
    rows, columns = [*nodes, ("value_added", "v")], [*nodes, ("final_demand", "f")]
    network = Network(rows, columns, 4, example.network.labels, example.network.places.clear())

    def table(uses, output):
        flows = np.zeros((5, 5))
        flows[:2, 2:4], flows[2:4, :2] = uses, np.diag(output)
        flows[:2, 4], flows[4, 2:4] = output - np.sum(uses, 1), output - np.sum(uses, 0)
        return flows

    old, new = table([[5, 20], [15, 30]], [40, 160]), table([[20, 40], [30, 20]], [100, 200])
    history = [Year(0, old), Year(1, new, new / np.c_[[2, 1, 2, 1, 1]])]
    return Start(network, history, example.series, example.recipe)


def test_gap_and_scale_are_those_of_the_paper(example):
    a = np.array([[10 / 80, 40 / 160], [15 / 80, 30 / 160]])
    q, f, v = np.array([100, 200]), np.array([40, 150]), np.array([0.5, 0.7])
    e, d, inverse = q - a @ q - f, 1 - a.sum(axis=0) - v, np.linalg.inv(np.eye(2) - a)
    f, v = f * 1.02**30, v * 1.03**30
    q, p = inverse @ (f + e), (v + d) @ inverse
    start = textbook(example)
    held, scaled = (run(start, closure, prices="single")[-1] for closure in ("hold", "scale"))
    assert start.network.gdp(held.current) == pytest.approx((p @ f, v @ q), rel=1e-12)
    assert held.figures["final_demand_discrepancy"] == pytest.approx(p @ e, rel=1e-12)
    assert held.figures["value_added_discrepancy"] == pytest.approx(d @ q, rel=1e-12)
    assert scaled.figures["scale"] == pytest.approx(v @ inverse @ e / (d @ inverse @ f), rel=1e-10)


def cell_prices(start, prices, **options):
    scenario = STILL | {"years": 1, "import_prices": 10}
    (year,) = run(
        start, "hold", scenario, prices=prices, coefficient_year=start.base.year, **options
    )
    with np.errstate(invalid="ignore"):
        return year.current / year.deflated


def test_exports_have_their_own_price(example):
    found = cell_prices(example, "export", export_prices=1.0)
    exports = found[:, example.network.columns_with_role("exports")]
    assert np.nanmedian(exports) == pytest.approx(1.01, rel=1e-12)


def test_each_buyer_pays_for_its_own_imports(example):
    base, network = example.base, example.network
    row = base.imported[: network.nodes].sum(axis=1).argmax()
    used = base.current[row] != 0
    shares = base.imported[row, used] / base.current[row, used]
    paid = cell_prices(example, "import-matrix")[row, used]
    domestic = (paid - 1.1 * shares)[shares < 0.99] / (1 - shares[shares < 0.99])
    assert domestic == pytest.approx(domestic[0], rel=1e-9)
    assert 1 < domestic[0] < 1.1


def test_a_quantity_residual_moves_its_coefficient(example):
    cell = {"row": "324", "column": "484"}
    place = example.network.place("use", "324", "484", example.base.current)
    industry = example.network.rows.index(("industry", "484"))
    plain, saving = (
        run(example, "hold", {"years": 1, "residuals": [cell | {"quantity": rate}]})[0].deflated
        for rate in (0, -4)
    )
    before, after = (flows[place] / flows[industry].sum() for flows in (plain, saving))
    assert after == pytest.approx(0.96 * before, rel=1e-12)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ({}, {"solver": "seidel", "max_iterations": 2}, "does not converge in 2 sweeps"),
        ({}, {"scaling": "iteration", "max_iterations": 1}, "scaling iteration does not converge"),
        ({}, {"coefficient_year": 1900}, "coefficient_year is 1900"),
        ({}, {"export_prices": 2}, 'needs prices = "export"'),
        ({}, {"prices": "export", "export_prices": {"nope": 2}}, "no commodity nope"),
        ({"import_prices": 9}, {"prices": "single"}, "import_prices cannot apply"),
        ({"residuals": [{"row": "324", "column": "484", "price": 1}]}, {}, "commodity 324 to"),
    ],
)
def test_clear_errors(example, scenario, options, message):
    with pytest.raises(DataError, match=message):
        run(example, "scale", scenario, **options)


def test_a_lone_year_says_that_it_has_no_discrepancies(example):
    with pytest.raises(DataError, match=f"set coefficient_year = {example.base.year}"):
        run(replace(example, history=[example.base]))


def test_seidel_gives_up_on_a_divergent_system():
    assert seidel(np.array([[1.0, -2.0], [-2.0, 1.0]]), np.ones(2), 1000) is None


def test_the_example_scenario_closes_the_gap(example):
    scenario = load_scenario(Path("meade-scale"))
    year = projected(example, scenario, scenario.model, scenario.closure).years[-1]
    expenditure, income = example.network.gdp(year.current)
    assert expenditure == pytest.approx(income, rel=1e-9)
