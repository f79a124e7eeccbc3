"""The fast path for RAS and GRAS: iterate on the multipliers and write the table once."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .anderson import Anderson
from .problem import Floats
from .scaling_tables import COLUMNS, ROWS, DenseTable, ScalingFactors, SignedTable, SparseTable

DEPTH = 24  # past steps that the acceleration draws on
PATIENCE = 60  # iterations without halving the residual that make a stall
LONGEST_LEAP = 3.0  # in logs, beyond the plain step
RUNAWAY = 1e6  # multipliers that move this many times the residual are heading for infinity
ROUGH_GAIN = 1e-4  # how far float32 passes may cut the residual before an exact one
ROUGH_RANGE = 1e20  # totals beyond this, or its inverse, are too near the ends of float32


@dataclass(frozen=True)
class Scaled:
    """A table that RAS or GRAS has scaled to its totals.

    A cell is x0 * exp(sign(x0) * (row + column)), or 0 if either multiplier is infinite. A zero
    total empties a line of positive cells (-inf) or of negative cells (+inf).

    Attributes:
        values: The scaled table.
        row_multipliers, column_multipliers: The `row` and `column` of that equation.
        row_sums, column_sums: The sums that were achieved.
        iterations: How many times the rows and columns were fitted.
        passes: How many times the whole matrix was gone through.
    """

    values: Any  # an array or a csr_array, as given
    row_multipliers: Floats
    column_multipliers: Floats
    row_sums: Floats
    column_sums: Floats
    iterations: int
    passes: int


def scale(
    matrix: Any, row_totals: Floats, column_totals: Floats, tolerance: float
) -> Scaled | None:
    """Scale a float64 array or csr_array to its totals, or give None if that cannot be verified.

    A NaN total is unknown, and its line is not scaled. The others are met within `tolerance`
    times the larger of the total's size and the line's sum of absolute values.

    This is RAS, or with negative cells GRAS (Junius and Oosterhaven, 2003; Lenzen, Wood and
    Gallego, 2007). `Scaled` has the equation.
    """
    is_sparse = sparse.issparse(matrix)
    if not is_sparse and abs(matrix.strides[0]) < abs(matrix.strides[1]) and min(matrix.shape) > 1:
        return _transposed(scale(matrix.T, column_totals, row_totals, tolerance))
    with np.errstate(all="ignore"):  # overflow and 0 / 0 show as residuals that are not finite
        sizes = np.abs(np.concatenate([row_totals, column_totals]))
        gap = abs(row_totals.sum() - column_totals.sum())
        if 0 in matrix.shape or np.isinf(sizes).any() or gap > tolerance * sizes.sum():
            return None
        extreme = ((sizes > ROUGH_RANGE) | ((sizes > 0) & (sizes < 1 / ROUGH_RANGE))).any()
        table = SparseTable(matrix) if is_sparse else DenseTable(matrix, allow_rough=not extreme)
        if not table.finite:
            return None
        signed = table.negative is not None
        return _solve(table, _Lines(row_totals, signed), _Lines(column_totals, signed), tolerance)


class _Lines:
    """The rows or the columns, with their totals."""

    def __init__(self, totals: Floats, signed: bool) -> None:
        self.signed = signed
        self.unscaled = np.isnan(totals)  # unknown, or emptied
        self.totals = np.where(self.unscaled, 0.0, totals)
        self.sizes = np.abs(self.totals)
        self.zero = totals == 0
        self.limits = np.zeros(len(totals))  # the infinite multipliers of emptied lines
        self.kept = np.ones(len(totals))  # 0 for an emptied line

    def empty_one_signed(self, positive: Floats, negative: Floats | None) -> bool:
        """Empty the lines that can reach a zero total no other way. True if that removed cells."""
        has_positive = positive > 0
        has_negative = np.zeros_like(has_positive) if negative is None else negative > 0
        found = self.zero & ~(has_positive & has_negative)
        self.zero &= ~found
        self.limits[found & has_positive] = -np.inf
        self.limits[found & has_negative] = np.inf
        self.kept[found] = 0.0
        self.unscaled |= found
        return bool((found & (has_positive | has_negative)).any())

    def fit(self, positive: Floats, negative: Floats | None, lines: slice = slice(None)) -> Floats:
        """The factors f that solve positive * f - negative / f = total."""
        totals = self.totals[lines]
        if negative is None:
            factors = totals / positive
        else:  # of the two forms of the root, take the one that does not cancel
            root = np.hypot(totals, 2 * np.sqrt(positive) * np.sqrt(negative))
            half = (root + self.sizes[lines]) / 2
            factors = np.where(totals < 0, negative / half, half / positive)
        return np.where(self.unscaled[lines], self.kept[lines], factors)

    def logs(self, factors: Floats) -> Floats:
        return np.log(np.where(self.unscaled, 1.0, factors))

    def factors(self, logs: Floats) -> ScalingFactors:
        return ScalingFactors.of(np.exp(logs) * self.kept, self.signed)

    def residual(self, sums: Floats, gross: Floats) -> float:
        misses = np.abs(sums - self.totals) / np.maximum(self.sizes, gross)
        misses[self.unscaled] = 0.0
        return float(misses.max())


class _Sweep(NamedTuple):
    """The state after fitting the rows to given column multipliers."""

    row_logs: Floats
    column_logs: Floats
    image: Floats  # the column multipliers that plain RAS would take next
    residual: float
    objective: float  # the convex dual, which a plain step never raises
    mass: float


def _sweep(table: SignedTable, rows: _Lines, columns: _Lines, logs: Floats, exact: bool) -> _Sweep:
    column_factors = columns.factors(logs)
    fitted, positive, negative = table.sweep(column_factors, rows.fit, exact)
    sums = gross = positive * column_factors.positive
    if negative is not None:
        below = negative * column_factors.negative
        sums, gross = sums - below, gross + below
    row_logs, image = rows.logs(fitted), columns.logs(columns.fit(positive, negative))
    mass = float(gross.sum())
    objective = mass - float(rows.totals @ row_logs + columns.totals @ logs)
    if not np.isfinite(image.sum()):
        objective = np.nan
    return _Sweep(row_logs, logs, image, columns.residual(sums, gross), objective, mass)


def _iterate(
    table: SignedTable, rows: _Lines, columns: _Lines, goal: float
) -> tuple[_Sweep, int] | None:
    """Accelerated RAS. A leap that raises the objective gives way to the plain step."""
    logs = np.zeros(len(columns.totals))
    anderson = Anderson(len(logs), DEPTH)
    accepted: _Sweep | None = None
    noise = 1e-6 if table.rough else 1e-13
    best, anchored, exact = np.inf, 1.0, False
    iterations, deadline = 0, PATIENCE
    while iterations < deadline:
        iterations += 1
        sweep = _sweep(table, rows, columns, logs, exact)
        ceiling = np.inf if accepted is None else accepted.objective + noise * accepted.mass
        if accepted is not None and logs is not accepted.image and not sweep.objective <= ceiling:
            anderson.restart()
            logs = accepted.image
            continue
        if not np.isfinite(sweep.objective):
            return None
        if exact:
            anchored = sweep.residual
            anderson.skip()
        exact = table.rough and sweep.residual < ROUGH_GAIN * anchored
        if sweep.residual <= goal and (not table.rough or sweep.residual >= anchored * 1e-5):
            return sweep, iterations
        if sweep.residual < best / 2:
            best, deadline = sweep.residual, iterations + PATIENCE
        accepted = sweep
        logs = anderson.extrapolate(sweep.image, sweep.image - logs)
        leap = np.abs(logs - sweep.image).max()
        if leap > max(0.1, RUNAWAY * sweep.residual):
            return None
        if leap > LONGEST_LEAP:
            logs = sweep.image + (logs - sweep.image) * (LONGEST_LEAP / leap)
    return None


def _empty_zero_lines(table: SignedTable, rows: _Lines, columns: _Lines) -> None:
    """Emptying a line can leave one across it with a single sign, so repeat until none does."""
    changed = True
    while changed:
        changed = False
        for axis, lines, across in ((ROWS, rows, columns), (COLUMNS, columns, rows)):
            if lines.zero.any():
                unit = across.factors(np.zeros(len(across.totals)))
                changed |= lines.empty_one_signed(*table.sums(axis, unit))


def _solve(table: SignedTable, rows: _Lines, columns: _Lines, tolerance: float) -> Scaled | None:
    _empty_zero_lines(table, rows, columns)
    found = _iterate(table, rows, columns, 0.8 * tolerance)  # leave room for rounding
    if found is None:
        return None
    sweep, iterations = found
    row_logs, column_logs = sweep.row_logs, sweep.column_logs
    written = table.write(rows.factors(row_logs), columns.factors(column_logs))
    for lines, sums, gross in zip((rows, columns), written.sums, written.gross, strict=True):
        if not (np.isfinite(gross).all() and lines.residual(sums, gross) <= tolerance):
            return None
    multipliers = (row_logs + rows.limits, column_logs + columns.limits)
    return Scaled(written.values, *multipliers, *written.sums, iterations, table.passes)


def _transposed(scaled: Scaled | None) -> Scaled | None:
    if scaled is None:
        return None
    multipliers = (scaled.column_multipliers, scaled.row_multipliers)
    sums = (scaled.column_sums, scaled.row_sums)
    return Scaled(scaled.values.T, *multipliers, *sums, scaled.iterations, scaled.passes)
