"""Volumes, imports and bridges on the example economy, whose true figures are known."""

import polars as pl
import pytest
from tableau_checks import gdp_three_ways, one, query, worst_bridge_row, worst_import_row
from workbook_edits import nipa

import quesnay
from quesnay.warehouse.example import true_economy


def without(files, tmp_path, *names, years="2015-2016", recipe=None):
    for name in names:
        (files / name).unlink()
    warehouse = tmp_path / "w.duckdb"
    outcome = quesnay.update(files, warehouse=warehouse, years=years, recipe=recipe, direct=True)
    return warehouse, " ".join(note.text for note in outcome.runs[0].notes)


def test_volumes_are_near_the_truth(example_warehouse):
    volumes = gdp_three_ways(example_warehouse, "previous_year")
    assert 2012 not in volumes
    for year in range(2013, 2021):
        truth = true_economy().tableau(year, prices_of=year - 1)
        assert volumes[year] == pytest.approx([truth.gdp] * 3, rel=1e-3)
    truth = true_economy().tableau(2016, prices_of=2015).use
    deflated, undeflated = (
        abs(
            quesnay.open(example_warehouse).tableau(2016, basis).matrix("use")[:, 1:].to_numpy()
            - truth
        )
        for basis in ("previous_year", "current")
    )
    assert deflated.sum() < undeflated.sum() / 2


def test_bridge_and_imports_add_up(example_warehouse):
    assert worst_bridge_row(example_warehouse, "pce", "F010") < 1e-3
    assert worst_import_row(example_warehouse, "F050") < 1e-3
    gaps = "SELECT count(*) FROM discrepancy WHERE item LIKE 'pce:%' AND kind = 'deflation'"
    assert one(example_warehouse, gaps) > 0


def test_without_an_import_matrix_imports_are_split_in_proportion(files, tmp_path):
    warehouse, _ = without(files, tmp_path, "Imports.xlsx")
    shares = query(
        warehouse,
        """SELECT min(imported / value), max(imported / value) FROM origin WHERE year = 2016
           AND price_basis = 'current' AND row_code = '333' AND col_code <> 'F040' AND value > 0""",
    )
    assert 0 < shares[0][0] == pytest.approx(shares[0][1])


def test_missing_industry_prices_are_derived_and_marked(files, tmp_path, cli):
    warehouse, notes = without(files, tmp_path, "GrossOutput.xlsx")
    assert len(query(warehouse, "SELECT DISTINCT price_basis FROM tableau")) == 2
    assert "derived from those of final demand" in notes
    ((year,),) = query(warehouse, "SELECT max(year) FROM tableau")
    cell = (year, "324", "F010", "--price-basis", "previous_year", "--warehouse", warehouse)
    assert "derived by the price model" in " ".join(cli("explain", *cell).out.split())


def test_missing_prices_give_current_prices_and_a_note(files, tmp_path):
    warehouse, notes = without(files, tmp_path, "Section1.xlsx")
    assert query(warehouse, "SELECT DISTINCT price_basis FROM tableau") == [("current",)]
    assert "Current prices only" in notes
    assert "T10504" in notes


def test_without_category_prices_the_bridge_takes_commodity_prices(files, tmp_path):
    warehouse, notes = without(files, tmp_path, "Section2.xlsx")
    assert worst_bridge_row(warehouse, "pce", "F010") < 1e-3
    assert "commodity prices stand in" in notes


def test_a_users_import_prices_and_bridge(files, tmp_path, example_warehouse):
    (files / "prices.csv").write_text(
        "economy,table,line,year,value,unit\n"
        "example,import_prices,211,2015,100,index\nexample,import_prices,211,2016,150,index\n"
    )
    exports = quesnay.open(example_warehouse).tableau(2016).cells.filter(col_code="F040")
    (files / "markets.csv").write_text(
        "dataset,bridge,year,commodity,category,value\n"
        + "".join(
            f"example,markets,2016,{code},{market},{value * share:.3f}\n"
            for code, value in exports["row_code", "value"].rows()
            for market, share in (("north", 0.75), ("south", 0.25))
        )
    )
    (tmp_path / "mine.toml").write_text('[bridges.markets]\ncolumns = "F040"')
    warehouse, _ = without(files, tmp_path, years=2016, recipe=tmp_path / "mine.toml")
    assert worst_bridge_row(warehouse, "markets", "F040") < 1e-3
    north = quesnay.open(warehouse).bridge(2016, "markets").filter(col_code="north")["value"].sum()
    assert north == pytest.approx(0.75 * exports["value"].sum(), abs=1)
    steps = (
        quesnay.open(warehouse)
        .adjustments()
        .filter(price_basis="previous_year", row_code="211", col_code="F050")
    )
    amounts = dict(steps["step", "amount"].rows())
    assert amounts["current"] + amounts["deflate"] == pytest.approx(amounts["current"] / 1.5)


@pytest.mark.parametrize("reference_year", [2012, 2017])
def test_the_fisher_index_of_gdp_follows_the_published_one(
    example_warehouse, example_files, reference_year
):
    published = nipa(example_files / "Section1.xlsx", "T10104-A")["A191RG"]
    index = quesnay.open(example_warehouse).indexes("fisher", reference_year).filter(axis="gdp")
    for year, value, price, volume in index.filter(pl.col("year") < 2021)[
        "year", "value", "price", "volume"
    ].rows():
        assert price == pytest.approx(published[year] / published[reference_year], abs=3e-3)
        assert price * volume == pytest.approx(value)


def test_the_indexes_command(cli, example_warehouse):
    call = ("indexes", "--warehouse", example_warehouse)
    rows = cli(*call, "industry", "333", "--reference-year", 2016, "--json").json["indexes"]
    assert [row["price"] for row in rows if row["year"] == 2016] == [1]
    assert "574,875" in cli(*call).out
    assert cli(*call, "--reference-year", 1900).status == cli(*call, "planet").status == 2
