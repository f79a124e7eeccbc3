"""Pandera schemas built from layouts, and failures turned into one message for the user."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError

from .errors import DataError
from .frames import Layout

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Rule:
    """A condition that every row must meet, and what to tell the user of a row that does not."""

    holds: pl.Expr
    complaint: Callable[[Row], str]


def one_of(column: str, allowed: Sequence[str]) -> Rule:
    return Rule(
        pl.col(column).is_in(list(allowed)),
        lambda row: f"unknown {column} {row[column]!r}; expected one of {', '.join(allowed)}",
    )


def validate(
    frame: pl.DataFrame, layout: Layout, place: str | Callable[[Row], str], *rules: Rule
) -> pl.DataFrame:
    """Return the frame if its types, keys, numbers and `rules` are sound, or raise DataError."""
    expected = pl.Schema(layout.columns)
    # One check on the whole frame: Pandera's checks by column cost several times as much.
    check = pa.Check(lambda _: frame.schema == expected and _is_sound(frame, layout, rules))
    try:
        pa.DataFrameSchema(checks=[check], name=layout.name).validate(frame)
    except SchemaError as error:
        if frame.schema != expected:
            raise TypeError(f"{layout.name}: expected {expected}, not {frame.schema}") from error
        _raise_first_failure(frame, place, [*_layout_rules(layout), *rules])
        raise
    return frame


def _is_sound(frame: pl.DataFrame, layout: Layout, rules: Sequence[Rule]) -> bool:
    if frame.is_empty():
        return True
    if not _plainly_fits(frame, layout):
        rules = [*_layout_rules(layout), *rules]
    verdicts = [rule.holds.all().alias(str(number)) for number, rule in enumerate(rules)]
    return not rules or all(frame.lazy().select(verdicts).collect(engine="in-memory").row(0))


def _plainly_fits(frame: pl.DataFrame, layout: Layout) -> bool:
    """A quick proof of the layout's rules. Keys whose hashes differ are themselves different."""
    columns = frame.get_columns()
    return (
        not any(column.has_nulls() for column in columns if column.name not in layout.nullable)
        and all(column.is_finite().all() for column in columns if column.dtype.is_float())
        and frame[list(layout.key)].hash_rows().n_unique() == frame.height
    )


def _raise_first_failure(
    frame: pl.DataFrame, place: str | Callable[[Row], str], rules: Sequence[Rule]
) -> None:
    for rule in rules:
        failures = frame.filter(~rule.holds)
        if failures.height:
            row = failures.row(0, named=True)
            where = place if isinstance(place, str) else place(row)
            others = f" ({failures.height - 1} more like it.)" if failures.height > 1 else ""
            raise DataError(f"{where}: {rule.complaint(row)}.{others}") from None


def _layout_rules(layout: Layout) -> list[Rule]:
    def identity(row: Row) -> str:
        return " ".join(str(row[name]) for name in layout.key)

    def present(name: str) -> Rule:
        return Rule(pl.col(name).is_not_null(), lambda row: f"{identity(row)} has no {name}")

    def finite(name: str) -> Rule:
        return Rule(
            pl.col(name).is_finite().fill_null(True),
            lambda row: f"the {name} of {identity(row)} is {row[name]}, not a finite number",
        )

    return [
        *(present(name) for name in layout.columns if name not in layout.nullable),
        *(finite(name) for name, dtype in layout.columns.items() if dtype.is_float()),
        Rule(
            pl.struct(layout.key).is_first_distinct(),
            lambda row: f"{identity(row)} appears twice among the {layout.name}; keep one",
        ),
    ]
