"""The quarterly sheets of BEA's accounts. The figures are made up, except in the last test."""

import csv
import io

import openpyxl
import pytest
from reading import read_content, read_path

from quesnay.schemas.errors import DataError

GDP = "Table 1.1.5. Gross Domestic Product"
PRICES = "Table 1.1.4. Price Indexes for Gross Domestic Product"
RATES = "[Billions of dollars] Seasonally adjusted at annual rates"
QUARTERS = ["2023Q1", "2023Q2", "2023Q3", "2023Q4", "2024Q1"]
FIGURES = [96.5, 99.5, 100.5, 103.5, 105.5]


def read(unit, title=GDP, yearly_unit="[Billions of dollars]", periods=QUARTERS, figures=FIGURES):
    """Read a workbook with one line, in a yearly sheet and a quarterly one."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, stated, headings, values in (
        ("T10105-A", yearly_unit, ["2022", "2023"], [90.5, 100.0]),
        ("T10105-Q", unit, periods, figures),
    ):
        sheet = book.create_sheet(name)
        for text in (
            title,
            stated,
            "",
            "Bureau of Economic Analysis",
            "Data published May 30, 2024",
        ):
            sheet.append([text or None])
        sheet.append(["Line", None, None, *headings])
        sheet.append(["1", "Gross domestic product", "A191RC", *values])
    book.save(buffer)
    return read_content(buffer.getvalue(), "Section1.xlsx")


def kinds(reading):
    return reading.quarters["unit", "year_is", "adjusted"].unique().rows()


def test_annual_rates_are_kept_as_printed_under_the_yearly_line():
    reading = read(RATES)
    assert kinds(reading) == [("money", "mean", True)]
    columns = "year", "quarter", "value", "precision", "sheet", "cell"
    assert reading.quarters[columns].row(-1) == (2024, 1, 105_500, 100, "T10105-Q", "H7")
    same = "economy", "table_name", "key", "line", "label"
    assert reading.quarters[same].unique().equals(reading.series[same].unique())
    assert reading.series["year"].to_list() == [2022, 2023]


def test_unadjusted_totals_add_up_to_their_year():
    unit = "[Billions of dollars; quarterly totals not seasonally adjusted]"
    assert kinds(read(unit)) == [("money", "sum", False)]


def test_a_year_of_an_index_is_a_mean():
    unit = "[Index numbers, 2017=100]"
    reading = read(f"{unit} Seasonally adjusted", PRICES, unit)
    assert kinds(reading) == [("index", "mean", True)]
    assert reading.quarters["value"].to_list() == FIGURES


@pytest.mark.parametrize(
    ("unit", "figures", "fault"),
    [
        ("", FIGURES, "cell A2: unknown unit"),
        ("[Billions of dollars]", FIGURES, "cell A2: this line does not say whether"),
        (RATES, [*FIGURES[:-1], "1o5.5"], "cell H7: "),
    ],
)
def test_a_damaged_sheet_loses_only_its_quarters(unit, figures, fault):
    reading = read(unit, figures=figures)
    (reason,) = reading.left_out
    assert f"sheet T10105-Q, {fault}" in reason
    assert reason.endswith("the quarters of T10105 are left out.")
    assert reading.quarters.is_empty()
    assert reading.series["value"].to_list() == [90_500, 100_000]


def test_a_quarter_with_no_figure_has_no_row():
    quarters = read(RATES, figures=[".....", *FIGURES[1:]]).quarters
    assert quarters["quarter"].to_list() == [2, 3, 4, 1]


def test_thirty_years_are_kept():
    periods = [f"{year}Q{quarter}" for year in range(1990, 2024) for quarter in range(1, 5)]
    figures = [at + 0.5 for at in range(len(periods))]
    assert read(RATES, periods=periods, figures=figures).quarters["year"].min() == 1994


def itable(*figures):
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            *([GDP], [GDP], ["Last Revised on: August 29, 2024"]),
            *(["Line", "", 2024, ""], ["", "", "Q1", "Q2"]),
            [1, "Gross domestic product", *figures],
        ]
    )
    return read_content(text.getvalue().encode(), "table.csv")


def test_a_download_with_no_whole_year_gives_its_quarters():
    reading = itable(105.5, 107.5)
    assert reading.series.is_empty()
    assert kinds(reading) == [("money", "mean", True)]
    assert reading.quarters["table_name", "year", "quarter", "value"].rows() == [
        ("T10105", 2024, 1, 105_500),
        ("T10105", 2024, 2, 107_500),
    ]
    with pytest.raises(DataError, match="cell D6"):
        itable(105.5, "1o7.5")


def test_published_quarters_are_those_of_the_sheets(shared_data):
    path = shared_data / "industry-2024/GrossOutput.xlsx"
    quarters, book = read_path(path).quarters, openpyxl.load_workbook(path, read_only=True)
    assert set(quarters["table_name"]) == {"TGO104", "TGO105"}
    for table, unit in (("TGO104", "index"), ("TGO105", "money")):
        rows = list(book[f"{table}-Q"].values)
        header = next(row for row in rows if row[0] == "Line")
        printed = {
            (int(row[0]), int(period[:4]), int(period[-1])): value
            for row in rows
            if str(row[0]).isdigit()
            for period, value in zip(header[3:], row[3:], strict=True)
            if isinstance(value, int | float)
        }
        own = quarters.filter(table_name=table, unit=unit, year_is="mean", adjusted=True)
        assert {
            row[:3]: row[3] for row in own["line", "year", "quarter", "value"].rows()
        } == printed
        assert max(key[1:] for key in printed) == (2024, 3)
    book.close()
