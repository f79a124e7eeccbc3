"""Recognise a download from Eurostat, in any of its formats."""

import re
from dataclasses import replace

import polars as pl

from ....schemas.errors import DataError, Unrecognised
from ....schemas.tables.source import Reading
from ..document import Document
from . import aggregates, datasets, json_stat, quarters, text_formats
from .download import EurostatFile, NoFigures, refuse_any
from .flag_spellings import stored_flags
from .vocabulary import AGGREGATES

KIND = (
    "Eurostat's supply, use, valuation and symmetric tables, nama_10_gdp and namq_10_gdp "
    "(JSON-stat, SDMX-CSV or TSV)"
)
_ATTRIBUTES = ("value", "flag", "cell")
_YEAR, _QUARTER = "^[12][0-9]{3}$", "^([12][0-9]{3})[- ]?[Qq]([1-4])$"


def read(document: Document) -> Reading | None:
    file = document.file.name
    download = json_stat.decode(document.json, file)
    if download is None and document.text:
        download = text_formats.decode(document.text, file)
    if download is None:
        return None
    dataset = download.dataset or _dataset_by_content(download, file)
    table = datasets.DATASET.fullmatch(dataset)
    if not table and dataset not in (aggregates.DATASET, quarters.DATASET):
        raise Unrecognised(f"{file}: Eurostat's {dataset} is no input. Quesnay reads {KIND}.")
    needed = {"geo", "unit", "time"} if table else {"geo", "unit", "time", "na_item"}
    if lacking := needed - set(download.figures.columns):
        raise DataError(f"{file}: the dimension {min(lacking)} is missing. Download it again.")
    if not download.labels_alone:
        return _reading(download, table, file)
    try:
        reading = _reading(download, table, file)
    except DataError as error:
        error.args = (_advised(str(error)),)
        raise
    return replace(reading, left_out=tuple(map(_advised, reading.left_out)))


def _advised(fault: str) -> str:
    """Any fault in such a file may be a label that was misread, whatever it looks like."""
    return (
        f"{fault} The file has labels alone, and Eurostat's labels do not always tell lines apart, "
        "or groups from their parts: download it with codes."
    )


def _reading(download: EurostatFile, table: re.Match[str] | None, file: str) -> Reading:
    # A TSV has only its file's name for its dataset, so the periods tell which aggregates it has.
    by_quarter = not table and download.figures["time"].str.contains(_QUARTER).any()
    download = replace(download, figures=_checked(download, by_quarter, file))
    if by_quarter:
        title = f"Quarterly aggregates ({quarters.DATASET})"
        found = quarters.quarters(download, file)
        return Reading("Eurostat", title, download.release, quarters=found)
    if table:
        return datasets.reading(download, table[1], table[2], file)
    title = f"Main aggregates ({aggregates.DATASET})"
    return Reading("Eurostat", title, download.release, series=aggregates.series(download))


def _dataset_by_content(download: EurostatFile, file: str) -> str:
    """A TSV does not state its dataset, and tables look the same in both price bases."""
    figures = download.figures
    dimensions = set(figures.columns) - {*_ATTRIBUTES, "freq", "time"}
    if dimensions - {"s_adj"} == {"unit", "na_item", "geo"}:
        in_millions = pl.col("unit").str.contains("_M(EUR|NAC)$")
        if figures.filter(in_millions, pl.col("na_item").is_in(list(AGGREGATES))).height:
            return aggregates.DATASET
    if dimensions & {"ind_impv", "ind_use", "prd_use", "induse"}:
        raise DataError(
            f"{file}: the file does not say which table it is, or at which prices. Put "
            "Eurostat's code for it in the file's name, as in naio_10_cp16.tsv."
        )
    return "table by " + ", ".join(sorted(dimensions))


def _checked(download: EurostatFile, by_quarter: bool, file: str) -> pl.DataFrame:
    figures = download.figures
    dimensions = [name for name in figures.columns if name not in _ATTRIBUTES]
    time = pl.col("time")
    if by_quarter:
        cause = "the period {time!r} is not a quarter, as others are. Download the file again."
        refuse_any(figures.filter(~time.str.contains(_QUARTER)), file, cause)
        figures = figures.with_columns(time.str.replace(_QUARTER, "${1}Q${2}"))
    else:
        cause = "the period {time!r} is not a year. Download yearly figures."
        refuse_any(figures.filter(~time.str.contains(_YEAR)), file, cause)
    period = "quarter" if by_quarter else "year"
    blank = figures.filter(pl.any_horizontal(pl.col(dimensions) == ""))
    refuse_any(blank, file, "a code is missing on this line. Download the file again.")
    cause = f"an earlier line has the same codes and {period}. Keep one of them."
    if download.labels_alone:
        figures = _with_fixed_capital(figures, dimensions)
        cause = f"an earlier line has the same labels and {period}."
    repeated = figures.filter(~pl.struct(dimensions).is_first_distinct())
    refuse_any(repeated, file, cause)
    figures = figures.with_columns(stored_flags(figures["flag"]))
    confidential, value = pl.col("flag").str.contains("[cC]").fill_null(False), pl.col("value")
    figures = figures.with_columns(
        year=time.str.head(4).cast(pl.Int32),
        confidential=confidential,
        value=pl.when(~confidential | (value != 0)).then(value),
    )
    if figures["value"].null_count() == figures.height:
        raise NoFigures.in_file(file)
    return figures


def _with_fixed_capital(figures: pl.DataFrame, dimensions: list[str]) -> pl.DataFrame:
    """Tell apart gross and gross fixed capital formation, which some tables label alike.

    Of two figures for P5 in one row, P51G is the one that inventories take to the other.
    The printed totals then check the choice, as they do any cell.
    """
    axis = next((name for name in ("prd_use", "ind_use", "induse") if name in dimensions), None)
    if axis is None or "P51G" in figures[axis]:
        return figures
    code, value = pl.col(axis), pl.col("value")
    row = [name for name in dimensions if name != axis]
    both = pl.when(code == "P5M").then(value).max().over(row)
    parts = pl.when(code.is_in(["P52", "P53"])).then(value).sum().over(row)
    ordered = figures.with_columns(
        order=pl.when(pl.coalesce(both, parts) < 0).then(-value).otherwise(value)
    )
    is_first = pl.col("order").fill_null(0.0).rank("ordinal").over(dimensions) == 1
    is_fixed = (code == "P5") & (pl.len().over(dimensions) == 2) & is_first
    coded = pl.when(is_fixed).then(pl.lit("P51G")).otherwise(code)
    return ordered.with_columns(coded.alias(axis)).drop("order")
