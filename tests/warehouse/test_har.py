import numpy as np
import pytest
from reading import read_content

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


def test_integers_that_harpy_writes_are_read(tmp_path):
    harpy, integers = pytest.importorskip("harpy"), np.arange(6, dtype=np.int32).reshape(2, 3)
    file = harpy.HarFileObj()
    file.addHeaderArrayObj(harpy.HeaderArrayObj.HeaderArrayFromData("INT", integers))
    file.writeToDisk(str(tmp_path / "a.har"))
    found = read_har((tmp_path / "a.har").read_bytes())["INT"].array
    assert (found.dtype.kind, found.tolist()) == ("i", integers.tolist())


@pytest.mark.parametrize("name", ["basedata.har", "summary.har", "htest.upd"])
def test_gempacks_files_are_read_as_harpy_reads_them(shared_data, name):
    path = shared_data / "orani-finland" / name
    ours, theirs = read_har(path.read_bytes()), harpy_read(path)
    assert list(ours) == [key.upper() for key in theirs]
    for key, header in theirs.items():
        assert_same(ours[key.upper()], header)


def in_lahey_form(content):
    """The same records, framed by lengths that are spelled out bit by bit."""

    def spelled(length):
        size = next(size for size in (1, 2, 3, 4) if length < 2 ** (8 * size - 2))
        return int(f"{length:b}{size - 1:02b}", 2).to_bytes(size, "little")

    framed = b"\xfd"
    while content:
        length = int.from_bytes(content[:4], "little")
        opened = spelled(length) + content[4 : 4 + length]
        framed += opened + spelled(len(opened))[::-1]
        content = content[length + 8 :]
    return framed


def assert_same_headers(ours, theirs):
    assert list(ours) == list(theirs)
    for key, header in theirs.items():
        assert np.array_equal(ours[key].array, header.array)
        assert (ours[key].sets, ours[key].coefficient) == (header.sets, header.coefficient)


def test_laheys_form_is_read():
    # Records of 16 + width bytes, on both sides of where a length needs another byte.
    widths = (*range(45, 50), *range(16_364, 16_370))
    texts = [Header(f"T{at}", "", np.array(["x" * width])) for at, width in enumerate(widths)]
    headers = {header.name: header for header in (*HEADERS, *texts)}
    assert_same_headers(read_har(in_lahey_form(write_har(headers.values()))), headers)


def test_the_finnish_database_is_the_same_in_laheys_form(shared_data):
    other = shared_data.parent / "cases/har-other-record-form/lahey.har"
    if not other.exists():
        pytest.skip("the copy in Lahey's form is not beside the published tables")
    original = shared_data / "orani-finland/basedata.har"
    assert_same_headers(read_har(other.read_bytes()), read_har(original.read_bytes()))


@pytest.mark.parametrize("form", [bytes, in_lahey_form])
def test_a_header_cut_anywhere_is_refused(form):
    content = form(write_har([Header("A", "", np.ones(2), (SRC,))]))
    for size in range(len(content)):
        with pytest.raises(DataError, match="ViewHAR and save it again"):
            read_har(content[:size])


@pytest.mark.parametrize("at", [6, 7, 8, -1])
def test_a_wrong_length_in_laheys_form_is_damage(at):
    content = bytearray(in_lahey_form(write_har([Header("A", "", np.ones(2), (SRC,))])))
    content[at] ^= 4
    with pytest.raises(DataError, match=r"a\.har.*damaged or cut short.*ViewHAR"):
        read_content(bytes(content), "a.har")


def test_a_label_is_never_cut():
    with pytest.raises(UsageError, match="at most 12"):
        write_har([Header("A", "", np.ones(1), (("S", ("thirteen_long",)),))])
