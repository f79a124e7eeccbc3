import io
from datetime import date

import openpyxl
import polars as pl
import pytest

from quesnay.schemas.errors import DataError
from quesnay.schemas.tables.source import UNDATED, SourceFile
from quesnay.warehouse.sources import Unrecognised, read_source

BRIDGE = """dataset,bridge,year,commodity,category,value,margin,label
us,tourism,2020,481,travel,1200.5,,Travel
us,tourism,2020,311FT,meals,40,,Cafés
us,tourism,2020,311FT,meals,-7.5,Retail,
"""
SERIES = """economy,table,line,year,value,unit,release
us,import_prices,22,2019,101.25,index,2024-09-26
us,import_prices,22,2020,,index,
us,import_prices,1,2020,99,index,
us,mine,wages,2020,1.1,billions,2024-09-26
us,mine,rent,2020,12,,
"""


def read(content):
    content = content.encode() if isinstance(content, str) else content
    return read_source(SourceFile("mine", "", content)).reading


def as_parquet(text):
    buffer = io.BytesIO()
    pl.read_csv(text.encode(), try_parse_dates=True).write_parquet(buffer)
    return buffer.getvalue()


def as_workbook(*texts):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for text in texts:
        frame, sheet = pl.read_csv(text.encode(), try_parse_dates=True), book.create_sheet()
        for row in (frame.columns, *frame.rows()):
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


FORMS = {
    "csv": str.encode,
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "european": lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
    "xlsx": as_workbook,
    "parquet": as_parquet,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_bridge_keeps_its_margins_labels_and_addresses(form):
    reading = read(FORMS[form](BRIDGE))
    assert reading.release == UNDATED
    assert reading.cells.select("block", "row_code", "col_code", "value", "cell").rows() == [
        ("bridge", "481", "travel", 1200.5, "F2"),
        ("bridge", "311FT", "meals", 40, "F3"),
        ("margin:retail", "311FT", "meals", -7.5, "F4"),
    ]
    assert set(reading.cells["precision"]) == {0.1}
    assert reading.labels.filter(axis="tourism")["label"].to_list() == ["Travel", "Cafés"]


@pytest.mark.parametrize("form", FORMS)
def test_series_are_in_millions_or_indexes(form):
    reading = read(FORMS[form](SERIES))
    assert reading.release == date(2024, 9, 26)
    assert reading.series.select("key", "year", "value", "unit", "precision", "cell").rows() == [
        ("22", 2019, 101.25, "index", 0.01, "E2"),
        ("22", 2020, None, "index", 0.01, "E3"),
        ("1", 2020, 99, "index", 1, "E4"),
        ("wages", 2020, 1100, "money", 100, "E5"),
        ("rent", 2020, 12, "money", 1, "E6"),
    ]


def test_no_line_number_can_be_taken_for_a_code():
    assert read(SERIES).series["line"].max() < 0


def test_a_workbook_may_hold_both_kinds():
    reading = read(as_workbook(BRIDGE, SERIES))
    assert (reading.cells.height, reading.series.height) == (3, 5)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (BRIDGE, "tourism", "use", "B2: the bridge cannot be 'use'"),
        (BRIDGE, "tourism", "Commodity", "B2: the bridge cannot be 'commodity'"),
        (BRIDGE, "tourism", "my bridge", "one plain word"),
        (BRIDGE, "Retail", "", "F4: duplicate figure .* also in cell F3"),
        (BRIDGE, "40", "", "F3: the value is empty"),
        (BRIDGE, "40", "n/a", "F3: found the text 'n/a'"),
        (BRIDGE, "travel", "Total", "E2: .* counted twice"),
        (BRIDGE, "category", "categroy", "category is missing, and 'categroy' is unknown"),
        (BRIDGE, "1200.5,,Travel", "1,200.5,,Travel", "I2: .* no heading"),
        (BRIDGE, "1200.5,,Travel", "1,200.5,", "G2: the margin cannot be"),
        (SERIES, "unit", "units", "'units' is unknown"),
        (SERIES, "billions", "dollars", "F5: the unit cannot be"),
        (SERIES, ",,index", ",102,", "F3: the unit is empty here but index"),
        (SERIES, "mine", "a:b", "B5: the table cannot be"),
        (SERIES, "2019", "19", "D2: the year cannot be"),
        (SERIES, "12,,", "12,,2025-01-01", "G6: .* one release"),
        (SERIES, "2024-09-26", "01/02/2024", "G2: .* year-month-day"),
    ],
)
def test_faults_are_named_with_their_cell(text, old, new, message):
    with pytest.raises(DataError, match=message):
        read(text.replace(old, new))


@pytest.mark.parametrize("content", ['year,value\n"2020,1\n', as_parquet("year,value\n2020,1\n")])
def test_other_tables_are_unrecognised(content):
    with pytest.raises(Unrecognised):
        read(content)
