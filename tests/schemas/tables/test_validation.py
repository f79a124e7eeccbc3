from dataclasses import replace

import polars as pl
import pytest
from pandera.config import config_context

from quesnay import DataError
from quesnay.schemas.tables.result import CELLS
from quesnay.schemas.tables.source import (
    FAULTS,
    PRINTED_TOTALS,
    SOURCE_CELLS,
    SOURCE_LABELS,
    SOURCE_SERIES,
    UNDATED,
    Reading,
)
from quesnay.schemas.tables.source_checks import check_reading

GOOD = ("use", "a", "b", 1.0)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (GOOD, "use a b appears twice among the cells; keep one.$"),
        (("use", "a", "c", float("inf")), "the value of use a c is inf, not a finite number"),
        (("use", "a", "c", float("nan")), "the value of use a c is nan, not a finite number"),
        (("use", "a", "c", None), "use a c has no value"),
        (("misuse", "a", "c", 1.0), "unknown block 'misuse'; expected one of make, "),
    ],
)
def test_a_bad_row_is_named(row, message):
    with pytest.raises(DataError, match=f"^here: {message}"):
        CELLS.validate(CELLS.from_rows([GOOD, row]), "here")


def test_the_other_failures_of_the_same_check_are_counted():
    rows = [GOOD, *(("use", "{a}", code, None) for code in "cde"), ("misuse", "a", "f", 1.0)]
    with pytest.raises(DataError, match=r"use \{a\} c has no value. \(2 more like it.\)"):
        CELLS.validate(CELLS.from_rows(rows[:-1]), "here")
    with pytest.raises(DataError, match=r"unknown block .*NAME.$"):
        CELLS.validate(CELLS.from_rows(rows), "here")


@pytest.mark.parametrize(
    "change",
    [
        lambda cells: cells.cast({"value": pl.String}),
        lambda cells: cells.drop("value"),
        lambda cells: cells.with_columns(more=1),
        lambda cells: cells.select(reversed(cells.columns)),
    ],
)
def test_wrong_columns_are_blocked(change):
    with pytest.raises(TypeError, match="cells"):
        CELLS.validate(change(CELLS.from_rows([GOOD])), "here")


def test_a_users_pandera_settings_do_not_open_the_gates():
    with config_context(False, "SCHEMA_ONLY"), pytest.raises(DataError):
        CELLS.validate(CELLS.from_rows([GOOD, GOOD]), "here")


TABLE = ("x", "use", 2020, "current")
READING = Reading(
    "User",
    "A file",
    UNDATED,
    cells=SOURCE_CELLS.from_rows([(*TABLE, "use", "a", "b", 1.0, 1.0, "S", "B2", None)]),
    labels=SOURCE_LABELS.from_rows(
        [("x", "use", "commodity", "a", "A"), ("x", "use", "industry", "b", "B")]
    ),
    series=SOURCE_SERIES.from_rows(
        [("x", "T", "k", 1, "K", 2020, None, "money", 1.0, "", "C3", None)]
    ),
    totals=PRINTED_TOTALS.from_rows([(*TABLE, "Total", 1.0, 1.0, 0.5, "S", "B9")]),
    faults=FAULTS.from_rows([("cells", *TABLE, None, None, "Damaged.")]),
)


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("cells", {"row_code": "b"}, "f, sheet S, cell B2: unknown code b in the block use"),
        ("cells", {"col_code": "a"}, "cell B2: unknown code a in the block use"),
        ("cells", {"block": "margin:trade"}, "unknown code b in the block margin:trade"),
        ("cells", {"precision": 0.0}, "cell B2: the precision 0.0 is not positive"),
        ("cells", {"price_basis": "real"}, "unknown price_basis 'real'"),
        ("series", {"unit": "tons"}, "f, cell C3: unknown unit 'tons'"),
        ("series", {"value": float("nan")}, "cell C3: the value of x T 1 2020 is nan"),
        ("labels", {"axis": "industry", "code": "b"}, "f: x use industry b appears twice"),
        ("totals", {"summed": float("inf")}, "cell B9: the summed of .* is inf"),
        ("faults", {"holds": "rows"}, "f: unknown holds 'rows'"),
    ],
)
def test_a_bad_reading_is_stopped_at_its_cell(part, change, message):
    assert check_reading(READING, "f") is READING
    frame = getattr(READING, part).with_columns(**{k: pl.lit(v) for k, v in change.items()})
    with pytest.raises(DataError, match=message):
        check_reading(replace(READING, **{part: frame}), "f")
