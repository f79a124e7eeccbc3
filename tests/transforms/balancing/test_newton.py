"""The general solver against independent optimisers and answers known by construction."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from quesnay.transforms.balancing import hessian
from quesnay.transforms.balancing.newton import solve
from quesnay.transforms.balancing.problem import BalanceError, Problem


def general(prior, matrix, targets, **changes):
    prior = np.asarray(prior, float).ravel()
    problem = Problem(
        prior,
        np.ones(prior.size),
        np.zeros(prior.size, bool),
        sparse.csr_array(matrix, dtype=float),
        np.asarray(targets, float),
        np.zeros(len(targets)),
        [f"total {k}" for k in range(len(targets))],
        "cell {}".format,
    )
    return replace(problem, **changes)


def margins(height, width):
    rows = sparse.kron(sparse.eye(height), np.ones((1, width)))
    return sparse.vstack([rows, sparse.kron(np.ones((1, height)), sparse.eye(width))]).tocsr()


def table(prior, targets, **changes):
    return general(prior, margins(*np.shape(prior)), targets, **changes)


def solved(problem):
    solution = solve(problem)
    sums, sizes = problem.matrix @ solution.values, abs(problem.matrix) @ abs(solution.values)
    ceilings = problem.targets if problem.ceilings is None else problem.ceilings
    misses = abs(sums - np.clip(sums, problem.targets, ceilings))
    assert np.all((misses <= 1.001e-12 * sizes) | (problem.variances > 0))
    assert np.isfinite(solution.multipliers).all()
    return solution.values


def mixed(seed, feasible):
    """Signs, linear and fixed cells, bounds and ranges, all at once."""
    rng = np.random.default_rng(seed)
    matrix = sparse.vstack([margins(4, 5), rng.choice([0, 0, 0, 1, -1, 0.5], (2, 20))])
    prior = rng.lognormal(size=20) * rng.choice([1, 1, 1, -1, 0], 20)
    weights = rng.choice([0, 0.5, 1, 1, 1, 3], 20)
    truth = prior * rng.lognormal(0, 0.5, 20) ** (weights > 0)
    targets = matrix @ truth
    if not feasible:
        targets = matrix @ (truth + rng.normal(size=20) * (rng.random(20) < 0.2))
    ranged = rng.random(11) < 0.3
    return general(
        prior,
        matrix,
        targets - np.where(ranged, rng.choice([0.1, 1, np.inf], 11), 0),
        ceilings=targets + np.where(ranged, rng.choice([0.1, 1, np.inf], 11), 0),
        weights=weights,
        linear=rng.random(20) < 0.3,
        lower=truth - rng.choice([0.05, 0.5, np.inf], 20),
        upper=truth + rng.choice([0.05, 0.5, np.inf], 20),
    )


def box(problem):
    fixed = (problem.weights == 0) | (problem.prior == 0)
    lower = np.maximum(problem.lower, np.where(~problem.linear & (problem.prior > 0), 0, -np.inf))
    upper = np.minimum(problem.upper, np.where(~problem.linear & (problem.prior < 0), 0, np.inf))
    return np.where(fixed, problem.prior, lower), np.where(fixed, problem.prior, upper)


@pytest.mark.parametrize("seed", range(15))
def test_slsqp_finds_the_same_optimum(seed):
    problem = mixed(seed, feasible=True)
    soft = (problem.targets == problem.ceilings) & (np.arange(11) % 5 != 1) & (np.arange(11) < 5)
    soft |= (problem.targets == problem.ceilings) & (np.arange(11) == 8)
    problem = replace(problem, variances=0.05 * soft)
    lower, upper = box(problem)
    free = lower < upper
    prior, weights, linear = problem.prior[free], problem.weights[free], problem.linear[free]
    matrix = problem.matrix.toarray()
    held, matrix = matrix[:, ~free] @ lower[~free], matrix[:, free]
    floors, ceilings = problem.targets - held, problem.ceilings - held

    def distance(x):
        ratio = np.maximum(x / prior, 1e-300)
        terms = np.where(linear, (x / prior - 1) ** 2 / 2, ratio * np.log(ratio) - ratio + 1)
        return terms @ (abs(prior) / weights) + ((matrix @ x - floors)[soft] ** 2).sum() / 0.1

    hard = ~soft & matrix.any(axis=1) & (np.isfinite(floors) | np.isfinite(ceilings))
    peer = optimize.minimize(
        distance,
        np.clip(prior, lower[free], upper[free]),
        method="SLSQP",
        jac="3-point",
        bounds=optimize.Bounds(lower[free], upper[free]),
        constraints=optimize.LinearConstraint(
            matrix[hard], floors[hard] - 1e-10, ceilings[hard] + 1e-10
        ),
        options={"ftol": 1e-14, "maxiter": 500},
    )
    assert solved(problem)[free] == pytest.approx(peer.x, abs=1e-5)


@pytest.mark.parametrize("seed", range(100))
def test_the_verdict_is_that_of_a_linear_programme(seed):
    problem = mixed(seed, feasible=seed % 4 == 0)
    totals = optimize.LinearConstraint(problem.matrix, problem.targets, problem.ceilings)
    if optimize.milp(np.zeros(20), constraints=totals, bounds=box(problem)).success:
        values = solved(problem)
        assert np.array_equal(values, np.clip(values, *box(problem)))
    else:
        with pytest.raises(BalanceError, match="the shortfall is"):
            solve(problem)


@pytest.mark.parametrize("seed", range(20))
def test_values_from_a_billionth_to_a_trillion(seed):
    rng = np.random.default_rng(seed)
    truth = 10 ** rng.uniform(-4.5, 6, (6, 1)) * 10 ** rng.uniform(-4.5, 6, 7)
    truth *= rng.lognormal(size=(6, 7)) * (rng.random((6, 7)) < 0.7)
    prior = truth * 10 ** rng.uniform(-6, 6, (6, 1)) * 10 ** rng.uniform(-6, 6, 7)
    values = solved(table(prior, margins(6, 7) @ truth.ravel()))
    assert values == pytest.approx(truth.ravel(), rel=1e-4, abs=0)


@pytest.mark.parametrize(("unit", "linear"), [(1e-20, False), (1e20, False), (1e-20, True)])
def test_a_prior_in_other_units(unit, linear):
    problem = general([unit, 3 * unit], [[1, 1]], [8], linear=np.full(2, linear))
    assert solved(problem) == pytest.approx([2, 6], rel=1e-11)


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (table([[1, 2], [3, 4]], [0, 5, 2, 3]), [0, 0, 2, 3]),
        (table([[1, 1], [0, 1]], [1, 2, 1, 2]), [1, 0, 0, 2]),
        (general([1, 2], [[1, 1]], [1], weights=np.array([0.0, 1])), [1, 0]),
        (general([1, 2], [[1, 1], [1, -2]], [0, 0], linear=np.ones(2, bool)), [0, 0]),
        (general([1, 2, 3], [[1, -1, 0], [1, 0, 1], [0, 0, 1]], [0, 2, 2]), [0, 0, 2]),
    ],
)
def test_zeros_in_the_limit_are_exact(problem, expected):
    assert solved(problem) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("weights", [[1, 1, 1, 1], [1e-4, 1e-4, 1, 1], [0, 1, 1, 1]])
def test_totals_that_differ_by_rounding(weights):
    targets = [1e9 + 3 + 5e-4, 7, 1e9 + 4, 6]
    values = solved(table([[1e9, 2], [3, 4]], targets, weights=np.array(weights, float)))
    assert values[2:].sum() == pytest.approx(7)


def test_conjugate_gradients_recover_a_scaled_table(monkeypatch):
    monkeypatch.setattr(hessian, "_LARGEST_FACTOR", 0)
    rng = np.random.default_rng(0)
    prior = rng.lognormal(0, 2, (40, 50)) * (rng.random((40, 50)) < 0.3)
    truth = (prior * rng.lognormal(size=(40, 1)) * rng.lognormal(size=50)).ravel()
    assert solved(table(prior, margins(40, 50) @ truth)) == pytest.approx(truth, rel=1e-9)
