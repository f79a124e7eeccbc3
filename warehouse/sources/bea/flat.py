"""NIPA's flat files: NipaDataA.txt, followed by the SeriesRegister.txt that discovery adds."""

from datetime import date

import polars as pl

from ....schemas.errors import DataError, NoInput, listed
from ....schemas.tables.source import Reading
from ...formats.long_text import read_columns, refuse_repeats
from ..document import Document
from .flat_pair import DATA, REGISTER
from .heading import BEA
from .long_series import IS_YEAR, nipa_unit, series_from

_REGISTERED = {
    "SERIESCODE": "key",
    "SERIESLABEL": "label",
    "METRICNAME": "metric",
    "CALCULATIONTYPE": "calculation",
    "DEFAULTSCALE": "power",
    "TABLEID:LINENO": "places",
}


def read(document: Document) -> Reading | None:
    text, name = document.text or "", document.file.name
    if REGISTER.search(text[:400]) and not DATA.search(text[:400]):
        raise NoInput(f"{name}: NIPA's series register has no figures. Pass NipaDataA.txt with it.")
    if not DATA.search(text[:400]):
        return None
    register = REGISTER.search(text)
    data = _annual(text[: register.start()] if register else text, name)
    if register is None:
        raise DataError(
            f"{name}: NIPA's flat data name no tables or units. "
            "Put their SeriesRegister.txt in the same folder, and pass both."
        )
    lines = _register(text[register.start() :], f"{name} (the register)")
    if unknown := sorted(set(data["key"]) - set(lines["key"])):
        raise DataError(
            f"{name}: the register lacks the series {listed(unknown)}. Download both files again."
        )
    in_tables = lines.filter(pl.col("table_name").is_not_null())
    if (placed := data.join(in_tables, on="key", maintain_order="left")).is_empty():
        raise NoInput(f"{name}: none of its series is a line of a NIPA table.")
    series = series_from(placed, name)
    # The files are undated, but cannot be older than the end of their last year.
    earliest = date(max(series["year"].unique()) + 1, 1, 1)
    return Reading(BEA, "NIPA flat files (dated by their last year)", earliest, series=series)


def _annual(text: str, name: str) -> pl.DataFrame:
    data = read_columns(text, name, ("SERIESCODE", "PERIOD", "VALUE")).select(
        key=pl.col("SERIESCODE").str.to_uppercase(),
        year="PERIOD",
        text="VALUE",
        cell=pl.format("row {}", "row"),
    )
    odd = data.filter(~IS_YEAR, ~pl.col("year").str.contains(r"(?i)^\d{4}[QM]\d+$"))
    for period, place in odd["year", "cell"].rows():
        raise DataError(f"{name}, {place}: {period!r} is not a period. Correct it.")
    if (data := data.filter(IS_YEAR)).is_empty():
        raise NoInput(f"{name}: NIPA's quarterly or monthly figures. Use NipaDataA.txt.")
    refuse_repeats(data, ["key", "year"], name)
    return data


def _register(text: str, name: str) -> pl.DataFrame:
    """A row for each place where a series is printed. Only NIPA's own tables get a name."""
    lines = read_columns(text, name, list(_REGISTERED)).rename(_REGISTERED)
    lines = lines.with_columns(
        pl.col("key", "places").str.to_uppercase(), -pl.col("power").cast(pl.Int32, strict=False)
    )
    for key in lines.filter(~pl.col("power").is_between(0, 12).fill_null(False))["key"]:
        raise DataError(f"{name}: the DefaultScale of {key} is not like -6 or 0. Correct it.")
    place = (
        pl.col("places").str.strip_chars().str.extract_groups(r"^([TU]\d{5}[A-Z]?):([0-9]{1,6})$")
    )
    return (
        lines.with_columns(pl.col("places").str.split("|"))
        .explode("places")
        .select(
            "key",
            "label",
            table_name=place.struct[0],
            line=place.struct[1].cast(pl.Int32),
            **nipa_unit(*map(pl.col, ("metric", "calculation", "power"))),
        )
    )
