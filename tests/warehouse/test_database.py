from contextlib import closing

import duckdb
import polars as pl
import pytest

from quesnay.warehouse.store.database import Database

THREADS = "SELECT current_setting('threads')"


def test_an_insert_keeps_the_order_of_rows_and_leaves_queries_their_threads():
    with closing(Database()) as database:
        threads, numbers = database.value(THREADS), pl.int_range(300_000, 0, -1, eager=True)
        database.execute("CREATE TABLE numbers (number BIGINT)")
        database.insert("numbers", numbers.to_frame("number"))
        assert database.frame("FROM numbers")["number"].equals(numbers)
        assert database.value(THREADS) == threads


def test_a_failed_insert_reports_its_own_error_and_not_the_lost_transaction():
    with closing(Database()) as database:
        database.execute("BEGIN")
        database.execute("CREATE TABLE numbers (number BIGINT NOT NULL)")
        with pytest.raises(duckdb.ConstraintException, match="NOT NULL"):
            database.insert("numbers", pl.DataFrame({"number": [1, None]}))
