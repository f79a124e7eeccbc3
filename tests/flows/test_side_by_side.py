import threading
import time
from functools import partial

import pytest
from eurostat_samples import SUPPLY, USE, as_csv, table
from tableau_checks import query

import quesnay
from quesnay.flows.runtime.runner import Job, Pool, threads
from quesnay.flows.runtime.side_by_side import side_by_side
from quesnay.flows.steps import compute
from quesnay.schemas.errors import DataError

SCALES = {"AT": 1, "BE": 2, "CZ": 3}


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(Pool, "width", 2)


@pytest.fixture
def countries(tmp_path):
    """The first country has the most years, so it is the last to end."""
    spans = {"AT": range(2017, 2021), "BE": [2020], "CZ": [2020]}
    for text, number in ((SUPPLY, "15"), (USE, "16")):
        records = [
            record
            for geo, span in spans.items()
            for year in span
            for record in table(text, number, year, SCALES[geo], geo=geo)
        ]
        (tmp_path / f"{number}.csv").write_text(as_csv(records, f"naio_10_cp{number}"))
    return sorted(tmp_path.glob("*.csv"))


def test_jobs_overlap_but_the_steps_around_them_never_do():
    both, alone = threading.Barrier(2, timeout=30), threading.Lock()

    def meet(name):
        both.wait()
        return name

    def work(name, runner):
        (found,) = runner.map("meet", [Job(name, partial(meet, name))])
        assert alone.acquire(blocking=False)
        time.sleep(0.05)
        alone.release()
        return found

    with threads() as pool:
        assert side_by_side([partial(work, name) for name in "abcd"], pool) == list("abcd")


def test_runs_are_numbered_by_dataset_and_hold_their_own_figures(countries, tmp_path):
    path = tmp_path / "w.duckdb"
    runs = [each.run for each in quesnay.update(countries, warehouse=path, direct=True).runs]
    assert [(run.run_id, run.dataset[-2:].upper()) for run in runs] == list(enumerate(SCALES, 1))
    output = """SELECT sum(value) FROM tableau WHERE block = 'make' AND year = 2020
                AND price_basis = 'current' GROUP BY run_id ORDER BY run_id"""
    assert [row[0] for row in query(path, output)] == pytest.approx([210, 420, 630])


def test_one_failing_dataset_publishes_none(countries, tmp_path, monkeypatch):
    def reconcile(table, accounts, recipe, real=compute.reconcile):
        if recipe.dataset.upper().endswith("CZ"):
            raise DataError("CZ is wrong")
        return real(table, accounts, recipe)

    monkeypatch.setattr(compute, "reconcile", reconcile)
    with pytest.raises(DataError, match="CZ is wrong"):
        quesnay.update(countries, warehouse=tmp_path / "w.duckdb", direct=True)
    assert not (tmp_path / "w.duckdb").exists()
    assert not [each for each in threading.enumerate() if each.name.endswith("(run)")]
