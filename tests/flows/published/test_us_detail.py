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
    paths += [
        more / "detail-2017" / "PCEBridge_Detail.xlsx",
        *more.glob("release-2023/U2040?.xlsx"),
    ]
    with with_workers():
        quesnay.update(paths, warehouse=warehouse, years=[2012, 2017, 2022, 2023], direct=True)
    return quesnay.open(warehouse, dataset="us-detail")


def printed(shared_data, table):
    """By year and line number, from NIPA's underlying detail."""
    file = shared_data / "us-more" / "release-2023" / f"{table}.xlsx"
    rows = pl.read_excel(file, sheet_name="Data").filter(pl.col("TimePeriod").cast(int) > 2020)
    cells = rows["TimePeriod", "LineNumber", "DataValue"].rows()
    return {(int(year), str(line)): float(str(x).replace(",", "")) for year, line, x in cells}


def categories(detail, year, price_basis="current"):
    cells = detail.sql("FROM bridge").filter(dataset="us-detail", bridge="pce", year=year)
    cells = cells.filter(pl.col("col_code") != "unallocated", price_basis=price_basis)
    return dict(cells.group_by("col_code").agg(pl.sum("value").abs()).rows())


def test_consumption_in_2022_meets_the_underlying_detail(detail, shared_data):
    nipa, ours = printed(shared_data, "U20405"), categories(detail, 2022)
    misses = pl.Series([abs(value / nipa[2022, code] - 1) for code, value in ours.items()])
    assert (len(misses), nipa[2022, "7"]) == (212, 37_290)
    assert ours["7"] == pytest.approx(37_290, rel=0.01)
    # The table is a release older than the summary, whose consumption is 1% higher.
    assert misses.max() < 0.2
    assert misses.median() < 0.02
    # The table ends in 2022, and new domestic autos do not go back to their share of 2017.
    assert categories(detail, 2023)["7"] == pytest.approx(37_290, rel=0.1)


def test_categories_have_their_own_prices(detail, shared_data):
    index = printed(shared_data, "U20404")
    now, then = categories(detail, 2022), categories(detail, 2022, "previous_year")
    misses = pl.Series([abs(now[c] / then[c] * index[2021, c] / index[2022, c] - 1) for c in now])
    assert misses.median() < 0.005
    assert misses.max() < 0.06


def test_the_published_bridge_stays_as_it_is_printed(detail):
    ours = categories(detail, 2017)
    # PCEBridge_Detail.xlsx, at purchasers' prices: new domestic autos, and new foreign ones.
    assert (ours["7"], ours["8"]) == pytest.approx((51_558 + 400, 18_343), abs=5)
    warnings = detail.sql("FROM note").filter(dataset="us-detail", level="warning", year=2017)
    assert warnings["text"].to_list() == []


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
    assert misses["year", "price_basis"].n_unique() == 8
    assert misses["value"].abs().max() < 1e-3


def test_2017_is_estimated_better_than_by_scaling_each_block(detail):
    (year,) = detail.backtest().years
    assert (year.base_year, year.year) == (2012, 2017)
    assert year.error < min(year.error_block_scaling, 14)
    assert year.with_detail_output.error < 13


@pytest.mark.parametrize(
    ("name", "columns"), [("government", "F(06|07|10).*"), ("exports", "F040.*")]
)
def test_the_detail_has_the_summarys_estimated_bridges(detail, name, columns):
    gaps = f"""SELECT count(DISTINCT (year, price_basis)), max(abs(gap)) FROM (
                   SELECT year, price_basis, sum(value) AS gap FROM (
                       SELECT year, price_basis, row_code, value FROM bridge
                       WHERE dataset = 'us-detail' AND bridge = '{name}'
                       UNION ALL
                       SELECT year, price_basis, row_code, -value FROM tableau
                       WHERE dataset = 'us-detail' AND regexp_full_match(col_code, '{columns}'))
                   GROUP BY year, price_basis, row_code)"""
    periods, worst = detail.sql(gaps).row(0)
    assert (periods, worst < 1e-3) == (8, True)
    origins = f"SELECT origin FROM bridge_source WHERE dataset = 'us-detail' AND bridge = '{name}'"
    assert detail.sql(origins)["origin"].to_list() == ["estimated"] * 4
