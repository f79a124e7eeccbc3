"""The worked figures on the pages about the models are right.

Each is worked out here by plain arithmetic, compared with Quesnay's, and looked for on its page.
"""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from paper_economy import ROLES, recipe_of, table_of

import quesnay
from quesnay.flows.queries.project import projected
from quesnay.schemas.settings.scenario import Scenario
from quesnay.transforms.projection.model import Start, Year
from quesnay.transforms.projection.monash import equations, history
from quesnay.transforms.projection.monash.capital import CapitalSupply
from quesnay.transforms.projection.network import Network
from quesnay.transforms.projection.sickles_thurman import estimator
from quesnay.transforms.projection.sickles_thurman.system import Sample

DOCS = Path(__file__).resolve().parents[1] / "docs"
MEADE, OLSEN, PRICES, MONASH = (
    f"methods/projecting-{name}.md" for name in ("meade", "olsen-jensen", "price-system", "monash")
)
STRUCTURE = "how-to/structural-change.md"
STILL = {"years": 1, "final_demand": 0, "unit_value_added": 0, "import_prices": 0}


def says(page, *phrases):
    text = " ".join((DOCS / page).read_text("utf-8").split())
    assert [each for each in phrases if each not in text] == []


def row(name, *figures, digits=2):
    return (
        " | ".join(["| " + name, *(f"{round(x, digits) + 0:.{digits}f}" for x in figures)]) + " |"
    )


def start_of(*years, imported=None):
    """From the cells of each year, in which prices never changed."""
    tables = [table_of(figures) for figures in years]
    network = Network.of(tables[-1])
    flows = [network.flows(table.cells) for table in tables]
    parts = network.flows(table_of(imported).cells) if imported else None
    roles = ROLES | {"labour": "wages*", "non_market": []}
    past = [Year(2000 + k, each, each, parts) for k, each in enumerate(flows)]
    return Start(network, past, lambda line: {}, recipe_of(roles=roles))


def year_of(start, model, closure, rates, **options):
    scenario = Scenario.model_validate(STILL | rates | {"options": {model: options}})
    return projected(start, scenario, model, closure).years[-1]


def cell(start, flows, seller, buyer):
    rows, columns = (
        [code for _, code in each] for each in (start.network.rows, start.network.columns)
    )
    return flows[rows.index(seller), columns.index(buyer)]


# Meade


def farms_and_works(grain, tools):
    return {
        "make grain farms": 100,
        "make tools works": 200,
        "use grain works": grain,
        "use tools farms": tools,
        "final_demand grain homes": 100 - grain,
        "final_demand tools homes": 200 - tools,
        "value_added wages farms": 100 - tools,
        "value_added wages works": 200 - grain,
    }


@pytest.mark.parametrize("closure", ["hold", "discrepancy-sector", "scale"])
def test_meades_closures(closure):
    a, q = np.array([[0, 0.25], [0.4, 0]]), np.array([100, 200])
    f, v, inverse = np.array([40, 150]), np.array([0.5, 0.7]), np.linalg.inv(np.eye(2) - a)
    e, d = q - a @ q - f, 1 - a.sum(axis=0) - v
    assert_allclose([*e, *d], [10, 10, 0.1, 0.05])
    v = 1.1 * v
    scale = v @ inverse @ e / (d @ inverse @ f) if closure == "scale" else 1
    p = (v + scale * d) @ inverse
    sector = p @ e - d @ q if closure == "discrepancy-sector" else 0
    wanted = [p @ f + sector, v @ q, p @ e, scale * d @ q]

    start = start_of(farms_and_works(50, 40), farms_and_works(60, 50))
    year = year_of(start, "meade", closure, {"unit_value_added": 10}, discrepancy_column="homes")
    terms = [year.figures[f"{side}_discrepancy"] for side in ("final_demand", "value_added")]
    assert_allclose([*start.network.gdp(year.current), *terms], wanted)
    assert_allclose([*year.prices[:2], year.figures["scale"]], [*p, scale])
    says(MEADE, row(f"`{closure}`", *wanted))
    if closure == "scale":
        assert_allclose([scale, *p], 1.1)
    else:
        says(MEADE, f"{p[0]:.4f} and {p[1]:.4f}", f"{p @ e - d @ q:.2f} too little")


@pytest.mark.parametrize(
    ("prices", "wanted"),
    [
        ("single", [1, 1, 1]),
        ("weighted", [(80 + 1.5 * 20) / 100] * 3),
        ("import-matrix", [(20 + 1.5 * 20) / 40, 1, 1]),
        ("export", [(110 - 0.9 * 20) / 80] * 2 + [0.9]),
    ],
)
def test_meades_price_systems(prices, wanted):
    uses = {"homes": 40, "state": 40, "exports": 20}
    figures = {"make oil wells": 80, "value_added wages wells": 80, "supply oil abroad": 20}
    figures |= {f"final_demand oil {buyer}": value for buyer, value in uses.items()}
    start = start_of(figures, imported={"final_demand oil homes": 20})
    options = {"export_prices": -10} if prices == "export" else {}
    rates = {"import_prices": 0 if prices == "single" else 50}
    year = year_of(start, "meade", "hold", rates, prices=prices, coefficient_year=2000, **options)
    assert_allclose([cell(start, year.current, "oil", k) / v for k, v in uses.items()], wanted)
    says(MEADE, row(f"`{prices}`", *wanted))


# Olsen and Jensen

VOLUMES = np.array([[60, 10, 30], [20, 30, 0]])
ERRORS = np.array([0.1, 0, 0])


def home_and_abroad():
    figures = {"make Y works": 100, "value_added wages works": 100, "supply M abroad": 50}
    for (k, j), value in np.ndenumerate(VOLUMES):
        figures[f"final_demand {'YM'[k]} {'CIE'[j]}"] = value
    return start_of(figures)


def olsen_jensen(closure, form="additive", errors=None):
    start = home_and_abroad()
    year = year_of(
        start,
        "olsen-jensen",
        closure,
        {},
        form=form,
        price_errors=errors or {"C": 10},
        residual_item="I",
    )
    cells = np.array([[cell(start, year.current, k, j) for j in "CIE"] for k in "YM"])
    return start, year, cells


@pytest.mark.parametrize(
    ("closure", "corrections", "supplies"),
    [
        ("none", 0, [100, 50]),
        ("simple-residual", [0, -8 / 40, 0], [100, 50]),
        ("simple-general", -8 / 150, [100, 50]),
        ("full-residual", [[0, -6 / 10, 0], [0, -2 / 30, 0]], [100, 50]),
        ("full-general", [[-6 / 100], [-2 / 50]], [100, 50]),
        ("supply-prices", 0, [106, 52]),
        ("current-cells", 0, [106, 52]),
    ],
)
def test_olsen_and_jensens_closures(closure, corrections, supplies):
    values = VOLUMES * (1 + ERRORS + np.array(corrections))
    gdps = [values.sum() - supplies[1], supplies[0]]
    start, year, cells = olsen_jensen(closure)
    assert_allclose(cells, values)
    assert_allclose(start.network.gdp(year.current), gdps)
    made = cell(start, year.deflated, "works", "Y")
    assert made == pytest.approx(106 if closure == "current-cells" else 100)
    prices = row(f"`{closure}`", *values.sum(axis=0) / VOLUMES.sum(axis=0), digits=3)
    says(OLSEN, prices, row(f"`{closure}`", *gdps, *values.sum(axis=1) - supplies, digits=1))


def test_the_compromise_spreads_a_cells_error_over_its_column():
    alone = olsen_jensen("compromise", errors={"C:Y": 10})[2]
    assert_allclose(alone, olsen_jensen("full-general", errors={"C": 10 * 60 / 80})[2])
    says(OLSEN, f"{0.1 * 60 / 80:.3f}")


def test_the_simple_correction_covers_a_quantity_error():
    start = home_and_abroad()
    errors = {"price_errors": {"C": 10}, "quantity_errors": {"E": 10}}
    year = year_of(start, "olsen-jensen", "simple-general", {}, form="additive", **errors)
    assert year.figures["correction_percent"] == pytest.approx(100 * (3 - 8) / 150)


def test_a_multiplicative_correction():
    factor = 150 / 158
    cells = olsen_jensen("simple-general", "multiplicative")[2]
    assert_allclose(cells, VOLUMES * (1 + ERRORS) * factor)
    says(OLSEN, f"150/158 = {factor:.3f}", f"{1.1 * factor:.3f}")


# Sickles and Thurman


def test_the_shares_and_their_prior():
    weights, content = np.array([0.75, 0.25]), np.array([[0.9, 0.5], [0.1, 0.5]])
    prices = np.array([1, 1.1]) @ content
    shares, relative = weights * prices / (weights @ prices), 1.1 / 1.02 - 1
    slopes = (shares - weights) / relative
    sample = Sample(np.ones((1, 2)), np.ones((1, 2)), weights, content)
    assert_allclose(sample.io_priors[0], slopes)
    assert_allclose(sample.relative(prices) * weights, shares)
    figures = [*shares, relative, slopes[1] * relative]
    says(PRICES, *(f"{x:.4f}" for x in figures), f"{slopes[1]:.5f}", *(f"{p:.2f}" for p in prices))


def test_the_mixed_estimator(monkeypatch):
    monkeypatch.setattr(estimator, "MAX_AUTOCORRELATION", 1e-9)
    x, prior = np.array([[0.06], [0.08]]), 0.09375
    for weight in (0.01, 0.1, 1):
        wanted = (0.01 * 0.15 + weight**2 * prior) / (0.01 + weight**2)
        given = np.array([[weight]])
        found = estimator.fit(0.15 * x, x, given, given * prior, pooled=False)
        assert found.coefficients.item() == pytest.approx(wanted)
        says(PRICES, row(f"{weight}", wanted, digits=3))
    assert_allclose(estimator.smoothness(2) @ [3, 2, 1], 0)


# MONASH


def test_the_choices_of_buyers_and_producers():
    assert_allclose(equations.cresh([80, 20], 2) @ [0, 10], [4, -16])
    assert_allclose(equations.twist([80, 20]) * 10, [-2, 8])
    assert_allclose(equations.creth([75, 25], 0.5) @ [0, 4], [-0.5, 1.5])
    assert_allclose(1 + equations.cresh([60, 40], 0.5) @ [0, 10 / 3], [5 / 3, 0], atol=1e-12)
    market = equations.ExportMarket(6, 0.95, 0.7, -0.5)
    assert market.elasticity == pytest.approx((-0.5 * 0.05 - 6 * 0.95) * 0.7)
    says(MONASH, f"{10 / 3:.2f}%", f"{5 / 3:.2f}%", f"{market.elasticity:.2f}")


def test_the_households():
    subsistence, marginal = np.array([30, 20]), np.array([0.2, 0.8])

    def bought(budget, prices):
        return subsistence + marginal * (budget - subsistence @ prices) / prices

    income, response = equations.household([40, 60], marginal / [0.4, 0.6], -2)
    base, step = bought(100, np.ones(2)), 1e-7
    assert_allclose(base, [40, 60])
    assert_allclose((bought(101, np.ones(2)) / base - 1) * 100, income)
    dearer = bought(100, np.array([1 + step, 1]))
    assert_allclose((dearer / base - 1) / step, response[:, 0], rtol=1e-5)
    assert_allclose(response[:, 0], -0.4)
    says(MONASH, row("Food", 40, 30, 0.2, income[0]), row("The rest", 60, 20, 0.8, income[1]))


def one_good():
    figures = {"make cloth mills": 80, "value_added wages mills": 80, "supply cloth abroad": 20}
    return start_of(figures | {"final_demand cloth homes": 100})


@pytest.mark.parametrize("steps", [[1], [2], [4], [8], [2, 4, 8]], ids=str)
def test_eulers_steps(steps):
    def bill(count):
        home, imports, price = 80, 20, 1.1 ** (1 / count) - 1
        for _ in range(count):
            mean = price * imports / (home + imports)
            home, imports = home * (1 + 2 * mean), imports * (1 + price - 2 * (price - mean))
        return imports

    exact = 20 * 1.1 * (1.1 * (0.8 + 0.2 / 1.1)) ** -2
    wanted = bill(*steps) if len(steps) == 1 else (bill(2) - 6 * bill(4) + 8 * bill(8)) / 3
    start = one_good()
    year = year_of(
        start, "monash", "short-run", {"import_prices": 10}, steps=steps, fixed_factors=[]
    )
    assert cell(start, year.current, "abroad", "cloth") == pytest.approx(wanted)
    says(MONASH, row(f"`{steps}`", wanted, digits=4), row("exact", exact, digits=4))


def test_the_supply_of_capital():
    static, steepness = (0.15 + 1 - 0.08) / 1.04 - 1, 0.16 / (0.06 * 0.1)
    supply = CapitalSupply(*np.array([0.08, 0.02, 0.08, 1, 0.04, static]))
    assert supply.static_return(0.15) == pytest.approx(static)
    for points in (-10, -1, 0, 1, 10):
        odds = 0.1 / 0.06 * np.exp(steepness * points / 100)
        growth = -0.08 + 0.16 * odds / (1 + odds)
        assert supply.growth(static + points / 100) == pytest.approx(growth)
        says(MONASH, row(f"{points}", 100 * growth, 100 * growth + 8))
    says(MONASH, f"{100 * static:.2f}%")


# Structural change


@pytest.mark.parametrize(("price", "sigma"), [(-3, 2), (-3, 1), (-3, 4), (1, 2)])
def test_a_twist_and_what_it_rests_on(price, sigma):
    def flows(domestic, imported):
        home, abroad = np.array([[80.0]]) * np.exp(domestic), np.array([[20.0]]) * np.exp(imported)
        return history.ObservedFlows(home, *(x.repeat(2, 1) for x in (home + abroad, home, abroad)))

    volume = 9 - price
    wanted = volume - 2 + sigma * (price - 1)
    link = history.Link(flows(0, 0), flows(0.02, volume / 100), flows(0.03, 0.09))
    one = np.ones(1)
    behaviour = history.Behaviour(sigma * one, one, -2, 1, np.ones(2, bool), 0, np.nan * one)
    found = history.measure([link], behaviour, ["cloth"], ["mills"]).overall["import_twist"]
    assert 100 * np.log1p(found / 100) == pytest.approx(wanted)
    says(STRUCTURE, row(f"{sigma}", price, volume, wanted, digits=0))


def test_the_examples_imported_goods_find_their_own_prices(example_warehouse):
    opened = quesnay.open(example_warehouse)
    held = opened.sql("SELECT item FROM control WHERE year = 2020 AND item LIKE 'import_price:%'")
    assert held["item"].to_list() == ["import_price:5412OP"]
    current, deflated = (
        opened.tableau(2020, basis).cells.filter(col_code="F050")
        for basis in ("current", "previous_year")
    )
    both = current.join(deflated, on="row_code")
    prices = dict(both.select("row_code", pl.col("value") / pl.col("value_right")).rows())
    assert prices["211"] < 0.95 < 1 < prices["333"]
