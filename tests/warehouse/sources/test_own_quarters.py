"""Quarters in a user's own series."""

import csv
import io
from datetime import date

import openpyxl
import pytest
from reading import read_content

from quesnay.schemas.errors import DataError

SAID = "annual_rate,seasonally_adjusted"


def series(*rows, more=SAID):
    """A file of the line accounts:gdp. Each row has its year, its value and the `more` columns."""
    header = f"economy,table,line,year,value,{more}".rstrip(",")
    return "\n".join([header, *(f"island,accounts,gdp,{row}" for row in rows)]) + "\n"


def whole_year(yearly, said=",yes", year=2022):
    """A yearly figure, and four quarters that add up to 400."""
    quarters = (f"{year}Q{at},{value},{said}" for at, value in enumerate((90, 95, 105, 110), 1))
    return [f"{year},{yearly},,", *quarters]


def read(text):
    return read_content(text.encode(), "mine.csv")


def figures(text):
    return read(text).quarters["year", "quarter", "value", "year_is", "adjusted"].rows()


def as_workbook(*texts):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for number, text in enumerate(texts):
        sheet = book.create_sheet(f"part{number}")
        for row in csv.reader(io.StringIO(text)):
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in row])
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "period", ["2021Q1", "2021-Q1", "2021 Q1", "2021q1", "Q1 2021", "Q1/2021", "2021:Q1", "1Q2021"]
)
def test_the_spellings_of_a_quarter(period):
    expected = [(2021, 1, 7, "sum", True)]
    assert figures(series(f"{period},7,no,yes")) == expected
    assert figures(f"economy,table,line,{SAID},{period}\nisland,a,b,no,yes,7\n") == expected


@pytest.mark.parametrize("quarter", ["1", "Q1", "q1", "1.0"])
def test_a_column_of_quarters_is_empty_for_a_year(quarter):
    reading = read(series("2020,30,,,", f"2021,7,{quarter},TRUE,False", more=f"quarter,{SAID}"))
    assert reading.series["year", "value"].rows() == [(2020, 30)]
    columns = "year", "quarter", "year_is", "adjusted", "cell"
    assert reading.quarters[columns].rows() == [(2021, 1, "mean", False, "E3")]


def test_a_row_may_have_a_year_and_its_quarters_across():
    text = f"economy,table,line,{SAID},year,Q1,Q2,Q3,Q4\nisland,a,b,no,no,2021,7,8,,\n"
    assert figures(text) == [(2021, 1, 7, "sum", False), (2021, 2, 8, "sum", False)]


def test_a_wrong_header_is_told_every_column():
    with pytest.raises(DataError, match=r"'rate' is unknown.* seasonally_adjusted, note"):
        read(series("2021Q1,7,no", more="rate"))


def test_headings_and_accents_may_be_typed_in_other_ways():
    text = series("2021Q1,7,No,Yes", more="Annual rate,Seasonally-adjusted")
    quarters = read(text.replace("accounts", "de\u0301penses")).quarters
    assert quarters["table_name", "year_is", "adjusted"].rows() == [("d\xe9penses", "sum", True)]


def test_years_and_quarters_across_share_their_lines():
    reading = read(
        "economy,table,line,label,unit,seasonally_adjusted,release,2022,"
        "2022Q1,2022Q2,2022Q3,2022Q4,2023Q1,2023Q2\n"
        "island,a,gdp,GDP,billions,yes,2023-09-01,4,0.9,1,1,1.1,1.2,\n"
        "island,a,price,,index,no,,100,99,100,100,101,102,103\n"
    )
    same = "key", "line", "label", "unit"
    assert reading.quarters[same].unique(maintain_order=True).equals(reading.series[same])
    assert reading.series["value", "precision"].rows() == [(4000, 1000), (100, 1)]
    newest = reading.quarters.filter(year=2023)["value", "precision", "year_is", "adjusted"]
    assert newest.rows() == [(1200, 100, "sum", True), *((v, 1, "mean", False) for v in (102, 103))]
    assert reading.release == date(2023, 9, 1)


def test_quarters_alone_keep_their_flags_and_give_no_yearly_figure():
    rows = (f"2021Q{at},7,no,no,{'p' * (at == 4)}" for at in range(1, 5))
    reading = read(series(*rows, more=f"{SAID},flag"))
    assert reading.series.is_empty()
    assert reading.quarters["flag"].to_list() == [None, None, None, "p"]


@pytest.mark.parametrize(("yearly", "year_is"), [(400, "sum"), (403, "sum"), (100, "mean")])
def test_a_yearly_figure_tells_rates_from_amounts(yearly, year_is):
    assert figures(series(*whole_year(yearly), "2023Q1,120,,"))[-1] == (2023, 1, 120, year_is, True)


def test_the_yearly_figure_may_be_on_another_sheet():
    yearly, *quarters = whole_year(100)
    reading = read_content(as_workbook(series(yearly), series(*quarters)), "mine.xlsx")
    assert set(reading.quarters["year_is", "sheet"].rows()) == {("mean", "part1")}
    with pytest.raises(DataError, match="sheet part1, cell E2: accounts:gdp has 2022Q1 twice"):
        read_content(as_workbook(series(*quarters), series(quarters[0])), "mine.xlsx")


def test_one_year_far_from_its_quarters_is_no_contradiction():
    assert figures(series(*whole_year(400, year=2021), *whole_year(-30)))[-1][3] == "sum"


def test_a_series_may_begin_in_the_middle_of_a_year():
    assert len(figures(series("2020Q4,6,no,yes", "2021Q1,7,,"))) == 2


def test_quarters_of_a_financial_year_count_from_its_start():
    text = series("FY2020,30,,", "FY2021 Q1,7,no,yes", "Q2 FY2021,8,,")
    assert [row[:2] for row in figures(text)] == [(2021, 1), (2021, 2)]


# Each has a file, its refusal, and the edit that the refusal asks for.
REFUSALS = [
    (
        series("2021Q1,7", more=""),
        "cell E2: nothing says .* annual rates .* seasonally adjusted. .* columns annual_rate and",
        (
            "value\nisland,accounts,gdp,2021Q1,7",
            f"value,{SAID}\nisland,accounts,gdp,2021Q1,7,no,no",
        ),
    ),
    (series("2021Q1,7,,yes"), "E2: .* in the column annual_rate, or", ("7,,", "7,no,")),
    (series(*whole_year(400, ",")), "E3: .* the column seasonally_adjusted,", ("90,,", "90,,no")),
    (
        series("2021Q1,7,index,", more="unit,seasonally_adjusted"),
        "E2: .* the column seasonally_adjusted,",
        ("index,", "index,yes"),
    ),
    (series("2021Q1,7,no,maybe"), "G2: .* cannot be 'maybe'. Write yes or no", ("maybe", "yes")),
    (
        series(*whole_year(400, "yes,yes")),
        "E2: .* 2022 is the sum of its quarters, but annual_rate says yes",
        ("yes,yes", "no,yes"),
    ),
    (
        series(*whole_year(100, year=2021), *whole_year(400)),
        "E7: .* 2022 is the sum of its quarters, but that of 2021 is their mean",
        ("2021,100", "2021,400"),
    ),
    (
        series(*whole_year(400_000, "no,yes")),
        "E2: .* 400,000, is neither the sum of its quarters, 400, nor their mean",
        ("400000", "400"),
    ),
    (
        series(*(f"{row},index" for row in whole_year(400)), more=f"{SAID},unit"),
        "E2: .* a year of an index is their mean",
        ("400", "100"),
    ),
    (
        series("2021Q1,7,no,yes", "2021Q2,8,no,no"),
        "E3: .* seasonally_adjusted is no here but yes for 2021Q1",
        ("no,no", "no,"),
    ),
    (
        series("2021Q1,7,no,yes", "Q1 2021,8,,"),
        "E3: duplicate figure for .* 2021Q1, which is also in cell E2",
        ("Q1 2021", "Q2 2021"),
    ),
    (
        series("2021Q1,7,no,yes", "2021Q2,,,", "2021Q3,9,,"),
        "E4: accounts:gdp has 2021Q3, but no figure for 2021Q2",
        ("Q2,", "Q2,8"),
    ),
    (series("2021Q5,7,no,no"), "D2: .* or a quarter, such as 2020Q1", ("Q5", "Q1")),
    (series("2021,7,5,no,no", more=f"quarter,{SAID}"), "F2: .* Write 1, 2, 3", (",5", ",1")),
    (series("2021Q1,7,2,no,no", more=f"quarter,{SAID}"), "F2: the quarter is 2", (",2,", ",1,")),
    (
        series("FY2020,30,,", "2021Q1,7,no,yes"),
        "E3: beside financial years, 2021Q1 may be .* Write the year as FY2021",
        ("2021Q1", "FY2021Q1"),
    ),
    (
        series("2020-21 Q1,7,no,yes"),
        "D2: the financial year 2020-21 may count as 2020 or 2021",
        ("2020-21", "2021"),
    ),
]


@pytest.mark.parametrize(("text", "message", "edit"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_refusal_has_a_remedy_that_works(text, message, edit):
    with pytest.raises(DataError, match=message):
        read(text)
    assert read(text.replace(*edit)).quarters.height


@pytest.mark.parametrize(
    "text",
    [
        "economy,satellite,line,year,value,unit\nus,co2,22,2021Q1,7,tonnes\n",
        "economy,satellite,line,unit,2021Q1\nus,co2,22,tonnes,7\n",
        "economy,satellite,line,year,quarter,value,unit\nus,co2,22,2021,1,7,tonnes\n",
        "economy,satellite,line,unit,year,Q1,Q2\nus,co2,22,tonnes,2021,7,8\n",
        "dataset,bridge,year,commodity,category,value\nus,tourism,2021Q1,481,travel,7\n",
    ],
)
def test_satellites_and_bridges_stay_yearly(text):
    with pytest.raises(DataError, match=r"cell [A-E][12]: .* only series may come in quarters"):
        read(text)
