"""Real scheduled firings on a real Prefect server."""

import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from urllib.parse import urlsplit

import duckdb
import httpx
import polars as pl
import pytest
from prefect_support import prefect_environment, records, wait_for
from publisher import publishing, stall
from tableau_checks import one

import quesnay
from quesnay.flows.queries.export_latest import export_if_stale
from quesnay.warehouse.example import write_quarters

OFTEN = "* * * * * */3"


@pytest.fixture(autouse=True)
def site(monkeypatch, fewest_years):
    with publishing(monkeypatch) as site:
        site.offer_example(fewest_years)
        yield site


class Serving:
    def __init__(self, process, log):
        self.process, self.log = process, log

    def until(self, text):
        wait_for(
            lambda: text in self.log.read_text() or self.process.poll() is not None,
            self.log.read_text,
        )
        assert text in self.log.read_text()

    def address(self):
        self.until("Serving")
        return self.log.read_text().partition("Prefect server: ")[2].split()[0]

    def stop(self, number):
        self.process.send_signal(number)
        assert self.process.wait(60) == 0, self.log.read_text()
        assert "Traceback" not in self.log.read_text()


@pytest.fixture
def serving(tmp_path, prefect_home):
    return partial(_serving, prefect_home, tmp_path)


@contextmanager
def _serving(home, folder, name, *arguments, **settings):
    with (
        (folder / name).open("w") as log,
        subprocess.Popen(
            [sys.executable, "-m", "quesnay", "serve", *map(str, arguments)],
            cwd=folder,
            env=prefect_environment(home, **settings),
            stdout=log,
            stderr=log,
        ) as process,
    ):
        try:
            yield Serving(process, folder / name)
        finally:
            process.kill()


def ended(address, state):
    def among(runs):
        return [run for run in runs if run["state_type"] == state and run["deployment_id"]]

    return among(records(f"{address}/api", "flow_runs", among))


def test_firings_publish_once_survive_a_bad_file_and_are_remembered(site, serving, tmp_path):
    recipe = site.recipe(tmp_path / "site.toml")
    # A file is found under the name that a prefix gives it.
    heading = "[downloads.tables]\n"
    assert heading in recipe.read_text()
    recipe.write_text(recipe.read_text().replace(heading, f'{heading}prefix = "IO_"\n'))
    call = ("--fetch", "example", "--recipe", recipe)
    export = tmp_path / "quesnay-export" / "tableau.csv"
    with serving("first.log", "--cron", OFTEN, *call) as first:
        address = first.address()
        first.until("Exported to")
        written = export.stat().st_mtime_ns
        first.until("The export in quesnay-export is up to date")
        site.files["Section1.xlsx"] = b"<html>Down for maintenance</html>"
        first.until("a web page")
        assert "Section1 (http://" in ended(address, "FAILED")[0]["state"]["message"]
        assert [run.run_id for run in quesnay.open(tmp_path / "quesnay.duckdb").runs()] == [1]
        assert export.stat().st_mtime_ns == written
        assert httpx.get(f"{address}/ui-settings").json()["api_url"] == "/api"

        site.faults["tables.zip"] = [stall]
        wait_for(lambda: not site.faults["tables.zip"])
        first.stop(signal.SIGTERM)  # in the middle of a firing
    port = urlsplit(address).port
    socket.create_server(("127.0.0.1", port)).close()

    with serving("again.log", "--cron", "0 6 1 1 *", "--port", port, *call) as again:
        assert again.address() == address
        done = sorted(ended(address, "COMPLETED"), key=lambda run: run["start_time"])
        assert [run["state"]["message"] for run in done[:2]] == [
            "Published run 1 of example.",
            "Nothing new since run 1 of example.",
        ]
        assert done[0]["end_time"] <= done[1]["start_time"]
        assert len(ended(address, "CANCELLED")) == 1
        (deployment,) = records(f"{address}/api", "deployments")
        assert not deployment["paused"]
        assert [each["schedule"]["cron"] for each in deployment["schedules"]] == ["0 6 1 1 *"]

        # To another warehouse, this is the user's own server.
        other = ("--cron", OFTEN, "--warehouse", "other.duckdb", *call)
        with serving("other.log", *other, PREFECT_API_URL=f"{address}/api") as guest:
            guest.until("a web page")
            guest.stop(signal.SIGINT)
        paused = {d["name"][:5]: d["paused"] for d in records(f"{address}/api", "deployments")}
        assert paused == {"quesn": False, "other": True}
        again.stop(signal.SIGINT)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks and signals")
def test_a_waiting_run_is_put_in_place_between_firings(
    serving, prefect_api, fewest_years, tmp_path
):
    warehouse, pending = tmp_path / "quesnay.duckdb", tmp_path / ".quesnay.duckdb.pending"
    runs = "SELECT count(DISTINCT run_id) FROM gdp_history"
    quesnay.update(fewest_years, warehouse=warehouse, years=2020, direct=True)
    with duckdb.connect(warehouse) as client:
        with serving("firing.log", fewest_years, "--cron", OFTEN) as firing:
            firing.until("Exported to")
            firing.stop(signal.SIGTERM)
        assert "waits as pending" in firing.log.read_text()
        # No firing is due here, so only the watch can put the run in place.
        yearly = (fewest_years, "--cron", "0 6 1 1 *")
        with serving("idle.log", *yearly, PREFECT_API_URL=prefect_api) as idle:
            idle.until("Serving")
            client.execute("CREATE TABLE mine AS SELECT 7")
            assert (pending.exists(), client.sql(runs).fetchall()) == (True, [(1,)])
            client.close()
            wait_for(lambda: not pending.exists(), idle.log.read_text)
            idle.stop(signal.SIGINT)
    assert one(warehouse, runs) == 2
    (kept,) = tmp_path.glob("*.kept-*")
    assert one(kept, "FROM mine") == 7
    assert kept.name in idle.log.read_text()


def test_each_quarter_reaches_the_exported_nowcast(serving, fewest_years, tmp_path):
    accounts, years = tmp_path / "accounts", range(2019, 2023)
    write_quarters(accounts, years=years)
    call = (fewest_years, accounts, "--nowcast", "--cron", OFTEN)
    with serving("firing.log", *call) as firing:
        firing.until("Exported to")
        # One file, and renamed into place, so that no firing sees half of a release.
        section_1, *_ = write_quarters(tmp_path / "next", years=years, nipa=3)
        section_1.replace(accounts / section_1.name)
        wait_for(lambda: firing.log.read_text().count("Exported to") == 2, firing.log.read_text)
        firing.stop(signal.SIGTERM)
    assert "run 2 of example, 2019-2020, 2021-2022 (estimated) and 2023 (nowcast)" in (
        firing.log.read_text()
    )
    last = pl.read_csv(tmp_path / "quesnay-export" / "gdp.csv").row(-1, named=True)
    assert (last["year"], last["run_id"], last["nowcast"]) == (2023, 2, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--cron", "daily"], "no cron expression"),
        (["--cron", "0 0 30 2 *"], "ever fires"),
        (["--cron", "0 6 15W * *"], "no cron expression"),
        (["--cron", "R 6 * * *"], "no cron expression"),
        (["--timezone", "posix/UTC"], "no time zone"),
        (["--timezone", "Mars/Olympus"], "no time zone"),
        (["--format", "doc"], "no format doc"),
        (["--recipe", "bad.toml"], "no such setting"),
        (["--export", "files/out"], "read as input"),
        (["--export", "."], "would replace"),
        (["--fetch", "example"], "has no addresses"),
        (["absent"], "no such file"),
    ],
)
def test_what_cannot_work_is_refused_at_once(cli, tmp_path, arguments, cause):
    (tmp_path / "files").mkdir()
    (tmp_path / "bad.toml").write_text("titel = 'x'")
    done = cli("serve", "files", "--cron", OFTEN, *arguments)
    assert done.status != 0
    assert cause in done.err
    assert not list(tmp_path.glob(".quesnay*"))


def test_the_export_is_written_again_only_if_missing_or_stale(warehouse, tmp_path):
    out = tmp_path / "out"

    def exported(file_format):
        return bool(export_if_stale(warehouse, ["example"], out, file_format))

    assert [exported("csv"), exported("csv")] == [True, False]
    (out / "tableau.csv").unlink()
    assert exported("csv")
    (out / "tableau.csv").write_text("edited")
    assert [exported("csv"), exported("parquet"), exported("parquet")] == [True, True, False]
