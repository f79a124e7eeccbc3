import csv
import re
import shlex
from datetime import datetime
from pathlib import Path

import duckdb
import openpyxl
import polars as pl
import pytest

from quesnay.warehouse.example.book import Book
from quesnay.warehouse.example.own_tables import own_sheets

pytestmark = pytest.mark.slow

TUTORIAL = Path(__file__).parents[2] / "docs/how-to/own-tables.md"
# By hand from the example: final demand 19,760 less imports 4,900.
GDP_BEFORE = 14_860
UPDATE = ("update", "--recipe", "recipe.toml", "--direct", "--json")
CHECK = ("check", "--recipe", "recipe.toml", "--json")


def save(sheets):
    Book("island.xlsx", datetime(2024, 1, 1), sheets).write(Path())


def save_csv(name, rows, encoding="utf-8", delimiter=","):
    width = max(map(len, rows))
    with open(name, "w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=delimiter).writerows(
            [*r, *[""] * (width - len(r))] for r in rows
        )


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def scaled(rows, spell):
    return [[spell(cell) if isinstance(cell, int) else cell for cell in row] for row in rows]


def gdp_read(cli):
    outcome = cli(*CHECK)
    assert outcome.out, outcome.err
    return [year["gdp_expenditure"] for year in outcome.json["years"]]


def published(cli):
    outcome = cli(*UPDATE)
    assert outcome.status == 0, outcome.err
    return {row["year"]: row["gdp_before"] for row in outcome.json["runs"][0]["summary"]}


@pytest.fixture
def island(cli):
    cli("init", "--example")
    assert cli("init", "island.xlsx", "controls.csv").status == 0
    return cli


def test_the_tutorial_runs(cli):
    commands = re.findall(r"^quesnay (.*)$", TUTORIAL.read_text(), re.MULTILINE)
    outcomes = [cli(*shlex.split(command)) for command in commands]
    assert [each.status for each in outcomes] == [0, 0, 1, 0, 0, 0, 0], outcomes
    assert [outcomes[2].err.count(kind) for kind in ("commodity:", "industry:")] == [3, 2]
    assert "island.xlsx" in outcomes[4].out
    assert "G6" in outcomes[4].out
    with duckdb.connect("island.duckdb", read_only=True) as db:
        sums = dict(db.sql("SELECT col_code, sum(value) FROM tableau GROUP BY 1").fetchall())
    spending = sum(sums[code] for code in ("HH", "GOV", "GFCF", "INV", "EXP")) - sums["IMP"]
    assert (spending, sums["HH"], sums["IMP"]) == pytest.approx((14_950, 9_320, 4_880), abs=0.5)
    assert "01" in next(openpyxl.load_workbook("island-symmetric.xlsx").active.values)


def test_init_never_overwrites(island):
    before = Path("recipe.toml").read_text()
    assert island("init", "island.xlsx").status == island("init", "--example").status == 2
    assert Path("recipe.toml").read_text() == before


def test_the_file_and_layout_of_today_win(island):
    assert published(island) == {2022: GDP_BEFORE}
    assert not island(*UPDATE).json["changed"]
    original, sheets = Path("island.xlsx").read_bytes(), own_sheets()
    sheets["Use"][5][6] += 40
    save(sheets)
    assert published(island) == {2022: GDP_BEFORE + 40}
    Path("island.xlsx").write_bytes(original)
    assert published(island) == {2022: GDP_BEFORE}
    edit("recipe.toml", 'inventories = ["INV"]', 'skip = ["INV"]')
    assert "[expected]" in island(*UPDATE).err
    edit("recipe.toml", f"2022 = {GDP_BEFORE}", f"2022 = {GDP_BEFORE - 60}")
    assert published(island) == {2022: GDP_BEFORE - 60}
    edit("recipe.toml", 'skip = ["INV"]', 'inventories = ["INV"]')
    edit("recipe.toml", f"2022 = {GDP_BEFORE - 60}", f"2022 = {GDP_BEFORE}")
    assert published(island) == {2022: GDP_BEFORE}
    Path("island.xlsx").unlink()
    for run in (2, 4):
        assert island("check", "--recompute", "--run", run).status == 0


def test_an_update_without_the_recipe_leaves_the_dataset_alone(island):
    published(island)
    outcome = island("update", "--direct")
    assert (outcome.status, "--recipe" in outcome.err) == (2, True)
    assert island("update", "controls.csv", "--direct").status != 0
    assert len(island("runs", "--json").json["runs"]) == 1


def test_other_datasets_are_updated_without_the_recipe(island, warehouse):
    assert island(*UPDATE, "--warehouse", warehouse).status == 0
    outcome = island("update", "--direct", "--json", "--warehouse", warehouse)
    assert [each["run"]["dataset"] for each in outcome.json["runs"]] == ["example"]
    assert "island stays as it is" in outcome.err
    assert not island(*UPDATE, "--warehouse", warehouse).json["changed"]


def test_billions_are_read_from_the_sheet_and_a_wrong_unit_is_named(island):
    sheets = {name: scaled(rows, lambda v: v / 1000) for name, rows in own_sheets().items()}
    save(sheets)
    assert "1,000 times smaller than its controls" in island(*UPDATE).err
    sheets["Use"][1] = ["Billions of crowns"]
    save(sheets)
    assert "1,000 times larger than the supply" in island(*UPDATE).err
    sheets["Supply"][1] = ["Billions of crowns"]
    save(sheets)
    assert gdp_read(island) == [pytest.approx(GDP_BEFORE)]
    edit("recipe.toml", 'kind = "use"', 'kind = "use"\nunit = "millions"')
    assert "the table says billions" in island(*CHECK).err


@pytest.mark.parametrize("mark", [None, "-", "(D)", ":"])
def test_a_missing_figure_is_zero_only_if_the_recipe_says_so(island, mark):
    sheets = own_sheets()
    sheets["Use"][5][6] = mark
    save(sheets)
    assert "sheet Use, cell G6" in island(*CHECK).err
    edit("recipe.toml", 'kind = "use"', f'kind = "use"\nzero = ["{mark or ""}"]')
    assert gdp_read(island) == [GDP_BEFORE - 1520]
    assert "printed totals" in island(*CHECK).err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('total_row = "Total"', "", "named like a total"),
        ('kind = "use"', 'kind = "use"\nrange = "A4:L10"', "past its range, with 'SURPLUS'"),
        ('"GOV", ', "", "GOV has no value added"),
        ('"GOV"', '"STATE"', "names 'STATE'"),
        ('sheet = "Use"', 'sheet = "Uses"', "no sheet Uses"),
        ('"controls.csv"', '"other.csv"', "no file other.csv"),
        ('dataset = "island"', 'dataset = "isle"', "its economy is island"),
        ('kind = "use"', 'kind = "use"\nmargins = "HH"', "a use table has no margins"),
    ],
)
def test_a_wrong_layout_is_named(island, old, new, cause):
    edit("recipe.toml", old, new)
    outcome = island(*CHECK)
    assert outcome.status == 1
    assert cause in outcome.err


def test_a_sheet_for_each_year_with_codes_turned_into_numbers(island):
    sheets = {}
    for year, factor in ((2022, 1), (2023, 2)):
        for name, rows in own_sheets().items():
            sheets[f"{name} {year}"] = scaled(rows[1:], factor.__mul__)
    sheets["Use 2023"][4][0] = 1
    save(sheets)
    for name in ("Use", "Supply"):
        edit("recipe.toml", f'sheet = "{name}"', f'sheet = "{name} {{year}}"')
    assert gdp_read(island) == [GDP_BEFORE, 2 * GDP_BEFORE]


def test_european_text_files_with_industries_down_the_side(cli):
    def spell(value):
        return f"({-value:,}.0)" if value < 0 else f"{value:,}.0"

    supply, use = (
        scaled(rows, lambda v: spell(v).translate(str.maketrans(",.", ".,")))
        for rows in own_sheets().values()
    )
    supply[4].append(None)
    supply[-1].append(None)
    save_csv("a.csv", [*supply[:3], *zip(*supply[3:], strict=True)], "utf-16", ";")
    save_csv("b.csv", use, "cp1252", ";")
    assert cli("init", "a.csv", "b.csv").status == 0
    assert gdp_read(cli) == [GDP_BEFORE]


def test_a_long_parquet_file(cli):
    records = [
        (name, 2022, row[0], column, value)
        for name, rows in own_sheets().items()
        for row in rows[5:-1]
        for column, value in zip(rows[3][2:-1], row[2:], strict=False)
        if value
    ]
    frame = pl.DataFrame(records, ["table", "year", "product", "user", "value"], orient="row")
    frame.with_columns(pl.col("user").replace("MRG", "Margins")).write_parquet("long.parquet")
    assert cli("init", "long.parquet").status == 0
    edit("recipe.toml", '"? millions"', '"millions"')
    assert published(cli) == {2022: GDP_BEFORE}
    blank = pl.col("value").replace(310, None)
    pl.read_parquet("long.parquet").with_columns(blank).write_parquet("long.parquet")
    assert "no figure for 01 / AGR" in cli(*CHECK).err
    edit("recipe.toml", 'zero = ["absent"]', "")
    assert "not taken for zero" in cli(*CHECK).err


def test_codes_in_a_code_page_need_its_name(cli):
    text = ",я,b,Households\nя,1,2,7\nb,3,4,13\nWages,6,14,\n"
    Path("io 2020.csv").write_text(text, encoding="cp1251")
    cli("init", "io 2020.csv")
    edit("recipe.toml", '"cp1252"', '"cp1251"')
    edit("recipe.toml", '"? millions"', '"millions"')
    assert published(cli) == {2020: 20}
    assert cli("symmetric", 2020, "--json").json["rows"][0] == "я"
    edit("recipe.toml", 'encoding = "cp1251"', "")
    assert "Name its code page" in cli(*CHECK).err


def test_a_symmetric_table_needs_no_supply_table(cli):
    Path("io 2020.csv").write_text(
        ",a,b,Households,Imports,Total\na,10,20,80,-10,100\nb,30,40,135,-5,200\n"
        "Total value added,60,140,,,200\n"
    )
    assert cli("init", "io 2020.csv").status == 0
    edit("recipe.toml", '"? millions"', '"millions"')
    assert published(cli) == {2020: 200}
    direct = cli("symmetric", 2020, "--what", "direct", "--json").json["values"]
    assert direct == [pytest.approx([0.1, 0.1]), pytest.approx([0.3, 0.2])]
