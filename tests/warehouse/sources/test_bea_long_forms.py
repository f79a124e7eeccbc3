"""API replies and flat files. Whole ones are made from the workbooks, in BEA's layouts."""

import json
import shutil
from pathlib import Path

import duckdb
import polars as pl
import pytest

from quesnay.schemas.errors import DataError
from quesnay.warehouse.sources import find_files, read_source
from quesnay.warehouse.sources.bea.api import open_reply
from quesnay.warehouse.sources.document import Document

KEY = "0A1B2C3D-0000-1111-2222-ABCDEF012345"
RECORD = {
    "TableName": "T10105",
    "SeriesCode": "A191RC",
    "LineNumber": "1",
    "LineDescription": "Gross domestic product",
    "TimePeriod": "2020",
    "METRIC_NAME": "Current Dollars",
    "CL_UNIT": "Level",
    "UNIT_MULT": "9",
    "DataValue": "1,234.5",
}
REGISTER = "%SeriesCode,SeriesLabel,MetricName,CalculationType,DefaultScale,TableId:LineNo"
TABLES = {"TVA113": "6", "TGO105": "15", "TGO104": "18", "TII105": "20", "TII104": "23"}
GOVERNMENT = {
    "Federal/General government": "GFG",
    "Federal/Government enterprises": "GFE",
    "State and local/General government": "GSLG",
    "State and local/Government enterprises": "GSLE",
}


def reply(path, results, dataset="NIPA", encoding="utf-8"):
    asked = {"UserID": KEY, "DATASETNAME": dataset}
    request = [{"ParameterName": name, "ParameterValue": text} for name, text in asked.items()]
    envelope = {"Request": {"RequestParam": request}, "Results": [results]}
    path.write_text(json.dumps({"BEAAPI": envelope}), encoding)
    return path


def series(*paths):
    return pl.concat(read_source(each.file).reading.series for each in find_files(paths))


def write_flat(lines, folder):
    place = pl.format("{}:{}", "table_name", "line").unique().str.join("|")
    kinds = {"money": "Current Dollars,Level,-6", "index": "Fisher Price Index,Level,0"}
    lines = lines.filter(pl.col("unit") != "other", pl.col("key") != "ZZZZZZ").drop_nulls("value")
    register = lines.group_by("key").agg(pl.first("label", "unit"), place).rows()
    rows = (f'{key},"{label}",{kinds[unit]},{places}' for key, label, unit, places in register)
    (folder / "SeriesRegister.txt").write_text("\n".join([REGISTER, *rows]), "utf-8")
    # Section 2 is of an older release, so section 1 gives the series that both print.
    data = (
        lines.sort("table_name")
        .unique(["key", "year"], keep="first")["key", "year", "value"]
        .rows()
    )
    rows = (f'{key},{year},"{value:,}"' for key, year, value in data)
    (folder / "NipaDataA.txt").write_text("\n".join(["%SeriesCode,Period,Value", *rows]))


def write_industries(lines, path):
    records = []
    for line in lines.filter(pl.col("value") != 0).iter_rows(named=True):
        is_part = line["table_name"] == "TVA113" and line["label"].startswith(
            ("Compensation", "Taxes", "Gross operating")
        )
        industry = line["key"].rpartition("/")[0] if is_part else line["key"]
        records.append(
            {
                "TableID": TABLES[line["table_name"]],
                "Frequency": "A",
                "Year": line["year"],
                "Industry": GOVERNMENT.get(industry, industry),
                "IndustrYDescription": line["label"],
                "DataValue": round(line["value"] / 1e3, 1)
                if line["unit"] == "money"
                else line["value"],
            }
        )
    notes = [{"NoteRef": n, "NoteText": "A [Billions of dollars]"} for n in ("6", "15", "20")]
    reply(path, {"Data": records, "Notes": notes}, "GDPbyIndustry")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_key_is_nowhere_in_the_warehouse(cli, tmp_path, example_files, encoding):
    path = reply(tmp_path / "reply.json", {"Data": [RECORD]}, encoding=encoding)
    warehouse = tmp_path / "w.duckdb"
    call = ("update", example_files, path, "--years", 2020, "--direct", "--warehouse", warehouse)
    assert cli(*call).status == 0
    with duckdb.connect(warehouse, read_only=True) as database:
        names = database.sql("FROM duckdb_tables() SELECT schema_name, table_name").fetchall()
        stored = "".join(repr(database.sql(f'FROM "{s}"."{t}"').fetchall()) for s, t in names)
    assert "BEAAPI" in stored
    assert KEY not in stored.replace("\\x00", "")
    assert KEY.encode() not in warehouse.read_bytes()


def test_billions_become_millions(tmp_path):
    path = reply(tmp_path / "a.json", {"Data": [RECORD, RECORD | {"TimePeriod": "2020Q1"}]})
    assert series(path)["value", "precision", "unit"].rows() == [(1_234_500, 100, "money")]


def test_an_error_reply_is_refused(tmp_path):
    path = reply(tmp_path / "a.json", {"Error": {"APIErrorDescription": f"Bad key {KEY}"}})
    with pytest.raises(DataError, match="Bad key") as error:
        series(path)
    assert KEY not in str(error.value)


def test_flat_data_need_their_register(tmp_path):
    (tmp_path / "d.txt").write_text('%SeriesCode,Period,Value\nA191RC,2020,"1,234"\n')
    with pytest.raises(DataError, match="SeriesRegister"):
        series(tmp_path)
    line = "A191RC,GDP,Current Dollars,Level,-6,OECD1:1|T10105:1|T10705:2"
    (tmp_path / "r.txt").write_text(f"{REGISTER}\n{line}\n")
    rows = series(tmp_path)["table_name", "line", "value"].rows()
    assert rows == [("T10105", 1, 1234), ("T10705", 2, 1234)]


@pytest.fixture(scope="module")
def workbooks(shared_data):
    folder = shared_data / "us-main"
    names = ("Section*", "ValueAdded*", "GrossOutput*", "IntermediateInputs*")
    paths = [path for name in names for path in folder.glob(name)]
    return paths, series(*paths)


def test_real_replies_are_a_revision_away_from_the_workbooks(shared_data, workbooks):
    more = shared_data / "us-more"
    ours = series(*(more / "api").glob("get_[gn]*"), more / "release-2023" / "U20405.xlsx")
    ours = ours.with_columns(pl.col("table_name").replace("U20405", "T20405"))
    both = ours.join(workbooks[1], on=["table_name", "key", "year"])
    assert set(ours.filter(pl.col("line") < 0)["table_name", "key"].rows()) <= set(
        both["table_name", "key"].rows()
    )
    assert (both["unit"] == both["unit_right"]).all()
    levels = both.filter(unit="money").group_by("table_name")
    ratios = levels.agg((pl.col("value") / pl.col("value_right")).median())
    assert ratios.height == 5
    assert ratios["value"].to_numpy() == pytest.approx(1, abs=0.1)


def test_tables_by_industry_get_the_sheet_with_their_title(shared_data, workbooks):
    document = Document(find_files([shared_data / "us-more/api/get_gdp_by_industry.json"])[0].file)
    notes, records = open_reply(document).notes, open_reply(document).rows
    books = [Document(each.file).workbook for each in find_files(workbooks[0])]
    firsts = series(Path(document.file.name)).unique("table_name")["table_name", "cell"]
    assert firsts.height == 22
    for table, place in firsts.rows():
        (book,) = (book for book in books if f"{table}-A" in book.sheet_names)
        title = notes[records[int(place.split()[1]) - 1]["TABLEID"]].partition("[")[0]
        assert title.strip().lower() == book.sheet(f"{table}-A").text(0, 0).lower()


def test_the_us_reconciles_from_flat_files_and_a_reply(cli, shared_data, workbooks, tmp_path):
    paths, lines = workbooks
    # Flat files are dated by their last year, which must not make them older than the tables.
    lines = lines.filter(pl.col("year").is_in([2018, 2019, 2021]))
    folder = tmp_path / "files"
    folder.mkdir()
    for path in set((shared_data / "us-main").glob("*.xlsx")) - set(paths):
        shutil.copy(path, folder)
    write_flat(lines.filter(pl.col("table_name").str.contains(r"^T\d")), folder)
    write_industries(lines.filter(pl.col("table_name").is_in(list(TABLES))), folder / "a.json")
    outcome = cli("update", folder, "--direct", "--years", "2019")
    assert outcome.status == 0, outcome.err
    gdp = lines.filter(table_name="T10105", key="A191RC", year=2019)["value"].item()
    assert f"{gdp:,.0f}" in cli("check").out
