"""Tables of the accounts as BEA's table viewer saves them, with made-up figures."""

import csv

import openpyxl
import pytest
from reading import read_path
from tableau_checks import one, query
from workbook_edits import accounts_sheet, editing

import quesnay
from quesnay.schemas.errors import NoInput
from quesnay.warehouse.sources.bea.table_names import table_named

REVISED = "Last Revised on: May 28, 2026 - Next Release Date June 25, 2026"
EXAMPLE = "Quesnay example economy (made-up figures)"
QUARTERS = [["Line", "", 2023, "", "", "", 2024, ""], ["", "", "Q1", "Q2", "Q3", "Q4", "Q1", "Q2"]]


def saved(path, title, rows, unit=None, publisher="Bureau of Economic Analysis"):
    head = [[title], [unit], [publisher]] if unit else [[title], [title]]
    rows = [*head, [REVISED], *rows, [], ["Legend/Footnotes"], ["1. A footnote."]]
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    return path


def figures(path):
    return {(k, y): v for k, y, v in read_path(path).series["key", "year", "value"].rows()}


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Table 1.1.5. Gross Domestic Product", "T10105"),
        ("Table 1.10. Gross Domestic Income by Type of Income", "T11000"),
        ("Table 6.5D. Full-Time Equivalent Employees by Industry", "T60500D"),
        ("Table 2.4.5U. Personal Consumption Expenditures by Type of Product", "U20405"),
        ("Chain-Type Price Indexes for Gross Output by Industry", "TGO104"),
        ("Components of Value Added by Industry", "TVA113"),
        ("Value Added by Industry as a Percentage of Gross Domestic Product", None),
    ],
)
def test_a_table_is_named_by_its_title(title, name):
    assert table_named(title) == name


@pytest.mark.parametrize(("printed", "millions"), [(12.5, 12_500), (12_534, 12_534)])
def test_with_no_unit_a_decimal_means_billions(tmp_path, printed, millions):
    rows = [
        ["Line", "", 2023, 2024],
        ["Line", "", "", ""],
        [1, "Exports", printed, "---"],
        [2, "    Goods1", printed, 0],
        [3, "Imports", printed, 0],
        [4, "    Goods1,2", printed, 0],
    ]
    found = figures(saved(tmp_path / "a.csv", "Table 4.1. Foreign Transactions", rows))
    assert (found["Exports/Goods", 2023], found["Imports/Goods", 2023]) == (millions, millions)
    assert found["Exports", 2024] is None


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
@pytest.mark.parametrize(
    ("unit", "year"),
    [
        ("[Millions of dollars] Seasonally adjusted at annual rates", 25),
        ("[Index numbers, 2017=100] Seasonally adjusted", 25),
        ("[Millions of dollars] Not seasonally adjusted", 100),
    ],
)
def test_quarters_give_their_complete_years(tmp_path, name, unit, year):
    rows = [*QUARTERS, [1, "Equipment", 10, 20, 30, 40, 50, 60]]
    path = saved(tmp_path / name, "Table 5.5.5U. Equipment by Type", rows, unit)
    assert figures(path) == {("Equipment", 2023): year}


def test_quarterly_growth_rates_make_no_year(tmp_path):
    rows = [*QUARTERS, [1, "Gross domestic product", 1.5, 2.5, 3.5, 1.5, 2.5, 0.5]]
    with pytest.raises(NoInput, match="annual series"):
        read_path(saved(tmp_path / "a.csv", "Table 1.1.1. Percent Change in Real GDP", rows))


def test_a_quarterly_sheet_serves_where_a_workbook_has_no_annual_one(files):
    with editing(files / "Section1.xlsx") as book:
        sheet = book.copy_worksheet(book["T10105-A"])
        sheet.title = "T10199-Q"
        for at, cell in enumerate(sheet[8][3:]):
            cell.value = f"{2020 + at // 4}Q{at % 4 + 1}"
        quarters = [cell.value for cell in sheet[9][3:7]]
    series = read_path(files / "Section1.xlsx").series.filter(table_name="T10199", line=1)
    assert series["year", "value"].rows()[0] == (2020, sum(quarters) / 4)
    assert series["year"].to_list() == [2020, 2021]


def exported(files, book, sheet, path, title, change=lambda name, value: value):
    """One of the example's tables as iTable would save it: in billions, with no codes."""
    rows = list(openpyxl.load_workbook(files / book)[sheet].iter_rows(min_row=8, values_only=True))
    body = [
        [row[0], row[1], *(round(change(row[1].strip(), v) / 1000, 3) for v in row[3:])]
        for row in rows[1:]
        if str(row[0]).isdigit()
    ]
    return saved(path, title, [["Line", "", *rows[0][3:]], *body], "[Billions of dollars]", EXAMPLE)


def test_a_newer_gdp_from_itable_rules_and_its_older_parts_give_way(files, warehouse, tmp_path):
    title = "Table 1.1.5. Gross Domestic Product"
    path = exported(
        files, "Section1.xlsx", "T10105-A", tmp_path / "gdp.csv", title, lambda _, v: v + 2000
    )
    (run,) = quesnay.update(path, warehouse=warehouse, years=2015, direct=True).runs
    (_, _, printed), *_ = accounts_sheet(files / "Section1.xlsx", "T10105-A")
    gdp = one(warehouse, "SELECT gdp FROM gdp WHERE price_basis = 'current'")
    assert gdp == pytest.approx(printed[2015] + 2000)
    assert any("[clash:gdp] is +2,000 million" in note.text for note in run.notes)


def test_names_stand_in_for_codes_with_no_workbook(files, tmp_path):
    title = "Table 1.1.5. Gross Domestic Product"
    path = exported(files, "Section1.xlsx", "T10105-A", tmp_path / "gdp.xlsx", title)
    warehouse = tmp_path / "w.duckdb"
    tables = [files / "Make.xlsx", files / "Use.xlsx", path]
    quesnay.update(tables, warehouse=warehouse, years=2020, direct=True)
    (_, _, printed), *_ = accounts_sheet(files / "Section1.xlsx", "T10105-A")
    assert query(warehouse, "SELECT round(gdp) FROM gdp") == [(printed[2020],)]


def test_a_renamed_line_is_mended_as_the_error_says(files, cli, tmp_path):
    with editing(files / "ValueAdded.xlsx") as book:
        for cell in book["TVA113-A"]["B"]:
            cell.value = cell.value and cell.value.replace("Machinery", "Machines")
    call = ("update", files, "--direct", "--years", 2015)
    refused = cli(*call)
    assert refused.status == 1
    assert '[aliases."*"]' in refused.err
    (tmp_path / "mine.toml").write_text('[aliases."*"]\nMachinery = "Machines"')
    assert cli(*call, "--recipe", "mine.toml").status == 0
    query = "SELECT series FROM control WHERE item = 'industry_surplus:333'"
    assert one(tmp_path / "quesnay.duckdb", query).startswith("TVA113:Machinery/")
