import numpy as np
import openpyxl
import pandas as pd
import pytest

from quesnay import DataError
from quesnay.warehouse.sources.own.labels import Labels
from quesnay.warehouse.sources.own.matrix import read_matrix
from quesnay.warehouse.sources.own.opening import Hints, open_sheet
from quesnay.warehouse.sources.own.targets import read_targets

pytestmark = pytest.mark.slow

CLEAN = "code,a,b\nCafé,1234.5,-2\ny,3,4\n"


@pytest.fixture
def opened(tmp_path):
    def opened(content, **hints):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_sheet(path, Hints(**hints))

    return opened


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        "code;a;b\r\nCafé;1.234,5;(2)\r\ny;3;4\r\n",
        "sep=;\ncode;a;b\nCafé;1\N{NO-BREAK SPACE}234,5;\N{MINUS SIGN}2\ny;3;4\n",
        "code\ta\tb\nCafé\t$1,234.50\t2-\ny\t3\t4\n",
        ' code , a , b\n Café , "1,234.5" , -2 \n y , 3 , 4 \n',
        "Table 1, millions\n\n" + CLEAN + "\nSource: a survey, revised\nProvisional\n",
        "Title,,,,,\n,code,a,,b,\n,,,,,\n,Café,1234.5,,-2,\n,y,3,,4,\n",
        CLEAN + "Total,1237.5,2\n",
    ],
)
def test_saved_forms_read_alike(opened, content):
    matrix = read_matrix(opened(content), {})
    assert (matrix.corner, matrix.rows.labels) == ("code", ["Café", "y"])
    assert (matrix.columns.labels, matrix.values.tolist()) == (["a", "b"], [[1234.5, -2], [3, 4]])


@pytest.mark.parametrize(
    ("content", "hints", "value"),
    [
        (",a\nx,1.234\n", {}, 1.234),
        (";a\nx;1.234\n", {"decimal": "comma"}, 1234),
        (";a\nx;1,234\n", {"decimal": "comma"}, 1.234),
        (";a;b\nx;1.234;0,123\n", {}, 1234),
        (',a,b\nx,"1,234","1,000,000"\n', {}, 1234),
    ],
)
def test_the_decimal_mark(opened, content, hints, value):
    assert read_matrix(opened(content, **hints), {}).values[0, 0] == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((f",a,b\nx,1,2\ny,3,{mark}\n", "C3: found") for mark in ("(D)", ":", "n/a", "NaN", "5%")),
        (",a,b\nx,1,2\ny,(D),(D)\n", "B3: found"),
        (",a,b\nx,1\ny,3,4\n", "C2: the row ends"),
        (",a,b\nx,1,234,5\ny,3,4\n", "D2.*no heading"),
        (",a,\nx,1,2\ny,3,4\n", "C2.*no heading"),
        (",a,b\nx,1,2\n,3,4\n", "A3.*no label"),
        (",a,b\nx,1,2\nx,3,4\n", "duplicate row label x"),
        (";a\nx;1.234\n", "B2.*ambiguous.*--decimal"),
        (',a\nx,"1,234"\n', "B2.*ambiguous"),
        (";a;b\nx;1.5;2,5\n", "C2.*B2"),
        (',a\n"x,1\ny,2\n', "quotation mark"),
        (",a,b\nx,1,2\nTotal x,1,2\ny,3,5\n", "--skip"),
        (",a,b\nx,1,2\ny,3,5\nOutput,4,7\n", "equals the sum"),
        ("", "empty"),
    ],
)
def test_doubtful_matrices_are_refused(opened, content, message):
    with pytest.raises(DataError, match=message):
        read_matrix(opened(content), {})


def test_skip_keep_and_blanks(opened):
    sheet = opened(",name,a,b\nTotal SA,Oil,1,\ny,Gas,-,5\n")
    matrix = read_matrix(sheet, {}, skip=["name"], keep=["total sa"])
    assert matrix.values.tolist() == [[1, 0], [0, 5]]
    assert "read as zero: 2, from D2" in sheet.notes[0]


def test_another_code_page(opened):
    sheet = opened(",a\nŁódź,1\n".encode("cp1250"), encoding="cp1250")
    assert read_matrix(sheet, {}).rows.labels == ["Łódź"]


def test_a_workbook_keeps_every_digit_and_doubts_only_text(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "table.xlsx"
    for row in (["Title"], [None, None, 1, 2], [None, "x", 1.234, 1.23456789e-12]):
        book.active.append(row)
    book.save(path)
    assert read_matrix(open_sheet(path, Hints()), {}).values.tolist() == [[1.234, 1.23456789e-12]]
    book.active.append([None, "y", "1.234", 5])
    book.save(path)
    with pytest.raises(DataError, match=r"C4.*ambiguous"):
        read_matrix(open_sheet(path, Hints()), {})


def test_parquet_from_pandas(tmp_path):
    frame, path = pd.DataFrame({"a": [1.234, 2]}, index=["x", "y"]), tmp_path / "table.parquet"
    frame.to_parquet(path)
    matrix = read_matrix(open_sheet(path, Hints()), {})
    assert (matrix.rows.labels, matrix.values.tolist()) == (["x", "y"], [[1.234], [2]])
    frame.where(frame > 1.5).to_parquet(path)
    with pytest.raises(DataError, match="B2: the cell is null"):
        read_matrix(open_sheet(path, Hints()), {})


@pytest.mark.parametrize(
    "content",
    [
        "01,5\nFarms,6.5\n",
        "FARMS ;6,5\n1;5\n",
        "Targets\ncode,2020\n1.0,5\nfarms,6.5\nTotal,11.5\nSource: us\n",
        "total,label\n5,01\n6.5,Farms\n",
    ],
)
def test_totals_are_matched_by_label(opened, content):
    targets = read_targets(opened(content), Labels("row", ["01", "Farms"]), ())
    np.testing.assert_array_equal(targets.totals, [5, 6.5])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,1\n", "no line for the matrix's row y"),
        ("z,3\nx,1\ny,2\n", "'z' is none of"),
        ("x,1\ny,2\nX,3\n", "duplicate"),
        ("x,n/a\ny,2\n", "B1: found"),
        ("x,-\ny,2\n", "dash"),
        ("x,1,234\ny,2,500\n", "a comma split"),
        ("label,total\nx,1,5\ny,2\n", "headed"),
        ("label,2020,2021\nx,1,5\ny,2,6\n", "headed"),
    ],
)
def test_doubtful_totals_are_refused(opened, content, message):
    with pytest.raises(DataError, match=message):
        read_targets(opened(content), Labels("row", ["x", "y"]), ())
