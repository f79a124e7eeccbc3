"""Every input-output file among BEA's other layouts is read, or named as no input."""

import csv
import re
from fnmatch import fnmatchcase

import openpyxl
import polars as pl
import pytest
from workbook_edits import editing

from quesnay.schemas.errors import DataError, NoInput
from quesnay.warehouse.recipes import load_recipe
from quesnay.warehouse.sources import find_files, read_source

ACCOUNTS = "Section|U204|get_national|get_gdp"
KINDS = {
    "_TR_|Total Req|get_input_output": "total requirements",
    "_DR_": "direct requirements",
    "MarketShare": "market share",
    "Concordance": "concordance",
}
MARKS = {
    "supply-use": r"^supply|Use_SUT|^use\.csv|The Use of",
    "detail": "_DET|_Detail",
    "redefined": "After",
    "purchasers": "_PUR_",
}
USE = "release-2021/Use_SUT_Framework_1997-2020_SUM.xlsx"


def read(path):
    return read_source(find_files([path])[0].file).reading


def test_every_file_is_read_into_its_dataset_or_named(shared_data):
    paths = [p for p in (shared_data / "us-more").rglob("*.*") if not re.match(ACCOUNTS, p.name)]
    assert len(paths) == 36
    misses = {}
    for path in paths:
        if kind := next((kind for name, kind in KINDS.items() if re.search(name, path.name)), None):
            with pytest.raises(NoInput, match=kind):
                read(path)
            continue
        reading = read(path)
        marks = [mark for mark, name in MARKS.items() if re.search(name, path.name, re.I)]
        assert set(reading.cells["dataset"]) == {"-".join(["us", *marks])}, path
        assert reading.totals.height > 100
        gap = (pl.col("printed") - pl.col("summed")).abs()
        if missed := reading.totals.filter(gap > pl.col("allowance")).height:
            misses[path.name] = missed
    assert misses == {
        "Use_SUT_Framework_1997-2020_SUM.xlsx": 3,
        "ImportMatrices_Before_Redefinitions_SUM_1997-2023.xlsx": 24,
    }


def test_a_known_miss_excuses_no_other_gap(shared_data, tmp_path):
    path = tmp_path / "use.xlsx"
    path.write_bytes((shared_data / "us-more" / USE).read_bytes())
    with editing(path) as book:
        for name in set(book.sheetnames) - {"2002"}:
            del book[name]
        book["2002"]["CP31"].value += 1
    with pytest.raises(DataError, match="sheet 2002, cell CP31"):
        read(path)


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
