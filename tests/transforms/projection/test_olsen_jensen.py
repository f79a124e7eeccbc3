from collections import defaultdict

import numpy as np
import polars as pl
import pytest
from threadpoolctl import threadpool_limits

import quesnay
from quesnay import DataError
from quesnay.schemas.settings.scenario import Scenario
from quesnay.transforms.projection.drivers import drivers_for
from quesnay.transforms.projection.model import Start, Year
from quesnay.transforms.projection.network import Network
from quesnay.transforms.projection.olsen_jensen import MODEL

FORMS = ["additive", "multiplicative"]
ROWS = ["full-general", "full-residual", "compromise", "supply-prices", "current-cells"]
TOTAL = ["simple-general", "simple-residual"]


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    with threadpool_limits(1, "blas"):  # At this size, threads only wait for each other.
        yield


def gaps(tableau):
    """The largest relative gap of commodities and of industries, and both GDPs."""
    role = dict(tableau.labels.drop_nulls("role")["code", "role"].rows())
    commodities, industries, expenditure, income = defaultdict(list), defaultdict(list), 0, 0
    for block, row, column, value in tableau.cells["block", "row_code", "col_code", "value"].rows():
        if block != "value_added":
            commodities[row].append(-value if block in ("make", "supply") else value)
        if block in ("make", "use", "value_added"):
            industries[column].append(-value if block == "make" else value)
        kind = role.get(column) if block in ("supply", "final_demand") else None
        if block == "value_added" or kind == "taxes":
            income += -value if block == "final_demand" else value
        elif block == "final_demand" or kind == "imports":
            expenditure += value if block == "final_demand" else -value
    worst = [
        max(abs(sum(line)) / sum(map(abs, line)) * 2 for line in lines.values())
        for lines in (commodities, industries)
    ]
    return *worst, expenditure, income


@pytest.fixture(scope="module", params=["example", "us", "br"])
def economy(request, built_once):
    if request.param == "br":
        files = request.getfixturevalue("shared_data") / "brazil" / "level-68"
        return quesnay.open(built_once("br", files))
    return quesnay.open(request.getfixturevalue(f"{request.param}_warehouse"))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("source", ["history", "user"])
def test_each_closure_keeps_exactly_its_identities_for_30_years(economy, form, source):
    errors = {}
    if source == "user":
        cells = economy.project(years=1).lines.filter(axis="final_demand")
        first, second = cells.sort("value", descending=True)["code"][:2]
        errors = {"price_errors": {first: 0.2}, "quantity_errors": {second: 0.1}}
    scenario = {"options": {"olsen-jensen": {"form": form, **errors}}}
    compared = economy.compare_closures(scenario, years=30, model="olsen-jensen")
    assert compared.failures == {}
    assert {each.closure for each in compared.projections} == {*ROWS, *TOTAL, "none"}
    for projection in compared.projections:
        closure = projection.closure
        for year in (projection.years[0], projection.years[14], projection.years[29]):
            commodity, industry, expenditure, income = gaps(projection.tableau(year.year))
            assert (year.gdp_expenditure, year.gdp_income) == pytest.approx(
                (expenditure, income), rel=1e-9
            )
            assert industry < 1e-9, closure
            assert closure not in ROWS or commodity < 1e-9, closure
        assert closure in ROWS or commodity > 1e-5, closure
        if closure == "none":
            assert abs(expenditure / income - 1) > 1e-5
        else:
            assert all(abs(y.gap) < 1e-9 * y.gdp_income for y in projection.years), closure
            assert year.figures["correction"] > 0


# The paper's economy. Y is made by one industry from labour, and M is imported.
#        C    I    E
#   Y   60   10   30
#   M   20   30    0
def paper_economy(investment=(10, 30), history=None):
    nodes = [("commodity", "Y"), ("commodity", "M"), ("industry", "J")]
    finals = [("final_demand", code) for code in "CIE"]
    rows = [*nodes, ("value_added", "W"), ("imports", "imp")]
    labels = pl.DataFrame(
        [(*line, None) for line in (*nodes, *finals, rows[3])]
        + [("final_demand", "imp", "imports")],
        {"axis": pl.String, "code": pl.String, "role": pl.String},
        orient="row",
    ).with_row_index("position")
    flows = np.zeros((5, 6))
    flows[:2, 3:] = [[60, investment[0], 30], [20, investment[1], 0]]
    flows[2, 0] = flows[3, 2] = flows[0].sum()
    flows[4, 1] = flows[1].sum()
    years = history(flows) if history else [Year(2000, flows)]
    return Start(Network(rows, [*nodes, *finals], 3, labels, pl.DataFrame()), years, None, None)


def one_year(closure, start=None, **options):
    """Volumes stand still, the price of Y goes to 1.1 and that of M to 1.2."""
    start = start or paper_economy()
    scenario = Scenario(years=1, final_demand=0, unit_value_added=10, import_prices=20)
    (year,) = MODEL.project(start, drivers_for(start, scenario), closure, options)
    return year


VOLUMES = np.array([[60, 10, 30], [20, 30, 0]])
K = 170 / 179  # (2.13): supply is 110 + 60, and consumption of 90 is 10% dearer
CELL_PRICES = {
    ("none", "additive"): [[1.2, 1.1, 1.1], [1.3, 1.2, 0]],
    ("none", "multiplicative"): [[1.21, 1.1, 1.1], [1.32, 1.2, 0]],
    ("simple-residual", "additive"): [[1.2, 1.1 - 8 / 40, 1.1], [1.3, 1.2 - 8 / 40, 0]],
    ("simple-residual", "multiplicative"): [[1.21, 1.1 * 38 / 47, 1.1], [1.32, 1.2 * 38 / 47, 0]],
    ("simple-general", "additive"): np.array([[1.2, 1.1, 1.1], [1.3, 1.2, 0]]) - 8 / 150,
    ("simple-general", "multiplicative"): np.array([[1.21, 1.1, 1.1], [1.32, 1.2, 0]]) * K,
    ("full-residual", "additive"): [[1.2, 1.1 - 6 / 10, 1.1], [1.3, 1.2 - 2 / 30, 0]],
    ("full-residual", "multiplicative"): [[1.21, 1.1 * 4 / 10, 1.1], [1.32, 1.2 * 28 / 30, 0]],
    ("full-general", "additive"): [[1.14, 1.04, 1.04], [1.26, 1.16, 0]],
    ("full-general", "multiplicative"): np.array([[1.21, 1.1, 1.1], [1.32, 1.2, 0]])
    * [[100 / 106], [50 / 52]],
}


@pytest.mark.parametrize(("closure", "form"), CELL_PRICES)
def test_demand_prices_follow_the_papers_formulas(closure, form):
    year = one_year(closure, form=form, price_errors={"C": 10}, residual_item="I")
    assert year.current[:2, 3:] == pytest.approx(VOLUMES * CELL_PRICES[closure, form])
    assert year.current[3:].sum(axis=1) == pytest.approx([110, 60])


def test_the_figures_give_the_size_of_the_correction():
    figures = one_year("simple-general", price_errors={"C": 10}).figures
    assert figures == pytest.approx({"correction": 9, "correction_percent": 100 * (K - 1)})


def test_the_compromise_pools_a_cells_error_over_its_column():
    # (24): u_C = 0.75 * 0.08, so that u_Y = -0.036 and u_M = -0.024.
    year = one_year("compromise", form="additive", price_errors={"C:Y": 8})
    prices = [[1.124, 1.064, 1.064], [1.236, 1.176, 0]]
    assert year.current[:2, 3:] == pytest.approx(VOLUMES * prices)


@pytest.mark.parametrize(
    ("closure", "volume", "price"), [("supply-prices", 100, 1.166), ("current-cells", 106, 1.1)]
)
def test_supply_takes_up_the_errors_in_its_price_or_its_volume(closure, volume, price):
    year = one_year(closure, price_errors={"C": 10})
    assert year.current[:2, 3:] == pytest.approx(VOLUMES * CELL_PRICES["none", "multiplicative"])
    assert year.current[3:].sum(axis=1) == pytest.approx([116.6, 62.4])
    assert (year.deflated[2, 0], year.prices[2]) == pytest.approx((volume, price))


def test_quantity_errors_follow_appendix_1():
    options = {"form": "additive", "quantity_errors": {"C:Y": 5}, "residual_item": "I"}
    simple, full = (one_year(name, **options) for name in ("simple-residual", "full-general"))
    assert simple.current[:2, 3:].sum(axis=0) == pytest.approx([90, 47 + 1.1 * 3, 33])  # (1.9)
    assert full.current[:2, 3:].sum(axis=0) == pytest.approx([90 + 1.1 * 3, 47, 33])  # (1.16)
    for year in (simple, full):
        assert (year.deflated[2, 0], year.deflated[:, 3].sum()) == pytest.approx((103, 80))


@pytest.mark.parametrize("form", FORMS)
def test_error_terms_continue_recent_history(form):
    def history(flows):
        deflated = flows / 1.25
        deflated[0, 3:] = [46, 8, 26]  # Y's price is still 1.25
        return [Year(1999, deflated), Year(2000, flows, deflated)]

    year = one_year("none", paper_economy(history=history), form=form)
    price = 1.1 + 30 / 26 - 1.25 if form == "additive" else 1.1 * 30 / 26 / 1.25
    assert year.current[0, 5] == pytest.approx(30 * price)


def test_a_residual_item_may_be_negative():
    start, options = paper_economy((-30, -10)), {"price_errors": {"C": 10}, "residual_item": "I"}
    year = one_year("simple-residual", start, form="additive", **options)
    assert year.current[:, 4].sum() == pytest.approx(-45 - 8)


def test_a_list_of_residual_items_falls_back_where_one_is_zero():
    options = {"form": "additive", "price_errors": {"C": 10}, "residual_item": ["E", "largest"]}
    year = one_year("full-residual", **options)
    assert year.current[:2, 4:] == pytest.approx(np.array([[11, 33 - 6], [36 - 2, 0]]))


@pytest.mark.parametrize(
    ("closure", "investment", "options", "message"),
    [
        ("simple-residual", (0, 0), {"residual_item": "I"}, "item I is zero for the economy"),
        ("simple-residual", (5, -5), {"residual_item": "I"}, "item I is zero for the economy"),
        ("full-residual", (10, 30), {"residual_item": "E"}, "item E is zero for commodity M"),
        ("simple-residual", (1, 1), {"residual_item": "I"}, "no solution in 2001: the price"),
        ("full-general", (10, -20), {"form": "additive"}, "supply of commodity M is zero"),
        ("none", (10, 30), {"residual_item": "X"}, "no final demand X"),
        ("none", (10, 30), {"residual_item": "imp"}, "imp is imports"),
        ("none", (10, 30), {"surplus_row": "X"}, "no value added X"),
        ("none", (10, 30), {"quantity_errors": {"C:X": 1}}, "no commodity X"),
        ("none", (10, 30), {"from": "additive"}, "no such setting"),
    ],
)
def test_bad_settings_get_a_clear_error(closure, investment, options, message):
    with pytest.raises(DataError, match=message):
        one_year(closure, paper_economy(investment), price_errors={"C": 10}, **options)


def test_recent_errors_continue_unless_nothing_else_is_left_to_a_trend(example_warehouse):
    def gap(scenario, **options):
        settings = scenario | {"options": {"olsen-jensen": options}}
        found = quesnay.open(example_warehouse).project(
            settings, years=1, model="olsen-jensen", closure="none"
        )
        return abs(found.years[0].gap) > 1, any("recent_errors" in text for text in found.notes)

    steady = {"extends": "steady"}
    assert gap({"final_demand": 2}) == gap(steady, recent_errors=True) == (True, False)
    assert (gap(steady), gap({}, recent_errors=False)) == ((False, True), (False, False))


def test_cell_residuals_are_error_terms(example_warehouse):
    base = quesnay.open(example_warehouse).tableau(2022).cells

    def fuel(**residual):
        """The hauliers' fuel for each unit of their output, and its price against other buyers'."""
        residuals = [{"row": "324", "column": "484", **residual}]
        projection = quesnay.open(example_warehouse).project(
            {"residuals": residuals}, years=1, model="olsen-jensen", closure="full-general"
        )
        year = projection.years[0].year
        assert max(gaps(projection.tableau(year))[:2]) < 1e-9
        current, deflated = (
            {cell[:3]: cell[3] for cell in t.cells["block", "row_code", "col_code", "value"].rows()}
            for t in (projection.tableau(year), projection.tableau(year, "previous_year"))
        )
        cell, other = ("use", "324", "484"), ("final_demand", "324", "F010")
        output = sum(v for key, v in deflated.items() if key[::2] == ("make", "484"))
        made = [key for key in current if key[:2] == ("make", "324")]
        at_home = sum(map(current.get, made)) / sum(map(deflated.get, made))
        abroad = current["final_demand", "324", "F050"] / deflated["final_demand", "324", "F050"]

        def beyond_cost(key):
            value, imported = base.filter(row_code=key[1], col_code=key[2], block=key[0])[
                "value", "imported"
            ].row(0)
            return current[key] / deflated[key] / (at_home + (abroad - at_home) * imported / value)

        price = beyond_cost(cell) / beyond_cost(other)
        return np.array([deflated[cell] / output, price])

    assert fuel(quantity=-4, price=5) / fuel() == pytest.approx([0.96, 1.05])


def test_a_residual_on_output_is_refused(example_warehouse):
    residuals = [{"block": "make", "row": "324", "column": "324", "quantity": 1}]
    with pytest.raises(DataError, match="no error term for the flow from industry 324"):
        quesnay.open(example_warehouse).project({"residuals": residuals}, model="olsen-jensen")


def test_the_example_scenario_runs_under_every_closure(example_warehouse):
    compared = quesnay.open(example_warehouse).compare_closures(
        "olsen-jensen-export-prices", model="olsen-jensen"
    )
    assert compared.failures == {}
    assert [p.closure for p in compared.projections if p.years[-1].gap < -1e-3] == ["none"]
