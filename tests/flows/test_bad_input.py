"""Each fault gets one message that names its place, status 1, and an unchanged warehouse."""

from dataclasses import replace

import polars as pl
import pytest
from workbook_edits import editing, republish, revise

from quesnay.flows.steps import years


def truncated(files):
    (files / "Use.xlsx").write_bytes((files / "Use.xlsx").read_bytes()[:9000])
    return ["Use.xlsx"]


def text_in_a_number_cell(files):
    with editing(files / "Use.xlsx") as book:
        book["2015"]["D9"] = "n/a?"
    return ["Use.xlsx", "2015", "D9"]


def duplicate_code(files):
    with editing(files / "Make.xlsx") as book:
        book["2015"]["A9"] = "111CA"
    return ["Make.xlsx", "2015", "111CA"]


def industry_missing_from_a_table(files):
    with editing(files / "Make.xlsx") as book:
        for sheet in book:
            if sheet.title.isdigit():
                sheet["A8"] = "999"
    return ["Make.xlsx", "Use.xlsx", "111CA"]


def industry_missing_from_the_accounts(files):
    with editing(files / "GrossOutput.xlsx") as book:
        sheet = book["TGO105-A"]
        sheet.delete_rows(next(c.row for c in sheet["B"] if "Machinery" in str(c.value)))
        republish(book, "December 22, 2023")
    return ["GrossOutput.xlsx", "TGO105-A", "Machinery"]


def different_frameworks(files):
    with editing(files / "Make.xlsx") as book:
        for sheet in book:
            sheet["A1"] = str(sheet["A1"].value).replace("Before", "After")
    return ["Make.xlsx", "Use.xlsx", "same framework"]


def year_that_is_not_the_sheets_name(files):
    with editing(files / "Use.xlsx") as book:
        book["2015"]["A4"] = 2014
    return ["Use.xlsx", "2015", "2014"]


def repeated_year(files):
    with editing(files / "Use.xlsx") as book:
        del book["2016"]
        copy = book.copy_worksheet(book["2015"])
        copy.title, copy["A4"] = "2016", 2016
    return ["Use.xlsx", "2015", "2016"]


def line_that_breaks_its_total(files):
    with editing(files / "GrossOutput.xlsx") as book:
        revise(book, "TGO105-A", 2015, lambda name, _, value: value + 500 * (name == "Farms"))
        republish(book, "December 22, 2023")
    return ["GrossOutput.xlsx", "TGO105-A", "2015"]


FAULTS = [
    truncated,
    text_in_a_number_cell,
    duplicate_code,
    industry_missing_from_a_table,
    industry_missing_from_the_accounts,
    different_frameworks,
    year_that_is_not_the_sheets_name,
    repeated_year,
    line_that_breaks_its_total,
]


def assert_refused(cli, warehouse, arguments, words):
    before = warehouse.read_bytes()
    outcome = cli("update", *arguments, "--direct", "--warehouse", warehouse)
    assert (outcome.status, outcome.out, outcome.err.count("Error:")) == (1, "", 1)
    assert [word for word in words if word not in outcome.err] == []
    assert warehouse.read_bytes() == before


@pytest.mark.parametrize("damage", FAULTS)
def test_a_damaged_file(damage, files, warehouse, cli):
    assert_refused(cli, warehouse, [files], damage(files))


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ('remove = ["controls.residential"]', ["lose", "F02R"]),
        ('remove = ["lists.industries.333"]', ["loses", "GrossOutput.xlsx"]),
        ('[lists.industries]\n333 = "Farms"', ["loses", "lists.industries"]),
        ('[controls.equipment]\nseries = "T10505:B009RC"', ["loses", "gdp"]),
        ('[controls.equipment]\nseries = "T10505:Y033R"', ["Section1.xlsx", "mean Y033RC"]),
        ('[cells.a]\nblock = "use"\nrows = "3333"\nfixed = true', ["cells.a", "mean 333"]),
        ('[cells.a]\nblock = "use"\nreliabilty = 2', ["mine.toml", "reliabilty"]),
        ('[cells.a]\nblock = "use"\nreliability = -2', ["mine.toml", "greater than 0"]),
        ('[cells.a]\nblock = "use"\nvalue = 2', ["cells.a", "one row and one column"]),
        ('[cells.a]\nblock = "final_demand"\nfixed = true', ["2012", "gdp"]),
        ('[cells.a]\nblock = "make"\ncolumns = "HS"\nyears = 2020\nfixed = true', ["output:HS"]),
        ('[pins]\nuse = "2019"', ["pins.use", "2021-09"]),
        ("[cells", ["mine.toml", "TOML"]),
    ],
)
def test_a_faulty_recipe(recipe, words, warehouse, cli, tmp_path):
    (tmp_path / "mine.toml").write_text(recipe)
    assert_refused(cli, warehouse, ["--recipe", "mine.toml"], words)


def test_a_result_that_does_not_add_up_is_never_published(warehouse, cli, tmp_path, monkeypatch):
    reconcile = years.reconcile

    def faulty(table, *arguments):
        result = reconcile(table, *arguments)
        slip = (pl.int_range(pl.len()) == 0) * 0.01 * (table.year == 2018)
        return replace(result, cells=result.cells.with_columns(pl.col("value") + slip))

    monkeypatch.setattr(years, "reconcile", faulty)
    (tmp_path / "mine.toml").write_text("[method]\nyielding_reliability = 5")
    assert_refused(cli, warehouse, ["--recipe", "mine.toml"], ["2018", "111CA"])


def test_a_stranger_is_skipped_in_a_folder_and_refused_by_name(files, cli):
    (files / "notes.txt").write_text("Ask about the bridge.")
    outcome = cli("ingest", files)
    assert (outcome.status, "Skipped" in outcome.err, "notes.txt" in outcome.err) == (0, True, True)
    assert cli("ingest", files / "notes.txt").status == 1
