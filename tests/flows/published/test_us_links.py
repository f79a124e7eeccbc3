"""BEA's 2021 release, linked to its 2024 release in 2017, beside BEA's own revised tables."""

import polars as pl
import pytest
from one_year import with_one_year
from tableau_checks import one, query, worst_bridge_row, worst_identity

import quesnay

CELL = ["year", "block", "row_code", "col_code"]


@pytest.fixture(scope="module")
def linked(shared_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("linked")
    new = [with_one_year(book, 2017, folder) for book in (shared_data / "us-2024").glob("I*")]
    (folder / "link.toml").write_text("[links.benchmark]\nyear = 2017\nfrom = 2012\n")
    files, warehouse = [shared_data / "us-main", *new], folder / "w.duckdb"
    quesnay.update(
        files, warehouse=warehouse, recipe=folder / "link.toml", years="2013-2017", direct=True
    )
    return warehouse


@pytest.fixture(scope="module")
def beside_revised(linked, us_2024):
    years = "price_basis = 'current' AND year BETWEEN 2013 AND 2017"
    ours = quesnay.open(linked).sql(f"FROM tableau WHERE {years}")
    printed = quesnay.open(us_2024).sql(f"FROM adjustment WHERE {years} AND step = 'published'")
    return ours.join(printed, on=CELL, how="full", coalesce=True).fill_null(0)


def test_the_linked_cells_are_near_beas_own_revision(beside_revised):
    cells = beside_revised.filter(
        pl.col("year") < 2017, pl.col("block").is_in(["use", "final_demand"])
    )
    assert (cells["value"] - cells["amount"]).abs().sum() <= 0.036 * cells["amount"].abs().sum()


def test_industries_grow_in_2017_much_as_in_the_revised_tables(beside_revised):
    output = (
        beside_revised.filter(block="make")
        .group_by("col_code", "year")
        .agg(pl.sum("value", "amount"))
    )
    now, last = (output.filter(year=year).sort("col_code") for year in (2017, 2016))
    errors = (now["value"] / last["value"] - now["amount"] / last["amount"]).abs()
    assert (errors * now["amount"]).sum() <= 0.005 * now["amount"].sum()


def test_linked_years_add_up_in_both_bases_with_their_bridges_and_signs(linked):
    assert one(linked, "SELECT count(*) FROM gdp") == 10
    assert max(worst_identity(linked), worst_bridge_row(linked, "pce", "F010")) < 1e-3
    assert one(linked, "SELECT count(DISTINCT year) FROM bridge_source WHERE bridge = 'pce'") == 5
    turned = """SELECT row_code FROM tableau JOIN (FROM adjustment WHERE step = 'published')
                USING (year, price_basis, block, row_code, col_code)
                WHERE block IN ('make', 'use') AND amount > 0 AND value < 0"""
    assert {code for (code,) in query(linked, turned)} <= {"Used"}
