"""Decode JSON-stat 2.0, as Eurostat's API returns it."""

import json
import math
import operator
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.source import UNDATED
from ...formats.guard import refusing
from ...formats.limits import require_cells
from ...formats.numbers import LARGEST
from .download import EurostatFile, NoFigures, dataset_in


def decode(reply: Any, file: str) -> EurostatFile | None:
    if not isinstance(reply, dict) or reply.get("source") != "ESTAT" or "dimension" not in reply:
        return None

    def message(error: Exception) -> str:
        cause = f"{type(error).__name__}: {error}"
        return f"{file}: this is not complete JSON-stat ({cause}). Download it again."

    with refusing((LookupError, OverflowError, TypeError, ValueError, AttributeError), message):
        return _decoded(reply, file)


def _decoded(reply: dict[str, Any], file: str) -> EurostatFile:
    require_cells(file, math.prod(map(operator.index, reply["size"])))
    values, status = _by_index(reply["value"]), reply.get("status")
    if isinstance(status, list) and len(status) == 1:
        status = status[0]
    # One status stands for that of every figure.
    flags = dict.fromkeys(values, status) if isinstance(status, str) else _by_index(status)
    indices = sorted(values.keys() | flags.keys())
    for index, value in values.items():
        if value is not None and (type(value) not in (int, float) or not abs(value) < LARGEST):
            raise DataError(f"{file}, cell value[{index}]: {json.dumps(value)} is not a number.")
    if not indices:
        raise NoFigures.in_file(file)
    positions = np.unravel_index(np.array(indices, dtype=np.int64), reply["size"])
    columns, names = {}, {}
    for name, size, position in zip(reply["id"], reply["size"], positions, strict=True):
        category = reply["dimension"][name]["category"]
        order = category.get("index") or list(category["label"])
        codes = sorted(order, key=order.__getitem__) if isinstance(order, dict) else order
        if not isinstance(codes, list) or not all(isinstance(code, str) for code in codes):
            raise TypeError(f"{name} has no list of codes")
        if len(codes) != size:
            raise ValueError(f"{name} has {len(codes)} codes, and a size of {size}")
        columns[name.lower()] = pl.Series(codes, dtype=pl.String).gather(position)
        names[name.lower()] = category.get("label", {})
    figures = pl.DataFrame(columns).with_columns(
        value=pl.Series([values.get(index) for index in indices], dtype=pl.Float64),
        flag=pl.Series([flags.get(index) or "" for index in indices], dtype=pl.String),
        cell=pl.Series([f"value[{index}]" for index in indices], dtype=pl.String),
    )
    release = date.fromisoformat(reply["updated"][:10]) if "updated" in reply else UNDATED
    stated = reply.get("extension", {}).get("id")
    return EurostatFile(stated.lower() if stated else dataset_in(file), figures, release, names)


def _by_index(entries: Any) -> dict[int, Any]:
    if isinstance(entries, dict):
        return {int(index): entry for index, entry in entries.items()}
    return dict(enumerate(entries)) if isinstance(entries, list) else {}
