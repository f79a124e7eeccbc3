"""Bridges in every year of the example economy: published, carried and estimated."""

import pytest
from tableau_checks import one, query, worst_bridge_row, worst_category, worst_identity
from workbook_edits import editing

import quesnay

TRADE = """
[breakdowns.imports_by_type]
label = "imports"
cells = { block = "final_demand", columns = ["F050"], sign = -1 }
control = "imports"
bridge = "imports"

[breakdowns.imports_by_type.types]
goods = { series = "T10505:A255RC", price = "T10504:B255RG", rows = ["1*", "211", "3*"] }
services = { series = "T10505:B656RC", price = "T10504:B656RG", rows = ["4*", "5*"] }
"""
HOUSING = """
[controls.housing]
cells = { block = "bridge:pce", columns = ["52"] }
values = { %d = %d }
"""


def updated(files, folder, recipe="", **options):
    (folder / "recipe.toml").write_text(recipe)
    path = folder / "w.duckdb"
    quesnay.update(files, warehouse=path, recipe=folder / "recipe.toml", direct=True, **options)
    return path


@pytest.fixture(scope="module")
def gapped(example_files, tmp_path_factory):
    """The example with a bridge for imports, and with that of consumption for two years only."""
    folder = tmp_path_factory.mktemp("gapped")
    (bridge,) = example_files.glob("*Bridge*")
    (folder / bridge.name).write_bytes(bridge.read_bytes())
    with editing(folder / bridge.name) as book:
        for name in {name for name in book.sheetnames if name.isdigit()} - {"2017", "2020"}:
            del book[name]
    files = [folder / bridge.name, *(each for each in example_files.iterdir() if each != bridge)]
    return updated(files, folder, TRADE, years="2016-2022")


def category(warehouse, year, code):
    cells = """SELECT sum(value) FROM bridge
               WHERE year = ? AND price_basis = 'current' AND bridge = 'pce' AND col_code = ?"""
    return one(warehouse, cells, year, code)


def test_each_bridge_says_where_it_came_from(gapped):
    sources = "SELECT bridge, origin, list(year ORDER BY year) FROM bridge_source GROUP BY 1, 2"
    assert sorted(query(gapped, sources)) == [
        ("imports", "estimated", list(range(2016, 2023))),
        ("pce", "carried", [2016, 2018, 2019, 2021, 2022]),
        ("pce", "published", [2017, 2020]),
    ]
    notes = query(gapped, "SELECT year FROM note WHERE text LIKE '%carried from 2017 and 2020%'")
    assert sorted(notes) == [(2018,), (2019,)]


def test_rows_and_categories_are_met_in_both_price_bases(gapped):
    assert one(gapped, "SELECT count(DISTINCT (year, price_basis, bridge)) FROM bridge") == 28
    assert worst_bridge_row(gapped, "pce", "F010") < 1e-3
    assert worst_bridge_row(gapped, "imports", "F050") < 1e-3
    assert worst_category(gapped) < 1e-3
    assert worst_identity(gapped) < 1e-3


def test_a_carried_bridge_is_near_the_published_one_that_was_hidden(gapped, example_warehouse):
    tobacco = category(example_warehouse, 2018, "44")
    assert category(gapped, 2018, "44") == pytest.approx(tobacco, rel=0.03)


def test_a_single_year_is_carried_as_in_a_whole_run(gapped, tmp_path):
    path = tmp_path / "w.duckdb"
    path.write_bytes(gapped.read_bytes())
    updated([], tmp_path, TRADE, years=2018)
    assert category(path, 2018, "44") == category(gapped, 2018, "44")


def test_the_price_gap_is_given_by_category_and_year(gapped):
    prices = """SELECT bridge, count(DISTINCT code), count(DISTINCT year), max(abs(gap)) < 0.1
                FROM bridge_price WHERE gap IS NOT NULL AND year < 2021 GROUP BY 1 ORDER BY 1"""
    assert query(gapped, prices) == [("imports", 2, 5, True), ("pce", 7, 5, True)]


@pytest.mark.parametrize("basis", ["current", "previous_year"])
@pytest.mark.parametrize(
    "what",
    [
        ("333", "goods", "--block", "imports"),
        ("311FT", "44", "--block", "pce"),
        ("--discrepancy", "imports_category:goods"),
    ],
)
def test_explain_traces_them(gapped, cli, what, basis):
    done = cli("explain", 2018, *what, "--price-basis", basis, "--warehouse", gapped)
    assert done.status == 0, done.err
    assert ("nearest years" if "pce" in what else "T1050") in done.out


@pytest.mark.parametrize("year", [2019, 2022], ids=["published", "carried"])
def test_a_recipe_controls_a_category(example_files, example_warehouse, tmp_path, year):
    wanted = round(category(example_warehouse, year, "52")) + 50
    no_output = '[controls."output:HS"]\nbalance = false\n' * (year < 2022)
    surplus = '[controls."industry_surplus:HS"]\nbalance = false\n' * (year < 2022)
    recipe = HOUSING % (year, wanted) + no_output + surplus
    path = updated(example_files, tmp_path, recipe, years=year)
    assert category(path, year, "52") == pytest.approx(wanted, abs=0.1)
    assert worst_bridge_row(path, "pce", "F010") < 1e-3
    assert worst_identity(path) < 1e-3


def test_a_control_on_an_unknown_bridge_is_refused(example_files, tmp_path):
    with pytest.raises(quesnay.DataError, match="there is no bridge 'pec'"):
        updated(example_files, tmp_path, (HOUSING % (2020, 1)).replace("pce", "pec"))


def test_a_hard_volume_that_a_bridge_cannot_meet_is_refused(gapped, tmp_path):
    (tmp_path / "w.duckdb").write_bytes(gapped.read_bytes())
    goods = """[controls.goods]
               cells = { block = "bridge:imports", columns = ["goods"] }
               series = "-T10505:A255RC"
               hard = true
               volume = { price = "T10504:B656RG" }"""
    with pytest.raises(quesnay.BalanceError, match="2018 at previous-year prices"):
        updated([], tmp_path, TRADE + goods, years=2018)
