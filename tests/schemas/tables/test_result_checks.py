from dataclasses import replace

import polars as pl
import pytest

from quesnay import DataError
from quesnay.schemas.tables.result import (
    ADJUSTMENTS,
    BANDS,
    CONSTRAINTS,
    DISCREPANCIES,
    LABELS,
    RESULT_CELLS,
    TERMS,
    TOTALS,
    Result,
)
from quesnay.schemas.tables.result_checks import check_results

# One industry makes goods and trade. GDP is 120 - 20 = 100 - 30 + 30 = 70 + 30.
CELLS = {
    ("make", "goods", "firm"): 90,
    ("make", "trade", "firm"): 10,
    ("supply", "goods", "M"): 20,
    ("supply", "goods", "T"): 30,
    ("supply", "goods", "margin"): 10,
    ("supply", "trade", "margin"): -10,
    ("use", "goods", "firm"): 30,
    ("final_demand", "goods", "C"): 120,
    ("value_added", "wages", "firm"): 70,
    ("bridge:pce", "goods", "food"): 120,
}
IMPORTED = {("use", "goods", "firm"): 5, ("final_demand", "goods", "C"): 15}
CODES = [
    ("commodity", "goods", None),
    ("commodity", "trade", None),
    ("industry", "firm", None),
    ("supply", "M", "imports"),
    ("supply", "T", "taxes"),
    ("supply", "margin", "margins"),
    ("supply", "other", None),
    ("final_demand", "C", None),
    ("value_added", "wages", None),
    ("pce", "food", None),
]


def result(year, changes=(), imported=IMPORTED, **parts):
    cells = CELLS | dict(changes)
    made = Result(
        year,
        "current",
        TOTALS.from_rows([(100, 100, 1)]),
        LABELS.from_rows((axis, code, code, role, 0) for axis, code, role in CODES),
        RESULT_CELLS.from_rows((*k, v, imported.get(k), 1, False) for k, v in cells.items()),
        ADJUSTMENTS.from_rows((*key, "published", 0, value) for key, value in cells.items()),
        DISCREPANCIES.empty(),
        CONSTRAINTS.from_rows([("net", "Net", "soft", "", 5, 120 - 20 - 90 + 10, 1, 0)]),
        TERMS.from_rows(
            [
                ("net", "final_demand", None, None, 1),
                ("net", "supply", None, "M", -1),
                ("net", "make", "goods", "firm", -1),
                ("net", "make", "trade", None, 1),
            ]
        ),
    )
    return replace(made, **parts)


def test_sound_years_pass():
    check_results([], "x")
    check_results([result(2019), result(2020, {("use", "goods", "firm"): 30.0005})], "x")


STEPS = result(2020).adjustments
FAULTS = {
    "commodity:goods has resources of 150.0000 and uses of 150.0020.$": {
        "changes": {("final_demand", "goods", "C"): 120.002}
    },
    "industry:firm has resources of 100.0000 and uses of 101.0000.$": {
        "changes": {("value_added", "wages", "firm"): 71}
    },
    "margin:margin has resources of 1.0000 and uses of 0.0000": {
        "changes": {("supply", "goods", "margin"): 11, ("supply", "goods", "T"): 29}
    },
    "imports:goods has resources of 20.0000 and uses of 5.0000": {
        "imported": {("use", "goods", "firm"): 5}
    },
    "GDP by expenditure and by production differ: 100.0000 and 99.0000": {
        "changes": {("supply", "goods", "other"): 1, ("supply", "goods", "T"): 29}
    },
    "unknown code drink in the block bridge:pce": {
        "changes": {("bridge:pce", "goods", "drink"): 1}
    },
    "unknown code goods in the block make": {
        "labels": result(2020).labels.filter(pl.col("code") != "goods")
    },
    "the value of use goods firm is inf": {"changes": {("use", "goods", "firm"): float("inf")}},
    "make cell goods, firm and its adjustments differ: 90.0000 and 0.0000": {
        "adjustments": STEPS[1:]
    },
    "use cell trade, firm and its adjustments differ: 0.0000 and 2.0000": {
        "adjustments": STEPS.vstack(ADJUSTMENTS.from_rows([("use", "trade", "firm", "a", 0, 2)]))
    },
    "make goods firm published appears twice among the adjustments": {
        "adjustments": STEPS.vstack(STEPS[:1])
    },
    "gdp is 99.0000 and must be 100.0000": {
        "constraints": CONSTRAINTS.from_rows([("gdp", "GDP", "hard", "", 100, 99, 0, 0)])
    },
    "unknown kind 'luck'": {
        "discrepancies": DISCREPANCIES.from_rows([("gdp", "GDP", "luck", 1, 1, 0, 0)])
    },
    "the band of use goods firm runs from 31.0000 down to 29.0000": {
        "bands": BANDS.from_rows([("use", "goods", "firm", 31, 29)])
    },
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_in_a_batch_is_named_with_its_year(message):
    batch = [result(2019), result(2020, **FAULTS[message]), result(2021)]
    with pytest.raises(DataError, match=rf"^x 2020 \(current prices\) fails its checks: {message}"):
        check_results(batch, "x")


def test_gaps_in_two_years_do_not_cancel():
    wages = ("value_added", "wages", "firm")
    with pytest.raises(DataError, match=r"x 2019 .*industry:firm .*\(1 more like it"):
        check_results([result(2019, {wages: 71}), result(2020, {wages: 69})], "x")


def test_what_a_control_achieved_is_summed_again_from_the_cells():
    claimed = CONSTRAINTS.from_rows([("net", "Net", "soft", "", 5, 5, 1, 0)])
    with pytest.raises(DataError, match=r"net is recorded as 5\.0+, and its cells add up to 20\."):
        check_results([result(2020, constraints=claimed)], "x")
