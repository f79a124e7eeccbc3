"""Tableaux as one header-array file for GEMPACK, with its sets and what their elements mean."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from ...schemas.tables.codes import CURRENT
from ..formats.har import Header, write_har
from ..formats.har.header import LABEL_WIDTH, LONG_NAME_WIDTH
from .bundle import Bundle
from .names import plain, valid_names

_SETS = {
    "commodity": "COM", "industry": "IND", "final_demand": "FD", "value_added": "VA",
    "supply": "SUP",
}  # fmt: skip
_HEADERS = {
    "make": "MAK", "supply": "SUP", "use": "USE", "final_demand": "FIN", "value_added": "VAD",
    "imported_use": "MUS", "imported_final_demand": "MFI", "import_adjustment": "MAD",
    "investment": "INV",
}  # fmt: skip
_Set = tuple[str, Mapping[str, str]]
"""A set's name, and its element for each code."""


def write_header_arrays(bundle: Bundle, path: Path) -> None:
    path.write_bytes(write_har(_headers(bundle)))


def _headers(bundle: Bundle) -> Iterator[Header]:
    about, blocks = bundle.about, bundle.blocks()
    facts = [plain(f"{name}: {text}") for name, text in about.lines()]
    lines = [line for fact in facts for line in textwrap.wrap(fact, LONG_NAME_WIDTH)]
    yield _strings("INFO", "Run, units, price basis and estimated years", lines)
    bridges = [block for block in blocks if block.name not in _HEADERS]
    stems = _HEADERS | {block.name: f"B{at:02}" for at, block in enumerate(bridges, 1)}
    set_names = _SETS | {block.axes[1]: stems[block.name] for block in bridges}
    sets: dict[str, _Set] = {}
    for axis in dict.fromkeys(axis for block in blocks for axis in block.axes):
        name, labels = set_names[axis], bundle.labels(axis)
        sets[axis] = name, valid_names(labels, LABEL_WIDTH, name[0].lower())
        yield _strings(name, f"Set {name} {axis}", list(sets[axis][1].values()))
        yield _strings(f"{name}C", f"Original codes of set {name}", list(labels))
        yield _strings(f"{name}N", f"Names of set {name}", [*map(plain, labels.values())])
    for basis in about.price_bases:
        mark, prices, name = (
            ("V", "current", "YEAR") if basis == CURRENT else ("P", "last year", "PYR")
        )
        years = {str(year): f"Y{year}" for year, held in bundle.held() if held == basis}
        yield _strings(name, f"Set {name} years at {prices} prices", list(years.values()))
        by_year = [(name, years)] if len(about.years) > 1 else []
        for block in blocks:
            cells = block.cells.filter(price_basis=basis)
            if not cells.is_empty():
                axes = [*(sets[axis] for axis in block.axes), *by_year]
                text = f"{block.name}, {prices} prices, {about.units}"
                yield _reals(mark + stems[block.name], text, cells, axes)


def _strings(name: str, text: str, items: Sequence[str]) -> Header:
    return Header(name, text, np.array(items, dtype=str))


def _reals(name: str, text: str, cells: pl.DataFrame, axes: Sequence[_Set]) -> Header:
    places = tuple(
        cells[column].cast(pl.String).cast(pl.Enum(list(elements))).to_physical().to_numpy()
        for column, (_, elements) in zip(("row_code", "col_code", "year"), axes, strict=False)
    )
    array = np.zeros([len(elements) for _, elements in axes])
    array[places] = cells["value"].to_numpy()
    sets = tuple((set_name, tuple(elements.values())) for set_name, elements in axes)
    return Header(name, text, array, sets, name)
