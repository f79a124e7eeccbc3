"""A wrong call is caught by the `except` clause of either release."""

import pytest

import quesnay
from quesnay import DataError, UsageError

# Each call, with what it raises in release 0.1. In 0.2 all raise a UsageError.
CALLS = {
    "absent bridge": (lambda run: run.bridge(2020, "peq"), DataError),
    "basis of a bridge": (lambda run: run.bridge(2020, "pce", price_basis="x"), DataError),
    "basis of a tableau": (lambda run: run.tableau(2020, price_basis="x"), DataError),
    "no basis": (lambda run: run.tableau(2020, price_basis=None), DataError),
    "fraction for a year": (lambda run: run.tableau(2020.5), DataError),
    "word for a year": (lambda run: run.tableau("x"), TypeError),
    "fraction for years": (lambda run: run.adjustments(years=2020.5), TypeError),
    "word for a first year": (lambda run: run.project(from_year="x"), DataError),
    "number for a model": (lambda run: run.project(model=1), DataError),
    "list for a block": (lambda run: run.tableau(2020).matrix(["use"]), TypeError),
    "unknown assumption": (lambda run: run.structural_change(2019, 2020, x=1), TypeError),
    "word for digits": (lambda _: quesnay.balance([[1]], [1], [1], digits="x"), TypeError),
}


@pytest.mark.parametrize("name", CALLS)
def test_both_releases_catch_it(example_warehouse, name):
    call, earlier = CALLS[name]
    with pytest.raises(earlier) as caught:
        call(quesnay.open(example_warehouse))
    assert isinstance(caught.value, UsageError)
    assert caught.value.exit_status == 2


def test_a_slip_that_was_never_a_data_error_is_none_now(example_warehouse):
    with pytest.raises(UsageError) as caught:
        quesnay.open(example_warehouse).tableau(2020).matrix("uses")
    assert not isinstance(caught.value, DataError)
