"""Theil's mixed estimator for equations that share their regressors and one autocorrelation."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ...balancing.problem import Floats

MAX_AUTOCORRELATION = 0.99


@dataclass(frozen=True)
class Fit:
    """The estimates of a system of equations, with a column for each equation.

    Attributes:
        coefficients, standard_errors: A row for each regressor.
        autocorrelation, autocorrelation_error: The errors' one autocorrelation, and its standard
            error.
        residuals: A row for each year, with the autocorrelation still in them.
    """

    coefficients: Floats
    standard_errors: Floats
    autocorrelation: float
    autocorrelation_error: float
    residuals: Floats


def fit(
    shares: Floats, regressors: Floats, restrictions: Floats, priors: Floats, *, pooled: bool = True
) -> Fit:
    """Regress each column of `shares` on the `regressors`, with Theil's (1963) mixed estimator.

    The prior is that R b = r, up to errors as large as the equation's own, where R are the
    `restrictions` and r the `priors`. With the autocorrelation taken out of X and y,

        b = inv(X'X + R'R) (X'y + R'r)

    which is Sickles and Thurman's (27) with the prior's term restored. The autocorrelation
    maximises a pooled likelihood, with variances in proportion to mean shares. No equation is
    dropped, so their order does not matter. A lone equation is not `pooled`.
    """
    scale = np.sqrt(shares.mean(axis=0)) if pooled else np.ones(1)

    def solve(rho: float) -> tuple[Floats, Floats, Floats]:
        x = np.vstack([_whitened(regressors, rho), restrictions])
        y = np.vstack([_whitened(shares, rho), priors])
        inverse = np.linalg.pinv(x)
        coefficients = inverse @ y
        return coefficients, y - x @ coefficients, inverse

    def loss(rho: float) -> float:
        errors = solve(rho)[1] / scale
        return float((errors**2).sum() / (1 - rho**2) ** (1 / len(errors)))

    # The loss can have several minima, so a coarse search comes first.
    grid = np.linspace(-MAX_AUTOCORRELATION, MAX_AUTOCORRELATION, 12)
    best = int(np.argmin([loss(rho) for rho in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    rho = float(optimize.minimize_scalar(loss, bounds=bounds, method="bounded").x)

    coefficients, errors, inverse = solve(rho)
    variances = (errors**2).sum(axis=0) / (len(errors) - len(coefficients))
    return Fit(
        coefficients,
        np.sqrt(np.outer((inverse**2).sum(axis=1), variances)),
        rho,
        _autocorrelation_error(rho, errors[1 : len(shares)] / scale),
        shares - regressors @ coefficients,
    )


def smoothness(lags: int) -> Floats:
    """Give Shiller's restrictions, by which the lags fall in a line to zero after the last.

    Each row takes one second difference of the coefficients on lags 0 to `lags`.
    """
    return np.diff(np.eye(lags + 2), 2, axis=0)[:, :-1]


def _whitened(series: Floats, rho: float) -> Floats:
    """Prais and Winsten's transform. Without the first year, a rho near 1 would leave the constant
    and the trend undetermined."""
    return np.vstack([np.sqrt(1 - rho**2) * series[:1], series[1:] - rho * series[:-1]])


def _autocorrelation_error(rho: float, innovations: Floats) -> float:
    """The large-sample error of a pooled estimate, with errors correlated across equations."""
    moments = innovations.T @ innovations
    concentration = (moments**2).sum() / (np.trace(moments) ** 2 or 1.0)
    return float(np.sqrt((1 - rho**2) * concentration / len(innovations)))
