"""Write a header-array file. A name that does not fit is refused, never cut."""

import math
import struct
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....schemas.errors import DataError, UsageError
from .header import ENCODING, LABEL_WIDTH, LONG_NAME_WIDTH, MOST_DIMENSIONS, NAME_WIDTH, Header
from .reading import Records

_BLANK = b"    "
_WORDS_IN_RECORD = 7_900  # GEMPACK's own records stay under 32,000 bytes
_SPARSE_BELOW = 0.4


def write_har(headers: Iterable[Header]) -> bytes:
    """Long names are cut to 70 characters. Numbers are stored as reals, sparse if mostly empty."""
    each = list(headers)
    names = {header.name.strip().upper() for header in each}
    if len(names - {""}) != len(each):
        raise UsageError("Each header needs a name of its own, whatever the letter case.")
    records = (record for header in each for record in _header_records(header))
    return b"".join(_pack(len(record)) + record + _pack(len(record)) for record in records)


def _pack(*integers: int) -> bytes:
    return struct.pack(f"<{len(integers)}i", *integers)


def _padded_name(text: str, width: int = LABEL_WIDTH) -> bytes:
    if len(text) > width or not text.isascii():
        raise UsageError(f"{text!r} must be at most {width} ASCII characters in a HAR file.")
    return text.ljust(width).encode()


def _prose(text: str, width: int) -> bytes:
    return text.encode(ENCODING, "replace")[:width].ljust(width)


def _header_records(header: Header) -> Records:
    array = np.asarray(header.array)
    shape: tuple[int, ...]
    if array.dtype.kind in "UOT":
        texts = [str(text) for text in array.ravel()]
        width = max([LABEL_WIDTH, *map(len, texts)])
        kind, shape = b"1CFULL", (len(texts), width)
        body = _string_records([_prose(text, width) for text in texts])
    else:
        array = _reals(header)
        sparse = np.count_nonzero(array) < _SPARSE_BELOW * array.size
        kind, shape = b"RESPSE" if sparse else b"REFULL", array.shape
        body = iter([*_set_records(header), *(_sparse(array) if sparse else _full(array))])
    yield _padded_name(header.name, NAME_WIDTH)
    yield _BLANK + kind + _prose(header.long_name, LONG_NAME_WIDTH) + _pack(len(shape), *shape)
    yield from body


def _reals(header: Header) -> NDArray[Any]:
    with np.errstate(over="ignore"):
        array = np.asarray(header.array, "<f4")
    if not np.isfinite(array).all():
        raise DataError(f"Header {header.name}: a HAR file cannot hold a missing or vast figure.")
    fits = len(header.sets) in (0, array.ndim) and all(
        len(labels) in (0, size)
        for (_, labels), size in zip(header.sets, array.shape, strict=False)
    )
    if not fits or array.ndim > MOST_DIMENSIONS:
        raise UsageError(f"Header {header.name} needs at most 7 axes, each the size of its set.")
    return array.reshape(array.shape + (1,) * (MOST_DIMENSIONS - array.ndim))


def _string_records(texts: Sequence[bytes]) -> Records:
    step = max(1, 4 * _WORDS_IN_RECORD // len(texts[0])) if texts else 1
    parts = [texts[start : start + step] for start in range(0, len(texts) or 1, step)]
    for done, part in enumerate(parts):
        yield _BLANK + _pack(len(parts) - done, len(texts), len(part)) + b"".join(part)


def _set_records(header: Header) -> Records:
    known = {name: tuple(labels) for name, labels in header.sets if labels}
    if any(labels and known[name] != tuple(labels) for name, labels in header.sets):
        raise UsageError(f"Header {header.name} gives one set two lists of labels.")
    rank = len(header.sets)
    yield b"".join(
        [
            _BLANK + _pack(len(known), -1, rank) + _padded_name(header.coefficient) + _pack(-1),
            *(_padded_name(name) for name, _ in header.sets),
            *(b"k" if labels else b"u" for _, labels in header.sets),
            _pack(*[0] * (rank + 1)),
        ]
    )
    for labels in known.values():
        yield from _string_records([_padded_name(label) for label in labels])


def _full(array: NDArray[Any]) -> Records:
    """The shape, and then the bounds and figures of blocks that fit a record, in Fortran order."""
    spans = []
    for axis, size in enumerate(array.shape):
        step = max(1, _WORDS_IN_RECORD // max(1, math.prod(array.shape[:axis])))
        spans.append([slice(at, min(at + step, size)) for at in range(0, size, step)])
    parts = [_pack(array.ndim, *array.shape)]
    for place in (place[::-1] for place in product(*spans[::-1])):
        bounds = b"".join(_pack(span.start + 1, span.stop) for span in place)
        parts += [bounds, array[place].tobytes("F")]
    for done, part in enumerate(parts):
        yield _BLANK + _pack(len(parts) - done) + part


def _sparse(array: NDArray[Any]) -> Records:
    flat = array.ravel("F")
    places, step = np.flatnonzero(flat), _WORDS_IN_RECORD // 2
    yield _BLANK + _pack(len(places), 4, 4) + b" " * 80
    parts = [places[start : start + step] for start in range(0, len(places) or 1, step)]
    for done, part in enumerate(parts):
        counts = _pack(len(parts) - done, len(places), len(part))
        yield _BLANK + counts + (part + 1).astype("<i4").tobytes() + flat[part].tobytes()
