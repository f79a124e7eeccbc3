"""The readers on the made-up economy, as written and then damaged."""

import io
import zipfile
from dataclasses import replace
from datetime import date

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from reading import read_content

from quesnay.schemas.errors import DataError
from quesnay.schemas.tables.source_checks import check_reading
from quesnay.warehouse.example import write_example
from quesnay.warehouse.sources import Unrecognised

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return {path.stem: path.read_bytes() for path in write_example(tmp_path_factory.mktemp("in"))}


def read(content, name="given.xlsx"):
    return read_content(content, name)


def edited(content, sheet, edit):
    """`edit` is a function of the sheet, or new values by cell."""
    book, saved = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    if callable(edit):
        edit(book[sheet])
    else:
        for cell, value in edit.items():
            book[sheet][cell] = value
    book.save(saved)
    return saved.getvalue()


def refusal(content):
    with pytest.raises(DataError) as caught:
        read(content)
    assert not isinstance(caught.value, Unrecognised)
    assert str(caught.value).startswith("given.xlsx")
    return str(caught.value)


def test_every_figure_is_in_the_cell_that_it_cites(files):
    for content in files.values():
        reading, book = read(content, "no-hint"), openpyxl.load_workbook(io.BytesIO(content))
        assert reading.publisher == "Quesnay example economy (made-up figures)"
        assert {*reading.cells["dataset"], *reading.series["economy"]} == {"example"}
        for frame in (reading.cells, reading.series):
            for sheet, cell, value in frame.select("sheet", "cell", "value").iter_rows():
                printed = book[sheet][cell].value
                assert value in (None, 0) if printed == "....." else value == printed


def test_make_is_stored_commodity_by_industry(files):
    book = openpyxl.load_workbook(io.BytesIO(files["Make"]))
    cells = read(files["Make"]).cells.filter(pl.col("row_code") != pl.col("col_code"))
    row = cells.row(0, named=True)
    sheet = book[row["sheet"]]
    cell = sheet[row["cell"]]
    assert row["row_code"] == str(sheet.cell(6, cell.column).value)
    assert row["col_code"] == str(sheet.cell(cell.row, 1).value)


def copy_figures_of_2015(first_row, last_column=None):
    def edit(sheet):
        for row in sheet.parent["2015"].iter_rows(min_row=first_row, max_col=last_column):
            for cell in row:
                sheet[cell.coordinate] = cell.value

    return edit


def copy_column_d_to_e(sheet):
    for row in range(9, sheet.max_row + 1):
        sheet.cell(row, 5).value = sheet.cell(row, 4).value


def rename(sheet):
    sheet.title = "2030"


DAMAGE = [
    ("Use", "2016", {"D9": "n/a"}, "cell D9: found the text 'n/a'"),
    ("Use", "2016", {"D9": "inf"}, "cell D9: found the text 'inf'"),
    ("Use", "2016", {"D9": "1,23"}, "cell D9: found the text '1,23'"),
    ("Use", "2016", {"D9": "#REF!"}, "cell D9: found an Excel error"),
    ("Use", "2016", {"D9": "=1+1"}, "cell D9: found a formula with no saved result"),
    ("Use", "2016", {"D9": True}, "cell D9: found the text 'true'"),
    ("Use", "2016", {"D9": date(2016, 1, 2)}, "cell D9: found the text '2016-01-02"),
    ("Use", "2016", {"A9": "111CA"}, "cell A9: duplicate code 111CA, which is also in cell A8"),
    ("Use", "2016", {"D6": "111CA"}, "cell D6: duplicate code 111CA"),
    ("Use", "2016", {"A8": None}, "is in a row that has no code"),
    ("Use", "2016", {"C6": None}, "is in a column that has no code"),
    ("Use", "2016", {"P6": "X1"}, "cell P6: unknown code X1"),
    ("Use", "2016", {"P21": 5}, "cell P21: row V001 can have no figure in column F010"),
    ("Use", "2016", {"A4": 2015}, "cell A4: the sheet is named 2016 but its year is given as 2015"),
    ("Use", "2016", {"A2": "(Euros)"}, "cell A2: unknown unit '(Euros)'"),
    ("Use", "2016", {"A1": None}, "title and publisher lines are missing"),
    ("Use", "2016", lambda sheet: sheet.delete_rows(7), "header row"),
    ("Use", "2016", {"D9": 99999}, "look at cell D9"),
    ("Use", "2016", {"C8": None}, "look at cell C8"),
    ("Use", "2016", copy_figures_of_2015(8), "figures for 2016 repeat those for 2015"),
    ("Make", "2016", lambda sheet: sheet.delete_rows(9), "industry 211 is missing from this sheet"),
    ("Make", "2012", lambda sheet: sheet.delete_rows(9), "industry 211 is missing from this sheet"),
    ("Imports", "2016", {"C8": 99999}, "cells add up to"),
    ("PCEBridge", "2016", {"E6": 1}, "cell I6"),
    ("PCEBridge", "2016", {"F6": "(D)"}, "cell F6: found the text '(D)'"),
    ("PCEBridge", "2016", {"J7": 2015}, "cell J7: the sheet is named 2016"),
    ("PCEBridge", "2016", {"C8": "111CA"}, "duplicate code 111CA in NIPA line 27"),
    ("PCEBridge", "2016", {"C6": None}, "cell E6: the figure"),
    ("PCEBridge", "2016", copy_figures_of_2015(6, 9), "repeat those for 2015"),
    ("Section1", "T10105-A", {"E9": "#N/A"}, "cell E9: found an Excel error"),
    ("Section1", "T10105-A", {"C10": "A191RC"}, "cell C10: duplicate code A191RC"),
    ("Section1", "T10105-A", {"E9": "275.048"}, "cell E9: the point in 275.048"),
    ("PCEBridge", "2016", {"A6": "\uff11\uff12"}, "row that has no NIPA line"),
    ("Section1", "T10105-A", {"C10": None}, "line 2 has no series code"),
    ("Section1", "T10105-A", {"E8": None}, "cell E9: the figure"),
    ("Section1", "T10105-A", {"D8": "1990", "E8": "1990"}, "duplicate year 1990"),
    ("Section1", "T10105-A", {"A2": "[Millions of euros]"}, "unknown unit"),
    ("Section1", "T10105-A", {"A2": None}, "unknown unit"),
    ("Section1", "T10105-A", {"A5": "Data published soon"}, "cell A5: the date"),
    ("ValueAdded", "TVA113-A", copy_column_d_to_e, "cell E8: the figures for"),
    ("ValueAdded", "TVA113-A", {"B11": "      Gross operating surplus"}, "duplicate line"),
]


@pytest.mark.parametrize(("file", "sheet", "edit", "expected"), DAMAGE)
def test_damage_is_named_with_its_place(files, file, sheet, edit, expected):
    message = refusal(edited(files[file], sheet, edit))
    assert f"sheet {sheet}" in message
    assert expected in message


def test_two_years_of_coarse_figures_may_be_the_same(files):
    coarse = {f"{column}{row}": row for column in "DE" for row in range(9, 13)}
    blank = {f"{column}{row}": 0 for column in "DE" for row in range(13, 17)}

    def edit(sheet):
        sheet.delete_rows(17, sheet.max_row)
        for cell, value in (coarse | blank).items():
            sheet[cell] = value

    series = read(edited(files["Section1"], "T10105-A", edit)).series
    found = series.filter(pl.col("cell").is_in(list(coarse)), sheet="T10105-A")
    assert dict(found["cell", "value"].rows()) == coarse


def test_a_renamed_sheet_is_refused(files):
    assert "named 2030 but its year is given as 2016" in refusal(
        edited(files["Make"], "2016", rename)
    )


def test_a_sheet_of_another_framework_is_refused(files):
    title = {"A1": "Import Matrix, After Redefinitions"}
    assert "example-redefined" in refusal(edited(files["Imports"], "2016", title))


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_truncated_workbook_is_damaged_not_unrecognised(files, share):
    assert "truncated or damaged" in refusal(files["Use"][: int(len(files["Use"]) * share)])


def test_a_workbook_corrupted_in_the_middle_is_damaged(files):
    middle = len(files["Use"]) // 2
    content = files["Use"][:middle] + bytes(200) + files["Use"][middle + 200 :]
    assert "truncated or damaged" in refusal(content)


def test_other_files_are_unrecognised():
    book, archive = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(book)
    with zipfile.ZipFile(archive, "w") as opened:
        opened.writestr("notes.txt", "notes")
    for content in (b"", b"notes", book.getvalue(), archive.getvalue()):
        with pytest.raises(Unrecognised, match="other: not a kind of file"):
            read(content, "other")


def test_addresses_stay_true_when_the_table_is_moved(files):
    def move(sheet):
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)

    moved = edited(files["Use"], "2016", move)
    cells = read(moved).cells
    assert_frame_equal(cells.drop("cell"), read(files["Use"]).cells.drop("cell"))
    assert cells.filter(year=2016, row_code="111CA", col_code="111CA")["cell"].item() == "D10"
    assert "cell D10: found an Excel error" in refusal(edited(moved, "2016", {"D10": "#N/A"}))


def test_numbers_stored_as_text_are_read(files):
    edit = {"D9": " 1,234,567 ", "E9": "\N{MINUS SIGN}5", "F9": "....."}
    series = read(edited(files["Section1"], "T10105-A", edit)).series
    assert series.filter(table_name="T10105", line=1)["value"][:3].to_list() == [1234567, -5, None]


def test_billions_become_millions_with_their_precision(files):
    def to_billions(sheet):
        sheet["A2"] = "[Billions of dollars]"
        for row in sheet.iter_rows(min_row=9, min_col=4):
            for cell in row:
                if isinstance(cell.value, int):
                    cell.value = round(cell.value / 1000, 1)
        sheet["D9"] = 1.1

    series = read(edited(files["Section1"], "T10105-A", to_billions)).series
    assert series.filter(table_name="T10105").select("value", "precision").row(0) == (1100, 100)


def test_release_is_stated_or_else_taken_from_the_workbook(files):
    assert read(files["Section1"]).release == date(2023, 3, 30)
    assert read(files["Use"]).release == date(2021, 9, 29)
    bare = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(files["Use"])) as old, zipfile.ZipFile(bare, "w") as new:
        for name in set(old.namelist()) - {"docProps/core.xml"}:
            new.writestr(zipfile.ZipInfo(name, (2019, 5, 6, 0, 0, 0)), old.read(name))
    assert read(bare.getvalue()).release == date(2019, 5, 6)


@pytest.mark.parametrize(
    ("column", "value", "expected"),
    [
        ("block", "other", "unknown block"),
        ("col_code", "V001", "unknown code V001"),
        ("value", float("inf"), "not a finite number"),
    ],
)
def test_the_schemas_stop_what_a_reader_lets_through(files, column, value, expected):
    reading = read(files["Use"])
    cells = reading.cells.head(1).with_columns(pl.lit(value).alias(column))
    with pytest.raises(DataError, match=expected):
        check_reading(replace(reading, cells=cells), "given.xlsx")
