"""A whole year at current prices: where each gap goes, and what is recorded of it."""

import math
from dataclasses import replace

import polars as pl
import pytest
from paper_economy import (
    ECONOMY,
    LINEAR,
    ONE_GOOD,
    accounts_of,
    cells_of,
    control,
    figures_of,
    gdp_control,
    recipe_of,
    steps_of,
    table_of,
)

from quesnay.schemas.errors import DataError
from quesnay.schemas.tables.mentions import Wording
from quesnay.transforms.balancing.problem import BalanceError
from quesnay.transforms.starts.published.year import reconcile

HOMES = "final_demand grain homes"
TWO_BUYERS = ONE_GOOD | {HOMES: 60, "final_demand grain state": 40}
FIXED_OUTPUT = {"output": {"block": "make", "fixed": True}}


def reconciled(figures, lines=None, **sections):
    return reconcile(table_of(figures), accounts_of(lines), recipe_of(**sections))


def test_a_table_that_meets_its_accounts_is_left_alone():
    result = reconciled(ECONOMY, {"T:gdp": 220}, controls={"gdp": gdp_control("T:gdp")})
    assert figures_of(result.cells) == ECONOMY
    assert result.totals.rows() == [(220, 220, 0)]
    assert set(result.adjustments["step"]) == {"published"}
    assert result.alerts.is_empty()


def test_a_revision_of_gdp_reaches_output_and_income():
    result = reconciled(ONE_GOOD, {"T:gdp": 110}, controls={"gdp": gdp_control("T:gdp", hard=True)})
    assert figures_of(result.cells) == pytest.approx(dict.fromkeys(ONE_GOOD, 110))
    assert (result.year, result.price_basis) == (2001, "current")
    assert result.totals.row(0)[:2] == pytest.approx((100, 110))
    assert steps_of(result.adjustments, HOMES) == pytest.approx({"published": 100, "level": 10})
    gap = result.discrepancies.filter(item="gdp")
    assert gap["kind", "amount"].rows() == [("revision", 10)]
    expected = ("gdp", "gdp", "hard", "T:gdp", 110, 110, 0, 0)
    assert result.constraints.filter(item="gdp").row(0) == pytest.approx(expected)


def test_a_control_on_a_part_pulls_its_cells_and_scales_no_others():
    homes = control("T:homes", "final_demand", columns="homes", hard=True)
    result = reconciled(TWO_BUYERS, {"T:homes": 66}, controls={"homes": homes}, cells=FIXED_OUTPUT)
    assert steps_of(result.adjustments, HOMES) == pytest.approx({"published": 60, "balance": 6})
    # The row's multiplier takes the state from 40 to 34, and the control's must undo it too.
    pull = result.constraints.filter(item="homes")["multiplier"].item()
    assert pull == pytest.approx(math.log(66 / 60) - math.log(34 / 40))


@pytest.mark.parametrize(
    "controls",
    [
        {"gdp": gdp_control([], values={2001: 242})},
        {"income": control([], "value_added", values={2001: 231})},
        {"output": control([], "make", values={2001: 330})},
        {
            name: control([], "final_demand", columns=name, values={2001: value})
            for name, value in {"homes": 165, "state": 88, "exports": 22}.items()
        },
    ],
)
def test_controls_on_the_level_alone_keep_the_structure(controls):
    found = figures_of(reconciled(ECONOMY, controls=controls).cells)
    assert found == pytest.approx({cell: 1.1 * value for cell, value in ECONOMY.items()})


def test_a_soft_control_on_the_level_keeps_the_structure_too():
    controls = {"gdp": gdp_control([], values={2001: 242}, reliability=5)}
    result = reconciled(ECONOMY, controls=controls)
    growth = result.totals["gdp"].item() / 220
    assert 1.05 < growth < 1.095
    assert figures_of(result.cells) == pytest.approx({c: growth * v for c, v in ECONOMY.items()})


def test_a_fixed_cell_keeps_its_figure_at_another_level():
    rules = {"held": {"block": "final_demand", "columns": "state", "fixed": True}}
    rules["later"] = {"block": "final_demand", "reliability": 2}
    controls = {"gdp": gdp_control("T:gdp", hard=True)}
    found = figures_of(reconciled(TWO_BUYERS, {"T:gdp": 110}, controls=controls, cells=rules).cells)
    assert (found[HOMES], found["final_demand grain state"]) == pytest.approx((70, 40))


def test_another_level_altogether_is_refused_unless_it_is_accepted():
    controls = {"gdp": gdp_control("T:gdp")}
    with pytest.raises(DataError, match=r"(?s)cell B1: .* 7\.5 times as large.*accept = true"):
        reconciled(ECONOMY, {"T:gdp": 1650}, controls=controls)
    result = reconciled(ECONOMY, {"T:gdp": {"value": 1650, "accepted": True}}, controls=controls)
    assert figures_of(result.cells) == pytest.approx({c: 7.5 * v for c, v in ECONOMY.items()})


@pytest.mark.parametrize(("reliability", "gdp"), [(0.4, 102), (3.6, 110), (32.4, 118)])
def test_a_more_reliable_control_is_met_more_nearly(reliability, gdp):
    # Three cells of variance 100 move as one of variance v = 100/3. The control's is s = 120/r,
    # and the table closes v / (v + s) of the gap of 20: a tenth, a half, nine tenths.
    controls = {"gdp": gdp_control("T:gdp", reliability=reliability)}
    result = reconciled(ONE_GOOD, {"T:gdp": 120}, controls=controls, cells=LINEAR)
    assert result.totals["gdp"].item() == pytest.approx(gdp)


def details(result):
    return set(map(Wording(), result.alerts["detail"]))


def test_a_more_reliable_cell_moves_less():
    # Uses exceed output by 10, and their variances are 60/6 and 40.
    rules = LINEAR | FIXED_OUTPUT
    rules["homes"] = {"block": "final_demand", "columns": "homes", "reliability": 6}
    short = {"make grain farms": 90, "value_added wages farms": 90}
    result = reconciled(TWO_BUYERS | short, cells=rules)
    expected = short | {HOMES: 58, "final_demand grain state": 32}
    assert figures_of(result.cells) == pytest.approx(expected)
    assert details(result) == {"-10 million in Supply equals use: GRAIN [commodity:grain]"}


def test_a_negative_cell_is_scaled_the_other_way():
    # GRAS: 60 k - 40 / k = 100 at k = 2.
    figures = ONE_GOOD | {HOMES: 60, "final_demand grain stocks": -40}
    found = figures_of(reconciled(figures, cells=FIXED_OUTPUT).cells)
    assert (found[HOMES], found["final_demand grain stocks"]) == pytest.approx((120, -20))


def test_a_concept_gap_is_recorded_and_left_open():
    exports = control("T:x", "final_demand", columns="exports", kind="concept", balance=False)
    result = reconciled(ECONOMY, {"T:x": 26}, controls={"exports": exports})
    assert figures_of(result.cells) == ECONOMY
    assert result.discrepancies.filter(item="exports")["kind", "amount"].rows() == [("concept", 6)]
    assert result.constraints.filter(item="exports")["achieved", "multiplier"].rows() == [(20, 0)]


def test_a_value_that_the_recipe_sets_is_held():
    rule = {"block": "final_demand", "rows": "grain", "columns": "homes", "value": 70}
    other_year = rule | {"value": 5, "years": 1999}
    result = reconciled(TWO_BUYERS, cells=FIXED_OUTPUT | {"set": rule, "other": other_year})
    assert steps_of(result.adjustments, HOMES) == {"published": 60, "recipe": 10}
    assert figures_of(result.cells)["final_demand grain state"] == pytest.approx(30)


def test_a_corrected_figure_is_booked_apart_from_the_printed_one():
    printed = cells_of({HOMES: 10}).drop("precision", "imported")
    table = table_of(ONE_GOOD, printed=printed.with_columns(step=pl.lit("correction")))
    result = reconcile(table, accounts_of(), recipe_of())
    assert steps_of(result.adjustments, HOMES) == {"published": 10, "correction": 90}


def test_an_empty_cell_fills_only_if_the_recipe_lets_it():
    figures = ONE_GOOD | {"value_added tax farms": 0}
    controls = {"tax": control("T:tax", "value_added", "tax", "farms", hard=True)}
    rules = FIXED_OUTPUT | {"fill": {"block": "value_added", "may_fill": True}}
    result = reconciled(figures, {"T:tax": 2}, controls=controls, cells=rules)
    assert steps_of(result.adjustments, "value_added tax farms")["fill"] == 2
    assert figures_of(result.cells)["value_added wages farms"] == pytest.approx(98)
    with pytest.raises(BalanceError, match=r"2001 at current prices: .*tax.*Free a fixed cell"):
        reconciled(figures, {"T:tax": 2}, controls=controls)


def test_firm_controls_share_a_conflict_of_rounding_evenly_and_refuse_a_larger_one():
    controls = {"gdp": gdp_control("T:gdp"), "income": control("T:income", "value_added")}
    result = reconciled(ONE_GOOD, {"T:gdp": 110, "T:income": 113}, controls=controls)
    assert result.totals["gdp"].item() == pytest.approx(111.5, abs=1e-3)
    # Each may give half a unit for its cell and one and a half for its line.
    with pytest.raises(BalanceError, match=r"misses gdp by 2\.5 .*B1.*income by 2\.5 .*B2"):
        reconciled(ONE_GOOD, {"T:gdp": 110, "T:income": 115}, controls=controls)
    lines = {"T:gdp": 110, "T:income": {"value": 115, "accepted": True}}
    result = reconciled(ONE_GOOD, lines, controls=controls)
    assert result.totals["gdp"].item() == pytest.approx(112.5, abs=1e-3)
    assert details(result) == {"gdp by +2.5 million", "income by -2.5 million"}


def test_firm_controls_share_a_slip_and_say_so():
    # Output is 100,000, so a slip is at most 30.
    controls = {"gdp": gdp_control("T:gdp"), "income": control("T:income", "value_added")}
    large = dict.fromkeys(ONE_GOOD, 100_000)
    result = reconciled(large, {"T:gdp": 100_000, "T:income": 100_024}, controls=controls)
    assert result.totals["gdp"].item() == pytest.approx(100_012, abs=1e-3)
    assert details(result) == {"gdp by +12 million", "income by -12 million"}


def test_a_control_that_is_hard_to_believe_is_named_before_the_failure():
    controls = {"gdp": gdp_control("T:gdp", hard=True)}
    with pytest.raises(BalanceError, match=r"^accounts.xlsx has a control that is far.*cause of"):
        reconciled(ONE_GOOD, {"T:gdp": 200}, controls=controls, cells=FIXED_OUTPUT)


def test_imported_parts_follow_the_import_matrix():
    matrix = cells_of({"use tools farms": 20, "final_demand tools state": 10}).drop("imported")
    table = table_of(import_matrix=matrix, files={"imports": "m.xlsx"})
    table = replace(table, cells=table.cells.drop("imported"))
    parts = figures_of(reconcile(table, accounts_of(), recipe_of()).cells, "imported")
    assert {cell: part for cell, part in parts.items() if part} == figures_of(matrix)


def test_a_table_needs_value_added():
    with pytest.raises(DataError, match="2001 has no value added"):
        reconciled({"make grain farms": 100, HOMES: 100})


def test_supply_and_uses_in_different_units_are_refused():
    table = table_of(ONE_GOOD | {"make grain farms": 0.1}, files={"use": "u.csv", "make": "m.csv"})
    with pytest.raises(DataError, match=r"u\.csv are about 1,000 times larger than .* m\.csv"):
        reconcile(table, accounts_of(), recipe_of())


def test_a_far_value_in_the_recipe_is_blamed_on_the_recipe():
    result = reconciled(ONE_GOOD, controls={"gdp": gdp_control([], values={2001: 200})})
    assert result.alerts["cause"].item().startswith("The recipe has a control that is far")
