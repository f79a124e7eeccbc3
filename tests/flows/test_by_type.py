"""A user's own table by type drives the example economy's estimate and volumes."""

import pytest
from tableau_checks import one, worst_identity

import quesnay

RECIPE = """
[method]
formula = "fisher"

[breakdowns.public_by_type]
label = "public investment"
cells = { block = "final_demand", columns = ["F10S", "F10E"] }
control = "state_local_investment"
reliability = 1e5

[breakdowns.public_by_type.types]
roads = { series = "values:roads", price = "prices:roads", columns = ["F10S"] }
buses = { series = "values:buses", price = "prices:buses", columns = ["F10E"] }
"""
# From 2020 to 2021 spending on buses grows by a fifth more than on roads, and so do prices. A much
# larger rise would conflict with the published price of machinery.
LINES = {"roads": (100, 100), "buses": (100, 120)}


@pytest.fixture(scope="module")
def typed(example_files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("typed")
    rows = [
        f"example,{table},{line},{2020 + later},{value}"
        for table in ("values", "prices")
        for line, figures in LINES.items()
        for later, value in enumerate(figures)
    ]
    (folder / "types.csv").write_text("\n".join(["economy,table,line,year,value", *rows]))
    (folder / "recipe.toml").write_text(RECIPE)
    quesnay.update(
        [example_files, folder / "types.csv"],
        warehouse=folder / "w.duckdb",
        recipe=folder / "recipe.toml",
        years="2020-2021",
        direct=True,
    )
    return folder / "w.duckdb"


def buses_over_roads(warehouse, year, price_basis="current"):
    cells = """SELECT sum(value) FILTER (col_code = 'F10E') / sum(value) FILTER (col_code = 'F10S')
               FROM tableau WHERE year = ? AND price_basis = ?"""
    return one(warehouse, cells, year, price_basis)


def test_types_drive_values_and_prices(typed):
    before = buses_over_roads(typed, 2020)
    assert buses_over_roads(typed, 2021) == pytest.approx(1.2 * before, rel=1e-3)
    assert buses_over_roads(typed, 2021, "previous_year") == pytest.approx(before, rel=1e-3)
    assert worst_identity(typed) < 1e-3


@pytest.mark.parametrize(("basis", "table"), [("current", "values"), ("previous_year", "prices")])
def test_explain_cites_the_types_line(typed, cli, basis, table):
    done = cli("explain", 2021, "333", "F10E", "--price-basis", basis, "--warehouse", typed)
    assert done.status == 0, done.err
    assert f"{table} buses" in done.out


def test_indexes_follow_the_recipes_formula(typed, cli):
    opened = quesnay.open(typed)
    assert opened.indexes().equals(opened.indexes("fisher"))
    assert not opened.indexes().equals(opened.indexes("laspeyres"))
    assert cli("indexes", "--json", "--warehouse", typed).json["formula"] == "fisher"


def test_the_gdp_discrepancy_is_that_of_the_published_volume(example_warehouse):
    gap = """SELECT max(abs(control_value - gdp - amount)) FROM discrepancy
             JOIN gdp USING (year, price_basis) WHERE item = 'gdp' AND price_basis <> 'current'"""
    assert one(example_warehouse, gap) < 1e-6
