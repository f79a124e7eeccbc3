"""A DuckDB connection that speaks Polars."""

import os
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "temp_directory": "",
    # Rows are compressed as they come, while the workers are busy, and not all at the end.
    "write_buffer_row_group_count": 1,
    "allocator_flush_threshold": "16MB",
    "allocator_bulk_deallocation_flush_threshold": "16MB",
}
# Modelers open the warehouse from R and older Python, whose clients are DuckDB 1.x. Only drafts
# are written to, and a draft that fails is thrown away, so there is no use for a recovery log.
_WRITING = "STORAGE_VERSION 'v1.0.0', RECOVERY_MODE no_wal_writes"
# An engine takes longer to start than most commands' queries, so one is kept for the next file.
# It is kept by process, since a fork has none of its threads.
_idle: dict[int, duckdb.DuckDBPyConnection] = {}


def utc_now() -> datetime:
    """Give the present time as it is stored: in UTC, with no zone."""
    return datetime.now(UTC).replace(tzinfo=None)


class Database:
    """A warehouse file, or with no file one in memory.

    `path` is the warehouse as its user knows it, and `changed` tells if it was written to.
    """

    def __init__(
        self, file: Path | None = None, *, read_only: bool = False, copy_of: Path | None = None
    ) -> None:
        # Attached rather than opened: DuckDB would hand back its cached copy of a replaced file.
        engine = _idle.pop(os.getpid(), None) or duckdb.connect(":memory:", config=_SETTINGS)
        self._open, self._reusable = ExitStack(), file is not None
        self._open.callback(self._release, engine)
        self._connection = self._open.enter_context(engine.cursor())
        self.file, self.path, self.changed = file, copy_of or file, False
        if file is None:
            return
        quoted = str(file).replace("'", "''")
        mode = "READ_ONLY" if read_only else _WRITING
        try:
            self._connection.execute(f"ATTACH '{quoted}' AS warehouse (TYPE duckdb, {mode})")
            self._connection.execute("USE warehouse")
            # Trying this compression of text takes a third of a write, and saves 3% of the file.
            self._connection.execute("SET disabled_compression_methods = 'fsst'")
        except duckdb.Error:
            self.close()
            raise

    def execute(self, sql: str, *parameters: object) -> None:
        self._connection.execute(sql, parameters).complete()

    def frame(self, sql: str, *parameters: object) -> pl.DataFrame:
        return pl.DataFrame(self._connection.sql(sql, params=parameters).to_arrow_table())

    def users_frame(self, sql: str, *parameters: object) -> pl.DataFrame:
        """What a user's statements set or create must not outlast this connection."""
        kinds = {statement.type for statement in self._connection.extract_statements(sql)}
        self._reusable &= kinds == {duckdb.StatementType.SELECT}
        return self.frame(sql, *parameters)

    def rows(self, sql: str, *parameters: object) -> list[dict[str, Any]]:
        cursor = self._connection.execute(sql, parameters)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def value(self, sql: str, *parameters: object) -> Any:
        rows = self._connection.execute(sql, parameters).fetchall()
        return rows[0][0] if rows else None

    def insert(self, table: str, frame: pl.DataFrame, **constants: object) -> None:
        if frame.is_empty():
            return
        # DuckDB finds this variable by its name. To register it would take longer than to insert.
        incoming = frame.__arrow_c_stream__()  # noqa: F841
        own = (f'"{name}"' for name in frame.columns if name not in constants)
        columns = ", ".join([*own, *(f"? AS {name}" for name in constants)])
        query = f"INSERT INTO {table} BY NAME SELECT {columns} FROM incoming"
        # To keep the rows in order, several threads copy them twice, and are slower than one.
        self.execute("SET threads = 1")
        try:
            self._connection.execute(query, [*constants.values()]).complete()
        finally:
            with suppress(duckdb.Error):  # After a failure, that error is the one to report.
                self.execute("RESET threads")
        self.changed = True

    def update(self, table: str, values: Mapping[str, object], **where: object) -> None:
        settings, conditions = ([f"{name} = ?" for name in names] for names in (values, where))
        self.execute(
            f"UPDATE {table} SET {', '.join(settings)} WHERE {' AND '.join(conditions)}",
            *values.values(),
            *where.values(),
        )
        self.changed = True

    def compact(self) -> None:
        """Write a draft's rows out and compress them, which frees the memory that they held."""
        for statement in ("COMMIT", "CHECKPOINT warehouse", "BEGIN") if self.file else ():
            self.execute(statement)

    def next_number(self, table: str, column: str) -> int:
        return int(self.value(f"SELECT coalesce(max({column}), 0) + 1 FROM {table}"))

    def close(self) -> None:
        self._open.close()

    def _release(self, engine: duckdb.DuckDBPyConnection) -> None:
        with suppress(duckdb.Error):
            if self._reusable:
                engine.execute("DETACH warehouse").complete()
                _idle[os.getpid()] = engine
                return
        engine.close()
