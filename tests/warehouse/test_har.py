import numpy as np
import pytest

from quesnay.schemas.errors import DataError, UsageError
from quesnay.warehouse.formats.har import Header, read_har, write_har

COM = ("COM", tuple(f"c{n}" for n in range(150)))
SRC = ("SRC", ("dom", "imp"))
DENSE = np.arange(45_000.0).reshape(150, 2, 150)
HEADERS = [
    Header("COM", "Set COM", np.array(COM[1])),
    Header("FULL", "Several records", DENSE, (COM, SRC, COM), "V1BAS"),
    Header("SPSE", "Mostly empty", DENSE * (DENSE % 4 == 0), (COM, SRC, COM), "V1TAX"),
    Header("NIL", "Empty", np.zeros(2), (SRC,), "NIL"),
    Header("ONE", "A scalar", np.array(2.5), (), "ONE"),
    Header("INT", "Integers", np.arange(6).reshape(2, 3)),
]


def harpy_read(path):
    harpy = pytest.importorskip("harpy")
    return {h["name"].strip(): h for h in harpy.HarFileObj.loadFromDisk(str(path))["head_arrs"]}


def assert_same(ours, theirs):
    if ours.array.dtype.kind == "U":
        assert ours.array.tolist() == [text.strip() for text in theirs["array"]]
    else:
        assert np.array_equal(ours.array.ravel(), theirs["array"].ravel())
    for (name, labels), other in zip(ours.sets, theirs.get("sets") or (), strict=False):
        assert (name, list(labels)) == (other["name"], other["dim_desc"])


def test_what_is_written_is_read_back():
    read = read_har(write_har(HEADERS))
    for header in HEADERS:
        assert np.array_equal(read[header.name].array, header.array)
        assert read[header.name].sets == header.sets


def test_harpy_reads_what_is_written(tmp_path):
    (tmp_path / "a.har").write_bytes(write_har(HEADERS))
    theirs = harpy_read(tmp_path / "a.har")
    for header in HEADERS:
        assert_same(header, theirs[header.name])


@pytest.mark.parametrize("name", ["basedata.har", "summary.har", "htest.upd"])
def test_gempacks_files_are_read_as_harpy_reads_them(shared_data, name):
    path = shared_data / "orani-finland" / name
    ours, theirs = read_har(path.read_bytes()), harpy_read(path)
    assert list(ours) == [key.upper() for key in theirs]
    for key, header in theirs.items():
        assert_same(ours[key.upper()], header)


def test_a_header_cut_anywhere_is_refused():
    content = write_har([Header("A", "", np.ones(2), (SRC,))])
    for size in range(len(content)):
        with pytest.raises(DataError):
            read_har(content[:size])


def test_a_label_is_never_cut():
    with pytest.raises(UsageError, match="at most 12"):
        write_har([Header("A", "", np.ones(1), (("S", ("thirteen_long",)),))])
