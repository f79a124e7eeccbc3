"""Look up lines of the accounts by the references that a recipe uses."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from ..schemas.errors import DataError
from .codes import suggestion


@dataclass(frozen=True)
class Figure:
    """A sum of printed lines, and how far rounding can have moved it."""

    value: float
    allowance: float


@cache
def _folded(name: str) -> str:
    """Names differ between releases in case, commas and spaces."""
    return re.sub(r"[\s,]+", "", name.casefold())


@cache
def split_reference(reference: str) -> tuple[int, str, str]:
    """The sign, table and line of `TABLE:LINE` or `-TABLE:LINE`."""
    table, _, line = reference.lstrip("-").partition(":")
    return (-1 if reference.startswith("-") else 1), table, line


class Accounts:
    """One year of the accounts: the series frame, with a `file` column for messages."""

    def __init__(self, series: pl.DataFrame) -> None:
        self._tables: dict[str, dict[str, Mapping[str, Any]]] = {}
        for row in series.iter_rows(named=True):
            lines = self._tables.setdefault(row["table_name"], {})
            lines.setdefault(_folded(row["key"]), row)
            lines.setdefault(str(row["line"]), row)

    def line(self, reference: str) -> Mapping[str, Any] | None:
        """The line's row of the frame, or None where the whole table is missing for this year."""
        _, table, name = split_reference(reference)
        lines = self._tables.get(table)
        if lines is None:
            return None
        if _folded(name) not in lines:
            known = sorted({row["key"] for row in lines.values()})
            raise DataError(
                f"{self.place(reference)}: there is no line {name!r}, which the recipe needs."
                f"{suggestion(name, known)} Use the complete file, or correct the recipe."
            )
        return lines[_folded(name)]

    def figure(self, references: Sequence[str]) -> Figure | None:
        """The signed sum of these lines, or None if any is not available."""
        value = allowance = 0.0
        for reference in references:
            line = self.line(reference)
            if line is None or line["value"] is None:
                return None
            value += split_reference(reference)[0] * line["value"]
            allowance += line["precision"] / 2
        return Figure(value, allowance) if references else None

    def relative(self, reference: str, *, optional: bool = False) -> float | None:
        """A price over the same source's price a year before, so that index bases never mix."""
        _, table, name = split_reference(reference)
        if optional and _folded(name) not in self._tables.get(table, {}):
            return None
        line = self.line(reference)
        if line is None or line["value"] is None or line["previous_value"] is None:
            return None
        if min(line["value"], line["previous_value"]) <= 0:
            raise DataError(
                f"{line['file']}, sheet {line['sheet']}, cell {line['cell']}: the price "
                f"{line['key']} must be positive in {line['year']} and the year before."
            )
        return float(line["value"] / line["previous_value"])

    def require_one_source(self, total: str, parts: Sequence[str]) -> None:
        """An older release must not fill a hole among the parts of a newer total."""
        whole = self.line(total)
        for part in filter(None, map(self.line, parts)):
            in_same_table = whole and part["table_name"] == whole["table_name"]
            if whole and in_same_table and part["source_hash"] != whole["source_hash"]:
                newer, older = sorted((whole, part), key=lambda line: line["rank"])
                raise DataError(
                    f"{newer['file']}, sheet {newer['sheet']}: there is no figure for "
                    f"{older['key']!r} in {older['year']}, and one from {older['file']} would mix "
                    "releases. Use the complete file, or pin the older one in the recipe."
                )

    def place(self, reference: str) -> str:
        any_line = next(iter(self._tables[split_reference(reference)[1]].values()))
        return f"{any_line['file']}, sheet {any_line['sheet']}"


def line_by_year(series: pl.DataFrame, reference: str) -> dict[int, float]:
    """One line's figures, from the newest source that has it, so that index bases never mix."""
    _, table, name = split_reference(reference)
    keys = [key for key in series["key"].unique() if _folded(key) == _folded(name)]
    rows = series.filter(pl.col("key").is_in(keys) if keys else pl.col("line").cast(str) == name)
    if rows.is_empty():
        known = sorted(series["key"].unique())
        raise DataError(f"The accounts have no line {name} in {table}.{suggestion(name, known)}")
    newest = rows.filter(pl.col("rank") == pl.col("rank").min()).drop_nulls("value")
    return dict(newest.sort("year")["year", "value"].rows())
