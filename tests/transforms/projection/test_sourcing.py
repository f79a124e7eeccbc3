"""Purchases by their own parts, on an economy to work out on paper.

Works make 100 of goods from labour, and 50 are imported. Shops earn a margin of 30 and the state
takes 20 of VAT, both from households alone. Exports are 60 of home output, so households pay 140:
40 for home output, 50 for imports, 30 in margins and 20 in VAT.
"""

import pytest
from long_series import updated

import quesnay

FIGURES = {
    "make goods works": 100,
    "make retail shops": 30,
    "supply goods abroad": 50,
    "supply goods trade": 30,
    "supply retail trade": -30,
    "supply goods vat": 20,
    "final_demand goods homes": 140,
    "final_demand goods exports": 60,
    "value_added wages works": 100,
    "value_added wages shops": 30,
}
LINES = {
    "supply": {"imports": ["abroad"], "margins": ["trade"], "taxes": ["vat"]},
    "use": {"final_demand": ["homes"], "exports": ["exports"], "value_added": ["wages"]},
}
STILL = {"final_demand": 0, "unit_value_added": 0, "import_prices": 0}


@pytest.fixture(scope="module")
def shops(tmp_path_factory):
    cells = {tuple(key.split()): float(value) for key, value in FIGURES.items()}
    weights = {"weights": {"all": {"users": {"households": 1}}}}
    settings = {"roles": {"households": "homes", "vat": "vat"}, "valuation": weights}
    folder = tmp_path_factory.mktemp("shops")
    return quesnay.open(updated(folder, {"2010-09-30": {2001: cells}}, lines=LINES, **settings))


@pytest.mark.parametrize("model", ["chain", "meade", "olsen-jensen"])
@pytest.mark.parametrize(
    ("shock", "changes"),
    [
        ({"import_prices": 10}, {"supply goods abroad": 5, "final_demand goods homes": 5}),
        ({"tariffs": 10}, {"supply goods tariff": 5, "final_demand goods homes": 5}),
        (
            {"unit_value_added": {"all": 0, "shops": 10}},
            {
                **dict.fromkeys(("make retail shops", "value_added wages shops"), 3),
                **dict.fromkeys(("supply goods trade", "final_demand goods homes"), 3),
                "supply retail trade": -3,
            },
        ),
        (
            {"final_demand": {"all": 0, "exports": 50}},
            dict.fromkeys(
                ("final_demand goods exports", "make goods works", "value_added wages works"), 30
            ),
        ),
    ],
)
def test_a_shock_reaches_only_the_buyers_of_that_part(shops, model, shock, changes):
    options = {"options": {"meade": {"coefficient_year": 2001}}}
    cells = shops.project(STILL | shock | options, years=1, model=model).tableau(2002).cells
    found = {" ".join(key): value for *key, value in cells.select(cells.columns[:4]).rows()}
    wanted = {key: FIGURES.get(key, 0) + changes.get(key, 0) for key in FIGURES | changes}
    assert found == pytest.approx(wanted)


def test_more_imports_displace_the_home_output_of_those_who_import(shops):
    """Imports rise by a fifth, and the closure takes the 10 from the largest cell of supply."""
    residual = {"block": "supply", "row": "goods", "column": "abroad", "quantity": 20}
    found = shops.project(STILL | {"residuals": [residual]}, years=1, closure="residual-cell")
    cells = found.tableau(2002).cells.filter(row_code="goods")
    values = dict(cells["col_code", "value"].rows())
    assert (values["abroad"], values["works"], values["homes"]) == pytest.approx((60, 90, 140))


@pytest.mark.parametrize("kind", ["csv", "xlsx", "har", "gams", "pymrio", "sam", "series"])
def test_a_tariff_exports_in_every_format(example_warehouse, tmp_path, kind):
    found = quesnay.open(example_warehouse).project("tariff", years=1, model="chain")
    files = found.export(tmp_path / "out", kind)
    assert all(file.stat().st_size for file in files if file.name != "nowcast.set")


def test_a_tariff_that_cannot_work_is_refused_or_reported(shops):
    single = {"options": {"meade": {"coefficient_year": 2001, "prices": "single"}}}
    with pytest.raises(quesnay.DataError, match="a tariff cannot make them dearer"):
        shops.project(STILL | single | {"tariffs": 5}, model="meade")
    with pytest.raises(quesnay.DataError, match="no commodity cars"):
        shops.project(STILL | {"tariffs": {"cars": 5}})
    idle = shops.project(STILL | {"tariffs": {"retail": 5}}).warnings
    assert "tariffs.retail has no effect: nothing is imported" in idle[0]


def test_a_tariff_against_a_baseline_without_one(shops, cli, tmp_path):
    (tmp_path / "duty.toml").write_text('extends = "steady"\nyears = 2\n[tariffs.goods]\n2003 = 10')
    where = ("--against", "steady", "--warehouse", shops.path, "--chart", "duty.svg")
    years = cli("project", "duty.toml", *where, "--json").json["years"]
    assert [each["tariff_revenue_added"] for each in years] == pytest.approx(
        [0, 5 * (1.02 * 1.03) ** 2]
    )
    assert [each["consumer_prices"] for each in years] == pytest.approx([0, 100 * 5 / 140])
