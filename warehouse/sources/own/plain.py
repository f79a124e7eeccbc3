"""A user's own bridges, series and satellites, in plain tables on any number of sheets."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from ....schemas.settings.table_layout import YearEnd
from ....schemas.tables.codes import BLOCK_AXES, CURRENT, whole_code
from ....schemas.tables.satellites import OWN_TABLE, OWN_UNIT
from ....schemas.tables.source import SOURCE_CELLS, SOURCE_LABELS, SOURCE_SERIES, UNDATED, Reading
from ...formats.numbers import MILLIONS_IN, in_millions
from ..document import Document
from ..eurostat.flag_spellings import is_plain_flag, stored_flags
from .labels import without_float_marks
from .printed import sounds_like_total
from .quarters import ADJUSTED, ANNUAL_RATE, SECTION, QuarterTerms, settled_quarters
from .records import ExpectedHeader, Records, find_records, precisions

_BRIDGE = ExpectedHeader(
    "a bridge",
    ("dataset", "bridge", "year", "commodity", "category", "value"),
    ("margin", "label", "release"),
)
_SERIES = ExpectedHeader(
    "series",
    ("economy", "table", "line", "year", "value"),
    ("label", "unit", "release", "flag", "quarter", ANNUAL_RATE, ADJUSTED),
)
_SATELLITE = ExpectedHeader(
    "a satellite",
    ("economy", "satellite", "line", "year", "value", "unit"),
    ("label", "release", "flag"),
)


_Line = tuple[str, str, str]
_RESERVED = sorted({"make", "use", "imports"}.union(*BLOCK_AXES.values()))
_SCOPE = "[a-z0-9][a-z0-9_-]*"
_SCALES = {"money": 1.0, **MILLIONS_IN, "index": 1.0}
_UNIT_REMEDY = (
    f"Write one of {', '.join(_SCALES)}. For figures by industry in another unit, name the column "
    "`satellite` in place of `table`"
)


def read(
    document: Document, financial_year: YearEnd | None = None, terms: QuarterTerms | None = None
) -> Reading | None:
    """Read a plain file, with what a recipe says of its financial years and of its quarters."""
    found = list(find_records(document, (_BRIDGE, _SERIES, _SATELLITE)))
    if not found:
        return None
    bridges = [
        _bridge_cells(records, financial_year) for records in found if records.header is _BRIDGE
    ]
    series = [_plain_series(each, financial_year) for each in found if each.header is not _BRIDGE]
    parts = {"Bridge": bridges, "Series": series}
    reading = Reading(
        "User",
        " and ".join(name for name, frames in parts.items() if frames).capitalize(),
        _release(found),
        cells=SOURCE_CELLS.concat(bridges),
        labels=_bridge_labels(pl.concat(bridges)) if bridges else SOURCE_LABELS.empty(),
    )
    if not series:
        return reading
    figures = _numbered(pl.concat(series))
    return replace(
        reading,
        series=SOURCE_SERIES.conform(figures.filter(pl.col("quarter").is_null())),
        quarters=settled_quarters(figures, terms or QuarterTerms(), document.file.name),
    )


def _release(found: list[Records]) -> date:
    stated = {day: (each.grid, at) for each in found for day, at in each.releases().items()}
    first, *others = [*stated] or [UNDATED]
    for other in others:
        grid, place = stated[other]
        raise grid.error(
            f"the release is {other} here but {first} elsewhere. Keep one release in a file.", place
        )
    return first


def _bridge_cells(records: Records, financial_year: YearEnd | None) -> pl.DataFrame:
    datasets = records.words("dataset", _SCOPE, "Name a dataset, such as us")
    names = records.words(
        "bridge",
        f"(?!({'|'.join(_RESERVED)})$)[a-z][a-z0-9_]*",
        f"Name it with one plain word other than {', '.join(_RESERVED)}",
    )
    margins = records.words(
        "margin", r"([^\W\d_].*)?", "Name the margin, or leave it empty for producers' value"
    )
    blocks = [f"margin:{margin}" if margin else "bridge" for margin in margins]
    commodities = _codes_in_column(records, "commodity")
    categories = without_float_marks(_codes_in_column(records, "category"))
    years, values = records.years(financial_year, None), records.values()
    records.texts("value")  # refuses an empty one
    tables = list(zip(datasets, names, strict=True))
    categories = _in_one_spelling(categories, tables, years)
    records.refuse_duplicates(
        zip(datasets, names, years, blocks, commodities, categories, strict=True)
    )
    return pl.DataFrame(
        {
            "dataset": datasets,
            "table_name": names,
            "year": years,
            "price_basis": CURRENT,
            "block": blocks,
            "row_code": commodities,
            "col_code": categories,
            "value": values,
            "precision": precisions(values, list(zip(datasets, names, years, strict=True))),
            "label": records.texts("label"),
            **records.places(),
            "flag": pl.Series([None] * len(values), dtype=pl.String),
        }
    )


def _codes_in_column(records: Records, name: str) -> list[str]:
    codes = records.texts(name)
    remedy = "A total would be counted twice: delete its row"
    records.require(name, codes, lambda code: not sounds_like_total(code), remedy)
    return codes


def _in_one_spelling(
    codes: list[str], tables: list[tuple[str, str]], years: list[int]
) -> list[str]:
    """211 in some years and 211.0 in others are one code. In the same year, they are two."""
    years_of: dict[tuple[tuple[str, str], str], set[int]] = {}
    for table, code, year in zip(tables, codes, years, strict=True):
        years_of.setdefault((table, code), set()).add(year)
    whole = {
        (table, code): whole_code(code)
        for (table, code), own in years_of.items()
        if own.isdisjoint(years_of.get((table, whole_code(code)), own))
    }
    return [whole.get(line, line[1]) for line in zip(tables, codes, strict=True)]


def _label_or(code: str) -> pl.Expr:
    """The last label given in a group, or else its code."""
    given = pl.col("label").filter(pl.col("label") != "").last()
    return given.fill_null(pl.col(code).first())


def _bridge_labels(cells: pl.DataFrame) -> pl.DataFrame:
    table = "dataset", "table_name"
    commodities = cells.select(*table, axis=pl.lit("commodity"), code="row_code", label="row_code")
    categories = cells.select(
        *table,
        axis="table_name",
        code="col_code",
        label=_label_or("col_code").over(*table, "col_code"),
    )
    return SOURCE_LABELS.concat([commodities, categories]).unique(maintain_order=True)


def _plain_series(records: Records, financial_year: YearEnd | None) -> pl.DataFrame:
    economies = records.words("economy", _SCOPE, "Name an economy, such as us")
    keys = records.texts("line")
    if records.header is _SATELLITE:
        records.years(financial_year, SECTION)  # refuses a quarter
        names = records.words("satellite", r"[^\W\d_]\w*", "Name it with one word, such as co2")
        tables = [OWN_TABLE + name for name in names]
        stated = units = [OWN_UNIT + unit for unit in records.texts("unit")]
    else:
        tables = records.texts("table")
        remedy = "Recipes write TABLE:LINE, so use letters, digits, spaces, _ . and -"
        records.require("table", tables, re.compile(r"\w[\w .-]*").fullmatch, remedy)
        stated = records.words("unit", "|".join(["", *_SCALES]), _UNIT_REMEDY)
        units = ["index" if unit == "index" else "money" for unit in stated]
    periods = records.periods(financial_year, SECTION)
    years, quarters = periods["year"].to_list(), periods["quarter"].to_list()
    keys = _in_one_spelling(keys, list(zip(economies, tables, strict=True)), years)
    lines = list(zip(economies, tables, map(str.casefold, keys), strict=True))
    records.refuse_duplicates(
        (*line, f"{year}Q{quarter}" if quarter else year)
        for line, year, quarter in zip(lines, years, quarters, strict=True)
    )
    _refuse_mixed_units(records, lines, stated)
    values, scales = records.values(), np.array([_SCALES.get(unit, 1.0) for unit in stated])
    printed_alike = list(zip(lines, stated, map(bool, quarters), strict=True))
    return pl.DataFrame(
        {
            "economy": economies,
            "table_name": tables,
            "key": keys,
            "label": records.texts("label"),
            **periods,
            "value": pl.Series(in_millions(values, scales), nan_to_null=True),
            "unit": units,
            "precision": precisions(values, printed_alike) * scales,
            **records.places(),
            "flag": _flags(records),
            **{name: records.answers(name) for name in (ANNUAL_RATE, ADJUSTED)},
        }
    )


def _flags(records: Records) -> pl.Series:
    """A word is refused, since one such as `base` would be taken for its letters."""
    texts = records.texts("flag")
    remedy = (
        "Write Eurostat's letters, such as b for a break, p for provisional or e for estimated. "
        "For other remarks, name the column `note`"
    )
    records.require("flag", texts, is_plain_flag, remedy)
    return stored_flags(pl.Series(texts, dtype=pl.String))


def _refuse_mixed_units(records: Records, lines: list[_Line], units: list[str]) -> None:
    """A unit given on a line's first row alone would leave its other years in millions."""
    first: dict[_Line, str] = {}
    for index, (line, unit) in enumerate(zip(lines, units, strict=True)):
        pair = {first.setdefault(line, unit), unit}
        if len(pair) > 1 and pair & {"", "index"} and not pair <= {"", "money", "millions"}:
            raise records.grid.error(
                f"the unit is {unit or 'empty'} here but {first[line] or 'empty'} in another year "
                "of this line. Give the same unit on each of its rows.",
                records.place(index, "unit"),
            )


def _numbered(series: pl.DataFrame) -> pl.DataFrame:
    """Recipes find a line by key or by number. No key such as 22 is mistaken for a negative one."""
    line = "economy", "table_name", pl.col("key").str.to_lowercase()
    first_row = pl.col("row").min().over(*line)
    return series.with_row_index("row").with_columns(
        line=first_row.cast(pl.Int32) - pl.len().cast(pl.Int32),
        key=pl.col("key").first().over(*line),
        label=_label_or("key").over(*line),
    )
