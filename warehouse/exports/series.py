"""Series by year for time-series tools: a row a year, a column a series."""

import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from ...schemas.tables.codes import BLOCK_AXES, CELL_KEY, CURRENT, PREVIOUS_YEAR
from .bundle import Bundle, write_json
from .long_tables import write_csv
from .names import valid_names

_LONGEST_NAME = 24
_SHORT = {
    "make": "m", "supply": "s", "use": "u", "final_demand": "f", "value_added": "w",
    "commodity": "c", "industry": "i", "industry_value_added": "va", "gdp": "",
}  # fmt: skip


@dataclass(frozen=True)
class _Measure:
    """`figures` has year, the key and value. In `zero_years`, a figure that is absent is zero."""

    file: str
    prefix: str
    name: str
    units: str
    figures: pl.DataFrame
    zero_years: Sequence[int] = ()


def write_series(bundle: Bundle, folder: Path) -> None:
    years, listings = bundle.about.years, []
    estimated = [int(year in bundle.about.estimated_years) for year in years]
    for measure in _measures(bundle):
        if measure.figures.is_empty():
            continue
        series = _named(measure)
        values = _by_year(measure, series, years).tolist()
        # Row by row, since a frame is slow with tens of thousands of columns.
        with (folder / f"{measure.file}.csv").open("w", encoding="ascii", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["year", "estimated", *series["name"]])
            for year, flag, figures in zip(years, estimated, values, strict=True):
                writer.writerow([year, flag, *("" if math.isnan(x) else x for x in figures)])
        facts = {"file": f"{measure.file}.csv", "measure": measure.name, "units": measure.units}
        listings.append(series.with_columns(**{k: pl.lit(v) for k, v in facts.items()}))
    write_csv(_with_labels(bundle, pl.concat(listings)), folder / "names.csv")
    write_json(bundle.described(), folder / "about.json")


def _measures(bundle: Bundle) -> Iterator[_Measure]:
    money = bundle.about.units
    for basis, file, prefix in (
        (CURRENT, "cells", "v"),
        (PREVIOUS_YEAR, "cells_previous_year", "d"),
    ):
        cells = bundle.views["tableau"].filter(price_basis=basis)
        years = [year for year, held in bundle.held() if held == basis]
        yield _Measure(file, prefix, f"value at {basis} prices", money, cells, years)
    if (indexes := bundle.filled("chain_index")) is not None:
        lines = indexes.with_columns(block="axis", row_code="code", col_code=pl.lit(""))
        base = ", ".join(map(str, sorted(set(indexes["reference_year"]))))
        prices, volumes = (lines.with_columns(value=name) for name in ("price", "volume"))
        yield _Measure("prices", "p", "chained price", f"{base} = 1", prices)
        yield _Measure("volumes", "q", "chained volume", f"{money} of {base}", volumes)
    if (flows := bundle.filled("coefficient")) is not None:
        years = sorted(set(flows["year"]))
        linked = sorted(set(flows.drop_nulls("quantity_term")["year"]))
        for column, file, prefix, zero_years in (
            ("pseudo_fixed", "coefficients", "a", years),
            ("jrf", "residuals_quantity", "jf", []),
            ("jrp", "residuals_price", "jp", []),
            ("additive", "residuals_additive", "ja", linked),
        ):
            yield _Measure(
                file, prefix, column, "ratio", flows.with_columns(value=column), zero_years
            )


def _named(measure: _Measure) -> pl.DataFrame:
    keys = measure.figures.select(CELL_KEY).unique().sort(CELL_KEY)
    texts = [
        "\t".join(filter(None, (measure.prefix + _SHORT[block], row, column)))
        for block, row, column in keys.rows()
    ]
    names = valid_names(texts, _LONGEST_NAME, "")
    return keys.insert_column(0, pl.Series("name", [names[text] for text in texts]))


def _by_year(measure: _Measure, series: pl.DataFrame, years: list[int]) -> np.ndarray:
    placed = measure.figures.join(series.with_row_index("place"), on=CELL_KEY)
    values = np.full((len(years), series.height), np.nan)
    values[np.isin(years, measure.zero_years)] = 0.0
    rows = np.searchsorted(years, placed["year"].to_numpy())
    values[rows, placed["place"].to_numpy()] = placed["value"].to_numpy()
    return values


def _with_labels(bundle: Bundle, series: pl.DataFrame) -> pl.DataFrame:
    """An index has its axis in `block` and no column."""
    labels = {axis: bundle.labels(axis) for axes in BLOCK_AXES.values() for axis in axes}
    labels["industry_value_added"] = labels["industry"]

    def label(block: str, row: str, column: str) -> str:
        places = zip(BLOCK_AXES[block], (row, column), strict=True) if column else [(block, row)]
        return " / ".join(labels.get(axis, {}).get(code, code) for axis, code in places)

    keys, derived = series.select(CELL_KEY).rows(), bundle.derived_years()
    marks = [None if column else derived.get((axis, code)) for axis, code, column in keys]
    return series.with_columns(
        label=pl.Series([label(*key) for key in keys]),
        price_derived_in=pl.Series(marks, dtype=pl.String),
    )
