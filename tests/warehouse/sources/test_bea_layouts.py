"""BEA's other layouts on a made-up economy of two industries."""

import csv
import json

import openpyxl
import pytest
from reading import read_path as read
from tableau_checks import one, worst_identity

import quesnay
from quesnay.schemas.errors import DataError, NoInput

USE_TITLE = "The Use of Commodities by Industries - Summary"
USE = [
    ["", "111CA", "22", "T001", "F010", "F040", "T019"],
    ["111CA", 1200, 300, 1500, 2100, 400, 4000],
    ["22", 500, "---", 500, 2650, -50, 3100],
    ["T005", 1700, 300, 2000, 4750, 350, "---"],
    ["V001", 900, 1500, 2400, *["---"] * 3],
    ["T00OTOP", 60, 200, 260, *["---"] * 3],
    ["T00OSUB", 20, 0, 20, *["---"] * 3],
    ["V003", 360, 1200, 1560, *["---"] * 3],
    ["T018", 3000, 3200, 6200, *["---"] * 3],
]
SUPPLY = [
    ["", "111CA", "22", "T007", "MCIF", "Trade", "TOP", "T016"],
    ["111CA", 3000, "---", 3000, 700, 200, 100, 4000],
    ["22", "---", 3200, 3200, "---", -200, 100, 3100],
    ["T017", 3000, 3200, 6200, 700, 0, 200, 7100],
]
PUBLISHER = "Bureau of Economic Analysis"


def itable(path, table=USE, title=USE_TITLE, unit="Millions"):
    (_, *codes), *body = table
    rows = [
        [title],
        [f"2024, ({unit} of dollars)"],
        [PUBLISHER],
        [""],
        ["", "Commodities/Industries", *codes],
        ["", "Name", *(f"Name of {code}" for code in codes)],
        *([code, f"Name of {code}", *figures] for code, *figures in body),
    ]
    if path.suffix == ".xlsx":
        return workbook(path, "Table", rows)
    with path.open("w", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return path


def workbook(path, name, rows):
    book = openpyxl.Workbook()
    book.active.title = name
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def reply(path, table=USE, title=USE_TITLE):
    data = [
        {"TableID": "259", "Year": "2024", "RowCode": row, "RowDescr": row}
        | {"ColCode": column, "ColDescr": column, "DataValue": str(value)}
        for row, *figures in table[1:]
        for column, value in zip(table[0][1:], figures, strict=True)
        if value != "---"
    ]
    results = {"Data": data[::-1], "Notes": [{"NoteRef": "259", "NoteText": title}]}
    path.write_text(json.dumps({"BEAAPI": {"Results": [results]}}))
    return path


def figures(path):
    return {(r, c): v for r, c, v in read(path).cells["row_code", "col_code", "value"].rows()}


EXPECTED = {
    (row, column): -value if row == "T00OSUB" else value
    for row, *values in USE[1:]
    for column, value in zip(USE[0][1:], values, strict=True)
    if value != "---" and row not in ("T005", "T018") and column[0] != "T"
}


@pytest.mark.parametrize(("name", "write"), [("a.csv", itable), ("a.xlsx", itable), ("a", reply)])
def test_every_export_gives_the_cells_with_subsidies_negative(tmp_path, name, write):
    path = write(tmp_path / name)
    assert figures(path) == EXPECTED
    assert set(read(path).cells["dataset", "year"].rows()) == {("us-supply-use", 2024)}


def test_a_cell_of_a_reply_is_cited_by_its_record(tmp_path):
    path = reply(tmp_path / "use.json")
    (cell,) = read(path).cells.filter(row_code="22", col_code="F010")["cell"]
    data = json.loads(path.read_text())["BEAAPI"]["Results"][0]["Data"]
    assert data[int(cell[5:-1])]["DataValue"] == "2650"


def test_billions_with_decimal_commas_in_utf16(tmp_path):
    table = [[f"{v / 1000}".replace(".", ",") if type(v) is int else v for v in r] for r in USE]
    path = itable(tmp_path / "use.csv", table, unit="Billions")
    path.write_text(path.read_text().replace('","', '";"'), encoding="utf-16")
    assert figures(path) == EXPECTED


def test_empty_rows_change_nothing(tmp_path):
    path = itable(tmp_path / "use.csv")
    path.write_text(path.read_text().replace('\n"","Name"', '\n\n"","Name"') + "\n")
    assert figures(path) == EXPECTED


def test_detail_sheets_put_names_above_codes(tmp_path):
    (_, *codes), *body = USE
    rows = [
        ["The Use Table (Supply-Use Framework), 2017"],
        ["[Millions of dollars]"],
        [PUBLISHER],
        ["Commodities/Industries", None, *(f"Name of {code}" for code in codes)],
        ["Code", "Commodity Description", *codes],
        *([code, "A name", *values] for code, *values in body),
    ]
    assert figures(workbook(tmp_path / "use.xlsx", "2017", rows)) == EXPECTED


@pytest.mark.parametrize("write", [itable, reply])
@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ([USE[0], ["111CA", 1250, *USE[1][2:]], *USE[2:]], "changed or lost"),
        ([USE[0], ["111CA", "---", *USE[1][2:]], *USE[2:]], "changed or lost"),
        ([USE[0], ["111CA", "(D)", *USE[1][2:]], *USE[2:]], "where a number belongs"),
        ([USE[0], *USE[2:]], "changed or lost"),
        (USE[:3], "with no total"),
    ],
)
def test_a_changed_or_lost_figure_is_refused(tmp_path, write, table, cause):
    with pytest.raises(DataError, match=cause):
        read(write(tmp_path / "use.csv", table))


@pytest.mark.parametrize(("name", "write"), [("a.csv", itable), ("a.xlsx", itable), ("a", reply)])
def test_a_requirements_table_is_named(tmp_path, name, write):
    with pytest.raises(NoInput, match="total requirements table"):
        read(write(tmp_path / name, title="Total Requirements, Commodity-by-Commodity - Summary"))


def test_supply_and_use_by_sector_balance(tmp_path):
    titles = "The Domestic Supply of Commodities by Industries", USE_TITLE.partition(" - ")[0]
    files = [
        itable(tmp_path / f"{len(table)}.csv", table, f"{title} - Sector")
        for table, title in zip((SUPPLY, USE), titles, strict=True)
    ]
    quesnay.update(files, warehouse=(warehouse := tmp_path / "w.duckdb"), direct=True)
    assert worst_identity(warehouse) < 1e-3
    value_added = "SELECT sum(value) FROM tableau WHERE block = 'value_added'"
    assert one(warehouse, value_added) == pytest.approx(4200)
