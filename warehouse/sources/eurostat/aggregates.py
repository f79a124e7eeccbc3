"""The main aggregates, nama_10_gdp, as series of each country."""

import zlib

import polars as pl

from ....schemas.tables.source import SOURCE_SERIES
from ...formats.numbers import last_digit
from .download import EurostatFile, economy, with_useful_units
from .vocabulary import AGGREGATES

DATASET = "nama_10_gdp"
_NUMBERS = {key: number for number, key in enumerate(AGGREGATES, 1)}


def series(download: EurostatFile) -> pl.DataFrame:
    listed = with_useful_units(download.figures).rename({"na_item": "key"})
    figures = listed.drop_nulls("value")
    # Eurostat leaves out what a country does not report, so an absent line is not available.
    years = figures.select("geo", "unit", "year").unique(maintain_order=True)
    expected = years.filter(pl.col("unit").str.contains("^(CP|PYP)_M(EUR|NAC)$")).join(
        pl.DataFrame({"key": list(AGGREGATES)}), how="cross"
    )
    absent = expected.join(figures, on=expected.columns, how="anti", maintain_order="left")
    flags = listed.select(*expected.columns, "flag").unique(expected.columns, keep="first")
    absent = absent.join(flags, on=expected.columns, how="left", maintain_order="left")
    lines = pl.concat([figures, absent], how="diagonal")
    lines = lines.with_columns(pl.col("cell").fill_null("absent"))
    return SOURCE_SERIES.conform(as_lines(lines, download), sheet="")


def as_lines(figures: pl.DataFrame, download: EurostatFile) -> pl.DataFrame:
    """Give each figure its economy, table, line, label, precision and kind of unit."""
    names = {**AGGREGATES, **download.names.get("na_item", {})}
    groups = figures.drop_nulls("value").group_by("geo", "unit", maintain_order=True)
    digits = {key: float(last_digit(part["value"].to_numpy())) for key, part in groups}
    homes = pl.DataFrame(
        [
            (geo, unit, *_economy_and_table(geo, unit), digit)
            for (geo, unit), digit in digits.items()
        ],
        schema=["geo", "unit", "economy", "table_name", "kind", "precision"],
        orient="row",
    )
    numbers = {key: _line_number(key) for key in figures["key"].unique()}
    return figures.join(homes, on=["geo", "unit"], maintain_order="left").with_columns(
        line=pl.col("key").replace_strict(numbers),
        label=pl.col("key").replace(names),
        unit="kind",
    )


def _economy_and_table(geo: str, unit: str) -> tuple[str, str, str]:
    """The economy, the table and the kind of unit."""
    basis, _, currency = unit.partition("_")
    if currency not in ("MEUR", "MNAC"):
        return economy(geo, national=False), f"{DATASET}_{unit.lower()}", "other"
    table = DATASET if basis == "CP" else f"{DATASET}_{basis.lower()}"
    return economy(geo, national=currency == "MNAC"), table, "money"


def _line_number(key: str) -> int:
    """Eurostat numbers no lines, and a line's number must not depend on what else a file has."""
    return _NUMBERS.get(key) or -1 - zlib.crc32(key.encode()) % 2**30
