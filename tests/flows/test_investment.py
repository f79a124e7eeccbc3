"""Investment and capital by industry, from a user's own series to a projection."""

import polars as pl
import pytest
from monash_economies import assert_steady

import quesnay

BUYERS = {"211": 300, "23": 100, "324": 600}


@pytest.fixture(scope="module")
def opened(example_files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("capital")
    rows = [
        f"example,{name},{code},2020,{value * times},millions"
        for name, times in {"investment": 1, "capital_stock": 2000, "depreciation": 100}.items()
        for code, value in BUYERS.items()
    ]
    (folder / "k.csv").write_text("\n".join(["economy,satellite,line,year,value,unit", *rows]))
    path = folder / "k.duckdb"
    quesnay.update(
        [example_files, folder / "k.csv"], warehouse=path, years=[2019, 2020], direct=True
    )
    return quesnay.open(path)


def test_the_bridge_adds_up_to_the_tableau_and_has_the_series_shares(opened):
    gaps = opened.sql(
        """SELECT sum(i.value) - any_value(t.value) AS gap FROM investment i JOIN tableau t
           ON (i.year, i.price_basis, i.row_code, i.final_use)
               = (t.year, t.price_basis, t.row_code, t.col_code)
           GROUP BY i.year, i.price_basis, i.row_code, i.final_use"""
    )["gap"]
    assert gaps.abs().max() < 1e-6
    cells = opened.sql("FROM investment").filter(year=2020, price_basis="current", final_use="F02E")
    shares = cells.group_by("col_code").agg(pl.sum("value") / cells["value"].sum())
    assert dict(shares.rows()) == pytest.approx({"211": 0.3, "23": 0.1, "324": 0.6})


def test_a_projection_starts_from_the_published_stocks(opened):
    projection = opened.project("steady", years=1, model="monash", closure="dynamic")
    capital = dict(projection.industries["code", "capital"].rows())
    assert capital["324"] == pytest.approx(1_200_000)
    assert any("No file has capital stocks for HS, GSLG" in note for note in projection.notes)


def test_with_published_stocks_steady_growth_changes_no_share(opened):
    projection = opened.project("steady", years=3, model="monash", closure="dynamic")
    assert_steady(projection, 1.02, 1.03)


def test_a_run_without_the_series_year_has_the_same_bridge(opened, example_files, tmp_path):
    (tmp_path / "k.csv").write_text(
        "economy,satellite,line,year,value,unit\n"
        + "".join(f"example,investment,{c},2020,{v},millions\n" for c, v in BUYERS.items())
    )
    path = tmp_path / "k.duckdb"
    quesnay.update([example_files, tmp_path / "k.csv"], warehouse=path, years=[2019], direct=True)
    query = """SELECT price_basis, final_use, row_code, col_code, round(value, 4) FROM investment
               WHERE year = 2019 ORDER BY ALL"""
    alone = quesnay.open(path)
    assert alone.sql(query)["price_basis"].n_unique() == 2
    assert alone.sql(query).equals(opened.sql(query))
    assert alone.sql("FROM note")["text"].str.contains("keeps its buyers of 2020").any()
