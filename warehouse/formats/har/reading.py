"""Read a header-array file: its Fortran records, and the arrays that they hold.

GEMPACK's compilers write records in two forms. In the usual one a record lies between two copies of
its length, of four bytes each. A file in Lahey's form starts with the byte 0xFD, and its lengths
take one to four bytes.
"""

import math
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....schemas.errors import DataError
from ..limits import most_cells
from .header import ENCODING, LABEL_WIDTH, NAME_WIDTH, Header, Sets

_RESAVE = "Open it in ViewHAR and save it again, or restore it from a copy."
Records = Iterator[bytes]

_LAHEY = b"\xfd"


def read_har(content: bytes, name: str = "the header-array file") -> dict[str, Header]:
    """The headers in order, under their names in upper case, as GEMPACK ignores case."""
    if not is_har(content):
        raise DataError(f"{name}: not a header-array file in either of GEMPACK's forms. {_RESAVE}")
    headers: dict[str, Header] = {}
    records, key = _split_records(content), ""
    # A sparse array states a size that the file's own does not bound.
    room = most_cells(len(content))
    try:
        for record in records:
            _require(len(record) == NAME_WIDTH, "a header's name is missing")
            key = _text(record).upper()
            _require(key not in headers, "two headers have this name")
            headers[key] = _read_header(_text(record), records, room)
            room -= headers[key].array.size
    except (ValueError, IndexError, StopIteration, struct.error) as error:
        cause = error if isinstance(error, DataError) else "the file is damaged or cut short"
        place = f"{name}, at header {key!r}" if key else name
        raise DataError(f"{place}: {cause}. {_RESAVE}") from None
    return headers


def _require(holds: bool, otherwise: str = "its figures do not fit its size") -> None:
    if not holds:
        raise DataError(otherwise)


def _text(raw: bytes) -> str:
    return raw.decode(ENCODING).strip(" \0")


def _fixed_width_texts(raw: bytes, width: int) -> list[str]:
    return [_text(raw[start : start + width]) for start in range(0, len(raw), width)]


def _integers(record: bytes, count: int, start: int = 4) -> tuple[int, ...]:
    return struct.unpack_from(f"<{count}i", record, start)


def _run(records: Records) -> Records:
    """The records of one part, each of which says how many are left, itself included."""
    while True:
        yield (record := next(records, b""))
        if _integers(record, 1)[0] <= 1:
            return


def _read_header(name: str, records: Records, room: int) -> Header:
    record = next(records)
    kind, storage, long_name = _text(record[4:6]), _text(record[6:10]), _text(record[10:80])
    shape = _integers(record, _integers(record, 1, 80)[0], 84)
    _require(min(shape, default=0) >= 0)
    cells = math.prod(max(size, 1) for size in (shape[:1] if kind == "1C" else shape))
    _require(cells <= room, "the arrays are too large, past the limit on cells")
    if kind == "1C":
        return Header(name, long_name, np.array(_read_strings(records, *shape[:2]), dtype=str))
    if kind in ("2I", "2R") and storage == "FULL":
        blocks = ((_integers(each, 4, 16), each[32:]) for each in _run(records))
        return Header(name, long_name, _filled(shape, blocks, "<i4" if kind == "2I" else "<f4"))
    known = kind in ("RE", "RL") and storage in ("FULL", "SPSE")
    _require(known, f"the type {kind + storage!r} is unknown")
    coefficient, sets = _read_sets(records, shape) if kind == "RE" else ("", ())
    array = _full(records, shape) if storage == "FULL" else _sparse(records, shape)
    rank = max([len(sets), *(axis + 1 for axis, size in enumerate(shape) if size != 1)])
    return Header(name, long_name, array.reshape(shape[:rank]), sets, coefficient)


def _read_strings(records: Records, count: int, width: int = LABEL_WIDTH) -> list[str]:
    raw = b"".join(record[16:] for record in _run(records))
    _require(len(raw) == count * width, "its labels do not fit its size")
    return _fixed_width_texts(raw, width) if width else []


def _read_sets(records: Records, shape: tuple[int, ...]) -> tuple[str, Sets]:
    """An axis is a set with labels (k), a single named element (e), or only numbered."""
    record = next(records)
    rank = _integers(record, 3)[2]
    end = 32 + rank * LABEL_WIDTH
    elements = iter(_fixed_width_texts(record[end + 5 * rank + 4 :], LABEL_WIDTH))
    known: dict[str, tuple[str, ...]] = {}
    sets = []
    for axis, name in enumerate(_fixed_width_texts(record[32:end], LABEL_WIDTH)):
        status = chr(record[end + axis])
        if status == "k" and name not in known:
            known[name] = tuple(_read_strings(records, shape[axis]))
        labels = known[name] if status == "k" else (next(elements),) if status == "e" else ()
        _require(len(labels) in (0, shape[axis]), "its labels do not fit its size")
        sets.append((name, labels))
    return _text(record[16:28]), tuple(sets)


def _full(records: Records, shape: tuple[int, ...]) -> NDArray[Any]:
    _, *rest = _run(records)
    bounds = (_integers(record, 2 * len(shape), 8) for record in rest[::2])
    return _filled(shape, zip(bounds, (record[8:] for record in rest[1::2]), strict=True), "<f4")


def _filled(
    shape: tuple[int, ...], blocks: Iterator[tuple[tuple[int, ...], bytes]], dtype: str
) -> NDArray[Any]:
    array, seen = np.zeros(shape, dtype), np.zeros(shape, bool)
    for bounds, raw in blocks:
        pairs = zip(bounds[::2], bounds[1::2], strict=True)
        place = tuple(slice(first - 1, last) for first, last in pairs)
        array[place] = np.frombuffer(raw, dtype).reshape(array[place].shape, order="F")
        seen[place] = True
    _require(bool(seen.all()))
    return array


def _sparse(records: Records, shape: tuple[int, ...]) -> NDArray[Any]:
    (left,) = _integers(next(records), 1)
    flat = np.zeros(math.prod(shape), "<f4")
    for record in _run(records):
        count = _integers(record, 3)[2]
        places = np.frombuffer(record[16 : 16 + 4 * count], "<i4")
        _require(len(record) == 16 + 8 * count and bool((places > 0).all()))
        flat[places - 1] = np.frombuffer(record[16 + 4 * count :], "<f4")
        left -= count
    _require(left == 0)
    return flat.reshape(shape, order="F")


def is_har(content: bytes) -> bool:
    """Whether the first record is framed as a header's name is."""
    if content.startswith(_LAHEY):
        return content[1:2] == _short(NAME_WIDTH)
    return content[:4] == content[8:12] == struct.pack("<i", NAME_WIDTH)


def _split_records(content: bytes) -> Records:
    """Raises ValueError or struct.error at a record whose two ends disagree."""
    start, frame = (1, _lahey_frame) if content.startswith(_LAHEY) else (0, _usual_frame)
    while start < len(content):
        first, end, closing = frame(content, start)
        if not content.startswith(closing, end):
            raise ValueError
        yield content[first:end]
        start = end + len(closing)


def _usual_frame(content: bytes, start: int) -> tuple[int, int, bytes]:
    """Where the record's own bytes start and end, and what must follow them."""
    (length,) = struct.unpack_from("<I", content, start)
    return start + 4, start + 4 + length, content[start : start + 4]


def _lahey_frame(content: bytes, start: int) -> tuple[int, int, bytes]:
    first = start + 1 + (content[start] & 3)
    end = first + (int.from_bytes(content[start:first], "little") >> 2)
    # The closing length is for reading backwards: it is reversed, and counts the opening one.
    return first, end, _short(end - start)[::-1]


def _short(length: int) -> bytes:
    """A length in as few bytes as hold it. The two lowest bits count those after the first."""
    more = (length.bit_length() + 1) // 8
    return (length << 2 | more).to_bytes(more + 1, "little")
