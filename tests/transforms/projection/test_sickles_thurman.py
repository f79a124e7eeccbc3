from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy import linalg, signal

import quesnay
from quesnay.flows.queries.project import prepared
from quesnay.schemas.errors import DataError
from quesnay.schemas.settings.recipe import Recipe
from quesnay.schemas.settings.scenario import Scenario
from quesnay.schemas.tables.result import Table
from quesnay.transforms.projection import chain
from quesnay.transforms.projection.drivers import drivers_for
from quesnay.transforms.projection.model import Start, Year
from quesnay.transforms.projection.network import Network
from quesnay.transforms.projection.sickles_thurman import MODEL
from quesnay.transforms.projection.sickles_thurman.estimator import fit
from quesnay.transforms.projection.sickles_thurman.findings import findings
from quesnay.transforms.projection.sickles_thurman.markup import _markup_regression
from quesnay.transforms.projection.sickles_thurman.options import SicklesThurmanOptions
from quesnay.transforms.projection.sickles_thurman.system import Sample, estimate, prices_for

TRUE = np.array([[0.5, 0.3, 0.2], [0.06, -0.02, -0.04], [0.03, -0.01, -0.02]])
RESTRICTIONS = np.array([[0, 0.5, 0.5], [0, 1, -2]])
NOISE = 0.002 * np.array([[1, -0.7, -0.3], [0, 0.5, -0.5]])
RATES = {"final_demand": 2.0, "unit_value_added": 2.0, "import_prices": 3.0}


def simulated(random, regressors, rho):
    """Shares, and priors that are as uncertain as the estimator takes them to be."""
    shocks = random.normal(size=(len(regressors), 2)) @ NOISE
    shares = regressors @ TRUE + signal.lfilter([1], [1, -rho], shocks, axis=0)
    return (
        shares,
        regressors,
        RESTRICTIONS,
        RESTRICTIONS @ TRUE + random.normal(size=(2, 2)) @ NOISE,
    )


def regressors_of(random, years):
    x = random.normal(0, 0.1, years + 1)
    return np.column_stack([np.ones(years), x[1:], x[:-1]])


@pytest.mark.parametrize("rho", [-0.4, 0.0, 0.8])
def test_known_coefficients_and_autocorrelation_are_recovered(rho):
    random = np.random.default_rng(1)
    found = fit(*simulated(random, regressors_of(random, 4000), rho))
    assert found.coefficients == pytest.approx(TRUE, abs=1.5e-3)
    assert found.autocorrelation == pytest.approx(rho, abs=0.04)


def test_standard_errors_match_a_monte_carlo():
    random = np.random.default_rng(2)
    regressors = regressors_of(random, 150)
    fits = [fit(*simulated(random, regressors, 0.5)) for _ in range(400)]
    spread = np.std([each.coefficients for each in fits], axis=0)
    assert np.mean([each.standard_errors for each in fits], axis=0) == pytest.approx(spread, 0.12)
    spread = np.std([each.autocorrelation for each in fits])
    assert np.mean([each.autocorrelation_error for each in fits]) == pytest.approx(spread, 0.12)


def test_the_estimate_is_generalised_least_squares_in_any_order():
    random = np.random.default_rng(3)
    y, x, big_r, r = simulated(random, regressors_of(random, 25), 0.6)
    found = fit(y, x, big_r, r)
    assert fit(y[:, ::-1], x, big_r, r[:, ::-1]).coefficients[:, ::-1] == pytest.approx(
        found.coefficients, abs=1e-9
    )
    rho = found.autocorrelation
    weighted = x.T @ np.linalg.inv(linalg.toeplitz(rho ** np.arange(25)) / (1 - rho**2))
    expected = np.linalg.solve(weighted @ x + big_r.T @ big_r, weighted @ y + big_r.T @ r)
    assert found.coefficients == pytest.approx(expected, abs=1e-12)


def made_up(years):
    """Two industries with no inputs and constant volumes. Imports are 40% of goods, so 20% of
    consumption and 40% of investment."""
    axes = {
        "commodity": ["goods", "services"],
        "industry": ["makers", "servers"],
        "value_added": ["wages"],
        "final_demand": ["C", "I", "M"],
    }
    labels = pl.DataFrame(
        [(axis, code, "imports" if code == "M" else None) for axis in axes for code in axes[axis]],
        {"axis": pl.String, "code": pl.String, "role": pl.String},
        orient="row",
    ).with_row_index("position")

    def cells(wage, imports):
        goods = 0.6 * wage + 0.4 * imports
        rows = [
            ("make", "goods", "makers", 60 * wage),
            ("make", "services", "servers", 50 * wage),
            ("value_added", "wages", "makers", 60 * wage),
            ("value_added", "wages", "servers", 50 * wage),
            ("final_demand", "goods", "C", 50 * goods),
            ("final_demand", "services", "C", 50 * wage),
            ("final_demand", "goods", "I", 50 * goods),
            ("final_demand", "goods", "M", -40 * imports),
        ]
        return pl.DataFrame(rows, ["block", "row_code", "col_code", "value"], orient="row")

    paths = np.exp(np.random.default_rng(4).normal(0.02, 0.05, (years, 2)).cumsum(axis=0))
    network = Network.of(Table(2020, "current", cells(1.0, 1.0), labels))
    flows = [network.flows(cells(*prices)) for prices in paths / paths[-1]]
    history = [
        Year(2021 - years + k, current, flows[k - 1] if k else None)
        for k, current in enumerate(flows)
    ]
    return Start(network, history, {}.__getitem__, Recipe.model_construct(controls={}))


def start_of(path):
    with quesnay.open(path)._opened() as (database, run):
        start, _ = prepared(database, run, None, {})
        controls = [each for each in start.recipe.controls.values() if each.volume]
        lines = {p for c in controls for p in c.volume.price if p.startswith("T10504:")}
        return replace(start, series={line: start.series(line) for line in lines}.__getitem__)


@pytest.fixture(scope="module", params=["made-up", "us", "br"])
def start(request):
    if request.param == "made-up":
        return made_up(14)
    if request.param == "us":
        return start_of(request.getfixturevalue("us_warehouse"))
    files = request.getfixturevalue("shared_data") / "brazil" / "level-68"
    return start_of(request.getfixturevalue("built_once")("br", files))


def projected(start, years, model=MODEL, **options):
    drivers = drivers_for(start, Scenario(years=years, **RATES))
    return list(model.project(start, drivers, next(iter(model.closures)), options))


def test_where_the_link_is_true_the_system_finds_it():
    found = findings(made_up(16), SicklesThurmanOptions(smoothness_weight=1e-4))
    # Consumption's share is 2/3 (0.8 x + 0.2 m), where 11/15 x + 4/15 m = 1.
    slope = 2 / 3 * (0.2 - 0.8 * 4 / 11)
    assert found.equations[0].io_priors == pytest.approx({"imports": slope})
    estimates = [each.estimate for each in found.equations[0].coefficients]
    assert estimates == pytest.approx([2 / 3, 0, slope, 0, 0], abs=1e-6)
    errors = found.out_of_sample.errors
    assert errors.io_link < 1e-10
    assert errors.system < 1e-4 < errors.no_change


def test_where_the_link_is_true_the_projection_is_the_chain_model():
    start = made_up(16)
    ours = projected(start, 10, smoothness_weight=1e-4)[-1]
    assert ours.current == pytest.approx(projected(start, 10, chain.MODEL)[-1].current, 1e-5)


def test_the_system_adds_up(start):
    prices = prices_for(start, SicklesThurmanOptions())
    found = estimate(Sample.of(prices, len(prices.history)), SicklesThurmanOptions()).fit
    sums = found.coefficients.sum(axis=1)
    assert sums == pytest.approx([1] + [0] * (len(sums) - 1), abs=1e-10)
    assert abs(found.residuals.sum(axis=1)).max() < 1e-10


def test_thirty_years_add_up_and_have_the_estimated_prices(start):
    network, n, prices = (
        start.network,
        start.network.nodes,
        prices_for(start, SicklesThurmanOptions()),
    )
    years = projected(start, 30)
    for flows in (each for year in years for each in (year.current, year.deflated)):
        expenditure, income = network.gdp(flows)
        assert expenditure == pytest.approx(income, rel=1e-9)
        gaps = flows[:n].sum(axis=1) - flows[:, :n].sum(axis=0)
        assert (abs(gaps) <= 1e-9 * abs(flows[:n]).sum(axis=1)).all()
    supply = np.cumprod(
        [
            [y.current[c].sum() / y.deflated[c].sum() for c in prices.supplies.values()]
            for y in years
        ],
        axis=0,
    )
    # Duties and freight that a table nets from imports have the price of home output.
    is_net = np.any(prices.sourcing.adjustments)
    assert supply[-1, 0] == pytest.approx(1.02**30, rel=1e-9)
    assert (
        1.03**30 < supply[-1, 1] < 1.031**30
        if is_net
        else supply[-1, 1] == pytest.approx(1.03**30, rel=1e-9)
    )
    system = estimate(Sample.of(prices, len(prices.history)), SicklesThurmanOptions())
    demand = np.cumprod(
        [prices.spending(y.current) / prices.spending(y.deflated) for y in years], 0
    )
    assert system.sample.relative(demand) == pytest.approx(system.forecast(supply), rel=1e-9)


def test_the_held_out_years_do_not_choose_the_weights(start):
    test = findings(start, SicklesThurmanOptions()).out_of_sample
    earlier = replace(start, history=[y for y in start.history if y.year <= test.estimated_to])
    prices = prices_for(earlier, SicklesThurmanOptions())
    system = estimate(Sample.of(prices, len(prices.history)), SicklesThurmanOptions())
    assert (test.io_weight, test.smoothness_weight) == (system.io_weight, system.smoothness_weight)


def test_the_markup_equation_recovers_known_lags():
    logs = np.random.default_rng(5).normal(0.02, 0.03, (40, 2)).cumsum(axis=0)
    lags = np.array([3, 2, 1]) / 6
    price = 0.3 + signal.lfilter(lags, [1], logs[:, 0] - logs[:, 1])
    price += np.random.default_rng(6).normal(0, 1e-6, len(price))
    found = _markup_regression(price, logs, SicklesThurmanOptions(trend=False)).coefficients[:, 0]
    assert found == pytest.approx([0.3, *lags, *-lags], abs=1e-3)


def test_wages_cannot_drive_prices_without_hours():
    with pytest.raises(DataError, match="the satellite hours for 10 years"):
        projected(made_up(14), 1, wages=3)


def test_a_sector_is_a_supply_price_of_its_own():
    found = findings(made_up(14), SicklesThurmanOptions(sectors={"trades": ["servers"]}))
    # Consumption is 0.3 makers and 0.5 servers; of all demand they are 2/5 and 1/3.
    slope = 2 / 3 * (0.5 - 0.3 * (1 / 3) / 0.4)
    assert found.equations[0].io_priors["value added of trades"] == pytest.approx(slope)


@pytest.mark.parametrize(
    ("years", "options", "message"),
    [
        (9, {}, "needs 10 years in a row .* the run has 9"),
        (12, {"sectors": {"a": ["maker"]}}, "there is no industry maker"),
        (12, {"sectors": {"a": ["makers", "servers"]}}, "some industry must be in no sector"),
        (12, {"io_weight": 0}, "io_weight"),
    ],
)
def test_what_cannot_be_estimated_says_why(years, options, message):
    with pytest.raises(DataError, match=message):
        projected(made_up(years), 1, **options)


def test_the_command_reports_on_the_published_prices(cli, us_warehouse):
    found = cli("price-system", "--warehouse", us_warehouse, "--json").json
    sources = [equation["source"] for equation in found["equations"]]
    assert len(sources) == 12
    assert all(source.startswith("T10504:") for source in sources)
    assert all(c["standard_error"] > 0 for e in found["equations"] for c in e["coefficients"])
    test = found["out_of_sample"]
    assert list(test["by_year"]) == [str(test["estimated_to"] + k) for k in range(1, 6)]
    errors = test["errors"]
    assert 0 < errors["system"] < errors["no_change"] > errors["io_link"] > 0
    shown = cli("price-system", "--warehouse", us_warehouse).out
    assert all(f"{errors[name]:.2f}" in shown for name in ("io_link", "io_link_same_prices"))


def test_the_command_says_when_history_is_too_short(cli, example_warehouse):
    outcome = cli("price-system", "--warehouse", example_warehouse, "--held-out", 20)
    assert outcome.status != 0
    assert "and 20 more to hold out" in outcome.err
