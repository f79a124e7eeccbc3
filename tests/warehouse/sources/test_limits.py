import gzip
import io
import json
import os
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from damage import unzipped, zipped
from eurostat_samples import aggregates, as_json, as_tsv

from quesnay.schemas.errors import DataError
from quesnay.schemas.settings.sources import Download
from quesnay.warehouse.formats import limits
from quesnay.warehouse.formats.har import Header, read_har, write_har
from quesnay.warehouse.sources import discovery, find_files, read_source, statbank
from quesnay.warehouse.sources.discovery import file_of
from quesnay.warehouse.sources.downloads.contents import files_in
from quesnay.warehouse.sources.downloads.transfer import DownloadLimits
from quesnay.warehouse.sources.own.opening import Hints, open_sheet

SERIES = "economy,table,line,year,value\nus,t,a,2020,1\n"
COMMANDS = [
    ("update", "--direct"),
    ("balance", "--rows", "rows.csv", "--output", "out.csv"),
]


def hollow(path, size):
    """A file of zeros that takes no room on disk."""
    with open(path, "wb") as file:
        file.truncate(size)
    return path


def workbook(row="", edit=lambda parts: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in SERIES.split():
        book.active.append(line.split(","))
    book.save(content)
    parts, sheet = unzipped(content.getvalue()), "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"</sheetData>", row.encode() + b"</sheetData>")
    edit(parts)
    return zipped(parts)


def parquet(frame):
    frame.write_parquet(content := io.BytesIO())
    return content.getvalue()


@pytest.fixture(params=COMMANDS, ids=lambda command: command[0])
def refusal(request, cli):
    def run(content):
        Path("rows.csv").write_text("a,1\n")
        if content is not None:
            Path("table").write_bytes(content)
        outcome = cli(request.param[0], "table", *request.param[1:])
        assert outcome.status == 1
        return " ".join(outcome.err.split())

    return run


def test_the_limits_leave_room_for_a_multi_regional_table_and_are_documented():
    assert limits.MOST_CELLS > 3 * 8_000**2
    assert 3 * 8_000**2 * len("0.12345678901234567,") < limits.MOST_FILE_BYTES
    page = (Path(__file__).parents[3] / "docs/reference/sources.md").read_text("utf-8")
    for stated in (
        f"{limits.MOST_FILE_BYTES / 1e9:g} GB",
        f"{limits.MOST_UNZIPPED_BYTES / 1e9:g} GB",
        f"{limits.MOST_CELLS / 1e6:g} million",
    ):
        assert stated in page


def test_a_huge_file_is_refused(refusal):
    hollow("table", limits.MOST_FILE_BYTES + 1)
    assert "larger than the limit of 4,000,000,000 bytes" in refusal(None)


@pytest.mark.parametrize(
    ("row", "span"),
    [
        ('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', "1,048,576 rows and 16,384"),
        ("<row><c t='n' r='zz99999'>\n<v>1</v></c></row>", "99,999 rows and 702"),
        ('<row r="999999">' + "<c><v>1</v></c>" * 50 + "</row>", "999,999 rows and 50"),
    ],
    ids=["last", "sparse", "unaddressed"],
)
def test_one_far_cell_is_refused(refusal, row, span):
    assert f"sheet Sheet: it spans {span} columns" in refusal(workbook(row))


def test_a_far_cell_that_is_only_formatted_is_harmless():
    content = workbook('<row r="1048576"><c r="XFD1048576" s="0"/></row>')
    assert read_source(file_of("a.xlsx", content)).reading.series["value"].to_list() == [1]


def test_one_long_row_of_text_is_refused(refusal):
    assert "rows and 20,001 columns" in refusal((SERIES + "," * 20_000 + "\n" * 20_000).encode())


def test_a_part_that_claims_gigabytes_is_refused(refusal):
    content = bytearray(workbook())
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 4_000_000_000)
    assert "unpacks to more than 500,000,000 bytes" in refusal(bytes(content))


def test_a_false_count_of_texts_is_refused(refusal):
    def edit(parts):
        parts["xl/sharedStrings.xml"] = b'<sst uniqueCount="400000000000"><si><t>a</t></si></sst>'

    assert "more texts than it holds" in refusal(workbook(edit=edit))


@pytest.mark.parametrize("form", [str.encode, lambda text: parquet(pl.read_csv(text.encode()))])
def test_cells_are_counted(refusal, monkeypatch, form):
    monkeypatch.setattr(limits, "MOST_CELLS", 4)
    assert "cells, and the limit is 4" in refusal(form(SERIES))


def test_a_gz_file_is_measured_without_being_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MODEST_BYTES", 60_000_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(1_000_000)) * 100)
    tracemalloc.start()
    with pytest.raises(DataError, match="unpacks to more than 60,000,000"):
        find_files([tmp_path / "a.gz"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000_000


def test_dimensions_of_json_stat():
    reply = json.loads(as_json(aggregates(), "nama_10_gdp")) | {"size": [1000] * 5}
    with pytest.raises(DataError, match="1,000,000,000,000,000 cells"):
        read_source(file_of("a.json", json.dumps(reply).encode()))


def test_dimensions_of_a_header_array():
    content = write_har([Header("A", "", np.ones((3, 5)))])
    grown = content.replace(struct.pack("<2i", 3, 5), struct.pack("<2i", 9_000, 9_000), 1)
    with pytest.raises(DataError, match="limit on cells"):
        read_har(grown)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_huge_and_special_strangers_in_a_folder_are_not_read(cli, files):
    hollow(files / "film.mov", 2 * limits.MOST_FILE_BYTES)
    os.mkfifo(files / "pipe")
    (files / "device").symlink_to(os.devnull)
    outcome = cli("check", files)
    assert outcome.status == 0
    assert "film.mov" in outcome.out + outcome.err
    for name, cause in (("pipe", "it is empty"), ("device", "a device")):
        with pytest.raises(DataError, match=cause):
            open_sheet(files / name, Hints())


def test_a_large_file_is_read_only_if_it_begins_like_a_known_kind(tmp_path, monkeypatch):
    monkeypatch.setattr(discovery, "READ_UNSEEN_BYTES", 0)
    known = {
        "a.csv": SERIES.encode("utf-16"),
        "b.json": as_json(aggregates(), "nama_10_gdp").encode(),
        "c.gz": gzip.compress(as_tsv(aggregates()).encode()),
        "d.zip": zipped({"d.csv": SERIES}),
        "e.xlsx": workbook(),
        "f.parquet": parquet(pl.read_csv(SERIES.encode())),
    }
    strange = {
        "s.csv": b"x,y\n1,2\n",
        "t.gz": gzip.compress(b"log"),
        "u.zip": zipped({"photo": b"\xff\xd8"}),
        "v.parquet": parquet(pl.DataFrame({"x": [1]})),
    }
    for name, content in (known | strange).items():
        (tmp_path / name).write_bytes(content)
    was_read = [bool(each.file.content) for each in find_files([tmp_path])]
    assert was_read == [True] * len(known) + [False] * len(strange)


def test_ingesting_a_zip_writes_no_member(cli, tmp_path, example_files, monkeypatch):
    (inner := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.chdir(inner)
    members = {path.name: path.read_bytes() for path in example_files.iterdir()}
    members |= dict.fromkeys(["../up.csv", "..\\back.csv", f"{tmp_path}/absolute.csv"], SERIES)
    Path("all.zip").write_bytes(zipped(members))
    assert cli("check", "all.zip").status == 0
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["all.zip"]


@pytest.mark.parametrize("fault", [KeyError, type("PanicException", (BaseException,), {})])
def test_an_unforeseen_fault_names_the_file(monkeypatch, fault):
    def failing(document):
        raise fault("oh")

    monkeypatch.setattr(statbank, "read", failing)
    with pytest.raises(DataError, match=rf"^a\.csv: it could not be read \({fault.__name__}"):
        read_source(file_of("a.csv", b"x"))


@pytest.mark.parametrize("member", ["../../a.csv", "/tmp/a.csv", "..\\..\\a.csv", "C:\\a.csv"])
def test_a_fetched_member_keeps_only_the_last_part_of_its_path(member):
    download = Download(url="https://example.org/all.zip", members=["*.csv"])
    files = files_in(download, zipped({member: SERIES}), DownloadLimits(10_000, 1, 1, 1))
    assert [file.name for file in files] == ["a.csv"]
