"""The readers on BEA's files, against openpyxl as an independent reader."""

from datetime import date
from functools import cache

import openpyxl
import polars as pl
import pytest
from openpyxl.utils import get_column_letter
from reading import read_path

from quesnay.warehouse.sources import Unrecognised

MAKE = "us-main/IOMake_Before_Redefinitions_1997-2020_Summary.xlsx"
USE = "us-main/IOUse_Before_Redefinitions_PRO_1997-2020_Summary.xlsx"
IMPORTS = "us-main/ImportMatrices_Before_Redefinitions_SUM_1997-2020.xlsx"


@cache
def read(path):
    return read_path(path)


def sheets(path, *names):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    found = {name: list(book[name].iter_rows(min_row=1, values_only=True)) for name in names}
    book.close()
    return found


def numbers(rows, top, left):
    for down, row in enumerate(rows[top:], top):
        for across, value in enumerate(row[left:], left):
            if isinstance(value, int | float):
                yield down, across, f"{get_column_letter(across + 1)}{down + 1}", value


@pytest.mark.parametrize("name", [MAKE, USE, IMPORTS])
def test_tables_hold_exactly_the_coded_cells(shared_data, name):
    cells = read(shared_data / name).cells
    assert set(cells["year"]) == set(range(1997, 2021))
    assert set(cells["dataset"]) == {"us"}
    for sheet, rows in sheets(shared_data / name, "1999", "2012", "2020").items():
        expected = set()
        for down, across, cell, value in numbers(rows, 7, 2):
            codes = [str(rows[down][0]), str(rows[5][across])]
            if all(code != "None" and code[:2] != "T0" and " " not in code for code in codes):
                expected.add((cell, *(codes[::-1] if name == MAKE else codes), value))
        found = cells.filter(sheet=sheet, year=int(sheet))
        assert set(found.select("cell", "row_code", "col_code", "value").rows()) == expected


def test_bridge_holds_every_margin(shared_data):
    path = shared_data / "us-main/PCEBridge_1997-2021_SUM.xlsx"
    rows = sheets(path, "2021")["2021"]
    blocks = {4: "bridge", 5: "margin:transport", 6: "margin:wholesale", 7: "margin:retail"}
    expected = {
        (blocks[across], str(rows[down][2]), str(rows[down][0]), cell, value)
        for down, across, cell, value in numbers(rows, 5, 4)
        if across in blocks
    }
    found = read(path).cells.filter(year=2021, dataset="us", table_name="pce")
    assert set(found.select("block", "row_code", "col_code", "cell", "value").rows()) == expected


@pytest.mark.parametrize(
    ("name", "table", "unit", "release"),
    [
        ("Section1All_xls", "T10105", "money", date(2023, 3, 30)),
        ("Section1All_xls", "T10104", "index", date(2023, 3, 30)),
        ("Section1All_xls", "T10102", "other", date(2023, 3, 30)),
        ("Section2All_xls", "T20405", "money", date(2021, 8, 26)),
        ("ValueAdded", "TVA105", "money", date(2022, 12, 22)),
        ("GrossOutput", "TGO104", "index", date(2022, 12, 22)),
        ("IntermediateInputs", "TII106", "other", date(2022, 12, 22)),
    ],
)
def test_accounts_hold_every_figure(shared_data, name, table, unit, release):
    path = shared_data / f"us-main/{name}.xlsx"
    rows = sheets(path, f"{table}-A")[f"{table}-A"]
    expected = {
        (int(rows[down][0]), int(rows[7][across]), cell, value, unit)
        for down, across, cell, value in numbers(rows, 8, 3)
    }
    found = read(path).series.filter(table_name=table, sheet=f"{table}-A").drop_nulls("value")
    assert set(found.select("line", "year", "cell", "value", "unit").rows()) == expected
    assert read(path).release == release


def test_industries_are_named_with_as_few_parents_as_needed(shared_data):
    series = read(shared_data / "us-main/ValueAdded.xlsx").series.filter(year=2021)
    found = dict(series.filter(table_name="TVA113").select("key", "value").rows())
    expected = {
        "Farms": 164706,
        "Farms/Compensation of employees": 31511,
        "Federal/General government": 819341,
        "Federal/General government/Compensation of employees": 506804,
        "Federal/General government/Taxes on production and imports less subsidies": 0,
        "Gross domestic product/Compensation of employees": 12549140,
        "Private goods-producing industries": 3982610,
    }
    assert {key: found[key] for key in expected} == expected


def test_rates_and_head_counts_in_a_money_table_are_not_money(shared_data):
    series = read(shared_data / "us-main/Section2All_xls.xlsx").series.filter(table_name="T20100")
    other = set(series.filter(pl.col("unit") != "money")["line"])
    assert other == {35, 36, 37, 38, 39, 40, 41, 42}


@pytest.mark.parametrize(
    ("name", "dataset"),
    [
        ("release-2021/IOMake_After_Redefinitions_1997-2020_Summary.xlsx", "us-redefined"),
        ("release-2021/Supply_1997-2020_SUM.xlsx", "us-supply-use"),
        ("detail-2017/PCEBridge_Detail.xlsx", "us-detail"),
    ],
)
def test_other_frameworks_get_their_own_dataset(shared_data, name, dataset):
    assert set(read(shared_data / "us-more" / name).cells["dataset"]) == {dataset}


def test_a_requirements_table_is_unrecognised(shared_data):
    with pytest.raises(Unrecognised):
        read(shared_data / "us-more/release-2021/CxI_DR_1997-2020_Summary.xlsx")


def test_the_equipment_bridge_is_a_table_of_its_own(shared_data):
    path = shared_data / "us-more/detail-2017/PEQBridge_2017_DET.xlsx"
    cells = read(path).cells
    assert cells.select("dataset", "table_name").unique().rows() == [("us-detail", "peq")]
    assert set(cells["year"]) == {2007, 2012, 2017}
    rows = [row for row in sheets(path, "2017")["2017"][5:] if row[2]]
    producers = cells.filter(year=2017, block="bridge")["value"]
    assert producers.to_list() == [row[4] for row in rows]
