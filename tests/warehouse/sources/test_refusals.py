"""Eurostat's refusals, in the shapes and with the codes of its guides to the API."""

import gzip
import json

import pytest
from publisher import answer, publishing

import quesnay

EMPTY = "NO_RESULTS: The query that has been sent did not return any results"
NO_DATASET = "ERR_NOT_FOUND_4: X (DATA_FLOW:ALL,1.0) is not available for dissemination"
BAD_DIMENSION = 'INVALID_QUERY_DIMENSION: Dimension "SECTOR" is not defined'
BAD_VALUE = "INVALID_QUERY_DIMENSION_VALUE: The following values for dimension are not allowed: "
PREPARING = "ASYNCHRONOUS_RESPONSE. Your request will be treated asynchronously"
TOO_BIG = "EXTRACTION_TOO_BIG: The requested extraction is too big, estimated 420709314 rows"


def listed(status, code, text):
    return json.dumps({"error": [{"status": status, "id": code, "label": f"{text}."}]}).encode()


def single(status, code, text):
    return json.dumps({"error": {"status": str(status), "id": code, "label": text}}).encode()


def soap(_status, code, text):
    fault = f"<faultcode>{code}</faultcode><faultstring>{text}</faultstring>"
    return f"<S:Fault>{fault}</S:Fault>".replace('"', "&quot;").encode()


@pytest.fixture(scope="module")
def site():
    with pytest.MonkeyPatch.context() as patch, publishing(patch) as site:
        yield site


@pytest.fixture
def fetch(site, tmp_path, monkeypatch):
    """Fetch an optional table twice at most, from a server that always gives one reply."""
    monkeypatch.setattr(
        "quesnay.warehouse.sources.downloads.DownloadLimits.wait_after", lambda *_: 0
    )

    def run(reply):
        site.requests.clear()
        site.faults["table"] = [reply, reply]
        recipe = tmp_path / "site.toml"
        recipe.write_text(f'[downloads.table]\nurl = "{site.url}/table"\noptional = true\n')
        return quesnay.fetch("example", into=tmp_path / "data", recipe=recipe, attempts=2)

    return run


@pytest.mark.parametrize("shape", [listed, single, soap])
@pytest.mark.parametrize(
    "fault",
    [
        (400, 100, EMPTY),
        (200, 100, EMPTY),
        (404, 100, NO_DATASET),
        (400, 150, BAD_VALUE + "GEO=MT"),
    ],
)
def test_an_absent_table_is_passed_over_in_eurostats_words(fetch, shape, fault):
    (missing,) = fetch(answer(fault[0], shape(*fault))).missing
    assert f'said "{fault[2]}"' in missing


@pytest.mark.parametrize("shape", [listed, soap])
@pytest.mark.parametrize(
    ("fault", "advice", "requests"),
    [
        ((400, 150, BAD_DIMENSION), "Correct the query", 1),
        ((400, 150, BAD_VALUE + "UNIT=MIO"), "Correct the query", 1),
        ((400, 140, "INVALID_QUERY_NB_FILTERS"), "Correct the query", 1),
        ((413, 413, TOO_BIG), "Ask for less", 1),
        ((413, 413, PREPARING), "Try again later", 2),
        ((200, 413, PREPARING), "Try again later", 2),
        ((400, 100, "DATA_NOT_YET_AVAILABLE"), "Try again later", 2),
    ],
)
def test_other_refusals_stop_even_an_optional_table(site, fetch, shape, fault, advice, requests):
    with pytest.raises(quesnay.DataError, match=advice) as refusal:
        fetch(answer(fault[0], gzip.compress(shape(*fault)), Content_Encoding="gzip"))
    assert f'said "{fault[2]}"' in str(refusal.value)
    assert len(site.requests) == requests


def test_a_400_whose_reason_is_cut_off_is_not_taken_for_absence(fetch):
    with pytest.raises(quesnay.DataError, match="Try again later"):
        fetch(answer(400, listed(400, 150, BAD_DIMENSION)[:20], Content_Length=200))


@pytest.mark.parametrize(
    "body", [b"", b"[1]", b'{"error": "gone"}', b"\xff", b"x" * 100_000], ids=len
)
def test_another_servers_status_speaks_for_itself(fetch, body):
    (missing,) = fetch(answer(404, body)).missing
    assert "answered 404 Not Found. Check" in missing
