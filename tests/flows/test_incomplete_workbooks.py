"""A workbook that lacks a table that the recipe reads."""

import shutil

from tableau_checks import query
from workbook_edits import editing, republish

import quesnay

LACKS = "SELECT DISTINCT level, text FROM note WHERE text LIKE '%) lacks %'"


def without(path, *tables):
    with editing(path) as book:
        for table in tables:
            del book[f"{table}-A"]
        republish(book, "September 26, 2024")
    return path


def updated(files, warehouse):
    quesnay.update(files, warehouse=warehouse, years="2020", direct=True)
    return query(warehouse, LACKS)


def test_the_example_is_complete(example_warehouse):
    assert not query(example_warehouse, LACKS)


def test_one_warning_names_the_file_the_tables_and_the_effect(files, tmp_path):
    complete = shutil.copy(files / "Section1.xlsx", tmp_path / "Complete.xlsx")
    without(files / "Section1.xlsx", "T11000", "T10504")
    ((level, text),) = updated(files, tmp_path / "w.duckdb")
    assert level == "warning"
    assert text.startswith("Section1.xlsx (NIPA section 1) lacks T10504, T11000,")
    assert all(words in text for words in ("the controls '", "the prices '"))
    assert not updated(without(complete), tmp_path / "w.duckdb")


def test_a_table_that_another_file_has_is_not_missed(files, tmp_path):
    with editing(shutil.copy(files / "Section1.xlsx", files / "Income.xlsx")) as book:
        for name in set(book.sheetnames) - {"T11000-A"}:
            del book[name]
    without(files / "Section1.xlsx", "T11000")
    assert not updated(files, tmp_path / "w.duckdb")
