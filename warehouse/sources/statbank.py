"""StatBank Denmark's industry-by-industry tables, as long CSV: flows and primary inputs.

Each industry makes one commodity of its own code. Uses are at basic prices, so each tax on
products is a further commodity, whose supply is the tax.
"""

import re
from collections.abc import Iterator, Mapping

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.tables.codes import BLOCK_AXES, CELL_KEY, CURRENT, PREVIOUS_YEAR
from ...schemas.tables.source import PRINTED_TOTALS, SOURCE_CELLS, SOURCE_LABELS, UNDATED, Reading
from ..formats.long_text import (
    figures,
    has_header,
    read_columns,
    refuse_either_mark,
    refuse_repeats,
)
from ..formats.numbers import last_digit
from .document import Document
from .yearly_sheets import YEAR

_COLUMNS = ("TILGANG1", "ANVENDELSE", "PRISENHED", "TID", "INDHOLD")
_INDUSTRIES = 117  # at the finest level
_WHEN = ["year", "price_basis"]
_BASES = {CURRENT: "løbende priser", PREVIOUS_YEAR: "foregående års priser"}
_ORIGINS = {
    "DOM": "dansk produktion",
    "GROSS": "import inkl",
    "IMP": "import eks",
    "DUTY": "told$",
}
_TAXES = {"TAX": "produktskatter,? netto", "VAT": "moms$"}
_INCOMES = {
    "PROD_TAX": "andre produktionsskatter,? netto",
    "WAGES": "aflønning af ansatte",
    "SURPLUS": "bruttooverskud af produktion",
}
_FINAL_USES = {
    "TOTAL": "anvendelse,? i alt",
    "HH": "husholdningernes forbrug",
    "NPISH": "npish",
    "GOV": "offentligt forbrug",
    "GCF": "faste bruttoinvesteringer.*lager",
    "GFCF": "faste bruttoinvesteringer",
    "INV": "lager",
    "VALUABLES": "værdigenstande",
    "EXP": "eksport",
}
_SUPPLY = {"IMP": "Import", "DUTY": "Told", "TAX": "Produktskatter, netto", "VAT": "Moms"}
_SIDE = re.compile(r"[\s-]*\((tilgang|anvendelse)\)$", re.I)
_INDUSTRY = re.compile(r"(\d\w*|REST)(?:_TILGANG|_ANVENDELSE)?\s+(.+)", re.I)

_ORIGIN, _USER = pl.col("origin"), pl.col("col_code")
_USE_BLOCK = (
    pl.when(_USER.is_in(list(_FINAL_USES))).then(pl.lit("final_demand")).otherwise(pl.lit("use"))
)


def read(document: Document) -> Reading | None:
    if not has_header(document.text, "TILGANG1", "INDHOLD"):
        return None
    name = document.file.name
    frame, names = _coded(read_columns(document.text or "", name, _COLUMNS), name)
    frame = _complete(frame, name)
    is_flows = "TILGANG2" in frame.columns
    parts = _flows(frame, name) if is_flows else _primary_inputs(frame)
    cells = pl.concat(
        SOURCE_CELLS.conform(part, dataset="dk", sheet="", flag=None) for part in parts
    )
    return Reading(
        "Statistics Denmark",
        "Input-output table: " + ("flows" if is_flows else "primary inputs"),
        UNDATED,
        cells=cells,
        labels=SOURCE_LABELS.from_rows(dict.fromkeys(_statbank_labels(cells, names))),
        totals=_statbank_totals(frame) if is_flows else PRINTED_TOTALS.empty(),
    )


def _coded(frame: pl.DataFrame, name: str) -> tuple[pl.DataFrame, dict[str, str]]:
    names: dict[str, str] = {}

    def codes(column: str, known: Mapping[str, str], industries: bool = False) -> pl.Expr:
        found = {}
        firsts = frame.unique(column, keep="first", maintain_order=True)
        for text, row in firsts[column, "row"].rows():
            label = _SIDE.sub("", " ".join(text.split()))
            code = next((c for c, start in known.items() if re.match(start, label, re.I)), None)
            if industries and (industry := _INDUSTRY.fullmatch(label)):
                code, label = industry[1].upper(), industry[2]
            if code is None:
                raise DataError(
                    f"{name}, row {row}: {text!r} is no known value of {column}. Download the "
                    "table in Danish, with codes before the industries' names and no subtotals."
                )
            found[text] = code
            names.setdefault(code, label)
        return pl.col(column).replace_strict(found)

    no_year = frame.filter(~pl.col("TID").str.contains(f"^(?:{YEAR})$"))
    for text, row in no_year["TID", "row"].rows():
        raise DataError(f"{name}, row {row}: {text!r} is not a year. Correct it.")
    is_flows = "TILGANG2" in frame.columns
    origin = codes("TILGANG1", _ORIGINS if is_flows else _TAXES | _INCOMES)
    frame = frame.with_columns(
        origin=origin,
        row_code=codes("TILGANG2", {}, industries=True) if is_flows else origin,
        col_code=codes("ANVENDELSE", _FINAL_USES, industries=True),
        price_basis=codes("PRISENHED", _BASES),
        year=pl.col("TID").cast(pl.Int32),
        cell=pl.format("row {}", "row"),
    )
    refuse_repeats(frame, [*_WHEN, "origin", "row_code", "col_code"], name)
    refuse_either_mark(frame["INDHOLD"], frame["cell"], name)
    values = figures(frame["INDHOLD"], frame["cell"], name, ("", "..", "..."))
    precision = float(last_digit(values.to_numpy()))
    terms = _terms(frame, names)
    roundings = pl.col("row_code").replace_strict(terms) * _USER.replace_strict(terms)
    return frame.with_columns(value=values, precision=precision * roundings), names


def _terms(frame: pl.DataFrame, names: Mapping[str, str]) -> dict[str, int]:
    """How many of StatBank's rounded lines each code sums: `AxB` and `A + B` are two."""
    codes = {*frame["row_code"], *frame["col_code"]}
    industries = {code: code.count("X") + 1 for code in codes if code[0].isdigit()}
    others = {code: names[code].count("+") + 1 for code in codes}
    return others | industries | {"REST": max(1, _INDUSTRIES - sum(industries.values()))}


def _complete(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """Without what StatBank does not publish. Any other hole is refused."""
    missing = pl.col("value").is_null()
    is_income = _ORIGIN.is_in(list(_INCOMES))
    frame = frame.filter(~is_income | (_USE_BLOCK == "use"))
    # Incomes have no volume. A zero among the blanks is a sum of blanks.
    no_volume = (pl.col("price_basis") == PREVIOUS_YEAR) & (missing & is_income).any().over(_WHEN)
    frame = frame.filter(~(no_volume & is_income), ~missing.all().over(_WHEN))
    if frame.is_empty():
        raise DataError(f"{name}: every figure is missing. Download the file again.")
    lines = frame.select("origin", "row_code", "col_code", "price_basis").unique()
    # Duty is published for some years only, and follows from the two valuations of imports.
    wanted = frame.select(_WHEN).unique().join(lines.filter(_ORIGIN != "DUTY"), on="price_basis")
    holes = wanted.join(frame.filter(~missing), on=wanted.columns, how="anti").sort(wanted.columns)
    for year, basis, origin, row, column in holes.head(1).rows():
        raise DataError(
            f"{name}: the figure for {origin}, from {row} to {column}, in {year} at {basis} "
            f"prices is missing ({holes.height} in all). Download the table again, or write 0 "
            "where it is nil."
        )
    return frame.filter(~missing).sort("year", "row")


def _sum(frame: pl.DataFrame, *key: str, **constants: str) -> pl.DataFrame:
    cell = pl.col("row").cast(pl.String).str.join(" + ")
    sums = frame.group_by(*_WHEN, *key, maintain_order=True).agg(
        pl.col("value", "precision").sum(), cell=pl.lit("row ") + cell
    )
    return sums.with_columns(**{column: pl.lit(text) for column, text in constants.items()})


def _flows(frame: pl.DataFrame, name: str) -> Iterator[pl.DataFrame]:
    origins = set(frame["origin"])
    if "DOM" not in origins or not {"GROSS", "IMP"} & origins:
        raise DataError(f"{name}: it needs both Danish production and imports. Select both.")
    industries = set(frame.filter(_USE_BLOCK == "use")["col_code"])
    if lone := sorted(industries ^ set(frame["row_code"])):
        raise DataError(f"{name}: {listed(lone)} must be both supplier and user. Select both.")
    uses = frame.filter(_USER != "TOTAL").with_columns(block=_USE_BLOCK)
    supplies = frame.filter(_USER == "TOTAL") if "TOTAL" in frame["col_code"] else uses
    with_duty = ["GROSS"] if "GROSS" in origins else ["IMP", "DUTY"]
    imports = "IMP" if "IMP" in origins else "GROSS"
    yield _sum(uses.filter(_ORIGIN.is_in(["DOM", *with_duty])), *CELL_KEY, table_name="use")
    yield _sum(uses.filter(origin=imports), *CELL_KEY, table_name="imports")
    output = _sum(supplies.filter(origin="DOM"), "row_code", table_name="make", block="make")
    yield output.with_columns(col_code="row_code")
    column = {"table_name": "make", "block": "supply"}
    yield _sum(supplies.filter(origin=imports), "row_code", **column, col_code="IMP")
    duty = supplies.filter(origin="DUTY")
    if {"GROSS", "IMP"} <= origins:
        signed = pl.col("value") * pl.when(_ORIGIN == "IMP").then(-1).otherwise(1)
        duty = supplies.filter(_ORIGIN.is_in(["GROSS", "IMP"])).with_columns(signed)
    elif "GROSS" in origins:
        return  # duty stays within imports
    yield _sum(duty, "row_code", **column, col_code="DUTY")


def _primary_inputs(frame: pl.DataFrame) -> Iterator[pl.DataFrame]:
    frame = frame.filter(_USER != "TOTAL").with_columns(table_name=pl.lit("value_added"))
    taxes = frame.filter(_ORIGIN.is_in(list(_TAXES)))
    yield frame.filter(_ORIGIN.is_in(list(_INCOMES))).with_columns(block=pl.lit("value_added"))
    yield taxes.with_columns(block=_USE_BLOCK)
    supply = _sum(taxes, "row_code", table_name="value_added", block="supply")
    yield supply.with_columns(col_code="row_code")


def _statbank_totals(frame: pl.DataFrame) -> pl.DataFrame:
    key = [*_WHEN, "origin", "row_code"]
    sums = _sum(frame.filter(_USER != "TOTAL"), "origin", "row_code")
    totals = frame.filter(_USER == "TOTAL").join(sums, on=key, maintain_order="left")
    return PRINTED_TOTALS.conform(
        totals.with_columns(
            name=pl.format("{} / {}", "TILGANG1", "row_code"),
            printed="value",
            summed="value_right",
            allowance=(pl.col("precision") + pl.col("precision_right")) / 2,
        ),
        dataset="dk",
        table_name="use",
        sheet="",
    )


def _statbank_labels(cells: pl.DataFrame, names: Mapping[str, str]) -> Iterator[tuple[str, ...]]:
    places = cells.select("table_name", "block", "row_code", "col_code").unique(maintain_order=True)
    for table, block, *codes in places.rows():
        for axis, code in zip(BLOCK_AXES[block], codes, strict=True):
            yield "dk", table, axis, code, _SUPPLY[code] if axis == "supply" else names[code]
        if block == "supply":
            yield from (("dk", table, "supply", *label) for label in _SUPPLY.items())
