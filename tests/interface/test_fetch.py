import gzip
import hashlib
import json
from pathlib import Path

import pytest
from publisher import LAST_MODIFIED, answer, publishing, stall, trickle, zipped
from workbook_edits import editing, republish

import quesnay
from quesnay.warehouse.sources.downloads import transfer
from quesnay.warehouse.sources.settings.recipes import load_recipe

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def site(monkeypatch, example_files):
    with publishing(monkeypatch) as site:
        site.offer_example(example_files)
        yield site


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    waited = []
    monkeypatch.setattr(transfer, "time", type("Clock", (), {"sleep": waited.append}))
    return waited


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def fetch(site, folder, tmp_path):
    def run(**limits):
        recipe = site.recipe(tmp_path / "site.toml")
        return quesnay.fetch("example", into=folder, recipe=recipe, **limits)

    return run


@pytest.fixture
def two_files(site, fetch, files):
    """Sections 1 and 2 are fetched, and a new release of section 1 is on offer."""
    site.files = {name: site.files[name] for name in ("Section1.xlsx", "Section2.xlsx")}
    fetch()
    site.files["Section1.xlsx"] = released(files / "Section1.xlsx", "March 30, 2024")


def released(path, date):
    with editing(path) as book:
        republish(book, date)
    return path.read_bytes()


def contents(folder, pattern="*"):
    return {file.name: file.read_bytes() for file in folder.glob(pattern)}


def test_files_arrive_whole_and_are_asked_for_only_if_changed(cli, site, example_files, tmp_path):
    call = ("fetch", "example", "--recipe", site.recipe(tmp_path / "site.toml"))
    assert "9 fetched" in cli(*call).out
    folder = tmp_path / "quesnay-data" / "example"
    assert contents(folder, "[!.]*") == contents(example_files)
    entry = json.loads((folder / ".quesnay-fetch.json").read_text())["tables"]
    assert entry["address"] == f"{site.url}/tables.zip"
    use = (example_files / "Use.xlsx").read_bytes()
    assert entry["files"]["Use.xlsx"]["hash"] == hashlib.sha256(use).hexdigest()
    site.requests.clear()
    assert cli(*call, "--json").json["changed"] is False
    assert {headers["If-Modified-Since"] for _, headers in site.requests} == {LAST_MODIFIED}
    assert "Skipped" not in cli("ingest", folder).err

    (folder / "Use.xlsx").write_bytes(use[:99])
    statuses = {file["name"]: file["status"] for file in cli(*call, "--json").json["files"]}
    assert (statuses["Use.xlsx"], statuses["Make.xlsx"]) == ("replaced", "unchanged")
    assert (folder / "Use.xlsx").read_bytes() == use


def test_a_prefix_keeps_files_of_one_name_apart(site, folder, tmp_path):
    site.files = {f"{n}/All.xlsx": site.files[f"Section{n}.xlsx"] for n in (1, 2)}

    def fetch(prefix):
        (recipe := tmp_path / "site.toml").write_text(
            f'downloads.one.url = "{site.url}/1/All.xlsx"\n'
            f'downloads.two = {{ url = "{site.url}/2/All.xlsx", prefix = "{prefix}" }}'
        )
        quesnay.fetch("example", into=folder, recipe=recipe)
        return set(contents(folder, "[!.]*"))

    with pytest.raises(quesnay.DataError, match="give it a prefix"):
        fetch("")
    assert fetch("Two_") == {"All.xlsx", "Two_All.xlsx"}
    assert fetch("2 ") == {"All.xlsx", "2 All.xlsx"}
    with pytest.raises(quesnay.DataError, match="prefix"):
        fetch("../")


def test_passing_faults_are_retried_with_back_off(two_files, site, fetch, folder, waits):
    new = site.files["Section1.xlsx"]
    site.faults["Section1.xlsx"] = [
        answer(429, Retry_After=7),
        answer(500),
        answer(503, Retry_After="Fri, 01 Jan 2100 00:00:00 GMT"),
        answer(200, new[:500], Content_Length=len(new)),
        answer(302, Location="/Section1.xlsx"),
        answer(200, gzip.compress(new), Content_Encoding="gzip"),
    ]
    assert fetch().changed
    assert waits == [7, 4, 120, 16]
    assert (folder / "Section1.xlsx").read_bytes() == new


FAULTS = {
    "429": (answer(429), "429 Too Many"),
    "500": (answer(500), "500 Internal"),
    "404": (answer(404), "404 Not Found"),
    "html": (answer(200, b"\n<!DOCTYPE html><p>Sorry"), "a web page"),
    "empty": (answer(200), "empty file"),
    "cut off": (answer(200, b"PK\x03\x04", Content_Length=999), "cut off"),
    "cut off unannounced": (answer(200, b"PK\x03\x04abc"), "truncated or damaged"),
    "stall": (stall, "silent for 0.5 s"),
    "slow body": (trickle(b"HTTP/1.0 200 OK\r\n\r\n"), "more than 1 s"),
    "slow headers": (trickle(b"HTTP/1.0 200 OK\r\nX: "), "more than 1 s"),
    "announced too large": (answer(200, Content_Length=10**10), "larger than the limit"),
    "too large": (answer(200, bytes(2_000_001)), "larger than the limit"),
    "inflates": (
        answer(200, gzip.compress(bytes(3_000_000)), Content_Encoding="gzip"),
        "uncompressed, is larger",
    ),
    "workbook inflates": (answer(200, zipped({"xl/a": bytes(3_000_000)})), "unzipped, is larger"),
}


def test_one_bad_download_changes_nothing(two_files, site, fetch, folder):
    before = contents(folder)
    for name, (fault, cause) in FAULTS.items():
        site.faults["Section2.xlsx"] = [fault]
        with pytest.raises(quesnay.DataError, match=f"^Section2 .*{cause}"):
            fetch(attempts=1, timeout=0.5, deadline=1, max_bytes=2_000_000)
        assert contents(folder) == before, name


@pytest.mark.parametrize("recorded", [True, False])
def test_another_table_or_an_older_release_is_refused(
    two_files, site, fetch, folder, files, recorded
):
    if not recorded:
        (folder / ".quesnay-fetch.json").unlink()
    before = contents(folder)
    site.files["Section2.xlsx"] = (files / "Use.xlsx").read_bytes()
    with pytest.raises(quesnay.DataError, match="another kind of table"):
        fetch()
    site.files["Section2.xlsx"] = released(files / "Section2.xlsx", "July 30, 2019")
    with pytest.raises(quesnay.DataError, match="an older one, of 2019-07-30"):
        fetch()
    assert contents(folder) == before


def test_a_failure_while_moving_files_in_is_undone(two_files, fetch, folder, monkeypatch):
    before, replace = contents(folder), Path.replace

    def failing(path, target):
        if path == folder / ".quesnay-fetch.json":
            raise PermissionError
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(PermissionError):
        fetch()
    assert contents(folder) == before


def test_zip_members_stay_in_the_folder_and_may_be_renamed(site, fetch, folder, files):
    use = (files / "Use.xlsx").read_bytes()
    site.files = {"tables.zip": zipped({"../Use_2020.xlsx": use})}
    fetch()
    assert not (folder.parent / "Use_2020.xlsx").exists()
    site.files = {"tables.zip": zipped({"new/Use_2021.xlsx": use})}
    assert fetch().removed == ["Use_2020.xlsx"]
    for members, cause in [
        ({"Use.csv": use}, r"no \*.xlsx; it holds Use.csv"),
        ({"a/Use.xlsx": use, "b/Use.xlsx": use}, "one name"),
        ({"Use.xlsx": bytes(3_000_000)}, "unzipped, is larger"),
    ]:
        site.files = {"tables.zip": zipped(members)}
        with pytest.raises(quesnay.DataError, match=cause):
            fetch(max_bytes=2_000_000)
    assert contents(folder, "[!.]*") == {"Use_2021.xlsx": use}


def test_credentials_are_sent_but_never_shown_or_recorded(cli, site, folder, tmp_path):
    address = "http://me:secret@127.0.0.1:{port}/{name}?key=secret"
    recipe = site.recipe(tmp_path / "site.toml", address)
    call = ("fetch", "example", "--into", folder, "--recipe", recipe, "--json")
    good = cli(*call)
    site.faults["tables.zip"] = [answer(403)]
    bad = cli(*call)
    assert (good.status, bad.status) == (0, 1)
    assert site.requests[0][1]["Authorization"] == "Basic bWU6c2VjcmV0"
    assert "secret" not in good.out + bad.err + (folder / ".quesnay-fetch.json").read_text()


def test_a_source_needs_web_addresses(cli, site, tmp_path):
    assert "has no addresses" in cli("fetch", "example").err
    recipe = site.recipe(tmp_path / "site.toml", "{name}")
    assert "downloads.tables.url" in cli("fetch", "example", "--recipe", recipe).err


def test_the_published_files_zipped_as_bea_ships_them(site, shared_data, folder, tmp_path):
    def book(pattern):
        (path,) = (shared_data / "us-main").glob(pattern)
        return path.read_bytes()

    tables = {
        "IOMake_Before_Redefinitions_PRO_Summary.xlsx": book("IOMake*"),
        "IOUse_Before_Redefinitions_PRO_Summary.xlsx": book("IOUse*"),
        "ImportMatrices_Before_Redefinitions_Summary.xlsx": book("Import*"),
        "IOUse_Before_Redefinitions_PRO_Sector.xlsx": b"not wanted",
    }
    industries = ("GrossOutput.xlsx", "ValueAdded.xlsx", "IntermediateInputs.xlsx")
    site.files = {
        "tables.zip": zipped(tables),
        "industries.zip": zipped({name: book(name) for name in industries}),
        "PCEBridge_Summary.xlsx": book("PCEBridge*"),
        **{name: book(name) for name in ("Section1All_xls.xlsx", "Section2All_xls.xlsx")},
    }
    site.members = {f"{key}.zip": d.members for key, d in load_recipe("us").downloads.items()}
    site.faults["tables.zip"] = [answer(429), answer(500), answer(200, b"PK", Content_Length=9)]
    recipe = site.recipe(tmp_path / "site.toml", remove=["downloads"])
    quesnay.fetch("us", into=folder, recipe=recipe)
    published = contents(shared_data / "us-main")
    assert set(contents(folder, "[!.]*").values()) == set(published.values())

    later = shared_data / "us-more" / "release-2023" / "Section1All_xls.xlsx"
    site.files[later.name] = later.read_bytes()
    fetched = quesnay.fetch("us", into=folder, recipe=recipe)
    assert [file.name for file in fetched.files if file.status != "unchanged"] == [later.name]
