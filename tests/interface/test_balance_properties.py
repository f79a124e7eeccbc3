"""What must hold for every table, on seeded random ones whose totals are known to be reachable."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, sparse

from quesnay import balance

pytestmark = pytest.mark.slow

seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
methods = st.sampled_from(["gras", "stone"])


@st.composite
def tables(draw, most=8):
    """A prior with zeros and negative cells, and another table with the same signs."""
    shape = draw(st.integers(2, most)), draw(st.integers(2, most))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    zeros, negatives = draw(st.sampled_from([0, 0.3])), draw(st.sampled_from([0, 0.2]))
    signs = random.choice([0, -1, 1], shape, p=[zeros, negatives, 1 - zeros - negatives])
    prior = signs * random.lognormal(2, 1, shape)
    return prior, prior * random.lognormal(0, 0.4, shape)


def fit(prior, truth, **options):
    return balance(prior, truth.sum(axis=1), truth.sum(axis=0), **options).values


def close(left, right):
    np.testing.assert_allclose(left, right, rtol=1e-6, atol=1e-7 * np.abs(right).max())


@seeded
@given(tables(), methods)
def test_totals_are_met_and_zeros_stay(pair, method):
    prior, truth = pair
    values = fit(prior, truth, method=method)
    for axis in (0, 1):
        assert (abs((values - truth).sum(axis)) <= 3e-10 * abs(values).sum(axis)).all()
    assert not values[prior == 0].any()
    assert method == "stone" or (np.sign(values) == np.sign(prior)).all()


@seeded
@given(tables(), methods, st.randoms(use_true_random=False), st.sampled_from([1e-9, 3, 1e12]))
def test_order_transposition_units_and_storage_do_not_matter(pair, method, random, unit):
    prior, truth = pair
    values = fit(prior, truth, method=method)
    order = np.ix_(*(random.sample(range(size), size) for size in prior.shape))
    close(fit(prior[order], truth[order], method=method), values[order])
    close(fit(prior.T, truth.T, method=method), values.T)
    close(fit(prior * unit, truth * unit, method=method), values * unit)
    close(fit(sparse.coo_array(prior), truth, method=method).toarray(), values)
    close(fit(prior, truth, method=method, reliability=7), values)


@seeded
@given(tables(), methods)
def test_a_balanced_table_stays_put(pair, method):
    np.testing.assert_allclose(fit(pair[0], pair[0], method=method), pair[0], rtol=1e-12)


@seeded
@given(tables(most=4), methods, st.integers(0, 99))
def test_an_independent_optimiser_finds_the_same_optimum(pair, method, seed):
    prior, truth = pair
    trust = np.random.default_rng(seed).choice([0.5, 1, 4], prior.shape)
    rows, columns = np.nonzero(prior)
    start, size = prior[rows, columns], (trust * abs(prior))[rows, columns]
    sums = np.vstack([rows == np.c_[: prior.shape[0]], columns == np.c_[: prior.shape[1]]])
    freedom = linalg.null_space(sums.astype(float)) if len(rows) else np.zeros((0, 0))

    def distance(steps):
        ratio = (truth[rows, columns] + freedom @ steps) / start
        if method == "stone":
            return size @ (ratio - 1) ** 2 / 2, freedom.T @ (size * (ratio - 1) / start)
        logs = np.log(np.maximum(ratio, 1e-12))
        return size @ (ratio * logs - ratio), freedom.T @ (size * logs / start)

    steps = np.zeros(freedom.shape[1])
    if len(steps):
        steps = optimize.minimize(distance, steps, jac=True, method="BFGS", tol=1e-10).x
    found = fit(prior, truth, method=method, reliability=trust)[rows, columns]
    assert found == pytest.approx(truth[rows, columns] + freedom @ steps, rel=1e-4, abs=1e-5)


@seeded
@given(tables(), st.integers(-1, 2))
def test_rounded_rows_and_columns_add_up(pair, digits):
    prior, truth = pair
    unit = 10.0**-digits
    exact, rounded = fit(prior, truth) / unit, fit(prior, truth, digits=digits) / unit
    assert rounded == pytest.approx(np.round(rounded), abs=1e-9)
    assert (abs(rounded - exact) < 1).all()
    for axis in (0, 1):
        assert (abs(rounded.sum(axis) - truth.sum(axis) / unit) < 1).all()


@seeded
@given(tables())
def test_whole_totals_survive_rounding_exactly(pair):
    prior, truth = pair[0], np.sign(pair[1]) * np.ceil(abs(pair[1]))
    rounded = fit(prior, truth, digits=0)
    assert all((rounded.sum(axis) == truth.sum(axis)).all() for axis in (0, 1))
