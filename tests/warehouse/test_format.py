import duckdb
import pytest
from tableau_checks import one

import quesnay
from quesnay.schemas.result import RESULT_PARTS
from quesnay.warehouse import access
from quesnay.warehouse import format as warehouse_format


@pytest.mark.parametrize("part", RESULT_PARTS)
def test_stored_tables_match_their_layouts(part):
    with access.in_memory() as database:
        stored = database.frame(f"SELECT * EXCLUDE (result_id) FROM result_{part}")
    assert dict(stored.schema) == dict(RESULT_PARTS[part].columns)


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
