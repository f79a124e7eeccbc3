"""The example has no industry prices for 2022, so those are marked wherever they are shown."""

import json
from itertools import pairwise

import openpyxl
import polars as pl
import pytest

import quesnay
from quesnay.cli.output import print_json


def test_indexes_mark_the_derived_lines_and_years(example_warehouse):
    derived = quesnay.open(example_warehouse).indexes().filter("derived")
    assert set(derived["year"]) == {2022}
    assert derived.filter(axis="industry").height == 12
    # GDP and consumption have published prices of their own.
    assert not {"gdp", "F010"} & set(derived["code"])


def test_the_command_marks_them_and_says_how_rough_they_are(example_warehouse, cli):
    shown = cli("indexes", "industry", "333", "--warehouse", example_warehouse)
    assert [line.split()[2] for line in shown.out.splitlines() if "derived" in line] == ["2022"]
    assert all(word in shown.err for word in ("In 2022", "points a year", "GrossOutput.xlsx"))
    quiet = cli("indexes", "gdp", "--warehouse", example_warehouse)
    assert "derived" not in quiet.out + quiet.err
    options = ("--price-basis", "previous_year", "--warehouse", example_warehouse)
    assert "derived" in cli("symmetric", 2022, *options).err
    assert "derived" not in cli("symmetric", 2020, *options).err


@pytest.mark.parametrize("name", ["csv", "parquet", "xlsx", "har", "gams", "series"])
def test_every_export_of_volumes_says_so(example_warehouse, tmp_path, name):
    opened = quesnay.open(example_warehouse)
    opened.export(tmp_path / "out", format=name, years="2021-2022")
    files = list((tmp_path / "out").iterdir())
    if name == "xlsx":
        (book,) = (openpyxl.load_workbook(file) for file in files if file.suffix == ".xlsx")
        head, *rows = book["Volumes"].iter_rows(values_only=True)
        marks = {row[:2]: row[head.index("Price derived in")] for row in rows}
        assert (marks["industry", "333"], marks["gdp", "gdp"]) == ("2022", None)
    else:
        assert any(b"are derived" in file.read_bytes() for file in files)
    if name == "series":
        names = pl.read_csv(tmp_path / "out" / "names.csv", infer_schema=False)
        assert names.filter(name="qi_333")["price_derived_in"].to_list() == ["2022"]


def test_a_group_is_marked_if_a_member_is(example_warehouse, tmp_path):
    opened = quesnay.open(example_warehouse)
    codes = opened.tableau(2020).labels.filter(axis="industry")["code"]
    (tmp_path / "one.csv").write_text("code,group\n" + "".join(f"{code},all\n" for code in codes))
    opened.export(tmp_path / "out", aggregate=tmp_path / "one.csv")
    marks = pl.read_csv(tmp_path / "out" / "derived_price.csv").filter(axis="industry")
    assert marks["code", "year"].rows() == [("all", 2022)]


def test_a_published_year_with_derived_prices_is_warned_of(files, tmp_path):
    (files / "GrossOutput.xlsx").unlink()
    (run,) = quesnay.update(files, warehouse=tmp_path / "w.duckdb", years=2016, direct=True).runs
    levels = {note.level for note in run.notes if "derived" in note.text and note.years == [2016]}
    assert levels == {"warning", "note"}


def test_json_has_null_for_what_is_not_finite(capsys):
    print_json({"growth": [float("inf"), float("nan"), 1.5]})
    assert json.loads(capsys.readouterr().out) == {"growth": [None, None, 1.5]}


def test_a_line_that_changes_sign_has_no_growth_and_a_note(example_warehouse, cli):
    shown = cli("indexes", "final_demand", "F030", "--json", "--warehouse", example_warehouse).json
    crossing = [b for a, b in pairwise(shown["indexes"]) if a["value"] * b["value"] < 0]
    assert {row["volume_growth"] for row in crossing} == {None}
    assert any("changes sign" in text for text in shown["notes"])
