"""Validate a frame with Pandera, and turn its failure cases into one message for the user."""

from collections.abc import Callable, Mapping
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrorReason, SchemaErrors

from ..errors import DataError
from .checks import FINITE

Row = Mapping[str, Any]
Place = str | Callable[[Row], str]


def validate(frame: pl.DataFrame, schema: pa.DataFrameSchema, place: Place) -> pl.DataFrame:
    """Return the frame if it passes, or raise a DataError that names the `place` of a bad row."""
    if frame.is_empty():
        return frame
    try:
        # Settings that a user made for their own schemas must not open our gates.
        with config_context(True, ValidationDepth.SCHEMA_AND_DATA):
            schema.validate(frame, lazy=True)
    except SchemaErrors as errors:
        # A failure in no row is a wrong column or type: our mistake, and not the data's.
        if errors.failure_cases["index"].has_nulls():
            raise TypeError(f"{schema.name}: {errors}") from errors
        raise DataError(_message(frame, schema, errors, place)) from None
    return frame


def _message(
    frame: pl.DataFrame, schema: pa.DataFrameSchema, errors: SchemaErrors, place: Place
) -> str:
    """The first failure case of the first check that failed, and how many others it has."""
    error, key = errors.schema_errors[0], [*(schema.unique or ())]
    indexes = errors.failure_cases["index"].head(len(error.failure_cases))
    figures = getattr(error.check, "statistics", {})
    cases = frame.with_columns(**figures)[indexes]
    column = error.schema.name
    if error.reason_code is SchemaErrorReason.DUPLICATES:
        cases = cases.filter(~pl.struct(key).is_first_distinct())
        part = str(schema.name).rpartition("_")[2]
        template = f"{{row}} appears twice among the {part}; keep one"
    elif error.reason_code is SchemaErrorReason.SERIES_CONTAINS_NULLS:  # To Pandera, NaN is null.
        is_null = cases[0, column] is None
        template = "{row} has no {column}" if is_null else str(FINITE.description)
    else:
        template = error.check.description
    row = cases.row(0, named=True)
    name = " ".join(str(row[each]) for each in key if each != "result_id") or "a row"
    complaint = template.format(**row, row=name, column=column, failure_case=row.get(column))
    # The cells of a line that does not add up share their figures, and count as one.
    others = (cases.n_unique(list(figures)) if figures else cases.height) - 1
    more = f" ({others} more like it.)" if others else ""
    return f"{place if isinstance(place, str) else place(row)}: {complaint}.{more}"
