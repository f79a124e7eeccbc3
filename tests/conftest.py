import gc
import json
import math
import os
import shutil
from collections import Counter
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import certifi
import pytest
import reading
from filelock import FileLock
from prefect_support import plain_server

import quesnay
from quesnay.cli import main, output
from quesnay.flows.steps import ingest, request
from quesnay.warehouse.example import write_example, write_quarters
from quesnay.warehouse.sources.downloads import contents

USUAL_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"
SHARED_DATA = Path(os.environ.get("QUESNAY_TEST_DATA", USUAL_FOLDER)).resolve()


# Fixtures that read the published files, or start a server or a browser.
SLOW_FIXTURES = {"shared_data", "prefect_home", "browser"}
# Parameters by which a fixture picks a real economy, whose files it then asks for.
REAL_ECONOMIES = {"us", "us_warehouse", "us_2024", "br", "brazil"}
# These go first, so that no process is left with one at the end. The first two need different
# things, so that neither waits for a warehouse that the other is building.
LONGEST_FILES = [
    "test_prefect_flow.py",
    "test_us_by_type.py",
    "test_serve.py",
    "test_brazil.py",
    "test_us_estimates.py",
    "test_docs.py",
    "test_us_complete_release.py",
    "test_us_frameworks.py",
    "test_us_detail.py",
    "test_random_layouts.py",
    "test_prefect_server.py",
    "test_cluster.py",
    "test_install.py",
    "test_detail.py",
    "test_bea_published_layouts.py",
]
# Updates that run their years in worker processes, as a user's large ones do.
BUILT_BY_WORKERS = {"us", "br"}
LARGE = {name: getattr(request, name) for name in ("_LARGE_FILES", "_LARGE_WAREHOUSE")}


def pytest_configure(config):
    # The test processes inherit this. They fill the cores, and idle BLAS threads would spin there.
    if config.getoption("numprocesses", None):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000, 50, 100)  # As the command line does.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        names = [p[0] if isinstance(p, tuple) and p else p for p in parameters]
        is_real = any(isinstance(name, str) and name in REAL_ECONOMIES for name in names)
        if is_real or SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    if "PYTEST_XDIST_WORKER" in os.environ:
        put_the_longest_files_first(items)


def put_the_longest_files_first(items):
    """After those known to be long come other slow files, and those with most tests first."""
    places = {name: at for at, name in enumerate(LONGEST_FILES)}
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    counts = Counter(item.path for item in items)

    def turn(item):
        return places.get(item.path.name, len(places)), item.path not in slow, -counts[item.path]

    items.sort(key=turn)


@pytest.fixture(scope="session")
def published_folder():
    """Where the published tables would be. A test that needs them asks for `shared_data`."""
    return SHARED_DATA


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("no published tables: see QUESNAY_TEST_DATA in docs/test-data.md")
    return SHARED_DATA


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory):
    """A folder that all test processes share."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session")
def prefect_home(common_folder):
    """One for all tests, so that Prefect's empty database is migrated only once."""
    (common_folder / "prefect-home").mkdir(exist_ok=True)
    return common_folder / "prefect-home"


@pytest.fixture(scope="session")
def prefect_api(prefect_home, tmp_path_factory):
    """The address of a server, for tests that need one and do not look at what it records."""
    with plain_server(prefect_home, tmp_path_factory.mktemp("api")) as url:
        yield url


@pytest.fixture(scope="session", autouse=True)
def one_certificate(tmp_path_factory):
    """No test uses TLS, yet each HTTP client would load every authority, once for each proxy."""
    file, end = tmp_path_factory.mktemp("tls") / "one.pem", "-----END CERTIFICATE-----\n"
    file.write_text(certifi.contents().partition(end)[0] + end)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SSL_CERT_FILE", str(file))
        yield


@pytest.fixture(scope="session", autouse=True)
def workbooks_are_read_once(common_folder):
    read = reading.reading_workbooks_once(common_folder / "readings")
    with pytest.MonkeyPatch.context() as patch:
        for module in (ingest, contents, reading):
            patch.setattr(module, "read_source", read)
        yield


@pytest.fixture(scope="session", autouse=True)
def with_workers():
    """No update counts as large, except in a `with with_workers():` block.

    Other tests keep the spare cores busy, so a worker process would only add its start-up.
    """

    @contextmanager
    def limits(sizes=LARGE):
        with pytest.MonkeyPatch.context() as patch:
            for name, size in sizes.items():
                patch.setattr(request, name, size)
            yield

    with limits(dict.fromkeys(LARGE, math.inf)):
        yield limits


@pytest.fixture(scope="session")
def built_once(common_folder, with_workers):
    """Build a warehouse from files once for all test processes. Tests must only read it."""

    def build(name, files):
        path = common_folder / f"{name}.duckdb"
        with FileLock(common_folder / f"{name}.building"):
            if not path.exists():
                with with_workers() if name in BUILT_BY_WORKERS else nullcontext():
                    quesnay.update(files, warehouse=path, direct=True)
        return path

    return build


@pytest.fixture(scope="session")
def example_files(tmp_path_factory):
    """The folder of the example economy's workbooks, to read only."""
    folder = tmp_path_factory.mktemp("example")
    write_example(folder)
    return folder


@pytest.fixture(scope="session")
def example_quarters(tmp_path_factory):
    """A later release of its accounts, with quarters: NIPA's to 2023Q2, industries' to 2023Q1."""
    folder = tmp_path_factory.mktemp("example-quarters")
    write_quarters(folder)
    return folder


@pytest.fixture(scope="session")
def few_years(tmp_path_factory):
    """The same from 2017 on, for tests that can only update all years."""
    folder = tmp_path_factory.mktemp("few-years")
    write_example(folder, years=range(2017, 2023))
    return folder


@pytest.fixture(scope="session")
def fewest_years(tmp_path_factory):
    """The same from 2019 on, which is two tables and two estimates, for tests of scheduling."""
    folder = tmp_path_factory.mktemp("fewest-years")
    write_example(folder, years=range(2019, 2023))
    return folder


@pytest.fixture(scope="session")
def example_warehouse(built_once, example_files):
    return built_once("example", example_files)


@pytest.fixture(scope="session")
def us_warehouse(built_once, shared_data):
    return built_once("us", shared_data / "us-main")


@pytest.fixture(scope="session")
def us_2024(built_once, shared_data):
    return built_once("us-2024", shared_data / "us-2024")


@pytest.fixture
def files(example_files, tmp_path):
    """A copy of the example's workbooks that a test may change."""
    return Path(shutil.copytree(example_files, tmp_path / "files"))


@pytest.fixture
def warehouse(example_warehouse, tmp_path):
    """A copy of the example's warehouse that a test may change."""
    return Path(shutil.copy(example_warehouse, tmp_path / "copy.duckdb"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, from an empty folder.

    Lines are not wrapped, so that a test can look for a phrase, unless it asks for `wrapped` ones.
    """
    monkeypatch.chdir(tmp_path)

    def run(*arguments, wrapped=False):
        capsys.readouterr()
        unwrapped = nullcontext() if wrapped else mock.patch.object(output, "PIPE_WIDTH", 100_000)
        with unwrapped, pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def browser():
    from browser import CHROMIUM, chromium

    if CHROMIUM is None:
        pytest.skip("Chromium is not on the PATH")
    with chromium() as found:
        yield found


@pytest.fixture
def in_browser(browser):
    """Open a report. It must raise no error, and ask for nothing from the network."""
    from browser import Report

    reports = []

    def open_report(file, width=1280, **choices):
        reports.append(Report(browser, file, width, **choices))
        return reports[-1]

    yield open_report
    for report in reports:
        report.page.close()
        assert report.problems == []


@pytest.fixture(scope="session")
def report_of():
    """Write the report of a warehouse that tests only read, once for all test processes."""

    def written(warehouse):
        file = warehouse.with_suffix(".html")
        with FileLock(f"{file}.writing"):
            return file if file.exists() else quesnay.open(warehouse).report(file)

    return written
