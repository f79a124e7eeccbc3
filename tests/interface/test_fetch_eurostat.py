"""The built-in addresses of Eurostat's files, with a site on loopback in the place of its host."""

import json
from urllib.parse import parse_qs

import pytest
import tomli_w
from eurostat_samples import SUPPLY, SYMMETRIC, USE, aggregates, as_json, table
from publisher import answer, publishing
from tableau_checks import query

import quesnay
from quesnay.warehouse.sources.downloads import transfer
from quesnay.warehouse.sources.settings.recipes import load_recipe

pytestmark = pytest.mark.slow

PATH = "eurostat/api/dissemination/statistics/1.0/data/"
TABLES = {"15": SUPPLY, "16": USE, "1700": SYMMETRIC, "1750": SYMMETRIC}
NOT_READY = b'{"warning":{"status":413,"label":"ASYNCHRONOUS_RESPONSE."}}'


def filtering(code, records):
    """An answer with just the records that the query asks for."""

    def send(handler):
        asked = parse_qs(handler.path.partition("?")[2])
        assert (asked.pop("format"), asked.pop("lang")) == (["JSON"], ["EN"])
        (since,) = asked.pop("sinceTimePeriod")
        found = [r for r in records if r["time"] >= since and all(r[d] in asked[d] for d in asked)]
        answer(200, as_json(found, code).encode())(handler)

    return send


@pytest.fixture
def site(monkeypatch):
    monkeypatch.setattr(transfer, "time", type("Clock", (), {"sleep": lambda _: None}))
    with publishing(monkeypatch) as site:
        offers = {"nama_10_gdp": aggregates(2021, 110) + aggregates(2021, 770, "CP_MNAC")}
        for number, text in TABLES.items():
            offers[f"naio_10_cp{number}"] = [
                *table(text, number, times=100),
                *table(text, number, times=700, unit="MIO_NAC"),
                *table(text, number, times=900, geo="DE"),
            ]
        for code, records in offers.items():
            site.faults[PATH + code] = [filtering(code, records)]
        yield site


def fetch(site, tmp_path, dataset, **added):
    built_in = {name: wanted.url for name, wanted in load_recipe(dataset).downloads.items()}
    downloads = {
        name: {"url": url.replace("https://ec.europa.eu", site.url)}
        for name, url in (built_in | added).items()
    }
    (tmp_path / "site.toml").write_text(tomli_w.dumps({"downloads": downloads}))
    return quesnay.fetch(dataset, into=tmp_path / "data", recipe=tmp_path / "site.toml")


def test_quarters_are_fetched_once_a_recipe_adds_their_address(site, tmp_path):
    quarter = {"freq": "Q", "time": "2022-Q1"}
    records = [{"s_adj": "SCA"} | each | quarter for each in aggregates(times=28)]
    site.faults[PATH + "namq_10_gdp"] = [filtering("namq_10_gdp", records)]
    yearly = load_recipe("eu-at").downloads["aggregates"].url
    fetched = fetch(site, tmp_path, "eu-at", quarters=yearly.replace("nama", "namq"))
    quesnay.update(fetched.folder, warehouse=tmp_path / "w.duckdb", direct=True)
    gdp = "SELECT economy, table_name, year, quarter, value FROM source_quarters WHERE key = 'B1GQ'"
    assert query(tmp_path / "w.duckdb", gdp) == [("eu-at", "nama_10_gdp", 2022, 1, 117 * 28)]


@pytest.mark.parametrize("kind", ["", "-symmetric", "-symmetric-industry"])
@pytest.mark.parametrize(("currency", "rate"), [("", 1), ("-national", 7)])
def test_each_dataset_is_fetched_and_updated(site, tmp_path, currency, rate, kind):
    dataset, warehouse = f"eu-at{currency}{kind}", tmp_path / "w.duckdb"
    quesnay.update(fetch(site, tmp_path, dataset).folder, warehouse=warehouse, direct=True)
    added = """SELECT dataset, year, round(sum(value)) FROM tableau WHERE block = 'value_added'
               GROUP BY ALL ORDER BY year"""
    expected = [(dataset, 2020, 105 * 100 * rate), (dataset, 2021, 105 * 110 * rate)]
    assert query(warehouse, added) == expected


def test_an_extract_is_waited_for_and_absent_volumes_are_passed_over(site, tmp_path):
    empty = json.loads(as_json(table(SUPPLY, "15"), "naio_10_pyp15")) | {"value": {}}
    empty["size"][-1], empty["dimension"]["time"]["category"]["index"] = 0, {}
    site.faults[PATH + "naio_10_cp16"][:0] = [answer(413, NOT_READY), answer(200, NOT_READY)]
    site.faults[PATH + "naio_10_pyp15"] = [answer(200, json.dumps(empty).encode())]
    site.faults[PATH + "naio_10_pyp16"] = [answer(400)]
    fetched = fetch(site, tmp_path, "eu-at")
    assert {file.name for file in fetched.files} == {"nama_10_gdp", "naio_10_cp15", "naio_10_cp16"}
    assert [text.split()[0] for text in fetched.missing] == ["supply_volumes", "use_volumes"]


@pytest.mark.parametrize("dataset", ["eurostat", "eu-austria", "eu-at-supply"])
def test_a_name_that_is_no_dataset_asks_for_nothing(site, tmp_path, dataset):
    with pytest.raises(quesnay.UsageError, match="such as eu-nl"):
        fetch(site, tmp_path, dataset)
    assert not site.requests
