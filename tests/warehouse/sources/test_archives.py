import gzip
import io
import zipfile

import pytest

from quesnay.schemas.errors import DataError
from quesnay.warehouse.formats import limits
from quesnay.warehouse.sources import find_files


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def found(tmp_path, content, name="a.zip"):
    (tmp_path / name).write_bytes(content)
    return {
        each.file.name.removeprefix(f"{tmp_path}/"): each.file.content
        for each in find_files([tmp_path / name])
    }


def test_members_are_unpacked_but_workbooks_stay_whole(tmp_path, example_files):
    book = next(example_files.glob("*.xlsx")).read_bytes()
    members = {"d/b.xlsx": book, "c.tsv.gz": gzip.compress(b"c"), "__MACOSX/._b": b"x"}
    assert found(tmp_path, zipped(members)) == {
        "a.zip/d/b.xlsx": book,
        "a.zip/c.tsv.gz/c.tsv": b"c",
    }


@pytest.mark.parametrize(
    "content",
    [zipped({"a": b"abc" * 99})[:-30], gzip.compress(b"abc" * 99)[:-9], b"<html>", b""],
    ids=["zip", "gzip", "page", "empty"],
)
def test_a_damaged_archive_is_an_error(tmp_path, content):
    with pytest.raises(DataError, match="damaged"):
        found(tmp_path, content)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("MEMBERS", "holds"), ("UNZIPPED_BYTES", "unpacks to"), ("NESTED_ARCHIVES", "nests")],
)
def test_limits(tmp_path, monkeypatch, limit, cause):
    monkeypatch.setattr(limits, f"MOST_{limit}", 1)
    with pytest.raises(DataError, match=f"{cause} more than 1"):
        found(tmp_path, zipped({"b.gz": gzip.compress(b"b")}))
