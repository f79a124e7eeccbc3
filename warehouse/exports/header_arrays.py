"""Tableaux as one header-array file for GEMPACK, with its sets and what their elements mean."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...schemas.errors import UsageError
from ...schemas.tables.codes import CHAINED, CURRENT, PREVIOUS_YEAR, PSEUDO_FIXED
from ..formats.har import Header, write_har
from ..formats.har.header import LABEL_WIDTH, LONG_NAME_WIDTH
from .blocks import blocks_of, facts_of, sets_of
from .bundle import Bundle
from .names import escaped, legible, valid_names

_SETS = {
    "commodity": "COM", "industry": "IND", "final_demand": "FD", "value_added": "VA",
    "supply": "SUP", "gdp": "GDP", "sector": "SEC", "measure": "MEA", "term": "TRM",
    "term_total": "TOT",
}  # fmt: skip
_HEADERS = {
    "make": "MAK", "supply": "SUP", "use": "USE", "final_demand": "FIN", "value_added": "VAD",
    "imported_use": "MUS", "imported_final_demand": "MFI", "import_adjustment": "MAD",
    "domestic_use": "DUS", "domestic_final_demand": "DFI", "investment": "INV",
    "total_gdp_expenditure": "GEX", "total_gdp_production": "GPR", "total_gdp_income": "GIN",
    "total_final_demand": "TFD", "total_supply": "TSU", "total_value_added": "TVA",
    "total_commodity_uses": "CUS", "total_commodity_supply": "CSU", "total_commodity_output": "COU",
    "total_industry_output": "IOU", "total_industry_costs": "ICO", "total_industry_inputs": "IIN",
    "total_industry_value_added": "IVA",
    "discrepancy_term": "DIS", "discrepancy_total": "DTO", "direct_requirement": "AIJ",
}  # fmt: skip
_OF_BRIDGES = {"bridge": "B", "share": "S", "category": "K", "row": "R"}
_BASES = {
    CURRENT: ("V", "current", "YEAR"),
    PREVIOUS_YEAR: ("P", "last year", "PYR"),
    CHAINED: ("C", "chained", "YEAR"),
    PSEUDO_FIXED: ("F", "pseudo-fixed", "YEAR"),
}
_Set = tuple[str, Mapping[str, str]]
"""A set's name, and its element for each code."""


def write_header_arrays(bundle: Bundle, path: Path) -> None:
    if (digits := bundle.about.digits) is not None:
        _require_precision(bundle.views["tableau"]["value"].to_numpy(), digits)
    path.write_bytes(write_har(_headers(bundle)))


def _require_precision(values: NDArray[np.float64], digits: int) -> None:
    stored = values.astype(np.float32).astype(float)
    for value in values[abs(stored - values) >= 10.0**-digits / 2][:1]:
        raise UsageError(
            f"A HAR file holds about 7 digits of a figure, and would lose the last of {value:,}. "
            "Ask for fewer digits, or choose another format."
        )


def _headers(bundle: Bundle) -> Iterator[Header]:
    about, blocks = bundle.about, blocks_of(bundle)
    facts = [legible(f"{name}: {text}") for name, text in facts_of(bundle, blocks)]
    lines = [line for fact in facts for line in textwrap.wrap(fact, LONG_NAME_WIDTH)]
    yield _text_header("INFO", "Run, units, price basis and estimated years", lines)
    # The investment bridge has no block `bridge`, and so comes last.
    bridges = dict.fromkeys(block.bridge for block in blocks if block.bridge)
    numbers = {name: f"{at:02}" for at, name in enumerate(bridges, 1)}
    stems = _HEADERS | {
        f"{kind}_{name}": letter + number
        for kind, letter in _OF_BRIDGES.items()
        for name, number in numbers.items()
    }
    set_names = {name: f"B{number}" for name, number in numbers.items()} | _SETS
    sets: dict[str, _Set] = {}
    for axis, labels in sets_of(bundle, blocks).items():
        name = set_names[axis]
        sets[axis] = name, valid_names(labels, LABEL_WIDTH, name[0].lower())
        yield _text_header(name, f"Set {name} {axis}", list(sets[axis][1].values()))
        yield _text_header(f"{name}C", f"Original codes of set {name}", [*map(escaped, labels)])
        yield _text_header(f"{name}N", f"Names of set {name}", [*map(legible, labels.values())])
    for basis in about.price_bases:
        mark, prices, name = _BASES[basis]
        years = {str(year): f"Y{year}" for year, held in bundle.held() if held == basis}
        yield _text_header(name, f"Set {name} years at {prices} prices", list(years.values()))
        by_year = [(name, years)] if len(about.years) > 1 else []
        for block in blocks:
            cells = block.cells.filter(price_basis=basis)
            if not cells.is_empty():
                axes = [*(sets[axis] for axis in block.axes), *by_year]
                text = f"{block.name}, {prices} prices, {block.units or about.units}"
                yield _reals(mark + stems[block.name], legible(text), cells, axes)


def _text_header(name: str, text: str, items: Sequence[str]) -> Header:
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
