import polars as pl
import pytest

from quesnay import DataError
from quesnay.schemas.frames import CELLS
from quesnay.schemas.validation import one_of, validate

GOOD = ("use", "a", "b", 1.0)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (GOOD, "appears twice"),
        (("use", "a", "c", float("inf")), "not a finite number"),
        (("use", "a", "c", float("nan")), "not a finite number"),
        (("use", "a", "c", None), "has no value"),
        (("misuse", "a", "c", 1.0), "unknown block 'misuse'"),
    ],
)
def test_a_bad_row_is_named(row, message):
    with pytest.raises(DataError, match=f"^here: .*{message}"):
        validate(CELLS.from_rows([GOOD, row]), CELLS, "here", one_of("block", ["use"]))


def test_a_wrong_type_is_blocked():
    with pytest.raises(TypeError, match="expected"):
        validate(CELLS.from_rows([GOOD]).cast({"value": pl.String}), CELLS, "here")
