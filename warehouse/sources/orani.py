"""An ORANI-style database as supply and use tables at purchasers' prices."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.tables.codes import BLOCK_AXES, CURRENT, INVESTMENT, MATRIX
from ...schemas.tables.source import SOURCE_CELLS, SOURCE_LABELS, UNDATED, Reading
from ..formats.grid import pick
from ..formats.har import is_har, read_har
from ..formats.har.orani import OraniDatabase, parse_orani
from ..formats.numbers import Floats
from .document import Document

_NO_YEAR = 1900
_SURE_DIGITS = 6  # of a number in single precision
FINAL_USERS = {"2": "GFCF", "3": "HH", "4": "EXP", "5": "GOV", "6": "INV"}
_COSTS = {"1LAB": "LAB", "1CAP": "CAP", "1LND": "LND", "1PTX": "PTX", "1OCT": "OCT"}
_NAMES = {
    "final_demand": {
        "GFCF": "Investment",
        "HH": "Household consumption",
        "EXP": "Exports",
        "GOV": "Government consumption",
        "INV": "Change in inventories",
    },
    "value_added": {
        "LAB": "Labour",
        "CAP": "Capital",
        "LND": "Land",
        "PTX": "Taxes on production, less subsidies",
        "OCT": "Other costs",
    },
    "supply": {
        "IMP": "Imports, c.i.f.",
        "DUTY": "Tariffs",
        "TAX": "Taxes on products, less subsidies",
        "MARGIN": "Margins",
    },
}


@dataclass(frozen=True)
class _Part:
    """Some of a block's cells, and the flows that they are made from."""

    table: str
    block: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: Floats
    flows: Sequence[str]


def read(document: Document) -> Reading | None:
    file = document.file
    if not is_har(file.content):
        return None
    database = parse_orani(read_har(file.content, file.name), file.name)
    parts = [*_supply(database), *_uses(database), *_imported_uses(database, file.name)]
    parts += [_investment(database), *_valuation_parts(database)]
    # A database of no stated year must not pass for another year of one that states its own.
    dataset = "orani" if database.year else "orani-undated"
    cells = SOURCE_CELLS.conform(
        pl.concat(_cells(part, database) for part in parts),
        dataset=dataset,
        year=database.year or _NO_YEAR,
        flag=None,
        price_basis=CURRENT,
    )
    labels = SOURCE_LABELS.from_rows(
        dict.fromkeys((dataset, *label) for part in parts for label in _labels_of_part(part))
    )
    return Reading("Not stated", "ORANI-style database", UNDATED, cells=cells, labels=labels)


def _summed_to_axes(array: Floats, keep: tuple[int, ...] = (0,)) -> Floats:
    return np.asarray(array.sum(tuple(axis for axis in range(array.ndim) if axis not in keep)))


def _basic_imports(database: OraniDatabase) -> Floats:
    """Imports at basic prices, which include tariffs."""
    return np.asarray(sum(_summed_to_axes(database.flows[f"{user}BAS"][:, 1]) for user in "12356"))


def _supply(database: OraniDatabase) -> Iterator[_Part]:
    flows, commodities = database.flows, database.commodities

    def column(code: str, values: Floats, sources: Sequence[str]) -> _Part:
        return _Part("make", "supply", commodities, [code], values[:, None], sources)

    yield _Part("make", "make", commodities, database.industries, flows["MAKE"], ["MAKE"])
    basic = [f"{user}BAS" for user in "12356"]
    yield column("IMP", _basic_imports(database) - flows["0TAR"], [*basic, "0TAR"])
    yield column("DUTY", flows["0TAR"], ["0TAR"])
    taxes, margins = ([f"{user}{kind}" for user in "123456"] for kind in ("TAX", "MAR"))
    yield column("TAX", np.sum([_summed_to_axes(flows[name]) for name in taxes], 0), taxes)
    paid = np.sum([_summed_to_axes(flows[name], (0, flows[name].ndim - 1)) for name in margins], 0)
    net = paid.sum(1)
    net[[commodities.index(margin) for margin in database.margins]] -= paid.sum(0)
    yield column("MARGIN", net, margins)


def _for_user(table: str, database: OraniDatabase, user: str, arrays: dict[str, Floats]) -> _Part:
    """Only current production keeps its industries. `arrays` have an axis of sources."""
    rows, flows = database.commodities, list(arrays)
    if user == "1":
        values = np.sum([_summed_to_axes(array, (0, 2)) for array in arrays.values()], 0)
        return _Part(table, "use", rows, database.industries, values, flows)
    values = np.sum([_summed_to_axes(array) for array in arrays.values()], 0)
    return _Part(table, "final_demand", rows, [FINAL_USERS[user]], values[:, None], flows)


def _uses(database: OraniDatabase) -> Iterator[_Part]:
    for user in "123456":
        names = (f"{user}{kind}" for kind in ("BAS", "TAX", "MAR"))
        yield _for_user("use", database, user, {name: database.flows[name] for name in names})
    for flow, code in _COSTS.items():
        values = _summed_to_axes(database.flows[flow])[None]
        yield _Part("use", "value_added", [code], database.industries, values, [flow])


def _valuation_parts(database: OraniDatabase) -> Iterator[_Part]:
    """The valuation matrices. Each user's margins come off the commodities that earn them."""
    earners = [database.commodities.index(margin) for margin in database.margins]
    for user in "123456":
        for layer, flow in (("TAX", f"{user}TAX"), ("MARGIN", f"{user}MAR")):
            figures = database.flows[flow]
            part = _for_user(MATRIX + layer, database, user, {flow: figures})
            if layer == "MARGIN":
                kept = (2, 3) if user == "1" else (figures.ndim - 1,)
                part.values[earners] -= _summed_to_axes(figures, kept).T.reshape(
                    len(earners), len(part.columns)
                )
            yield part


def _investment(database: OraniDatabase) -> _Part:
    """By the industry that buys it, at purchasers' prices."""
    flows = ["2BAS", "2TAX", "2MAR"]
    values = np.sum([_summed_to_axes(database.flows[name], (0, 2)) for name in flows], 0)
    return _Part(INVESTMENT, "bridge", database.commodities, database.industries, values, flows)


def _imported_uses(database: OraniDatabase, name: str) -> Iterator[_Part]:
    """At c.i.f. prices: each user of a commodity pays the same rate of tariff."""
    imported, tariffs = _basic_imports(database), database.flows["0TAR"]
    for index in np.flatnonzero((imported == 0) & (tariffs != 0)):
        commodity = database.commodities[index]
        raise DataError(f"{name}: {commodity} has a tariff but no imports. Correct 0TAR.")
    untaxed = 1 - tariffs / np.where(imported == 0, 1, imported)
    for user in "12356":
        basic = database.flows[f"{user}BAS"][:, 1:]
        yield _for_user("imports", database, user, {f"{user}BAS": (basic.T * untaxed).T})


def _cells(part: _Part, database: OraniDatabase) -> pl.DataFrame:
    down, across = np.nonzero(part.values)
    values = part.values[down, across]
    headers = ", ".join(database.headers[flow] for flow in part.flows if flow in database.headers)
    codes = {"row_code": pick(part.rows, down), "col_code": pick(part.columns, across)}
    return pl.DataFrame(codes).with_columns(
        value=values,
        precision=10 ** (np.floor(np.log10(np.abs(values))) + 1 - _SURE_DIGITS),
        table_name=pl.lit(part.table),
        block=pl.lit(part.block),
        sheet=pl.lit(headers),
        cell=pl.format("({}, {})", "row_code", "col_code"),
    )


def _labels_of_part(part: _Part) -> Iterator[tuple[str, str, str, str]]:
    axes = BLOCK_AXES.get(part.block, ("commodity", part.table))
    for axis, codes in zip(axes, (part.rows, part.columns), strict=True):
        for code in codes:
            yield part.table, axis, code, _NAMES.get(axis, {}).get(code, code)
