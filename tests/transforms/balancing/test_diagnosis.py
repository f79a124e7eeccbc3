"""An impossible problem names its few conflicts, and the shortfall."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from quesnay.transforms.balancing.newton import solve
from quesnay.transforms.balancing.problem import BalanceError, Problem


def refusal(prior, rows, columns, fixed=(), **bounds):
    prior = np.array(prior, float)
    cells = np.arange(prior.size)
    lines = np.r_[cells // len(columns), len(rows) + cells % len(columns)]
    names = [f"row {k}" for k in range(len(rows))] + [f"column {k}" for k in range(len(columns))]
    problem = Problem(
        prior.ravel(),
        1.0 - np.isin(cells, fixed),
        np.zeros(prior.size, bool),
        sparse.csr_array((np.ones(len(lines)), (lines, np.r_[cells, cells]))),
        np.r_[rows, columns].astype(float),
        np.zeros(len(names)),
        names,
        "cell {}".format,
        **bounds,
    )
    with pytest.raises(BalanceError) as caught:
        solve(problem)
    error = pickle.loads(pickle.dumps(caught.value))
    assert all(name in str(error) for name in error.conflicts[:2])
    return set(error.conflicts), pytest.approx(error.shortfall)


def test_grand_totals_that_differ():
    everything = {"row 0", "row 1", "column 0", "column 1"}
    assert refusal([[1, 2], [3, 4]], [3, 7], [4, 6.5]) == (everything, 0.5)


def test_an_empty_row():
    assert refusal([[0, 0], [3, 4]], [3, 7], [4, 6]) == ({"row 0"}, 3)


def test_a_negative_column_with_a_positive_total():
    assert refusal([[-1, 2], [-3, 4]], [3, 7], [4, 6]) == ({"column 0"}, 4)


def test_a_fixed_cell_above_its_total():
    assert refusal([[5, 2], [3, 4]], [3, 7], [6, 4], fixed=[0]) == ({"row 0", "cell 0"}, 2)


def test_bounds_below_a_total():
    found = refusal(np.ones((2, 2)), [3, 7], [4, 6], upper=np.array([1, 1.5, 9, 9]))
    assert found == ({"row 0", "cell 0", "cell 1"}, 0.5)


def test_a_fixed_cell_outside_its_bounds():
    found = refusal(np.ones((2, 2)), [3, 7], [4, 6], fixed=[0], lower=np.full(4, 1.25))
    assert found == ({"cell 0"}, 0.25)


def test_a_cell_that_is_not_a_number():
    assert refusal([[1, np.nan], [3, 4]], [3, 7], [4, 6])[0] == {"cell 1"}


@pytest.mark.parametrize("size", [5, 400])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_smaller_side_of_a_cut(size, unit):
    prior = np.random.default_rng(0).lognormal(size=(size, size))
    prior[:2, 1:] = 0
    totals = np.full(size, unit)
    assert refusal(prior, totals, totals) == ({"row 0", "row 1", "column 0"}, unit)
