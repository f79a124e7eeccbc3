"""Estimated years and the backtest on the example economy, whose true figures are known."""

from pathlib import Path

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
from quesnay.flows.steps.history import History
from quesnay.flows.steps.tables import Tables
from quesnay.transforms.starts.estimated.trial import compared
from quesnay.warehouse.example import true_economy
from quesnay.warehouse.store import access
from quesnay.warehouse.store.runs import plan_of, results_of

pytestmark = pytest.mark.slow

TABLES = ("Make.xlsx", "Use.xlsx", "Imports.xlsx", "PCEBridge.xlsx")
INDUSTRY_ACCOUNTS = ("GrossOutput.xlsx", "ValueAdded.xlsx", "IntermediateInputs.xlsx")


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
    for name in TABLES:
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


def error_between(estimate, published, year):
    keys = ["block", "row_code", "col_code"]
    ours, truth = (
        quesnay.open(path).tableau(year).cells.select(*keys, "value")
        for path in (estimate, published)
    )
    both = ours.join(truth, on=keys, how="full", coalesce=True).fill_null(0)
    both = both.filter(pl.col("block").is_in(["use", "final_demand"]))
    return 100 * (both["value"] - both["value_right"]).abs().sum() / both["value_right"].abs().sum()


def without_tables_for_2020(files):
    for path in filter(Path.exists, (files / name for name in TABLES)):
        with editing(path) as book:
            for year in {"2020", "2021"} & set(book.sheetnames):
                del book[year]


def without_industry_accounts_from(files, year):
    for name in INDUSTRY_ACCOUNTS:
        with editing(files / name) as book:
            for sheet in book:
                cells = (cell for row in sheet.iter_rows(max_row=10) for cell in row)
                if heading := next((c for c in cells if str(c.value) == str(year)), None):
                    sheet.delete_cols(heading.column, 10)


def test_the_backtest_of_nipa_alone_is_the_estimate_made_without_the_other_files(
    example_warehouse, files, tmp_path
):
    """So no cell, industry figure, industry price or bridge of the hidden year can have leaked."""
    without_tables_for_2020(files)
    without_industry_accounts_from(files, 2020)
    real = tmp_path / "real.duckdb"
    quesnay.update(files, warehouse=real, years=2020, direct=True)
    (tested,) = quesnay.open(example_warehouse).backtest(years=2020).years
    expected = error_between(real, example_warehouse, 2020)
    assert tested.national_accounts.error == pytest.approx(expected, rel=1e-6)
    assert tested.error == tested.industry_accounts.error < expected


def test_the_backtest_with_industry_accounts_is_the_estimate_made_without_the_table(
    files, tmp_path
):
    (files / "PCEBridge.xlsx").unlink()
    whole, real = tmp_path / "whole.duckdb", tmp_path / "real.duckdb"
    quesnay.update(files, warehouse=whole, years="2019-2020", direct=True)
    without_tables_for_2020(files)
    quesnay.update(files, warehouse=real, years=2020, direct=True)
    found = quesnay.open(whole).backtest(years=2020)
    assert found.mean_error == pytest.approx(error_between(real, whole, 2020), rel=1e-6)


def test_the_backtest_sees_a_bridges_categories_and_not_its_commodities(example_warehouse):
    with access.reading(example_warehouse) as database:
        plan = plan_of(database, 1)
        history = History(database, plan, results_of(database, 1))
        bridges = Tables(database, plan).bridges(2018)
        known = history.information_set(2018, history.table(2017), bridges)
        comparison = compared(history.trial(2017, 2018, known, bridges))
    bridge = comparison.filter(block="bridge:pce")
    missed = (pl.col("value") - pl.col("truth")).sum().abs()
    by_category, by_commodity = (
        bridge.group_by(code).agg(missed)["value"].max() for code in ("col_code", "row_code")
    )
    assert by_category < 1 < 100 < by_commodity


def test_a_year_from_nipa_alone_keeps_its_inputs(example_warehouse):
    use = (
        "SELECT sum(value) FROM tableau WHERE (year, price_basis, block) = (2022, 'current', 'use')"
    )
    truth = true_economy().tableau(2022).use.sum()
    assert one(example_warehouse, use) == pytest.approx(truth, rel=0.02)


def test_own_tables_with_only_gdp_keep_their_inputs(cli):
    cli("init", "--example")
    Path("controls.csv").write_text(
        "economy,table,line,year,value,unit\n"
        "island,accounts,gdp,2022,14950,millions\nisland,accounts,gdp,2023,16445,millions\n"
    )
    cli("init", "island.xlsx", "controls.csv")
    assert cli("update", "--recipe", "recipe.toml", "--direct").status == 0
    totals = """SELECT sum(value) FILTER (year = 2023) / sum(value) FILTER (year = 2022)
                FROM tableau WHERE block IN ('make', 'use') OR col_code = 'IMP' GROUP BY block"""
    assert query("quesnay.duckdb", totals) == [pytest.approx((1.1,), abs=0.005)] * 3


def test_tables_stand_in_for_accounts_that_past_years_lack(example_warehouse, files, tmp_path):
    gdp = nipa(files / "Section1.xlsx", "T10105-A")["A191RC"][2021]
    for name in (*INDUSTRY_ACCOUNTS, "Section1.xlsx", "Section2.xlsx", "PCEBridge.xlsx"):
        (files / name).unlink()
    recipe, warehouse = tmp_path / "mine.toml", tmp_path / "w.duckdb"
    recipe.write_text(f"[controls.gdp]\nvalues = {{ 2021 = {gdp} }}")
    quesnay.update(files, warehouse=warehouse, recipe=recipe, direct=True)
    width = "SELECT sum(upper - lower) FROM band WHERE year = 2021 AND block = 'use'"
    assert one(warehouse, width) > one(example_warehouse, width)
    found = quesnay.open(warehouse).backtest()
    assert "stand in" in found.notes[0]
    assert found.mean_error < found.mean_national_accounts.error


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
    scaled = base * truth[:, len(truth) :].sum() / base[:, len(base) :].sum()
    expected = 100 * abs(scaled - truth).sum() / abs(truth).sum()
    assert found["years"][0]["national_accounts"]["error_gdp_scaling"] == pytest.approx(expected)
    printed = cli(*call, 2).out
    for case in ("national", "industry"):
        assert f"{found[f'mean_{case}_accounts']['error']:.2f}" in printed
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
