"""Decode SDMX-CSV, with codes, labels or both, and the bulk TSV."""

import re
from contextlib import suppress
from datetime import date, datetime
from itertools import chain
from pathlib import PurePath

import numpy as np
import polars as pl
from xlsxwriter.utility import xl_col_to_name

from ....schemas.errors import DataError
from ....schemas.tables.source import UNDATED
from ...formats.delimited import split_rows
from ...formats.limits import require_range
from ...formats.numbers import parse_spelled
from .classification import is_name
from .download import CONTROL_UNITS, EurostatFile, dataset_in, refuse_any, with_useful_units
from .vocabulary import code_of

_BULK = re.compile(r"geo\\time", re.IGNORECASE)
_SDMX = re.compile(r"^(?=.*\b(dataflow|structure_id)\b).*\bobs_value\b", re.I | re.MULTILINE)
_BOTH = re.compile(r"([A-Za-z0-9_-]+) ?: ?(.+)")
_FLAGS = r"(?:^|[\s:])([A-Za-z@|][A-Za-z@| ]*)$"
_DIMENSION = re.compile(r"freq|unit|s_adj|geo|na_item|stk_flow|induse|prod_na|(ind|prd)_[a-z]+")
_OWN_COLUMNS = {"line", "parts", "cell", "time", "text", "flag", "value"}
_HEAD = 4000
_IN_OTHER_UNIT = re.compile(r"^.{0,120}?\bQ,(?:CLV|PD|PC_|CON_).*\n", re.MULTILINE)


def decode(text: str, file: str) -> EurostatFile | None:
    pattern = next((p for p in (_BULK, _SDMX) if p.search(text[:_HEAD])), None)
    if pattern is None:
        return None
    rows, separator = split_rows(_without_other_units(text), file)
    top = next((k for k, row in enumerate(rows[:_HEAD]) if pattern.search(" ".join(row))), None)
    if top is None:
        return None
    header = [name.strip() for name in rows[top]]
    while not header[-1]:
        header.pop()
    if pattern is _BULK:
        return _bulk(header, _body(rows, top, len(header), len(header), file), separator, file)
    titles = [name.partition(":")[0].strip().lower() for name in header]
    if not {"obs_value", "time_period", "geo"} <= set(titles):
        return None
    body = _body(rows, top, len(header), titles.index("obs_value") + 1, file)
    return _sdmx(titles, body, separator, file)


def _without_other_units(text: str) -> str:
    """Empty the lines of quarters that would be dropped later: most of a bulk file's memory.

    Other lines keep their numbers, and a last one that was cut short stays, to be refused.
    """
    if "s_adj" in text[:_HEAD] and any(f"Q,{unit}," in text for unit in CONTROL_UNITS):
        return _IN_OTHER_UNIT.sub("\n", text)
    return text


def _body(rows: list[list[str]], top: int, width: int, least: int, file: str) -> pl.DataFrame:
    """The rows under the header, in columns named by position, and each one's `line`."""
    require_range(file, len(rows), width, sum(map(len, rows)))
    kept, lines = [], []
    for line, row in enumerate(rows[top + 1 :], top + 2):
        if not any(map(str.strip, row)) or row == rows[top]:
            continue
        if len(row) < least or any(map(str.strip, row[width:])):
            raise DataError(
                f"{file}, line {line}: there are {len(row)} cells under a header of {width}. "
                "The file was cut short or changed: download it again."
            )
        kept.append(row if len(row) == width else (row + [""] * width)[:width])
        lines.append(line)
    flat = pl.Series(list(chain.from_iterable(kept)), dtype=pl.String).str.strip_chars()
    columns = {str(k): flat.gather_every(width, k) for k in range(width)}
    return pl.DataFrame({**columns, "line": pl.Series(lines, dtype=pl.Int64)})


def _address_in_column(column: int) -> pl.Expr:
    return pl.lit(xl_col_to_name(column)) + pl.col("line").cast(pl.String)


def _bulk(header: list[str], body: pl.DataFrame, separator: str, file: str) -> EurostatFile:
    # A spreadsheet may have split the key at its commas.
    first = next(k for k, name in enumerate(header) if _BULK.search(name)) + 1
    key = ",".join(header[:first]).partition("\\")[0]
    dimensions = [name.strip().lower() for name in key.split(",")]
    usable = {name for name in dimensions if re.fullmatch(r"[a-z]\w*", name)} - _OWN_COLUMNS
    if len(usable) < len(dimensions):
        raise DataError(f"{file}: the header {key!r} is no list of dimensions. Download it again.")
    parts = pl.concat_str(map(str, range(first)), separator=",").str.to_uppercase().str.split(",")
    body = body.with_columns(parts=parts, cell=_address_in_column(0))
    malformed = body.filter(pl.col("parts").list.len() != len(dimensions))
    refuse_any(malformed, file, f"the key needs {len(dimensions)} codes. Download the file again.")
    codes = {d: pl.col("parts").list.get(k).str.strip_chars() for k, d in enumerate(dimensions)}
    body = body.with_columns(**codes)
    garbled = body.filter(~pl.all_horizontal(pl.col(dimensions).str.contains("^[A-Z0-9_-]+$")))
    refuse_any(garbled, file, "the key holds something other than codes. Download it again.")
    body = with_useful_units(body)
    if first == len(header):
        raise DataError(f"{file}: the header has no years. Download the file again.")
    figures = pl.concat(
        body.select(*dimensions, time=pl.lit(header[k]), text=str(k), cell=_address_in_column(k))
        for k in range(first, len(header))
    ).filter(pl.col("text") != ":")
    figures = figures.with_columns(flag=pl.col("text").str.extract(_FLAGS).fill_null(""))
    figures = figures.with_columns(pl.col("text").str.strip_suffix(pl.col("flag")))
    return EurostatFile(dataset_in(PurePath(file).name), _with_values(figures, separator, file))


def _sdmx(titles: list[str], body: pl.DataFrame, separator: str, file: str) -> EurostatFile | None:
    def column(title: str) -> pl.Series:
        return body[str(titles.index(title))]

    flows = column("dataflow" if "dataflow" in titles else "structure_id").unique()
    datasets = {dataset_in(flow) for flow in flows}
    if not any(datasets):
        return None
    if len(datasets) > 1:
        raise DataError(f"{file} mixes several datasets. Save each in a file of its own.")
    # A file has OBS_FLAG or OBS_STATUS, and since 2025 CONF_STATUS beside it.
    flag, status, secrecy = (
        pl.col(str(titles.index(title))) if title in titles else pl.lit("")
        for title in ("obs_flag", "obs_status", "conf_status")
    )
    figures = body.select(
        time=column("time_period").str.replace(r"\s*:.*", ""),
        text=column("obs_value"),
        flag=pl.when(flag != "").then(flag).otherwise(status) + "@" + secrecy,
        cell=_address_in_column(titles.index("obs_value")),
    )
    names: dict[str, dict[str, str]] = {}
    labels_alone = False
    for title in filter(_DIMENSION.fullmatch, titles):
        # SDMX-CSV 2 puts each label in the column after its code.
        beside = titles.index(title) + ("structure_name" in titles)
        pairs = pl.DataFrame({"text": column(title), "label": body[str(beside)]}).unique("text")
        found = {text: _code_and_label(title, text, label) for text, label in pairs.rows()}
        codes = {text: code for text, (code, _) in found.items()}
        labels_alone |= any(" " in text and not _BOTH.fullmatch(text) for text in codes)
        labels_alone |= any(map(is_name, codes.values()))
        figures = figures.with_columns(column(title).replace(codes).alias(title))
        names[title] = {code: label for code, label in found.values() if label != code}
    release = _release(column("last update")[0], file) if "last update" in titles else UNDATED
    figures = _with_values(figures, separator, file)
    return EurostatFile(datasets.pop(), figures, release, names, labels_alone)


def _code_and_label(dimension: str, text: str, beside: str) -> tuple[str, str]:
    both = _BOTH.fullmatch(text)
    if both and (both[1].isupper() or not both[1].isalpha()):
        return both[1].upper(), both[2]
    return code_of(dimension, text), beside


def _release(text: str, file: str) -> date:
    day = re.split("[ T]", text)[0].replace(".", "/")
    for spelling in ("%d/%m/%y", "%d/%m/%Y", "%Y-%m-%d"):
        with suppress(ValueError):
            return datetime.strptime(day, spelling).date()
    raise DataError(f"{file}: LAST UPDATE is {text!r}. Write it as day/month/year.")


def _with_values(figures: pl.DataFrame, separator: str, file: str) -> pl.DataFrame:
    """Eurostat prints a decimal point, but a spreadsheet may have saved commas."""
    texts = figures["text"].str.strip_chars().replace(":", "")
    point, comma = parse_spelled(texts)
    given = (texts != "").to_numpy()
    no_point, no_comma = given & np.isnan(point), given & np.isnan(comma)
    resaved = separator == ";" or texts.str.contains(",", literal=True).any()
    if resaved and not no_point.any() and not no_comma.any():
        cause = "{text!r} may have a decimal mark or a thousands mark. Use the file as downloaded."
        refuse_any(figures.filter(given & (point != comma)), file, cause)
    values = comma if resaved and no_comma.sum() < no_point.sum() else point
    cause = "{text!r} is not a number. Correct it, or write : if it is not available."
    refuse_any(figures.filter(given & np.isnan(values)), file, cause)
    return figures.drop("text").with_columns(value=pl.Series(values, nan_to_null=True))
