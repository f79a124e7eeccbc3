"""The layers beside BEA's margins table, INE's table at basic prices and an ORANI database."""

import fastexcel
import polars as pl
import pytest
from one_year import with_one_year

import quesnay
from quesnay.warehouse.formats.har import read_har
from quesnay.warehouse.formats.har.orani import parse_orani

MARGINS = "us-more/release-2023/Margins_After_Redefinitions_2017_SUM.xlsx"


def test_us_goods_at_purchasers_prices_are_within_3_percent_of_beas(shared_data, tmp_path):
    tables = [with_one_year(book, 2017, tmp_path) for book in shared_data.glob("us-2024/IO*")]
    quesnay.update([*tables, shared_data / MARGINS], warehouse=tmp_path / "w.duckdb", direct=True)
    cells = quesnay.open(tmp_path / "w.duckdb").tableau(2017, valuation="purchasers").cells
    ours = {
        (r, c): v
        for _, r, c, v, _ in cells.filter(pl.col("block").is_in(["use", "final_demand"])).rows()
    }
    sheet = fastexcel.read_excel(shared_data / MARGINS).load_sheet(
        "2017", header_row=None, skip_rows=5
    )
    rows = sheet.to_polars().rows()
    goods = {row[2] for row in rows if any(row[5:8])}
    beas = {(row[2], row[0]): row[8] for row in rows if row[2] in goods and row[0] != "F050"}
    assert sum(abs(ours.get(key, 0) - v) for key, v in beas.items()) < 0.03 * sum(
        map(abs, beas.values())
    )


def test_spains_taxes_by_kind_of_user_are_within_10_percent_of_ines(shared_data, cli):
    book = shared_data / "offices/spain/cne_tod_18_en.xlsx"
    assert cli("init", book, "--sheet", "Table1", "--sheet", "Table2").status == 0
    quesnay.update(recipe="recipe.toml", direct=True)
    ours = quesnay.open().sql(
        """SELECT if(block = 'use', 'Total intermediate consumption', col_code), sum(value)
           FROM valuation WHERE layer LIKE 'Taxes%' GROUP BY ALL"""
    )
    rows = (
        fastexcel.read_excel(book)
        .load_sheet("Table3", header_row=None, dtypes="string")
        .to_polars()
        .rows()
    )
    names = next(row for row in rows if "Total intermediate consumption" in row)
    taxes = next(row for row in rows if row[0] == "Taxes less subsidies on products")
    ines = {name.strip(): tax or 0 for name, tax in zip(names, taxes, strict=True) if name}
    assert ours.height >= 6
    assert sum(abs(value - float(ines[user])) for user, value in ours.rows()) < 0.1 * float(
        ines["Total use"]
    )


def test_an_orani_database_gets_its_own_taxes_by_industry_back(shared_data, tmp_path):
    file = shared_data / "orani-finland/basedata.har"
    quesnay.update(file, warehouse=tmp_path / "w.duckdb", direct=True)
    flows = parse_orani(read_har(file.read_bytes(), file.name), file.name).flows
    paid = quesnay.open(tmp_path / "w.duckdb").sql(
        "FROM valuation WHERE block = 'use' AND layer = 'TAX'"
    )
    by_industry = paid.group_by("col_code").agg(pl.sum("value"))["value"].sort().to_list()
    wanted = sorted(each for each in flows["1TAX"].sum(axis=(0, 1)) if each)
    assert by_industry == pytest.approx(wanted, rel=1e-4, abs=1e-3)
