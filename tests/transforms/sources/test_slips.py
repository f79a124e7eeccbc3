"""Printed totals that their cells miss: rounding, a publisher's slip, or a changed figure."""

import polars as pl
import pytest
from paper_economy import YEAR, recipe_of

from quesnay.transforms.sources.slips import as_discrepancies, judged, refusals, slip_alerts

PLACE = {"source_hash": "a", "dataset": "paper", "year": YEAR, "price_basis": "current"}
PLACE |= {"file": "in/use.xlsx", "sheet": "2001", "table_name": "use"}


def cells_of(size=1e7, table="use"):
    figures = {"B2": 1000.0, "C3": size - 1000}
    place = PLACE | {"table_name": table, "precision": 1.0}
    return pl.DataFrame([place | {"cell": cell, "value": v} for cell, v in figures.items()])


def slips(totals, size=1e7, table="use", **verdict):
    """`totals` has each address with its printed figure and the sum of its cells."""
    place = PLACE | {"table_name": table, "name": "Total", "allowance": 2.0}
    rows = [
        place | {"cell": cell, "printed": float(printed), "summed": float(summed)}
        for cell, (printed, summed) in totals.items()
    ]
    figures = {"one": {"table": table, "year": YEAR, **verdict}} if verdict else {}
    return judged(pl.DataFrame(rows), cells_of(size, table), recipe_of(figures=figures))


def test_a_miss_within_rounding_is_no_slip():
    assert slips({"D2": (1002, 1000), "D3": (997, 1000)})["cell"].to_list() == ["D3"]


@pytest.mark.parametrize(
    ("total", "size", "table", "limit"),
    [
        (10_000, 1e7, "use", 300),  # 3% of the total,
        (1000, 1e7, "use", 50),  # or 50 of the last digit,
        (10_000, 1e5, "use", 30),  # but at most 0.03% of the table,
        (10_000, 5e4, "imports", 150),  # or 0.3% of an import matrix.
    ],
)
def test_the_limit_of_a_slip_beyond_rounding(total, size, table, limit):
    totals = {"D2": (total, total - limit - 1.9), "D3": (total - limit - 2.1, total)}
    found = slips(totals, size, table)
    assert found["limit"].to_list() == pytest.approx([limit + 2] * 2)
    assert found["too_large"].to_list() == [False, True]


# B2 is 1,000 where its row's total D2 and its column's total B4 want 100. D3 is another matter.
CROSSING = {"D2": (100, 1000), "B4": (100, 1000)}


def test_a_refusal_points_to_where_the_broken_row_and_column_cross():
    (refusal,) = refusals(slips(CROSSING), cells_of())
    assert "cell D2 (look at cell B2)" in refusal["text"]
    assert "C3" not in refusal["text"]
    assert "printed as 100 but its cells add up to 1,000" in refusal["text"]
    assert 'cell = "B2"\nprinted = 1000.0\naccept = true' in refusal["text"]
    assert not list(refusals(slips({"D2": (1010, 1000)}), cells_of()))


def test_a_corrected_cell_mends_its_own_totals_only():
    found = slips(CROSSING | {"D3": (100, 900)}, cell="B2", printed=1000, value=100)
    assert found["cell", "summed"].rows() == [("D3", 900)]


def test_an_accepted_cell_excuses_its_own_totals_only():
    found = slips(CROSSING | {"D3": (100, 900)}, cell="B2", printed=1000, accept=True)
    assert found["too_large"].to_list() == [False, False, True]
    assert [(year, alert.size) for year, alert in slip_alerts(found)] == [(YEAR, 800)]


def test_a_total_may_itself_be_corrected_while_it_is_printed_so():
    assert slips({"D2": (100, 1000)}, cell="D2", printed=100, value=1000).is_empty()
    assert slips({"D2": (100, 1000)}, cell="D2", printed=101, value=1000).height == 1


def test_a_slip_is_recorded_as_the_printed_total_less_its_cells():
    found = slips({"D2": (1010, 1000)})
    gaps = as_discrepancies(pl.concat([found, found]))
    assert gaps["item"].to_list() == ["slip:use:D2", "slip:use:D2:2"]
    assert gaps.row(0)[2:] == ("imbalance", 1000, 1010, 10, 2)
