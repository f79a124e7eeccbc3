"""Saved API replies from NIPA, its underlying detail and GDP by industry: annual figures only."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

import polars as pl

from ....schemas.errors import DataError, NoInput, listed
from ....schemas.tables.source import Reading
from ...formats.grid import Grid
from ...formats.numbers import millions_per_unit
from ..document import Document
from .api import Reply, open_reply
from .heading import BEA
from .long_series import IS_YEAR, nipa_unit, series_from

_SHEETS = {
    **{"1": "TVA105", "5": "TVA110", "6": "TVA113", "8": "TVA103", "9": "TVA101"},
    **{"10": "TVA106", "11": "TVA104", "12": "TVA107", "13": "TVA102", "14": "TVA108"},
    **{"15": "TGO105", "16": "TGO103", "17": "TGO101", "18": "TGO104", "19": "TGO107"},
    **{"20": "TII105", "21": "TII103", "22": "TII101", "23": "TII104", "24": "TII107"},
    **{"208": "TGO106", "209": "TII106"},
}
"""The workbooks' name for each of the API's tables by industry."""
_MONEY, _INDEXES = ("1", "6", "15", "20"), ("8", "11", "16", "18", "21", "23")
_NAMES_THAT_REPEAT = {
    "GFG": "Federal/General government",
    "GFE": "Federal/Government enterprises",
    "GSLG": "State and local/General government",
    "GSLE": "State and local/Government enterprises",
}
_NET_TAXES = "Taxes on production and imports less subsidies"
_COMPONENTS = ("Compensation of employees", _NET_TAXES, "Gross operating surplus")
_FOOTNOTE_MARK = r"\s*(\\[\d, ]+\\|<sup>.*</sup>)"


def read(document: Document) -> Reading | None:
    if (reply := open_reply(document) or _reply_in_workbook(document)) is None:
        return None
    if reply.dataset == "GDPBYINDUSTRY":
        series = _with_nil_taxes(series_from(_industry_lines(reply), reply.name))
    elif reply.dataset in ("NIPA", "NIUNDERLYINGDETAIL"):
        series = series_from(_nipa_lines(reply), reply.name)
    else:
        return None
    title = f"API reply: {listed(series['table_name'].unique(maintain_order=True))}"
    return Reading(BEA, title, _last_revised(reply) or reply.produced, series=series)


def _reply_in_workbook(document: Document) -> Reply | None:
    """A NIPA reply whose parts were saved as the sheets Data and Notes."""
    workbook = document.workbook
    if workbook is None or not {"Data", "Notes"} <= set(workbook.sheet_names):
        return None
    rows, notes = (_api_records(workbook.sheet(name)) for name in ("Data", "Notes"))
    if not rows or not {"TABLENAME", "SERIESCODE", "DATAVALUE"} <= set(rows[0]):
        return None
    texts = {note.get("NOTEREF", ""): note.get("NOTETEXT", "") for note in notes}
    return Reply(document.file.name, {"DATASETNAME": "NIPA"}, rows, texts, workbook.dates()[0])


def _api_records(grid: Grid) -> list[dict[str, str]]:
    rows = ([grid.text(row, at) for at in range(grid.width)] for row in range(grid.height))
    filled = filter(any, rows)
    header = [text.upper() for text in next(filled, [])]
    return [dict(zip(header, row, strict=True)) for row in filled]


def _last_revised(reply: Reply) -> date | None:
    days = []
    for text in re.findall(r"LastRevised: (\w+ \d+, \d{4})", " ".join(reply.notes.values())):
        with suppress(ValueError):
            days.append(datetime.strptime(text, "%B %d, %Y").date())
    return max(days, default=None)


def _fields(reply: Reply, **fields: str) -> pl.DataFrame:
    try:
        texts = {column: [row[field] for row in reply.rows] for column, field in fields.items()}
    except KeyError as error:
        raise DataError(f"{reply.name}: a record lacks {error}. Ask again.") from None
    frame = pl.DataFrame(texts, schema=dict.fromkeys(texts, pl.String))
    return frame.with_columns(
        pl.col("label").str.replace_all(_FOOTNOTE_MARK, ""),
        cell=pl.format("record {}", pl.int_range(pl.len()) + 1),
    )


def _require_some(lines: pl.DataFrame, reply: Reply, advice: str) -> pl.DataFrame:
    if lines.is_empty():
        raise NoInput(f"{reply.name}: a reply of BEA's API with no annual accounts. {advice}")
    return lines


def _nipa_lines(reply: Reply) -> pl.DataFrame:
    lines = _fields(
        reply,
        table_name="TABLENAME",
        key="SERIESCODE",
        line="LINENUMBER",
        label="LINEDESCRIPTION",
        year="TIMEPERIOD",
        text="DATAVALUE",
        metric="METRIC_NAME",
        calculation="CL_UNIT",
        power="UNIT_MULT",
    )
    lines = _require_some(lines.filter(IS_YEAR), reply, "Ask with Frequency=A.")
    lines = lines.with_columns(pl.col("line", "power").cast(pl.Int32, strict=False))
    for place in lines.filter(pl.any_horizontal(pl.col("line", "power").is_null()))["cell"]:
        raise DataError(f"{reply.name}, {place}: LineNumber or UNIT_MULT is no number. Ask again.")
    return lines.with_columns(**nipa_unit(*map(pl.col, ("metric", "calculation", "power"))))


def _industry_lines(reply: Reply) -> pl.DataFrame:
    lines = _fields(
        reply,
        table="TABLEID",
        frequency="FREQUENCY",
        year="YEAR",
        industry="INDUSTRY",
        label="INDUSTRYDESCRIPTION",
        text="DATAVALUE",
    )
    table = pl.col("table")
    lines = lines.filter(IS_YEAR, table.is_in(list(_SHEETS)), frequency="A")
    _require_some(lines, reply, "Ask with Frequency=A for tables 1, 6, 15, 18, 20 and 23.")
    scales = {number: _scale(reply, number) for number in set(_MONEY) & set(lines["table"])}
    units = dict.fromkeys(_MONEY, "money") | dict.fromkeys(_INDEXES, "index")
    keys = _industry_keys(lines["table", "industry", "label"].rows(), reply.name)
    # A reply has no line numbers. Negative ones cannot be mistaken for the workbooks'.
    numbers = {key: -number for number, key in enumerate(dict.fromkeys(keys), 1)}
    return lines.with_columns(
        key=pl.Series(keys),
        line=pl.Series([numbers[key] for key in keys]),
        table_name=table.replace_strict(_SHEETS),
        unit=table.replace_strict(units, default="other"),
        scale=pl.Series([scales.get(number, 1.0) for number in lines["table"]]),
    )


def _scale(reply: Reply, table: str) -> float:
    title = reply.notes.get(table, "")
    scale = millions_per_unit(title[title.find("[") :])
    if scale is None:
        raise DataError(f"{reply.name}: no note gives table {table}'s unit. Save the whole reply.")
    return scale


def _industry_keys(rows: Sequence[tuple[str, ...]], name: str) -> list[str]:
    """As in the workbooks. A component's record has its industry's code, but not its name."""
    components = {text.casefold(): text for text in _COMPONENTS}
    parts = [components.get(label.replace(",", "").casefold()) for _, _, label in rows]
    names = {row[:2]: row[2] for row, part in zip(rows, parts, strict=True) if not part}
    keys = []
    for (table, code, _), part in zip(rows, parts, strict=True):
        if not (industry := _NAMES_THAT_REPEAT.get(code) or names.get((table, code))):
            raise DataError(f"{name}: table {table} does not name the industry {code}. Ask again.")
        keys.append(f"{industry}/{part}" if part else industry)
    return keys


def _with_nil_taxes(series: pl.DataFrame) -> pl.DataFrame:
    """The API leaves empty rows out. Taxes are nil where the other components make the whole."""
    is_part = pl.col("label").is_in(_COMPONENTS)
    industry = pl.col("key").str.replace(f"/({'|'.join(_COMPONENTS)})$", "")
    given = series.filter(pl.col("value").is_not_null(), table_name="TVA113")
    rest = (pl.col("value") * pl.when(is_part).then(-1).otherwise(1)).sum()
    is_nil = (pl.len() == 3) & (pl.col("label") != _NET_TAXES).all()
    is_nil &= rest.abs() <= pl.col("precision").sum() / 2
    nil = given.filter(is_nil.over(industry, "year"), ~is_part).with_columns(
        key=pl.col("key") + f"/{_NET_TAXES}",
        line=pl.col("line") + series["line"].min(),
        label=pl.lit(_NET_TAXES),
        value=0.0,
    )
    key = ["table_name", "key", "year"]
    return pl.concat([series.join(nil, on=key, how="anti", maintain_order="left"), nil])
