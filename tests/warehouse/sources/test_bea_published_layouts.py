"""Every input-output file among BEA's other layouts is read, or named as no input."""

import csv
import re
from fnmatch import fnmatchcase

import openpyxl
import pytest
from reading import read_path as read
from workbook_edits import nipa

from quesnay.schemas.errors import NoInput
from quesnay.warehouse.sources.settings.recipes import load_recipe

ACCOUNTS = (
    r"Section|U204|get_national|get_gdp|^Gross|^Value|^Interm|PEQ Quarterly|^(t11|tind|NIPA|full)"
)
KINDS = {
    "_TR_|Total Req|get_input_output": "total requirements",
    "_DR_": "direct requirements",
    "MarketShare": "market share",
    "price_index_annual": "an extract",
}
MARKS = {
    "supply-use": r"^supply|Use_SUT|^use\.csv|The Use of",
    "detail": "_DET|_Detail",
    "sector": "_Sector",
    "redefined": "After",
}


def test_every_file_is_read_into_its_dataset_or_named(shared_data):
    paths = [path for folder in shared_data.glob("us-*") for path in folder.rglob("*.*")]
    assert len(paths) > 70
    for path in paths:
        if kind := next((k for name, k in KINDS.items() if re.search(name, path.as_posix())), None):
            with pytest.raises(NoInput, match=kind):
                read(path)
            continue
        reading = read(path)
        if re.search(ACCOUNTS, path.name):
            assert set(reading.series["economy"]) == {"us"}, path
            continue
        if "Concordance" in path.name:
            assert reading.labels.filter(code="336111")["label"].item() == "3361MV"
            continue
        if path.name == "flow1997.xls":
            assert reading.cells["value"].sum() == pytest.approx(1_324_220, rel=1e-3)  # its total
            continue
        marks = [mark for mark, name in MARKS.items() if re.search(name, path.name, re.I)]
        assert set(reading.cells["dataset"]) == {"-".join(["us", *marks])}, path
        assert ("valuation:purchasers" in reading.cells["table_name"]) == ("_PUR_" in path.name)
        assert reading.totals.height > 100


def test_klems_is_no_input_under_any_name(shared_data, example_files, cli, tmp_path):
    (folder := tmp_path / "more").mkdir()
    (folder / "a.xlsx").write_bytes((shared_data / "industry-2024/KLEMS.xlsx").read_bytes())
    with pytest.raises(NoInput, match="KLEMS"):
        read(folder / "a.xlsx")
    outcome = cli("ingest", example_files / "Section1.xlsx", folder)
    assert outcome.status == 0
    assert "warning" not in outcome.err.lower()


def test_swapped_corner_labels_do_not_swap_codes_and_names(shared_data):
    path = shared_data / "us-more/release-2024/IOUse_After_Redefinitions_PUR_2017_Detail.xlsx"
    book = openpyxl.load_workbook(path, read_only=True)
    _, codes, *rows = book["2012"].iter_rows(min_row=5, max_row=20, max_col=40, values_only=True)
    expected = {
        (str(row[0]), str(code), value)
        for row in rows
        for code, value in zip(codes[2:], row[2:], strict=True)
        if isinstance(value, int)
    }
    cells = read(path).cells.filter(year=2012)
    assert len(expected) > 50
    assert expected <= set(cells["row_code", "col_code", "value"].rows())


def test_hours_in_section_6_are_not_money(shared_data):
    series = read(shared_data / "us-more/release-2019/Section6All_xls.xlsx").series
    units = dict(series.filter(line=1)["table_name", "unit"].rows())
    assert (units["T60900D"], units["T60500D"], units["T60200D"]) == ("other", "other", "money")


@pytest.mark.parametrize(
    ("name", "table", "unit", "scale"),
    [
        ("release-2025/itable/t115.csv", "T10105", "money", 1000),
        ("release-2025/itable/t119.csv", "T10109", "index", 1),
        ("release-2025/itable/tind_go.csv", "TGO105", "money", 1000),
        ("release-2024/itable/NIPA-imports.csv", "T40100", "money", 1000),
        ("release-2024/itable/full-time_equiv_1998-2023.csv", "T60500D", "other", 1),
    ],
)
def test_accounts_from_itable_hold_every_figure(shared_data, name, table, unit, scale):
    path = shared_data / "us-more" / name
    rows = list(csv.reader(path.read_text().splitlines()))
    expected = {
        (int(row[0]), int(year)): float(text) * scale
        for row in rows
        if row and row[0].isdigit()
        for year, text in zip(rows[3][2:], row[2:], strict=True)
        if text not in ("", "---")
    }
    series = read(path).series.drop_nulls("value")
    assert set(series["table_name", "unit"].rows()) == {(table, unit)}
    found = {(line, year): value for line, year, value in series["line", "year", "value"].rows()}
    assert found == pytest.approx(expected)


def test_the_recipes_industries_are_named_as_itable_names_them(shared_data):
    series = read(shared_data / "us-more/release-2025/itable/tind_go.csv").series.filter(year=2025)
    output = dict(series["key", "value"].rows())
    names = load_recipe("us").lists["industries"].values()
    assert sum(output[name] for name in names) == pytest.approx(output["All industries"], abs=500)


def test_quarters_make_the_year_that_bea_prints(shared_data):
    """Equipment in 2017, which no release since has revised, is in NIPA's annual table too."""
    path = shared_data / "us-more/release-2025/itable/PEQ Quarterly Expenditure.xlsx"
    series = read(path).series.filter(table_name="U50505", key="Nonresidential equipment")
    annual = nipa(shared_data / "us-2024/Section1All_xls.xlsx", "T10505-A")["Y033RC"]
    assert series.filter(year=2017)["value"].item() == pytest.approx(annual[2017], abs=1)
    assert series["year"].max() == 2025


def test_the_csv_export_holds_exactly_its_coded_cells(shared_data):
    path = shared_data / "us-more/release-2021/itable/use.csv"
    (_, _, *columns), _, *rows = list(csv.reader(path.read_text().splitlines()))[4:]
    unstored = {"T001", "T019", "T005", "VABAS", "T018", "T00TOP", "T00SUB", "VAPRO"}
    expected = {
        (row, column, float(value))
        for row, _, *values in rows
        for column, value in zip(columns, values, strict=False)
        if value not in ("", "---") and not {row, column} & unstored
    }
    assert set(read(path).cells["row_code", "col_code", "value"].rows()) == expected


def test_groups_are_beas_concordance(shared_data):
    (path,) = (shared_data / "us-more/concordance").iterdir()
    groups, found, expected, summary = load_recipe("us").groups, {}, {}, None
    for row in openpyxl.load_workbook(path).active.iter_rows(min_row=6, values_only=True):
        if row[1] and not row[0]:
            summary = str(row[1]).strip()
        elif row[3] and not row[2] and not row[0]:
            code = str(row[3]).strip()
            expected[code] = [summary]
            found[code] = [g for g in groups if any(fnmatchcase(code, m) for m in groups[g])]
    assert len(expected) > 400
    assert found == expected
