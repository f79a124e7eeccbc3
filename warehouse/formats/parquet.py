"""Parquet files, read by Arrow, which reports damage where Polars would panic."""

import json
from contextlib import AbstractContextManager
from typing import IO, Any, cast

import polars as pl
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]

from ...schemas.errors import listed
from .guard import refusing
from .limits import Allowance, require_cells

_DAMAGE = (pa.ArrowException, pl.exceptions.PolarsError, OSError, ValueError)


def column_names(source: bytes | IO[bytes], name: str) -> list[str]:
    with _reporting_damage(name):
        return list(_opened(source).schema_arrow.names)


def read_parquet(content: bytes, name: str) -> pl.DataFrame:
    """The row labels of pandas, which it writes as the last column, come first."""
    with _reporting_damage(name):
        file = _opened(content)
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        height = max(file.metadata.num_rows, sum(abs(group.num_rows) for group in groups))
        require_cells(name, height * file.metadata.num_columns)
        Allowance(name, len(content)).take(0, sum(group.total_byte_size for group in groups), 1)
        schema = file.schema_arrow
        if odd := [field.name for field in schema if not _is_plain(field.type)]:
            raise ValueError(f"the column {listed(odd)} holds neither")
        if len(set(schema.names)) < len(schema.names):
            raise ValueError("two columns have one name")
        table = file.read()
        table.validate(full=True)
        columns = {key: _numbers_or_texts(table[key]) for key in schema.names}
        match json.loads((schema.metadata or {}).get(b"pandas", "{}")):
            case {"index_columns": list(index)}:
                columns = {key: columns[key] for key in columns if key in index} | columns
        return pl.DataFrame(columns)


def _opened(source: bytes | IO[bytes]) -> Any:
    stream = pa.BufferReader(source) if isinstance(source, bytes) else source
    return pq.ParquetFile(stream, page_checksum_verification=True)


def _is_plain(kind: Any) -> bool:
    if pa.types.is_dictionary(kind):
        return _is_plain(kind.value_type)
    return not (kind.num_fields or pa.types.is_duration(kind) or pa.types.is_decimal256(kind))


def _numbers_or_texts(column: Any) -> pl.Series:
    """Numbers stay numbers, and all else is text."""
    kind = column.type
    is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return cast(pl.Series, pl.from_arrow(column if is_number else column.cast(pa.large_string())))


def _reporting_damage(name: str) -> AbstractContextManager[None]:
    def message(error: Exception) -> str:
        cause = str(error).partition("\n")[0]
        return f"{name}: not a sound Parquet file of labels and figures ({cause}). Write it again."

    return refusing(_DAMAGE, message)
