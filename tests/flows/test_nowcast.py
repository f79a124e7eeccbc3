"""The life of a nowcast in a kept warehouse: how it comes, changes, is replaced and goes."""

import shutil
from pathlib import Path

import pytest
from filelock import FileLock

import quesnay
from quesnay.flows.queries.changes import changes_in
from quesnay.flows.queries.export_latest import export_if_stale
from quesnay.warehouse.example import write_quarters
from quesnay.warehouse.store import access

YEARS = range(2019, 2023)
SPLIT = """dataset = "fuels"
[summary]
dataset = "example"
{}
[splits.324]
parts = {{ petrol = 60, diesel = 40 }}
"""


def release(nipa, industry, folder="accounts"):
    write_quarters(Path(folder), years=YEARS, nipa=nipa, industry=industry)
    return folder


def update(*paths, **options):
    return quesnay.update(paths, direct=True, **options)


def split(setting=""):
    Path("fuels.toml").write_text(SPLIT.format(setting))
    return "fuels.toml"


def nowcasts():
    return {name: quesnay.open(dataset=name).run().nowcast_years for name in ("example", "fuels")}


@pytest.fixture(scope="module")
def kept(common_folder, fewest_years):
    """Two warehouses with the same quarters. The second also has a run 2, with a nowcast."""
    folder = common_folder / "nowcast-life"
    with FileLock(f"{folder}.building"):
        if not (folder / "with.duckdb").exists():
            accounts = release(2, 1, folder / "accounts")
            update(fewest_years, accounts, warehouse=folder / "without.duckdb")
            shutil.copy(folder / "without.duckdb", folder / "next.duckdb")
            update(warehouse=folder / "next.duckdb", nowcast=True)
            (folder / "next.duckdb").rename(folder / "with.duckdb")
    return folder


@pytest.fixture
def without(cli, kept):
    shutil.copy(kept / "without.duckdb", "quesnay.duckdb")


@pytest.fixture
def with_nowcast(cli, kept):
    shutil.copy(kept / "with.duckdb", "quesnay.duckdb")


def test_the_option_adds_a_year_and_changes_no_other(without, cli):
    assert quesnay.open().run().years == [*YEARS]
    done = cli("update", "--nowcast", "--direct", "--json").json
    (outcome,) = done["runs"]
    assert (outcome["run"]["estimated_years"], outcome["run"]["nowcast_years"]) == (
        [2021, 2022, 2023],
        [2023],
    )
    assert outcome["computed_years"] == [2023]
    assert [row["year"] for row in outcome["summary"] if row["nowcast"]] == [2023]
    assert any("have 2 of its 4 quarters" in note["text"] for note in outcome["notes"])
    assert "2023 (nowcast) is new." in quesnay.open().diff().summary
    again = update(nowcast=True)
    assert (again.changed, again.warnings) == (False, [])


def test_a_new_quarter_recomputes_only_the_nowcast(with_nowcast):
    (outcome,) = update(release(3, 2), nowcast=True).runs
    assert (outcome.new, outcome.computed_years) == (True, [2023])
    diff = quesnay.open().diff()
    told = "2023 was a nowcast from 2 of 4 quarters, and is now a nowcast from 3 of 4 quarters."
    assert told in diff.summary
    assert diff.shares["accounts"] == pytest.approx(100)
    with access.reading(Path("quesnay.duckdb")) as database:
        assert "GDP in 2023 (nowcast)" in [row["what"] for row in changes_in(database, outcome.run)]


def test_the_annual_figures_make_it_an_ordinary_estimate(with_nowcast, cli):
    outcome = update(release(4, 3), nowcast=True)
    run = outcome.runs[0].run
    assert (run.estimated_years[-1], run.nowcast_years) == (2023, [])
    assert outcome.warnings == [
        "example gets no nowcast: the accounts in force have no usable quarter after 2023."
    ]
    told = cli("diff").out
    assert "2023 was a nowcast from 2 of 4 quarters, and is now an ordinary estimate." in told
    assert "2023 (was a nowcast)" in told
    assert quesnay.open(run=2).run().nowcast_years == [2023]
    assert not update().changed


def test_an_update_without_the_option_says_that_the_year_is_gone(with_nowcast, cli):
    done = cli("update", "--direct")
    assert "The nowcast of 2023 in run 2 of example is gone" in done.err
    assert "this update has no --nowcast" in done.err
    assert quesnay.open().run().years == [*YEARS]
    assert "2023 (nowcast) is dropped." in cli("diff").out
    assert update().warnings == []
    (back,) = update(nowcast=True).runs
    assert (back.run.current, back.run.nowcast_years, back.computed_years) == (True, [2023], [])


def test_a_nowcast_brings_no_warning_that_holds_a_run(without):
    rules = {"hold_on_warning": True, "nowcast": True}
    assert update(hold_on_revision=0, **rules).changed
    assert update(release(3, 2), **rules).changed
    assert update(release(4, 3), **rules).changed


def test_a_limit_on_revisions_covers_the_nowcast(with_nowcast):
    (lacking,) = update(hold_on_revision=5).runs
    assert lacking.held == ["It lacks 2023, which run 2 has as a nowcast."]
    (revised,) = update(release(3, 2), nowcast=True, hold_on_revision=0.001).runs
    assert revised.held[0].endswith("2023 was a nowcast.")
    assert quesnay.open().run().run_id == 2


def test_years_that_name_the_nowcast_need_the_option(without, cli):
    refused = cli("update", "--years", "2023", "--direct")
    assert refused.status == 1
    assert "2023 has some quarters: to estimate it, add --nowcast." in refused.err
    assert update(years=2023, nowcast=True).runs[0].run.span == "2023 (nowcast)"
    (warning,) = update(years=2020, nowcast=True).warnings
    assert warning.endswith("--years asks only for 2020.")


def test_a_nowcast_is_computed_again_from_its_files(with_nowcast, cli):
    done = cli("check", "--recompute")
    assert (done.status, "2023 (nowcast)" in done.out) == (0, True)


def test_withdrawing_a_release_keeps_the_nowcast_on_the_one_before(with_nowcast):
    update(release(3, 1, "later"), nowcast=True)
    (outcome,) = quesnay.withdraw("later/Section1.xlsx").runs
    assert outcome.run.nowcast_years == [2023]
    assert quesnay.open().tableau(2023).gdp == quesnay.open(run=2).tableau(2023).gdp


def test_a_split_follows_its_summary_into_a_nowcast_and_out(without):
    update(recipe=split())
    update(nowcast=True)
    assert nowcasts() == {"example": [2023], "fuels": [2023]}
    assert not update(recipe="fuels.toml").changed
    gone = update().warnings
    assert nowcasts() == {"example": [], "fuels": []}
    assert gone[1].endswith("it adds up to example, which has none.")


def test_a_split_that_asks_for_a_nowcast_brings_its_summarys(without):
    with pytest.raises(quesnay.DataError, match="add --nowcast"):
        update(recipe=split(), years=2023)
    assert update(recipe=split(), nowcast=True).warnings == []
    assert nowcasts() == {"example": [2023], "fuels": [2023]}
    parts, whole = (quesnay.open(dataset=name).tableau(2023) for name in ("fuels", "example"))
    assert parts.gdp.expenditure == pytest.approx(whole.gdp.expenditure)


def test_a_split_of_a_fixed_run_says_why_it_has_no_nowcast(without):
    assert update(recipe=split("run = 1"), nowcast=True).warnings == [
        "fuels gets no nowcast: it adds up to run 1 of example, which has none."
    ]


def test_the_scheduled_export_follows_each_quarter(with_nowcast):
    def exported():
        return export_if_stale(Path("quesnay.duckdb"), ["example"], Path("out"), "csv")

    assert exported()
    before = Path("out/gdp.csv").read_text()
    assert (before.splitlines()[-1].endswith("true,2,true"), exported()) == (True, [])
    update(release(3, 2), nowcast=True)
    assert exported()
    assert Path("out/gdp.csv").read_text().splitlines()[-1].endswith("true,3,true")
