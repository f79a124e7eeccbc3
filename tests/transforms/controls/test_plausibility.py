"""The limits beyond which an input is hard to believe."""

import polars as pl
import pytest
from paper_economy import ECONOMY, YEAR, accounts_of, cells_of, codes_of, recipe_of, table_of

from quesnay.schemas.errors import DataError
from quesnay.schemas.tables.mentions import Wording
from quesnay.schemas.tables.result import PublishedBridge
from quesnay.transforms.controls.plausibility import (
    far_bridges,
    far_controls,
    far_imports,
    price_jumps,
    refuse_wrong_unit,
)
from quesnay.transforms.core.constraints import Constraint, matrix_of
from quesnay.transforms.core.discrepancies import Gap

# Value added is 211, so a large gap is one above 4.22.
FIGURES = ECONOMY | {"final_demand grain stocks": 10, "use grain farms": 1}
FIGURES |= {"value_added levy farms": 1}
HOMES = [(("final_demand", None, "homes"), 1)]
SEED = [(("use", "grain", "farms"), 1)]
LEVY = [(("value_added", "levy", None), 1)]
STOCKS = [(("final_demand", None, "stocks"), 1)]
NET_EXPORTS = [(("final_demand", None, "exports"), 1), (("supply", None, "abroad"), -1)]


def far(terms, target, year=YEAR, kind="revision", accepted=False):
    lines = accounts_of({"T:c": {"value": target, "accepted": accepted}}).lines(["T:c"])
    control = Constraint("c", "", terms, target, "firm", kind, series=["T:c"], lines=lines)
    matrix = matrix_of(cells_of(FIGURES), [control])
    return far_controls(table_of(FIGURES), year, [control], matrix, codes_of(FIGURES))


@pytest.mark.parametrize(
    ("terms", "year", "believed", "doubted"),
    [
        (HOMES, YEAR, 187, 188),  # A large line may be revised by a quarter of its 150.
        (HOMES, YEAR, 121, 119),
        (HOMES, YEAR + 1, 450, 451),  # In another year it may triple.
        (SEED, YEAR, 3, 3.1),  # So may a small line, but not change sign.
        (SEED, YEAR, 1, -1),
        (LEVY, YEAR, 5.2, 5.3),  # Incomes count only where the gap is large.
        (STOCKS, YEAR, 14.2, 14.3),
        (NET_EXPORTS, YEAR, 2.5, 2.6),  # -10, give or take a quarter of the gross 50.
    ],
)
def test_where_a_control_becomes_far(terms, year, believed, doubted):
    assert not far(terms, believed, year)
    assert far(terms, doubted, year)


def test_what_is_never_far():
    assert not far(STOCKS, -500, YEAR + 1)
    assert not far(HOMES, 500, kind="concept")
    assert not far(HOMES, 500, accepted=True)


def test_a_far_control_is_named_with_its_place():
    (alert,) = far(HOMES, 500)
    assert (Wording()(alert.detail), alert.size) == (
        "c is 500 million (T, sheet T, cell B1), and the table has 150 million",
        350,
    )


def test_a_control_in_another_unit_is_refused():
    with pytest.raises(DataError, match="about 1,000 times larger than its controls"):
        far(HOMES, 0.15)


def test_one_small_line_is_no_proof_of_a_wrong_unit():
    def check(*pairs):
        refuse_wrong_unit([Gap("g", "", "", *pair, 0) for pair in pairs], "It is", "that")

    check((100, 100), (100, 100), (5, 5000), (0, 7))
    check((1, 200))
    for pairs in ([(100, 100), (1, 1000)], [(100, 100), (100, 100), (6, 6000)]):
        with pytest.raises(DataError, match="It is about 1,000 times smaller than that"):
            check(*pairs)


@pytest.mark.parametrize(
    ("oil", "gas", "details"),
    [
        (120, 10, []),
        (130, 10, ["the sum of imports is 140 million against 110 million"]),
        (100, 4, []),
        (100, 3, ["the sum of imports of gas is 3 million against 10 million"]),
    ],
)
def test_an_import_matrix_is_set_against_imports(oil, gas, details):
    figures = {"supply oil abroad": 100, "supply gas abroad": 10}
    figures |= {"use oil works": 200, "use gas works": 20}
    matrix = cells_of({"use oil works": oil, "use gas works": gas})
    table = table_of(figures, import_matrix=matrix, files={"imports": "m.xlsx"})
    table.cells.drop_in_place("imported")
    assert [Wording()(alert.detail) for alert in far_imports(table, table.labels)] == details


@pytest.mark.parametrize(("total", "sizes"), [(187, []), (188, [38]), (0, [])])
def test_a_bridge_is_set_against_its_column(total, sizes):
    bridge = PublishedBridge("pce", "pce.xlsx", cells_of({"bridge tools gear": total}))
    recipe = recipe_of(bridges={"pce": {"columns": "homes"}})
    assert [a.size for a in far_bridges(table_of(bridges=(bridge,)), codes_of(), recipe)] == sizes


@pytest.mark.parametrize(
    ("prices", "sizes"),
    [
        ([390, 100], []),
        ([500, 20, 100], [5, 5]),
        ([1000] * 5, []),  # Inflation.
        ([1000] * 4 + [100, 5000], [5]),  # A price that stood still is no slip.
    ],
)
def test_a_price_that_jumps_against_the_others(prices, sizes):
    usual = {"table_name": "P", "year": YEAR, "unit": "index", "previous_value": 100.0, "label": ""}
    usual |= {"file": "p.csv", "sheet": "", "cell": "B1", "previous_cell": "A1", "accepted": False}
    lines = [usual | {"key": f"p{k}", "line": k, "value": float(p)} for k, p in enumerate(prices)]
    recipe = recipe_of(prices={"all": {"of": "output", "series": "P:{code}"}})
    found = [alert.size for _, alert in price_jumps(pl.DataFrame(lines), recipe)]
    assert found == pytest.approx(sizes)


def test_a_bridge_in_another_unit_is_refused():
    bridge = PublishedBridge("pce", "pce.xlsx", cells_of({"bridge tools gear": 0.15}))
    table = table_of(bridges=(bridge,), files={"use": "use.xlsx"})
    with pytest.raises(DataError, match=r"pce\.xlsx is about 1,000 times smaller than use\.xlsx"):
        far_bridges(table, codes_of(), recipe_of(bridges={"pce": {"columns": "homes"}}))


def test_one_industrys_collapse_is_no_error_of_units():
    def check(accepted=False, **outputs):
        lines = accounts_of({"T:c": {"value": 0.1, "accepted": accepted}}).lines(["T:c"])
        controls = [
            Constraint(code, "", [(("make", None, code), 1)], value, "firm", lines=lines)
            for code, value in outputs.items()
        ]
        matrix = matrix_of(cells_of(ECONOMY), controls)
        return far_controls(table_of(), YEAR + 1, controls, matrix, codes_of())

    (alert,) = check(farms=0.1, works=200)
    assert Wording()(alert.detail).startswith("farms is 0.1 million ")
    with pytest.raises(DataError, match=r"(?s)1,000 times larger.*accept = true"):
        check(farms=0.1, works=0.2)
    assert check(accepted=True, farms=0.1, works=0.2) == []
