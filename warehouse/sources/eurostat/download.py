"""The one long form that each of Eurostat's formats is decoded into."""

import re
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.source import UNDATED

CONTROL_UNITS = ("CP_MEUR", "PYP_MEUR", "CP_MNAC", "PYP_MNAC")
_DATASET = re.compile(r"na[im][oaq]_10_[a-z]+\d*", re.IGNORECASE)


@dataclass(frozen=True)
class EurostatFile:
    """A download from Eurostat, in whichever format it came.

    Attributes:
        dataset: Eurostat's code for it, if the file states that.
        figures: A column of codes for each dimension, and `time`, `value`, `flag` and `cell`. A
            null value is not available.
        release: The date of its last update.
        names: The labels, by dimension and code.
        labels_alone: Whether the file prints no codes.
    """

    dataset: str | None
    figures: pl.DataFrame
    release: date = UNDATED
    names: dict[str, dict[str, str]] = field(default_factory=dict)
    labels_alone: bool = False


class NoFigures(DataError):
    """A sound answer from Eurostat, which is that it has nothing for the question."""

    @classmethod
    def in_file(cls, file: str) -> "NoFigures":
        return cls(f"{file} has no figures. Choose a country and year that Eurostat has.")


def dataset_in(text: str) -> str | None:
    found = _DATASET.findall(text)
    return found[-1].lower() if found else None


def with_useful_units(rows: pl.DataFrame) -> pl.DataFrame:
    """Only the units that can be controls, if there are any: a tenth of the bulk aggregates."""
    useful = rows.filter(pl.col("unit").is_in(CONTROL_UNITS)) if "unit" in rows.columns else rows
    return useful if useful.height else rows


def refuse_any(rows: pl.DataFrame, file: str, cause: str) -> None:
    """`cause` may name the columns of the first of these rows in braces."""
    if rows.height:
        row = rows.row(0, named=True)
        raise DataError(f"{file}, cell {row['cell']}: {cause.format(**row)}")


def economy(geo: str, *, national: bool) -> str:
    """The currency is part of the name, so that tables only meet aggregates in their own."""
    return f"eu-{geo.lower()}" + ("-national" if national else "")


def address_for(dataset: str, url: str) -> str:
    """The address with the {geo} and {currency} that one of Eurostat's datasets is named for."""
    if not dataset.startswith("eu-"):
        return url
    _, geo, *kinds = dataset.split("-")
    currency = "NAC" if "national" in kinds else "EUR"
    return url.replace("{geo}", geo.upper()).replace("{currency}", currency)
