"""The whole update on the example economy, whose true figures are known."""

import pytest
from tableau_checks import (
    discrepancy,
    gdp_three_ways,
    one,
    query,
    worst_adjustment_sum,
    worst_identity,
)
from workbook_edits import new_release, nipa

import quesnay
from quesnay.warehouse.example import true_economy


def update(*paths, warehouse, **options):
    return quesnay.update(paths, warehouse=warehouse, direct=True, **options)


def test_every_year_adds_up_to_the_accounts(example_warehouse, example_files):
    published = nipa(example_files / "Section1.xlsx", "T10105-A")["A191RC"]
    gdp = gdp_three_ways(example_warehouse)
    assert set(gdp) >= set(range(2012, 2021))
    for year, sides in gdp.items():
        assert sides == pytest.approx([published[year]] * 3, abs=1e-3)
    assert worst_identity(example_warehouse) < 1e-3
    assert worst_adjustment_sum(example_warehouse) < 1e-6


def test_planted_gaps_are_found(example_warehouse):
    truth = true_economy()
    planted = {
        (2020, "gdp"): ("revision", 0.008 * truth.tableau(2020).gdp),
        (2016, "gdp"): ("rounding", 0),
        (2016, "exports"): ("concept", truth.trade_gap(2016)),
        (2016, "statistical_discrepancy"): ("statistical", truth.statistical_discrepancy(2016)),
    }
    for (year, item), (kind, amount) in planted.items():
        assert discrepancy(example_warehouse, year, item) == (kind, pytest.approx(amount, abs=5))


def test_a_second_update_does_no_work(warehouse, files):
    (files / "notes.txt").write_text("Ask about the bridge.")
    before = warehouse.read_bytes()
    outcome = quesnay.update(files, warehouse=warehouse)
    assert not outcome.changed
    assert len(outcome.sources.skipped) == 1
    assert warehouse.read_bytes() == before


def test_a_new_release_recomputes_only_its_year_and_keeps_the_old_run(warehouse, files):
    before = quesnay.open(warehouse).tableau(2020)
    (outcome,) = update(new_release(files), warehouse=warehouse).runs
    assert min(outcome.computed_years) == 2020
    after = quesnay.open(warehouse).tableau(2020)
    assert after.gdp.income == pytest.approx(before.gdp.income + 900, abs=1e-3)
    assert quesnay.open(warehouse, run=1).tableau(2020).cells.equals(before.cells)
    assert discrepancy(warehouse, 2020, "clash:compensation") == (
        "revision",
        pytest.approx(900, abs=6),
    )
    assert any("disagree" in note.text and 2020 in note.years for note in outcome.notes)


def test_the_newest_release_wins_in_any_order_unless_pinned(files, example_files, tmp_path):
    warehouse = tmp_path / "w.duckdb"
    old_gdp = nipa(example_files / "Section1.xlsx", "T10105-A")["A191RC"][2020]
    update(new_release(files), example_files, warehouse=warehouse, years=2020)
    assert gdp_three_ways(warehouse)[2020][0] == pytest.approx(old_gdp + 900)
    (tmp_path / "pin.toml").write_text('[pins]\n"T1*" = 2023-03-30')
    update(warehouse=warehouse, years=2020, recipe=tmp_path / "pin.toml")
    assert gdp_three_ways(warehouse)[2020][0] == pytest.approx(old_gdp)


def test_files_are_known_by_content_and_stored_once(warehouse, files):
    (files / "Use.xlsx").rename(files / "Make-2.dat")
    assert quesnay.ingest(files, warehouse=warehouse).new == []
    assert one(warehouse, "SELECT count(*) FROM source") == 9
    stored = (
        "SELECT content FROM source_content JOIN source ON hash = source_hash WHERE name LIKE ?"
    )
    assert one(warehouse, stored, "%Use.xlsx") == (files / "Make-2.dat").read_bytes()


def test_tables_without_accounts_are_balanced_with_a_warning(files, tmp_path):
    warehouse = tmp_path / "w.duckdb"
    (outcome,) = update(files / "Make.xlsx", files / "Use.xlsx", warehouse=warehouse).runs
    assert worst_identity(warehouse) < 1e-3
    assert any(n.level == "warning" and "T10105" in n.text for n in outcome.notes)


def test_years_limit_the_run(warehouse):
    update(warehouse=warehouse, years="2015-2016")
    assert query(warehouse, "SELECT DISTINCT year FROM tableau ORDER BY 1") == [(2015,), (2016,)]
    with pytest.raises(quesnay.DataError, match="none for 1990"):
        update(warehouse=warehouse, years=1990)
