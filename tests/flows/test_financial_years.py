"""A year such as 2018-19 is never taken in silence for one of its two years."""

from datetime import datetime
from pathlib import Path

import pytest

import quesnay
from quesnay.warehouse.example.book import Book
from quesnay.warehouse.sources.own.described_file import described_files
from quesnay.warehouse.sources.own.reader import read_described
from quesnay.warehouse.sources.settings.recipes import from_toml

SUPPLY = "code,A,B,C,Imports\nA,1000,0,0,100\nB,0,2000,0,500\nC,0,0,2500,100\n"
USE = """code,A,B,C,Households,Exports
A,100,400,50,350,200
B,200,600,400,900,400
C,150,300,500,1500,150
Wages,550,700,1550,0,0
"""
ACCOUNTS = "economy,table,line,year,value\ntoy,accounts,gdp,{},2600\ntoy,accounts,gdp,{},2800\n"
UPDATE = ("update", "--recipe", "recipe.toml", "--direct", "--json")

pytestmark = pytest.mark.usefixtures("cli")


def read(file, settings="", kind="supply"):
    """The years that a recipe reads in a file, and its distinct warnings."""
    layout = 'unit = "millions"\nimports = "Imports"\n' * (kind == "supply")
    text = f'dataset = "toy"\n[tables.t]\nkind = "{kind}"\nfile = "{file}"\n{layout}{settings}'
    reading = read_described(*described_files(from_toml(text), Path("recipe.toml"))).reading
    return sorted({*reading.cells["year"], *reading.series["year"]}), list({*reading.notes["text"]})


def titled(title, settings="", file="s.csv"):
    Path(file).write_text(f"{title}\n{SUPPLY}", "utf-8")
    return read(file, settings)


def save_book(sheets):
    def rows(text):
        return [[int(c) if c.isdigit() else c for c in row.split(",")] for row in text.splitlines()]

    Book("b.xlsx", datetime(2024, 1, 1), {k: rows(v) for k, v in sheets.items()}).write(Path())


def answer(old, new):
    text = Path("recipe.toml").read_text()
    assert old in text
    Path("recipe.toml").write_text(text.replace(old, new))


@pytest.mark.parametrize("year", ["2018-19", "2018/19", "FY2018\N{EN DASH}19"])
def test_a_title_that_gives_its_first_year_is_read_with_a_warning(year):
    years, (warning,) = titled(f"Supply {year}")
    assert years == [2018]
    assert f"s.csv: the financial year {year} is taken for 2018" in warning
    assert "year = 2018 or year = 2019" in warning


@pytest.mark.parametrize(
    ("title", "file"),
    [("2018-2019", "s.csv"), ("FY19", "s.csv"), ("FY 18/19", "s.csv"), ("", "s_2018_19.csv")],
)
def test_other_spellings_need_a_year_and_take_either(title, file):
    with pytest.raises(quesnay.DataError, match="year = 2018 or year = 2019"):
        titled(f"Supply {title}", file=file)
    assert titled(f"Supply {title}", "year = 2018", file) == ([2018], [])
    assert titled(f"Supply {title}", "year = 2019", file) == ([2019], [])


@pytest.mark.parametrize(
    ("title", "settings", "file", "year"),
    [
        ("Supply 2018-19", "year = 2019", "s.csv", 2019),
        ("Supply 1999-00", 'financial_year = "end"', "s.csv", 2000),
        ("Supply FY2019", "", "s.csv", 2019),
        ("Supply 2019", "", "s-2018-19.csv", 2019),
        ("Supply 2011 as of 2011-12-31", "", "s.csv", 2011),
        ("Supply 2011 (base 2011-12)", "", "s.csv", 2011),
        ("Supply 1997", "", "s-1997-2020.csv", 1997),
    ],
)
def test_a_year_that_is_settled_has_no_warning(title, settings, file, year):
    assert titled(title, settings, file) == ([year], [])


def test_a_third_year_overrules_the_title_with_a_warning():
    assert "year as 2020, but the table says 2018" in titled("Supply 2018-19", "year = 2020")[1][0]


def test_yearly_sheets_share_one_warning_and_one_setting():
    save_book({"S 2017-18": SUPPLY, "S 2018-19": SUPPLY})
    years, (warning,) = read("b.xlsx", 'sheet = "S {year}"')
    assert years == [2017, 2018]
    assert 'financial_year = "start" or "end"' in warning
    assert read("b.xlsx", 'sheet = "S {year}"\nfinancial_year = "end"') == ([2018, 2019], [])


def test_a_sheet_of_changes_is_no_year():
    save_book({"2018": f"Tables 2018-2019\n{SUPPLY}", "2019": SUPPLY, "2018-19": SUPPLY})
    assert read("b.xlsx", 'sheet = "{year}"') == ([2018, 2019], [])


def test_a_column_of_years():
    Path("a.csv").write_text(ACCOUNTS.format("FY2018", "fy 2019"))
    assert read("a.csv", kind="series") == ([2018, 2019], [])
    Path("a.csv").write_text(ACCOUNTS.format("2017-18", "2018/19"))
    with pytest.raises(quesnay.DataError, match=r"D2.*2017 or 2018.*financial_year"):
        read("a.csv", kind="series")
    assert read("a.csv", 'financial_year = "end"', "series") == ([2018, 2019], [])


def test_init_asks_of_a_long_table(cli):
    rows = ["table,year,row,column,value"]
    for name, text in (("supply", SUPPLY), ("use", USE)):
        (_, *columns), *lines = (line.split(",") for line in text.splitlines())
        for code, *values in lines:
            rows += [f"{name},2018-19,{code},{c},{v}" for c, v in zip(columns, values, strict=True)]
    Path("long.csv").write_text("\n".join(["In millions", *rows]))
    assert "financial years" in cli("init", "long.csv").err
    answer('"? start"', '"end"')
    years = cli("check", "--recipe", "recipe.toml", "--json").json["years"]
    assert [(each["year"], each["gdp_expenditure"]) for each in years] == [(2019, 2800)]


def test_init_folds_yearly_sheets_and_asks_of_them_and_of_the_accounts(cli):
    tables = {"Supply": f"In millions\n{SUPPLY}", "Use": f"In millions\n{USE}"}
    save_book({f"{k} {y}": text for y in ("2017-18", "2018-19") for k, text in tables.items()})
    Path("a.csv").write_text(ACCOUNTS.format("2017-18", "2018-19"))
    assert cli("init", "b.xlsx", "a.csv").err.count('financial_year = "? start"') == 3
    assert 'sheet = "Use {year}"' in Path("recipe.toml").read_text()


def test_the_tables_meet_the_accounts_of_their_own_year(cli):
    Path("supply.csv").write_text(f"Supply in millions 2018-19\n{SUPPLY}")
    Path("use.csv").write_text(f"Use in millions\n{USE}")
    Path("a.csv").write_text(ACCOUNTS.format("FY2018", "FY2019"))
    assert cli("init", "supply.csv", "use.csv", "a.csv").err.count("count as 2018 or 2019") == 2
    answer('"? 2018"', "2019")
    outcome = cli(*UPDATE)
    assert "the table says" not in outcome.err
    gdp = "SELECT sum(value) FROM tableau WHERE block = 'value_added' AND year = 2019"
    assert quesnay.open().sql(gdp + " AND NOT estimated").item() == pytest.approx(2800)
