"""Split a download of tables into datasets, by country, currency and year."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.tables.codes import BASIC, CURRENT, MATRIX, PREVIOUS_YEAR
from ....schemas.tables.source import PRINTED_TOTALS, SOURCE_CELLS, SOURCE_LABELS, Reading
from ....schemas.tables.withheld import is_withheld, label_of
from . import tables
from .download import EurostatFile, economy, refuse_any
from .matrix import EurostatMatrix, Incomplete
from .vocabulary import LINES

DATASET = re.compile(r"naio_10_(cp|pyp)(15|16[123]0|16|1700|1750)")
_TITLES = {
    "15": "Supply table",
    "16": "Use table at purchasers' prices",
    "1610": "Use table at basic prices",
    "1620": "Trade and transport margins",
    "1630": "Taxes less subsidies on products",
    "1700": "Symmetric table, product by product",
    "1750": "Symmetric table, industry by industry",
}
_SUFFIXES = {"1700": "-symmetric", "1750": "-symmetric-industry"}
_LAYERS = {"1610": BASIC, "1620": "OTTM", "1630": tables.TAXES}
_AXES = {
    "15": ("prd_amo", "ind_impv"),
    **dict.fromkeys(("16", *_LAYERS), ("prd_ava", "ind_use")),
    "1700": ("prd_ava", "prd_use"),
    "1750": ("ind_ava", "ind_use"),
}
_OLDER_AXES = ("prod_na", "induse")
_ALIASES = {"ADJ_P6": "CIF_FOB", "ADJ_P7": "CIF_FOB"}

_Found = list[tuple[str, int, tables.EurostatTable]]
"""Tables, each with its dataset and year."""


def reading(download: EurostatFile, prices: str, number: str, file: str) -> Reading:
    axes = next((a for a in (_AXES[number], _OLDER_AXES) if a[0] in download.figures.columns), ())
    if not axes or axes[1] not in download.figures.columns:
        raise DataError(f"{file}: {download.dataset} needs the dimensions {listed(_AXES[number])}.")
    basis = CURRENT if prices == "cp" else PREVIOUS_YEAR
    figures = _stored_flows(download.figures, axes, number, file)
    found: _Found = []
    faults: list[Incomplete] = []
    for (geo, unit, year), table in figures.group_by("geo", "unit", "year", maintain_order=True):
        dataset = economy(geo, national=unit == "MIO_NAC") + _SUFFIXES.get(number, "")
        try:
            parts = list(
                _tables_by_flow(table, number, basis == CURRENT, f"{file} ({dataset} {year})")
            )
        except Incomplete as fault:
            faults.append(fault)
        else:
            found += [(dataset, year, part) for part in parts]
    if not found:
        raise faults[0]
    cells, totals = [], []
    for dataset, year, part in found:
        home = {"dataset": dataset, "table_name": part.table_name, "year": year, "sheet": ""}
        cells.append(SOURCE_CELLS.conform(part.cells, price_basis=basis, **home))
        totals.append(PRINTED_TOTALS.conform(part.totals, price_basis=basis, **home))
    return Reading(
        "Eurostat",
        f"{_TITLES[number]} ({download.dataset})",
        download.release,
        cells=pl.concat(cells),
        labels=_eurostat_labels(found, download, axes),
        totals=pl.concat(totals),
        left_out=tuple(map(str, faults)),
    )


def _shared_code(code: str) -> str:
    """A product shares its industry's code, and supply and use share their cif/fob row."""
    return _ALIASES.get(code, code.removeprefix("CPA_"))


def _stored_flows(
    figures: pl.DataFrame, axes: tuple[str, ...], number: str, file: str
) -> pl.DataFrame:
    """The flows that are stored, in euro for each country that has them so."""
    unit, has_value = pl.col("unit"), pl.col("value").is_not_null()
    other_units = figures.filter(~unit.is_in(["MIO_EUR", "MIO_NAC"]))
    refuse_any(other_units, file, "the unit is {unit}. Download MIO_EUR or MIO_NAC.")
    if "stk_flow" not in figures.columns:
        figures = figures.with_columns(stk_flow=pl.lit("TOTAL"))
    flows = ["TOTAL", "IMP"] if number in _SUFFIXES else ["TOTAL"]
    figures = figures.filter(pl.col("stk_flow").is_in(flows))
    figures = figures.filter(has_value.any().over("geo", "unit", "year", "stk_flow"))
    if figures.is_empty():
        raise DataError(f"{file}: there are no figures for the flow TOTAL. Download that flow too.")
    is_euro = unit == "MIO_EUR"
    return figures.filter(is_euro | ~is_euro.any().over("geo")).with_columns(
        pl.col(axis)
        .replace({code: _shared_code(code) for code in figures[axis].unique()})
        .alias(name)
        for name, axis in zip(("row_code", "col_code"), axes, strict=True)
    )


def _tables_by_flow(
    table: pl.DataFrame, number: str, current: bool, place: str
) -> Iterator[tables.EurostatTable]:
    for (flow,), figures in table.group_by("stk_flow", maintain_order=True):
        matrix = EurostatMatrix(figures.with_columns(precision=pl.lit(None, pl.Float64)), place)
        if flow == "IMP":
            yield tables.use(matrix, current=False, basic=True, imported=True)
        elif number == "15":
            yield tables.supply(matrix)
        elif number == "16":
            yield tables.use(matrix, current=current)
        elif layer := _LAYERS.get(number):
            found = tables.use(matrix, current=False, basic=layer == BASIC, imported=True)
            yield replace(found, table_name=MATRIX + layer)
        else:
            yield from tables.symmetric(matrix, current=current)


def _label_of_code(axis: str, code: str, names: dict[str, str]) -> str:
    return label_of(axis, code) if is_withheld(code) else LINES.get(code) or names.get(code, code)


def _eurostat_labels(found: _Found, download: EurostatFile, axes: tuple[str, ...]) -> pl.DataFrame:
    rows, columns = (
        {_shared_code(code): label for code, label in download.names.get(axis, {}).items()}
        for axis in axes
    )
    labels = SOURCE_LABELS.from_rows(
        (dataset, part.table_name, axis, code, _label_of_code(axis, code, names))
        for dataset, _, part in found
        for axis, codes in part.axes.items()
        for names in [rows if axis in ("commodity", "value_added") else columns]
        for code in codes
    )
    return labels.unique(SOURCE_LABELS.key, keep="first", maintain_order=True)
