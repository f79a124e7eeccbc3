"""Series by year for time-series tools: a row a year, a column a series."""

import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import polars as pl

from ...schemas.tables.codes import (
    CELL_KEY,
    CHAINED,
    CONSTANT_BASES,
    CURRENT,
    PREVIOUS_YEAR,
    PSEUDO_FIXED,
    axes_of,
)
from .blocks import TERM_TOTALS, labels_on
from .bundle import Bundle, write_json
from .long_tables import write_csv
from .names import valid_names

_LONGEST_NAME = 24
_SHORT = {
    "make": "m", "supply": "s", "use": "u", "final_demand": "f", "value_added": "w",
    "commodity": "c", "industry": "i", "industry_value_added": "va", "gdp": "",
    "gdp_expenditure": "ge", "gdp_production": "gp", "gdp_income": "gi", "commodity_uses": "cu",
    "commodity_supply": "cs", "commodity_output": "co", "industry_output": "io",
    "industry_costs": "ic", "industry_inputs": "ii", "sector": "", "term_total": "",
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
    flags = {"estimated": [int(year in bundle.about.estimated_years) for year in years]}
    if breaks := [year for year, mark in bundle.about.breaks.items() if mark != "linked"]:
        flags["break"] = [int(year in breaks) for year in years]
    if nowcasts := bundle.about.nowcast_years:
        flags["nowcast"] = [int(year in nowcasts) for year in years]
    for measure in _measures(bundle):
        if measure.figures.is_empty():
            continue
        series = _with_series_names(measure)
        values = _by_year(measure, series, years)
        if measure.zero_years:
            values[~_is_listed(bundle, series)] = np.nan
        # Row by row, since a frame is slow with tens of thousands of columns.
        with (folder / f"{measure.file}.csv").open("w", encoding="ascii", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["year", *flags, *series["name"]])
            for *front, figures in zip(years, *flags.values(), values.tolist(), strict=True):
                writer.writerow([*front, *("" if math.isnan(x) else x for x in figures)])
        facts = {"file": f"{measure.file}.csv", "measure": measure.name, "units": measure.units}
        listings.append(series.with_columns(**{k: pl.lit(v) for k, v in facts.items()}))
    write_csv(_with_labels(bundle, pl.concat(listings)), folder / "names.csv")
    write_json(bundle.described(), folder / "about.json")


def _measures(bundle: Bundle) -> Iterator[_Measure]:
    money = bundle.about.units
    constant = f"{money} of {bundle.about.reference_year}"
    for basis, file, prefix in (
        (CURRENT, "cells", "v"),
        (PREVIOUS_YEAR, "cells_previous_year", "d"),
        (CHAINED, "cells_chained", "c"),
        (PSEUDO_FIXED, "cells_pseudo_fixed", "x"),
    ):
        cells = bundle.views["tableau"].filter(price_basis=basis)
        years = [year for year, held in bundle.held() if held == basis]
        units = constant if basis in CONSTANT_BASES else money
        yield _Measure(file, prefix, f"value at {basis} prices", units, cells, years)
    for view, file, mark in (("chain_index", "", ""), ("bridge_index", "bridge_", "b")):
        if (indexes := bundle.filled(view)) is not None:
            lines = _as_lines(indexes, pl.col("axis"))
            base = ", ".join(map(str, sorted(set(indexes["reference_year"]))))
            prices, volumes = (lines.with_columns(value=name) for name in ("price", "volume"))
            yield _Measure(f"{file}prices", f"p{mark}", "chained price", f"{base} = 1", prices)
            units = f"{money} of {base}"
            yield _Measure(f"{file}volumes", f"q{mark}", "chained volume", units, volumes)
    yield from _of_bridges(bundle)
    yield from _of_totals(bundle, constant)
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


def _of_bridges(bundle: Bundle) -> Iterator[_Measure]:
    """A bridge or a category may be absent in a year, so a cell that is absent is left empty."""
    block = "bridge:" + pl.col("bridge")
    if (shares := bundle.filled("bridge_share")) is not None:
        basis = min(bundle.about.price_bases)  # Of the two stored bases, that is the current one.
        shares = shares.filter(price_basis=basis).with_columns(block=block, value="share")
        yield _Measure("bridge_shares", "sb", f"share at {basis} prices", "ratio", shares)
    if (cells := bundle.filled("bridge_coefficient")) is not None:
        cells = cells.with_columns(block=block, value="pseudo_fixed")
        yield _Measure("bridge_coefficients", "ab", "pseudo_fixed", "ratio", cells)


def _of_totals(bundle: Bundle, money: str) -> Iterator[_Measure]:
    if (totals := bundle.filled("total")) is not None:
        lines = _as_lines(totals, pl.col("total"))
        yield _Measure("totals", "t", "chained total", money, lines.with_columns(value="volume"))
        left = lines.with_columns(value="residual")
        yield _Measure("totals_residual", "r", "total less its cells", money, left)
    if (terms := bundle.filled("discrepancy_term")) is not None:
        lines = _as_lines(terms, pl.lit("sector"))
        for name, units in (("e", money), ("d", "ratio")):
            own = lines.with_columns(value=name)
            yield _Measure(f"discrepancy_{name}", f"m{name}", f"Meade's {name}", units, own)
        sums = bundle.views["discrepancy_total"].unpivot(
            list(TERM_TOTALS), index="year", variable_name="code"
        )
        own = _as_lines(sums, pl.lit("term_total"))
        yield _Measure("discrepancy_totals", "m", "Meade's totals", bundle.about.units, own)


def _as_lines(figures: pl.DataFrame, block: pl.Expr) -> pl.DataFrame:
    return figures.with_columns(block=block, row_code="code", col_code=pl.lit(""))


def _with_series_names(measure: _Measure) -> pl.DataFrame:
    keys = measure.figures.select(CELL_KEY).unique().sort(CELL_KEY)
    texts = [
        "\t".join(filter(None, (measure.prefix + _short(block), row, column)))
        for block, row, column in keys.rows()
    ]
    names = valid_names(texts, _LONGEST_NAME, "")
    return keys.insert_column(0, pl.Series("name", [names[text] for text in texts]))


def _short(block: str) -> str:
    return _SHORT.get(block, f"_{block.removeprefix('bridge:')}")


def _by_year(measure: _Measure, series: pl.DataFrame, years: list[int]) -> np.ndarray:
    placed = measure.figures.join(series.with_row_index("place"), on=CELL_KEY)
    values = np.full((len(years), series.height), np.nan)
    values[np.isin(years, measure.zero_years)] = 0.0
    rows = np.searchsorted(years, placed["year"].to_numpy())
    values[rows, placed["place"].to_numpy()] = placed["value"].to_numpy()
    return values


def _is_listed(bundle: Bundle, cells: pl.DataFrame) -> np.ndarray:
    """By year, whether the table has each cell's codes. One that it lacks is no zero."""
    labels, years = bundle.views["label"], bundle.about.years
    lines = labels.group_by("axis", "code").agg("year").rows()
    held = {(axis, code): np.isin(years, own) for axis, code, own in lines}
    always = np.ones(len(years), bool)
    return np.column_stack(
        [
            held.get((rows, row), always) & held.get((columns, column), always)
            for block, row, column in cells.select(CELL_KEY).rows()
            for rows, columns in [axes_of(block)]
        ]
    )


def _with_labels(bundle: Bundle, series: pl.DataFrame) -> pl.DataFrame:
    """An index has its axis in `block` and no column, and a total has its kind there."""
    labels, totals = cache(partial(labels_on, bundle)), bundle.filled("total")
    axes = {"industry_value_added": "industry"}
    axes |= {} if totals is None else dict(totals["total", "axis"].unique().rows())

    def label(block: str, row: str, column: str) -> str:
        own = axes_of(block) if column else [axes.get(block, block)]
        return " / ".join(labels(a).get(c, c) for a, c in zip(own, (row, column), strict=False))

    keys, derived = series.select(CELL_KEY).rows(), bundle.derived_years()
    marks = [None if column else derived.get((axis, code)) for axis, code, column in keys]
    return series.with_columns(
        label=pl.Series([label(*key) for key in keys]),
        price_derived_in=pl.Series(marks, dtype=pl.String),
    )
