"""Correct, withdraw, draft, approve and go back, on the paper economy with files of emissions."""

import json
import random
import shutil
from pathlib import Path

import pytest
import tomli_w
from long_series import FLAT, OLD, PAPER, REVISED, write_study
from polars.testing import assert_frame_equal
from tableau_checks import query

import quesnay

VIEWS = ("tableau", "satellite", "chain_index", "gdp")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A project folder with one run, whose recipe stands."""
    folder = tmp_path_factory.mktemp("kept")
    recipe = write_study(folder, {OLD: {2001: PAPER, 2002: PAPER}}, FLAT)
    quesnay.update(
        warehouse=folder / "quesnay.duckdb", recipe=recipe, keep_recipe=True, direct=True
    )
    return folder


@pytest.fixture
def project(first, tmp_path, monkeypatch):
    """A copy of it as the working folder, which also shows that a project can be moved."""
    shutil.copytree(first, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def write(name="co2.csv", year=2001, release="", satellite="co2", **amounts):
    rows = "".join(f"long,{satellite},{c},{year},{v},kt,{release}\n" for c, v in amounts.items())
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f"economy,satellite,line,year,value,unit,release\n{rows}")
    return name


def update(*paths, **options):
    return quesnay.update(list(paths), direct=True, **options)


def shown(dataset="long"):
    sql = "SELECT code, year, value FROM satellite WHERE dataset = ?"
    return {(c if y == 2001 else (c, y)): v for c, y, v in query("quesnay.duckdb", sql, dataset)}


def statuses(cli):
    found = json.loads(cli("runs", "--json").out)["sources"]
    return [each["status"] for each in found if "co2" in each["name"]]


def test_a_corrected_file_replaces_its_copy_whole_and_can_be_restored(project, cli):
    update(write(farms=900, works=300))
    assert update(write(works=400)).sources.replaced == ["co2.csv"]
    assert shown() == {"works": 400}
    assert update(write(farms=900, works=300)).changed
    assert shown() == {"farms": 900, "works": 300}
    assert statuses(cli) == ["replaced", "in_force"]
    assert not update("co2.csv").changed


def test_a_slip_that_was_only_ingested_does_not_block_its_correction(project):
    quesnay.ingest(write(mines=5))
    with pytest.raises(quesnay.DataError, match="mines"):
        update()
    update(write(farms=5))
    assert shown() == {"farms": 5}


def test_other_folders_and_dated_releases_stack_and_lost_years_are_told(project):
    update(write("a/co2.csv", farms=1, release="2020-01-01"))
    update(write("a/co2.csv", 2002, farms=2, release="2021-01-01"), write("b/co2.csv", works=3))
    assert shown() == {"farms": 1, ("farms", 2002): 2, "works": 3}
    assert not update(write("b/co2.csv", satellite="nox", farms=4)).sources.warnings
    (warning,) = update(write("b/co2.csv", works=3)).sources.warnings
    assert "had satellite/nox for 2001, which the new one lacks" in warning


def test_of_two_files_with_one_date_the_one_named_last_wins(project):
    update(write("a.csv", farms=1), write("b.csv", farms=2))
    assert shown() == {"farms": 2}
    update("a.csv")
    assert shown() == {"farms": 1}


def test_a_withdrawn_file_stays_out_until_that_is_undone(project, cli):
    update(write(farms=900))
    assert "Published run 3" in cli("withdraw", "co2.csv").out
    assert shown() == {}
    Path("co2.csv").write_text(Path("co2.csv").read_text() + "\n")  # It is saved again.
    again = cli("update", "co2.csv", "--direct")
    assert "Nothing to do" in again.out
    assert "co2.csv is withdrawn" in again.err
    past = quesnay.open(run=2).explain(2001, "farms", satellite="co2")
    assert [source.file for part in past.parts for source in part.sources] == ["co2.csv"]
    assert "which has been withdrawn" in cli("check", "--run", 2).err
    quesnay.withdraw(json.loads(cli("runs", "--json").out)["sources"][-2]["hash"][:8], undo=True)
    assert shown() == {"farms": 900}


def test_a_withdrawal_holds_if_the_update_fails_and_never_publishes_a_draft(project):
    update(write(farms=1))
    quesnay.ingest(write("typo.csv", satellite="nox", mines=5))
    assert "could not be updated, so run 2 stays" in quesnay.withdraw("co2.csv").warnings[0]
    quesnay.withdraw("typo.csv")
    update(write("so2.csv", satellite="so2", works=1))
    update(write("nox.csv", satellite="nox", farms=2), draft=True)
    assert [each.run.status for each in quesnay.withdraw("so2.csv").runs] == ["draft"]
    assert shown() == {"works": 1}


@pytest.mark.parametrize(
    ("name", "message"), [("nothing.csv", "No stored source"), ("series.csv", "that describes it")]
)
def test_what_cannot_be_withdrawn_is_refused(project, name, message):
    with pytest.raises(quesnay.UsageError, match=message):
        quesnay.withdraw(name)


def test_a_draft_is_read_but_not_shown_until_it_is_approved(project, cli):
    stored = cli("update", write(farms=900), "--draft", "--direct")
    assert (stored.status, shown()) == (0, {})
    assert "as a draft" in stored.out
    assert cli("export", "out").status == 0
    assert "900" not in (project / "out/satellite.csv").read_text()
    assert "is a draft" in cli("export", "out", "--run", 2).err
    assert "co2.csv" in cli("diff", 2).out
    assert cli("report", "r.html", "--run", 2).status == 0
    assert "is a draft" in (project / "r.html").read_text()
    assert [each.new for each in update(draft=True).runs] == [False]
    assert cli("approve", 2, "--remark", "Seen by the office").status == 0
    assert shown() == {"farms": 900}
    run = quesnay.open().run()
    assert (run.run_id, run.remark, run.decided_at > run.published_at) == (
        2,
        "Seen by the office",
        True,
    )


def test_going_back_and_rejecting_are_not_undone_by_the_same_inputs(project):
    update(write(farms=900))
    assert "its sources co2.csv are in force" in quesnay.approve(1).warnings[0]
    assert "taken back" in update().warnings[0]
    assert shown() == {}
    update(write(farms=90), draft=True)
    quesnay.reject(3)
    assert not update("co2.csv").changed
    with pytest.raises(quesnay.UsageError, match="approve an earlier run"):
        quesnay.reject(1)
    update(write(farms=9), draft=True)
    assert update().changed
    assert (quesnay.open().run().run_id, shown()) == (4, {"farms": 9})


def test_rules_hold_a_new_warning_or_a_large_revision(project, cli):
    def held(*options):
        outcome = cli("update", "co2.csv", "--direct", "--json", *options)
        found = json.loads(outcome.out)
        assert (outcome.status, found["changed"]) == ((3, False) if found["held"] else (0, True))
        return " ".join(found["runs"][0]["held"])

    write(farms=100)
    assert "has no line for works" in held("--hold-on-warning")
    assert held("--hold-on-warning"), "it is still held the next night"
    quesnay.approve(2)
    write(farms=104)
    assert not held("--hold-on-warning", "--hold-on-revision", 5)
    write(farms=130)
    reason = held("--hold-on-revision", 5)
    assert "co2 of farms in 2001 by +26 kt, which is 25% of its total" in reason
    assert "has been waiting for approval" in held("--hold-on-warning")
    write(farms=104)
    write_study(project, {OLD: {2001: PAPER, 2002: REVISED}}, FLAT)
    assert "GDP in 2002 at current prices by +22 million, which is 10% of GDP" in held(
        "--hold-on-revision", 9
    )
    assert "It lacks 2002" in held("--hold-on-revision", 50, "--years", 2001)
    assert cli("update", "--hold-on-revision", -1).status == 2


def test_a_recipe_stands_until_it_is_changed_or_dropped(warehouse, cli, tmp_path):
    def title(*options):
        outcome = cli("update", "--warehouse", warehouse, "--years", 2012, "--direct", *options)
        return outcome, quesnay.open(warehouse).run().title

    for name in ("mine", "other"):
        (tmp_path / f"{name}.toml").write_text(f'title = "{name}"')
    assert title("--recipe", "mine.toml", "--keep-recipe")[1] == "mine"
    (tmp_path / "mine.toml").write_text('title = "edited"')
    outcome, found = title()
    assert (found, "mine.toml has changed since" in outcome.err) == ("mine", True)
    assert title("--recipe", "other.toml")[0].status == 2
    assert title("--recipe", "mine.toml")[1] == title()[1] == "edited"
    outcome, found = title("--drop-recipe")
    assert "edited" not in found
    assert "To keep them" not in outcome.err
    assert title("--drop-recipe")[0].status == 2


def split():
    tools = {"parts": {"forge": 75, "mill": 25}, "industry": "works"}
    recipe = {"dataset": "parts", "summary": {"dataset": "long"}, "splits": {"tools": tools}}
    Path("parts.toml").write_text(tomli_w.dumps(recipe))
    return "parts.toml"


def test_a_split_keeps_step_with_its_summary_and_shares_its_satellites(project, cli):
    update(write(farms=10, works=80), recipe=split())
    assert shown() == {"farms": 10, "works": 80}
    assert shown("parts") == pytest.approx({"farms": 10, "forge": 60, "mill": 20})
    update(write(farms=10, works=40), draft=True)
    assert [run.dataset for run in quesnay.approve(4).runs] == ["long", "parts"]
    assert shown("parts") == pytest.approx({"farms": 10, "forge": 30, "mill": 10})
    assert "is behind: it adds up to run 4" in quesnay.approve(2).warnings[0]
    assert "is behind" in cli("export", "out", "--dataset", "parts").err


def test_a_split_that_no_longer_fits_does_not_stop_its_summary(project):
    update(recipe=split())
    renamed = {
        tuple(c.replace("tools", "wares").replace("works", "plants") for c in key): v
        for key, v in PAPER.items()
    }
    write_study(project, {OLD: {2001: renamed, 2002: renamed}}, FLAT)
    outcome = update()
    assert [each.run.dataset for each in outcome.runs] == ["long"]
    assert "parts stays as it is, and may be behind" in outcome.warnings[0]


@pytest.mark.parametrize("seed", range(2))
def test_the_views_depend_only_on_what_is_in_force(project, first, seed):
    """The test keeps its own account of what is in force, and gives that to an empty warehouse."""
    rng, copies, withdrawn = random.Random(seed), {"co2.csv": [], "prices.csv": []}, set()
    in_force, steps = {}, ["update", "correct", "correct", "restore", "withdraw", "draft", "undo"]

    expected = {}

    def content(name):
        if name == "prices.csv":
            rows = (
                f"long,prices,all,{y},{rng.randint(95, 120)},index,2030-01-01" for y in (2001, 2002)
            )
            return "\n".join(["economy,table,line,year,value,unit,release", *rows])
        lines = rng.sample(["farms", "works"], rng.randint(1, 2))
        return Path(
            write(name, rng.choice([2001, 2002]), **{c: rng.randint(1, 999) for c in lines})
        ).read_text()

    for number, step in enumerate(["correct", "correct", *rng.sample(steps, len(steps))]):
        name = [*copies][number] if number < 2 else rng.choice([*copies])
        if step == "withdraw" and name in in_force:
            withdrawn.add(in_force.pop(name))
            quesnay.withdraw(name)
        elif step == "undo" and len(own := withdrawn & set(copies[name])) == 1:
            withdrawn -= own
            in_force[name] = own.pop()
            quesnay.withdraw(name, undo=True)
        else:
            if step in ("correct", "draft"):
                copies[name].append(content(name))
            text = rng.choice(copies[name]) if step == "restore" else copies[name][-1]
            Path(name).write_text(text)
            before = quesnay.open().run()
            (outcome,) = update(name, draft=step == "draft").runs
            in_force |= {} if text in withdrawn else {name: text}
            if step == "draft":
                assert quesnay.open().run() == before
                quesnay.approve(outcome.run.run_id)
        if (state := tuple(sorted(in_force.items()))) not in expected:
            (fresh := project / f"fresh{number}").mkdir()
            for file, text in state:
                (fresh / file).write_text(text)
            update(*sorted(fresh.iterdir()), recipe=first / "long.toml", warehouse=fresh / "w.db")
            expected[state] = views_of(fresh / "w.db")
        for found, wanted in zip(views_of("quesnay.duckdb"), expected[state], strict=True):
            assert_frame_equal(found, wanted)


def views_of(warehouse):
    opened = quesnay.open(warehouse)
    return [opened.sql(f"SELECT * EXCLUDE (run_id) FROM {view} ORDER BY ALL") for view in VIEWS]


def test_rejected_tables_stay_in_force_and_the_next_run_says_so(project):
    write_study(project, {OLD: {2001: PAPER, 2002: REVISED}}, FLAT)
    update(draft=True)
    assert f"its sources {OLD}.csv are in force" in quesnay.reject(2).warnings[0]
    (outcome,) = update(write(farms=1, works=1), hold_on_warning=True).runs
    assert f"It uses {OLD}.csv, which came with run 2. That run was rejected." in outcome.held[0]


def test_a_recipe_that_describes_its_tables_can_be_dropped(project):
    assert "needs its --recipe" in update(drop_recipe=True).warnings[0]
    with pytest.raises(quesnay.UsageError, match="give their --recipe"):
        update()


def test_a_correction_is_known_after_the_warehouse_alone_has_moved(project):
    update(write(farms=1))
    (project / "store").mkdir()
    moved = (project / "quesnay.duckdb").rename(project / "store/w.duckdb")
    assert quesnay.ingest(write(works=2), warehouse=moved).replaced == ["co2.csv"]
