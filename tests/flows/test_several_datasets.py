import threading

import pytest
from eurostat_samples import SUPPLY, USE, as_csv, table
from tableau_checks import query

import quesnay
from quesnay.flows.runtime import local
from quesnay.flows.steps import years
from quesnay.schemas.errors import DataError

SCALES = {"AT": 1, "BE": 2, "CZ": 3}


@pytest.fixture(autouse=True)
def _two_cores(monkeypatch):
    monkeypatch.setattr(local, "CORES", 2)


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


def test_the_jobs_of_two_datasets_overlap(countries, tmp_path, monkeypatch):
    both = threading.Barrier(2, timeout=60)

    def reconcile(table, accounts, recipe, real=years.reconcile):
        if not recipe.dataset.upper().endswith("AT"):  # The others have one job each.
            both.wait()
        return real(table, accounts, recipe)

    monkeypatch.setattr(years, "reconcile", reconcile)
    assert len(quesnay.update(countries, warehouse=tmp_path / "w.duckdb", direct=True).runs) == 3


def test_runs_are_numbered_by_dataset_and_hold_their_own_figures(countries, tmp_path):
    path = tmp_path / "w.duckdb"
    runs = [each.run for each in quesnay.update(countries, warehouse=path, direct=True).runs]
    assert [(run.run_id, run.dataset[-2:].upper()) for run in runs] == list(enumerate(SCALES, 1))
    output = """SELECT sum(value) FROM tableau WHERE block = 'make' AND year = 2020
                AND price_basis = 'current' GROUP BY run_id ORDER BY run_id"""
    assert [row[0] for row in query(path, output)] == pytest.approx([210, 420, 630])


def test_one_failing_dataset_publishes_none(countries, tmp_path, monkeypatch):
    def reconcile(table, accounts, recipe, real=years.reconcile):
        if recipe.dataset.upper().endswith("CZ"):
            raise DataError("CZ is wrong")
        return real(table, accounts, recipe)

    monkeypatch.setattr(years, "reconcile", reconcile)
    with pytest.raises(DataError, match="CZ is wrong"):
        quesnay.update(countries, warehouse=tmp_path / "w.duckdb", direct=True)
    assert not (tmp_path / "w.duckdb").exists()
