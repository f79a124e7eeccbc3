import json
import lzma
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import duckdb
import polars as pl
import pytest
from margins_book import write_margins
from tableau_checks import gdp_three_ways, one, query, worst_adjustment_sum, worst_identity

import quesnay
from quesnay.schemas import view_schema
from quesnay.schemas.tables.stored import SCHEMAS, table_schema
from quesnay.schemas.tables.views import VIEWS as VIEW_SCHEMAS
from quesnay.warehouse.example import true_economy
from quesnay.warehouse.store import access, runs, views
from quesnay.warehouse.store import versions as warehouse_format

pytestmark = pytest.mark.slow

VIEWS = [name + suffix for name in views.NAMES for suffix in ("", "_history")]
TABLES = [name for name in SCHEMAS if name.startswith(("source", "run", "result", "standing"))]


def schemas():
    return {name: table_schema(name) for name in TABLES} | {v: view_schema(v) for v in VIEWS}


def test_the_sql_and_the_schemas_agree_in_names_order_and_types():
    with access.in_memory() as database:
        names = set(database.frame("SHOW TABLES")["name"]) - {"quesnay_format"}
        in_sql = {name: list(database.frame(f"FROM {name}").schema.items()) for name in names}
    assert in_sql == {
        name: [(column.name, column.dtype.type) for column in schema.columns.values()]
        for name, schema in schemas().items()
    }
    assert set(VIEW_SCHEMAS) == set(views.NAMES)


def assert_passes_the_schemas(warehouse):
    # As in an update: the streaming engine is slow to start, and Pandera makes many small queries.
    with access.reading(warehouse) as database, pl.Config(engine_affinity="in-memory"):
        for name, schema in schemas().items():
            schema.validate(database.frame(f"FROM {name}"), lazy=True)


def test_what_an_update_stores_passes_the_schemas(example_warehouse):
    assert_passes_the_schemas(example_warehouse)


def test_a_run_that_fails_its_schemas_is_not_published(warehouse):
    with access.reading(warehouse) as database:
        plan = runs.plan_of(database, 1)
        plan = replace(plan, inputs=plan.inputs.with_columns(holds=pl.lit("rows")))
    with (
        pytest.raises(quesnay.DataError, match="unknown holds 'rows'"),
        access.writing(warehouse) as database,
    ):
        runs.add_run(database, plan, "fingerprint", "version", [1])
    assert one(warehouse, "SELECT count(*) FROM run") == 1


def test_an_older_format_is_migrated_on_writing_and_read_without_change(
    warehouse, files, monkeypatch
):
    scripts = [*warehouse_format.migrations(), "CREATE TABLE later AS SELECT count(*) n FROM run"]
    for module in (warehouse_format, access):
        monkeypatch.setattr(module, "migrations", lambda: scripts)
    before = warehouse.read_bytes()
    assert quesnay.open(warehouse).sql("SELECT n FROM later").item() == 1
    assert warehouse.read_bytes() == before
    quesnay.ingest(files, warehouse=warehouse)
    assert one(warehouse, "SELECT max(version) FROM quesnay_format") == len(scripts)
    assert one(warehouse, "SELECT n FROM later") == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("INSERT INTO quesnay_format VALUES (99)", "format 99"),
        ("DROP TABLE quesnay_format", "not a Quesnay warehouse"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_untouched(warehouse, files, change, message):
    with duckdb.connect(warehouse) as connection:
        connection.execute(change)
    before = warehouse.read_bytes()
    for call in (
        lambda: quesnay.open(warehouse),
        lambda: quesnay.ingest(files, warehouse=warehouse),
    ):
        with pytest.raises(quesnay.DataError, match=message):
            call()
    assert warehouse.read_bytes() == before


def test_a_file_that_is_no_database_is_refused_untouched(files, tmp_path):
    path = tmp_path / "it's mine.duckdb"
    path.write_text("Chapter one")
    with pytest.raises(quesnay.DataError, match="cannot be opened"):
        quesnay.ingest(files, warehouse=path)
    assert path.read_text() == "Chapter one"


@pytest.mark.parametrize(
    "command",
    [
        "ingest files",
        "update files",
        "update files --direct",
        "check",
        "indexes",
        "backtest",
        "explain 2016",
        "diff",
        "report out.html",
        "project",
        "price-system",
        "runs",
        "recipe --run 1",
        "export out.csv",
        "structural-change 2015 2016",
        "symmetric 2016",
    ],
)
def test_every_command_refuses_a_newer_format(cli, warehouse, files, command):
    with duckdb.connect(warehouse) as connection:
        connection.execute("INSERT INTO quesnay_format VALUES (99)")
    before = warehouse.read_bytes()
    outcome = cli(*command.split(), "--warehouse", warehouse)
    assert (outcome.status, "format 99" in " ".join(outcome.err.split())) == (1, True), outcome
    assert warehouse.read_bytes() == before
    assert set(warehouse.parent.iterdir()) == {warehouse, files}


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5, 6])
def test_a_stored_format_is_read_and_then_updated(files, tmp_path, version):
    path = tmp_path / "old.duckdb"
    path.write_bytes(
        lzma.decompress((Path(__file__).parent / f"formats/{version}.duckdb.xz").read_bytes())
    )
    assert one(path, "SELECT max(version) FROM quesnay_format") == version
    opened, truth = quesnay.open(path), true_economy()
    held = {name for (name,) in query(path, "SELECT view_name FROM duckdb_views()")}
    stored = {v: query(path, f"FROM {v} ORDER BY ALL") if v in held else [] for v in VIEWS}
    # An older format has no such view, but its ledger tells where its bridge came from.
    sources = [("example", year, "pce", "published", False, 1) for year in (2015, 2016)]
    stored |= dict.fromkeys(("bridge_source", "bridge_source_history"), sources)
    # Its notes have no rank and no place, and none of its years is a nowcast.
    for view in VIEWS:
        added = (None,) * 7 if view.startswith("note") else (False,)
        stored[view] = [row + added for row in stored[view]]
    with access.reading(path) as database:  # Each opening migrates a copy.
        for view, rows in stored.items():
            assert database.frame(f"FROM {view} ORDER BY ALL").rows() == rows
    assert opened.sql("FROM tableau ORDER BY ALL").rows() == stored["tableau"]
    # The files print whole millions, so a total is off by a few and a cell by about one.
    for year in (2015, 2016):
        assert gdp_three_ways(path)[year] == pytest.approx([truth.tableau(year).gdp] * 3, abs=5)
        use = opened.tableau(year).matrix("use", kind="numpy").values
        assert use == pytest.approx(truth.tableau(year).use, abs=5)
    assert worst_identity(path) < 1e-3
    assert worst_adjustment_sum(path) < 1e-6
    cited = opened.explain(2016, "324", "F010")

    assert quesnay.update(files, warehouse=path, years="2015-2017", direct=True).changed
    assert gdp_three_ways(path)[2017] == pytest.approx([truth.tableau(2017).gdp] * 3, abs=5)
    for view in (view for view in VIEWS if view.endswith("_history")):
        assert query(path, f"FROM {view} WHERE run_id = 1 ORDER BY ALL") == stored[view]
    assert quesnay.open(path, run=1).explain(2016, "324", "F010") == cited
    assert_passes_the_schemas(path)


READ_VIEWS = """
import json, sys, duckdb
client = duckdb.connect(sys.argv[1], read_only=True)
rows = {view: client.execute(f"FROM {view} ORDER BY ALL").fetchall() for view in sys.argv[2:]}
print(json.dumps([duckdb.__version__, rows]))
"""


@pytest.mark.skipif(
    "QUESNAY_OLD_CLIENTS" not in os.environ,
    reason="QUESNAY_OLD_CLIENTS names no folder of DuckDB 1.x installs; see .ci/run",
)
def test_duckdb_1_clients_read_every_view(warehouse, tmp_path):
    series = tmp_path / "series.csv"
    series.write_text(
        "economy,satellite,line,year,value,unit\n"
        "example,jobs,23,2020,7,thousands\nexample,investment,23,2020,100,millions\n"
    )
    flagged = tmp_path / "flagged.csv"
    flagged.write_text(
        "economy,table,line,year,value,unit,flag\n"
        "example,import_prices,211,2019,100,index,\nexample,import_prices,211,2020,80,index,b\n"
    )
    margins = write_margins(tmp_path / "margins.xlsx")
    quesnay.update([series, flagged, margins], warehouse=warehouse, years="2019-2022", direct=True)
    expected = {view: query(warehouse, f"FROM {view} ORDER BY ALL") for view in VIEWS}
    assert not [view for view, rows in expected.items() if not rows]
    clients = sorted(Path(os.environ["QUESNAY_OLD_CLIENTS"]).iterdir())
    assert clients
    for client in clients:
        done = subprocess.run(
            [sys.executable, "-c", READ_VIEWS, warehouse, *VIEWS],
            env={**os.environ, "PYTHONPATH": str(client)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        version, found = json.loads(done.stdout)
        assert version.startswith("1.")
        for view, rows in expected.items():
            assert list(map(tuple, found[view])) == rows, (version, view)
