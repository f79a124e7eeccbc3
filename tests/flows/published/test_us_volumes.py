"""Volumes, imports and bridges on BEA's files. Expected figures are read with openpyxl."""

from collections import Counter

import openpyxl
import pytest
from tableau_checks import gdp_three_ways, one, query, worst_bridge_row, worst_import_row
from workbook_edits import nipa

import quesnay

YEARS = range(1998, 2021)


def rows_of(path, sheet):
    book = openpyxl.load_workbook(path, read_only=True)
    rows = list(book[sheet].iter_rows(values_only=True))
    book.close()
    return rows


def bridge_totals(path, years):
    """Purchasers' value by year and NIPA line."""
    book, totals = openpyxl.load_workbook(path, read_only=True), Counter()
    for year in years:
        for row in book[str(year)].iter_rows(min_row=6, values_only=True):
            if str(row[0]).isdigit():
                totals[year, str(row[0])] += row[8]
    book.close()
    return totals


def categories(warehouse, price_basis, name="pce"):
    sql = "SELECT year, col_code, sum(value) FROM bridge WHERE price_basis = ? AND bridge = ?"
    return {(y, c): v for y, c, v in query(warehouse, sql + " GROUP BY ALL", price_basis, name)}


def test_volume_growth_is_within_a_tenth_of_a_point_of_nipas(us_warehouse, shared_data):
    path = shared_data / "us-main" / "Section1All_xls.xlsx"
    quantity = nipa(path, "T10103-A")["A191RA"]
    values, volumes = gdp_three_ways(us_warehouse), gdp_three_ways(us_warehouse, "previous_year")
    for year in YEARS:
        assert volumes[year] == pytest.approx([volumes[year][0]] * 3, abs=1e-3)
        growth = volumes[year][0] / values[year - 1][0]
        assert growth == pytest.approx(quantity[year] / quantity[year - 1], abs=0.001)


def test_bridge_rows_and_imports_add_up_in_both_bases(us_warehouse):
    assert worst_bridge_row(us_warehouse, "pce", "F010") < 1e-3
    assert worst_import_row(us_warehouse, "F050") < 1e-3


def test_categories_keep_beas_values_and_nipas_prices(us_warehouse, shared_data):
    published = bridge_totals(shared_data / "us-main" / "PCEBridge_1997-2021_SUM.xlsx", YEARS)
    values, volumes = (categories(us_warehouse, basis) for basis in ("current", "previous_year"))
    sheet = rows_of(shared_data / "us-main" / "Section2All_xls.xlsx", "T20404-A")
    column = {int(year): k for k, year in enumerate(sheet[7]) if str(year).isdigit()}
    prices = {str(row[0]): row for row in sheet[8:] if str(row[0]).isdigit()}
    assert len(published) > 70 * len(YEARS)
    for (year, line), value in published.items():
        assert values[year, line] == pytest.approx(value, abs=15)
        if line != "46":  # Net expenditures abroad has no price.
            change = prices[line][column[year]] / prices[line][column[year - 1]]
            assert values[year, line] / volumes[year, line] == pytest.approx(change, abs=0.005)


def test_imported_parts_stay_near_beas_import_matrix(us_warehouse, shared_data):
    path = shared_data / "us-main" / "ImportMatrices_Before_Redefinitions_SUM_1997-2020.xlsx"
    sheet = rows_of(path, "2016")
    found = {
        (row, column): value
        for row, column, value in query(
            us_warehouse,
            "SELECT row_code, col_code, imported FROM origin "
            "WHERE year = 2016 AND price_basis = 'current'",
        )
    }
    for row in sheet[7:]:
        if str(row[0]) in ("324", "3361MV", "325"):
            for code, value in zip(sheet[5][2:73], row[2:73], strict=True):
                expected = 0 if value == "..." else value
                assert found.get((str(row[0]), str(code)), 0) == pytest.approx(expected, 0.01, 1)


def test_the_run_says_that_category_prices_are_older(us_warehouse):
    assert one(us_warehouse, "SELECT count(*) FROM note WHERE text LIKE '%older release%'") >= 23


def test_the_equipment_bridge_goes_through_the_same_code(shared_data, us_warehouse, tmp_path):
    path = shared_data / "us-more" / "detail-2017" / "PEQBridge_2017_DET.xlsx"
    warehouse = tmp_path / "w.duckdb"
    warehouse.write_bytes(us_warehouse.read_bytes())
    quesnay.update(path, warehouse=warehouse, years=2012, direct=True)
    assert worst_bridge_row(warehouse, "peq", "F02E") < 1e-3
    published, found = bridge_totals(path, [2012]), categories(warehouse, "current", "peq")
    assert (2012, "34") not in found
    # The bridge is from a later benchmark than the table, so only its proportions can hold.
    for line in ("4", "5"):
        assert found[2012, line] == pytest.approx(published[2012, line], rel=0.03)
