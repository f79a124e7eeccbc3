"""BEA's 400 industries, made to add up to its summary tables of the 2024 release."""

import polars as pl
import pytest

import quesnay
from quesnay.warehouse.sources.settings.recipes import from_toml


@pytest.fixture(scope="module")
def detail(shared_data, tmp_path_factory, with_workers):
    more, warehouse = shared_data / "us-more", tmp_path_factory.mktemp("detail") / "us.duckdb"
    tables = (more / "release-2024").glob("IO*_Before_Redefinitions_*2017_Detail.xlsx")
    paths = [shared_data / "us-2024", *tables, *(more / "concordance").iterdir()]
    with with_workers():
        quesnay.update(paths, warehouse=warehouse, years=[2012, 2017, 2020], direct=True)
    return quesnay.open(warehouse, dataset="us-detail")


def test_each_year_adds_up_to_the_summary_in_both_price_bases(detail):
    recipe = detail.sql("SELECT recipe FROM run WHERE dataset = 'us-detail'").item()
    homes = {c: h for own in from_toml(recipe).summary.members.values() for c, h in own.items()}
    cells = detail.sql("FROM tableau_history").with_columns(
        pl.col("row_code", "col_code").replace(homes),
        value=pl.when(dataset="us").then(-pl.col("value")).otherwise("value"),
    )
    misses = cells.group_by("year", "price_basis", "block", "row_code", "col_code").agg(
        pl.sum("value")
    )
    assert misses["year", "price_basis"].n_unique() == 6
    assert misses["value"].abs().max() < 1e-3


def test_2017_is_estimated_better_than_by_scaling_each_block(detail):
    (year,) = detail.backtest().years
    assert (year.base_year, year.year) == (2012, 2017)
    assert year.error < min(year.error_block_scaling, 15.1)
    assert year.with_detail_output.error < 13
