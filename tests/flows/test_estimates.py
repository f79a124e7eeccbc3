"""Estimated years and the backtest on the example economy, whose true figures are known."""

from dataclasses import replace

import polars as pl
import pytest
from tableau_checks import (
    discrepancy,
    gdp_three_ways,
    one,
    query,
    worst_adjustment_sum,
    worst_identity,
)
from workbook_edits import editing, nipa

import quesnay
from quesnay.flows.history import History
from quesnay.transforms.estimation.backtest import Sight, compared
from quesnay.warehouse import access
from quesnay.warehouse.example import true_economy
from quesnay.warehouse.run_store import plan_of, results_of


def use_error(warehouse, year, scaled_from=None):
    """Against the truth: of the estimate, or of another year's table scaled by columns."""
    truth = true_economy().tableau(year).use
    use = quesnay.open(warehouse).tableau(scaled_from or year).matrix("use", kind="numpy").values
    if scaled_from:
        use = use * truth.sum(axis=0) / use.sum(axis=0)
    return abs(use - truth).sum() / truth.sum()


def test_later_years_are_whole_runs_and_are_marked(example_warehouse, cli):
    for view in ("tableau", "adjustment", "discrepancy", "bridge", "origin", "gdp"):
        marked = f"SELECT DISTINCT year, price_basis FROM {view} WHERE estimated ORDER BY ALL"
        both = [(year, basis) for year in (2021, 2022) for basis in ("current", "previous_year")]
        assert query(example_warehouse, marked) == both
    for view in ("coefficient", "chain_index"):
        marked = f"SELECT DISTINCT year FROM {view} WHERE estimated ORDER BY 1"
        assert query(example_warehouse, marked) == [(2021,), (2022,)]
    opened = quesnay.open(example_warehouse)
    assert (opened.tableau(2020).estimated, opened.tableau(2021).estimated) == (False, True)
    for command in ("runs", "check", "indexes"):
        assert "estimate" in cli(command, "--warehouse", example_warehouse).out


def test_an_estimate_beats_column_scaling(example_warehouse):
    assert use_error(example_warehouse, 2021) < use_error(example_warehouse, 2021, scaled_from=2020)


def test_the_trade_gap_stays_in_proportion(example_warehouse, example_files):
    exports = nipa(example_files / "Section1.xlsx", "T10505-A")["B020RC"]
    shares = [
        discrepancy(example_warehouse, y, "exports")[1] / exports[y] for y in (2020, 2021, 2022)
    ]
    assert shares == pytest.approx([shares[0]] * 3, rel=0.1)


def test_gaps_between_benchmarks_are_filled_from_both_sides(files, tmp_path):
    for name in ("Make.xlsx", "Use.xlsx", "Imports.xlsx", "PCEBridge.xlsx"):
        with editing(files / name) as book:
            for year in (2013, 2014, 2015):
                del book[str(year)]
    warehouse = tmp_path / "w.duckdb"
    (outcome,) = quesnay.update(files, warehouse=warehouse, years="2012-2016", direct=True).runs
    assert outcome.run.estimated_years == [2013, 2014, 2015]
    assert any("2012 and 2016" in note.text for note in outcome.notes)
    assert worst_identity(warehouse) < 1e-3
    assert worst_adjustment_sum(warehouse) < 1e-6
    assert set(gdp_three_ways(warehouse, "previous_year")) == {2013, 2014, 2015, 2016}
    assert use_error(warehouse, 2014) < min(use_error(warehouse, 2014, y) for y in (2012, 2016))


def test_one_estimated_year_is_the_same_as_in_a_whole_run(warehouse, example_warehouse):
    (outcome,) = quesnay.update(warehouse=warehouse, years=2022, direct=True).runs
    assert outcome.computed_years == []
    alone, whole = (
        quesnay.open(path).tableau(2022).cells for path in (warehouse, example_warehouse)
    )
    assert alone.equals(whole)


def test_estimates_can_be_turned_off(warehouse, tmp_path):
    (tmp_path / "mine.toml").write_text("[estimate]\nenabled = false")
    quesnay.update(warehouse=warehouse, recipe=tmp_path / "mine.toml", direct=True)
    assert one(warehouse, "SELECT max(year) FROM tableau") == 2020


def test_bands_hold_most_true_cells_and_widen_with_less_evidence(example_warehouse):
    opened = quesnay.open(example_warehouse)
    bands = opened.bands().filter(block="use")
    widths = bands.group_by("year").agg((pl.col("upper") - pl.col("lower")).sum()).sort("year")
    assert widths["year"].to_list() == [2021, 2022]
    assert widths["upper"][0] < widths["upper"][1]
    codes, truth = opened.tableau(2021).codes("industry"), true_economy().tableau(2021).use
    inside = [
        lower <= truth[codes.index(row), codes.index(column)] <= upper
        for row, column, lower, upper in bands.filter(year=2021)[
            "row_code", "col_code", "lower", "upper"
        ].rows()
    ]
    assert sum(inside) > 0.75 * len(inside)


def test_hidden_cells_cannot_leak_into_the_backtest(example_warehouse):
    with access.reading(example_warehouse) as database:
        plan = plan_of(database, 1)
        trial = History(database, plan, results_of(database, 1)).trial(2016, 2018)
    # Every hidden column is poured into one of its cells, and the use block is wrecked outright.
    column = ("block", "col_code")
    is_first = pl.int_range(pl.len()).over(column) == 0
    poured = pl.when(is_first).then(pl.col("value").sum().over(column)).otherwise(0.0)
    wrecked = trial.hidden.cells.with_columns(
        value=pl.when(block="use")
        .then(1e9)
        .when(block="value_added")
        .then("value")
        .otherwise(poured),
        imported=0.0,
    )
    blind = replace(trial, hidden=replace(trial.hidden, cells=wrecked))
    honest, other = (
        compared(each, Sight(), plan.recipe).filter(pl.col("value") != 0).sort(pl.col(pl.String))
        for each in (trial, blind)
    )
    assert other["value"].to_list() == pytest.approx(honest["value"].to_list(), rel=1e-8)
    assert other["truth"].to_list() != honest["truth"].to_list()


def test_the_backtest_command(cli, example_warehouse):
    call = ("backtest", "--warehouse", example_warehouse, "--horizon")
    found = cli(*call, 2, "--json").json
    assert [year["year"] for year in found["years"]] == list(range(2014, 2021))
    assert found["mean_error"] < found["mean_error_gras"] < found["mean_error_scaling"]

    opened = quesnay.open(example_warehouse)
    base, truth = (
        pl.concat(
            [t.matrix("use")[:, 1:], t.matrix("final_demand")[:, 1:]], how="horizontal"
        ).to_numpy()
        for t in (opened.tableau(2012), opened.tableau(2014))
    )
    scaled = base * truth.sum(axis=0) / base.sum(axis=0)
    expected = 100 * abs(scaled - truth).sum() / abs(truth).sum()
    assert found["years"][0]["error_scaling"] == pytest.approx(expected)
    assert (cli(*call, 30).status, cli(*call, 0).status) == (1, 2)


def test_a_past_run_is_recomputed_from_its_stored_files(cli, warehouse, tmp_path):
    (tmp_path / "mine.toml").write_text('[cells.firm]\nblock = "use"\nreliability = 9')
    quesnay.update(warehouse=warehouse, recipe=tmp_path / "mine.toml", years=2020, direct=True)
    for run in (1, 2):
        found = cli("check", "--recompute", "--run", run, "--warehouse", warehouse, "--json").json
        (again,) = found["recomputed"]
        assert found["ok"]
        assert again["cells"] > 400
        assert again["largest_difference"] < 1e-6
