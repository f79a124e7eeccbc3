"""Scaling has one solution, so a table built from known multipliers is the expected value."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from quesnay.transforms.balancing import scaling_tables
from quesnay.transforms.balancing.scaling import scale

NAN, INF = np.nan, np.inf


@pytest.fixture(params=["C", "Fortran", "sparse", "float32"])
def kind(request, monkeypatch):
    monkeypatch.setattr(scaling_tables, "BLOCK_CELLS", 500)
    if request.param == "float32":
        monkeypatch.setattr(scaling_tables, "LARGE_CELLS", 0)
        monkeypatch.setattr(scaling_tables, "SWEEP_CELLS", 1000)
    return {"Fortran": np.asfortranarray, "sparse": sparse.csr_array}.get(request.param, np.array)


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def solve(kind, prior, rows, columns):
    matrix = kind(np.array(prior, float))
    result = scale(matrix, np.array(rows, float), np.array(columns, float), 1e-10)
    np.testing.assert_array_equal(dense(matrix), prior)
    assert result is None or type(result.values) is type(matrix)
    return result


def scaled_by(prior, rows, columns):
    return prior * np.exp(np.sign(prior) * np.add.outer(rows, columns))


def made_up(seed, negatives, shape=(60, 48)):
    random = np.random.default_rng(seed)
    prior = random.lognormal(0, 1.5, shape) * (random.random(shape) < 0.7)
    prior[np.arange(shape[0])[:, None] % 6 != np.arange(shape[1]) % 6] *= 0.01
    prior[random.random(shape) < negatives] *= -1
    return prior, scaled_by(prior, *(random.normal(0, 0.5, size) for size in shape))


@pytest.mark.parametrize("negatives", [0, 0.02, 0.5, 1])
@pytest.mark.parametrize("seed", range(3))
def test_finds_the_table_that_gave_the_totals(kind, negatives, seed):
    prior, expected = made_up(seed, negatives)
    result = solve(kind, prior, expected.sum(1), expected.sum(0))
    values = dense(result.values)
    np.testing.assert_allclose(values, expected, rtol=1e-7)
    rebuilt = scaled_by(prior, result.row_multipliers, result.column_multipliers)
    np.testing.assert_allclose(values, rebuilt, rtol=1e-12)
    for axis, sums in ((1, result.row_sums), (0, result.column_sums)):
        gross = abs(values).sum(axis)
        assert (abs(values.sum(axis) - expected.sum(axis)) <= 1e-10 * gross).all()
        assert (abs(values.sum(axis) - sums) <= 1e-14 * gross).all()
    assert result.iterations < 100


@pytest.mark.parametrize("unit", [1e-60, 1, 1e60])
def test_lines_of_very_different_sizes_in_any_unit(kind, unit):
    prior, _ = made_up(0, 0)
    prior *= np.outer(np.logspace(-5, 6, 60), np.logspace(-4, 6, 48)) * unit
    expected = scaled_by(prior, np.sin(np.arange(60)), np.cos(np.arange(48)))
    values = dense(solve(kind, prior, expected.sum(1), expected.sum(0)).values)
    np.testing.assert_allclose(values, expected, rtol=1e-6)


def test_a_line_with_an_unknown_total_is_not_scaled(kind):
    prior = np.array([[1.0, 2, 3], [4, -5, 6], [7, 8, 9]])
    expected = scaled_by(prior, [0, 0.3, -0.2], [0.1, 0.4, 0])
    result = solve(kind, prior, expected.sum(1) * [NAN, 1, 1], expected.sum(0) * [1, 1, NAN])
    np.testing.assert_allclose(dense(result.values), expected, rtol=1e-8)
    assert result.row_multipliers[0] == result.column_multipliers[2] == 0


def test_zero_totals_empty_lines_in_turn(kind):
    prior = [[1, 2, 0, 0], [-1, 3, 1, 0], [0, 2, -2, 0], [0, 0, 0, 0]]
    result = solve(kind, prior, [0, 8, 0, 0], [0, 8, 0, 0])
    expected = np.array([[0, 0, 0, 0], [0, 6, 2, 0], [0, 2, -2, 0], [0, 0, 0, 0]])
    np.testing.assert_allclose(dense(result.values), expected, rtol=1e-8)
    assert (result.row_multipliers[0], result.column_multipliers[0]) == (-INF, INF)
    assert result.row_multipliers[3] == result.column_multipliers[3] == 0


@pytest.mark.parametrize(
    ("prior", "rows", "columns"),
    [
        pytest.param([[1, 2], [3, 4]], [3, 7], [4, 7], id="grand totals differ"),
        pytest.param([[0, 0], [3, 4]], [1, 7], [4, 4], id="empty row"),
        pytest.param([[1, -2], [3, -4]], [3, 3], [5, 1], id="negative column"),
        pytest.param([[1, 2], [3, 4]], [-1, 7], [3, 3], id="negative total"),
        pytest.param([[1, 1], [0, 1]], [1, 3], [2, 2], id="zero pattern"),
        pytest.param([[1, 0], [0, 1]], [1, 3], [2, 2], id="separate blocks"),
        pytest.param([[1, 1], [0, 1]], [1, 1], [1, 1], id="only in the limit"),
        pytest.param(np.triu(np.ones((5, 5))), [1] * 5, [1] * 5, id="a longer limit"),
        pytest.param([[1, 2], [3, 4]], [INF, 7], [4, INF], id="infinite total"),
    ],
)
def test_gives_up_on_what_has_no_solution(kind, prior, rows, columns):
    assert solve(kind, prior, rows, columns) is None


@pytest.mark.parametrize("bad", [NAN, INF, -INF])
@pytest.mark.parametrize("total", [3, 0, NAN])
def test_gives_up_on_cells_that_are_not_finite(kind, bad, total):
    assert solve(kind, [[bad, 2], [3, 4]], [total, 7], [total, 7]) is None


def test_repeated_sparse_entries_count_as_one_cell():
    matrix = sparse.csr_array(([3.0, -2, 1, 1, 1], [0, 0, 1, 0, 1], [0, 3, 5]), shape=(2, 2))
    result = scale(matrix, np.array([6.0, 2]), np.array([4.0, 4]), 1e-10)
    np.testing.assert_allclose(result.values.toarray(), [[3, 3], [1, 1]])
    assert matrix.nnz == 5


@pytest.mark.parametrize("negatives", [0, 0.02, 0.5])
def test_a_large_table_is_not_copied(negatives):
    prior, expected = made_up(0, negatives, (1200, 1000))
    tracemalloc.start()
    result = scale(prior, expected.sum(1), expected.sum(0), 1e-10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(result.values, expected, rtol=1e-7)
    assert peak < 1.5 * prior.nbytes
