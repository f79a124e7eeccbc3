import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

MATRIX = "sector,a,b\nx,1,2\ny,3,6\n"
ROWS, COLUMNS = "label,total\ny,30\nx,10\n", "b,24\na,16\n"
# The matrix has rank one, so scaling gives row total x column total / grand total.
BALANCED = [[4, 6], [12, 18]]


@pytest.fixture
def run(cli):
    def run(*options, matrix=MATRIX, output="out.csv", **files):
        Path("matrix.csv").write_text(matrix)
        for role, text in ({"rows": ROWS, "columns": COLUMNS} | files).items():
            if text:
                Path(f"{role}.csv").write_text(text)
                options += (f"--{role}", f"{role}.csv")
        return cli("balance", "matrix.csv", "--output", output, *options)

    return run


def written():
    return pd.read_csv("out.csv", index_col=0).to_numpy()


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("out.csv", pd.read_csv),
        ("out.tsv", pd.read_table),
        ("out.xlsx", pd.read_excel),
        ("out.parquet", pd.read_parquet),
    ],
)
def test_each_format_is_written_and_read_again(run, cli, name, read):
    outcome = run(output=name)
    assert outcome.status == 0
    assert "moved most" in outcome.out
    table = read(name).set_index("sector")
    assert (list(table.index), list(table.columns)) == (["x", "y"], ["a", "b"])
    np.testing.assert_allclose(table, BALANCED)
    again = cli("balance", name, "--rows", "rows.csv", "--output", "again.csv", "--digits", "0")
    assert again.status == 0
    assert Path("again.csv").read_text() == "sector,a,b\nx,4,6\ny,12,18\n"


def test_printed_totals_are_summed_afresh(run):
    outcome = run(matrix=",a,b,Total\nx,1,2,3\ny,3,6,9\nTotal,4,8,12\n", rows=ROWS + "Total,40\n")
    assert "holds totals" in outcome.err
    np.testing.assert_allclose(written(), [[4, 6, 10], [12, 18, 30], [16, 24, 40]])


def test_an_empty_total_is_left_unknown(run):
    assert "left unknown, for y" in run(rows="x,6\ny,\n", columns=None).err
    np.testing.assert_allclose(written(), [[2, 4], [3, 6]])


def test_a_soft_total_gives(run):
    rows = "label,total,reliability\nx,10,\ny,35,1\n"
    totals = run("--json", rows=rows).json["totals"]
    assert {each["label"]: each["gave"] for each in totals if not each["hard"]} == {
        "y": pytest.approx(-5)
    }
    assert "soft totals gave" in run(rows=rows).out


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cells": "row,column,fixed\nX,a,yes\n"}, [[1, 9], [15, 15]]),
        ({"cells": "row,column,fixed,value\nx,a,yes,7\n"}, [[7, 3], [9, 21]]),
        ({"cells": "row,column,value\nx,a,7\n"}, [[7, 3], [9, 21]]),
        ({"cells": "row,column,upper\nx,a,2\n"}, [[2, 8], [14, 16]]),
        ({"cells": "row,column,lower,may cross zero\nx,*,5,no\n"}, [[5, 5], [11, 19]]),
        ({"groups": "group,row,column,total\ng,x,a,26\ng,y,b,\n"}, [[6, 4], [10, 20]]),
        ({"groups": "group,row,column,total,coefficient\ng,x,a,6,2\n"}, [[3, 7], [13, 17]]),
    ],
)
def test_cells_and_groups(run, files, expected):
    assert run(**files).status == 0
    np.testing.assert_allclose(written(), expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"cells": "row,column,fixed\nx,a,7\n"}, "yes or no"),
        ({"cells": "row,column,uper\nx,a,7\n"}, "none of the headings"),
        ({"cells": "row,column,upper\nx,a,7\nx,a,8\n"}, "another upper"),
        ({"groups": "group,row,column,total\ng,x,a,\n"}, "has no total"),
        ({"rows": "x,10\ny,31\n"}, "41"),
    ],
)
def test_an_error_leaves_the_old_output(run, files, message):
    Path("out.csv").write_text("old")
    outcome = run(**files)
    assert (outcome.status, Path("out.csv").read_text()) == (1, "old")
    assert message in outcome.err
    assert not list(Path().glob(".*"))


def test_an_input_is_never_overwritten(run):
    Path("link.csv").symlink_to("rows.csv")
    assert run(output="link.csv").status == run(output="matrix.csv").status == 2
    assert (Path("matrix.csv").read_text(), Path("rows.csv").read_text()) == (MATRIX, ROWS)


def test_labels_stay_text(run):
    files = {"matrix": ",01,b\n=1+1,1,2\n", "rows": "'=1+1,6\n", "columns": None}
    run("--digits", "1", **files)
    assert Path("out.csv").read_text() == ",01,b\n'=1+1,2.0,4.0\n"
    run(output="out.xlsx", **files)
    sheet = openpyxl.load_workbook("out.xlsx").active
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["B1"].value) == ("=1+1", "s", "01")


def test_the_warehouse_libraries_are_not_loaded(run):
    run()
    command = ["balance", "matrix.csv", "--rows", "rows.csv", "--output", "out.xlsx"]
    python = [sys.executable, "-X", "importtime", "-m", "quesnay"]
    log = subprocess.run([*python, *command], capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert loaded & {"polars", "prefect", "duckdb", "pandera"} == {"polars"}
