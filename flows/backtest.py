"""Test the estimation method on a run's published years."""

from dataclasses import dataclass
from functools import partial
from statistics import fmean

import polars as pl

from ..schemas.errors import DataError, UsageError
from ..schemas.recipe import Recipe
from ..transforms.estimation import backtest as method
from ..transforms.estimation.bands import COVERAGE, MOST_TRIALS, bands, share_inside
from ..warehouse.database import Database
from ..warehouse.published import Run, year_spans
from ..warehouse.run_store import plan_of, results_of
from .history import History
from .runner import DirectRunner, Job, Progress


@dataclass(frozen=True)
class BacktestYear:
    """Errors in percent. `coverage` is the percentage of cells whose truth was within its band."""

    year: int
    base_year: int
    error: float
    error_scaling: float
    error_gras: float
    coverage: float | None


@dataclass(frozen=True)
class Backtest:
    dataset: str
    horizon: int
    years: list[BacktestYear]
    mean_error: float
    mean_error_scaling: float
    mean_error_gras: float
    mean_coverage: float | None
    nominal_coverage: float = 100 * COVERAGE


def backtest(
    database: Database, run: Run, horizon: int, wanted: list[int] | None, progress: Progress
) -> Backtest:
    if horizon < 1:
        raise UsageError(f"The horizon is a number of years, at least 1, not {horizon}.")
    published = sorted(set(run.years) - set(run.estimated_years))
    testable = [year for year in published if year - horizon in published]
    targets = [year for year in testable if wanted is None or year in wanted]
    if not targets:
        raise DataError(
            f"{run.dataset} has tables for {year_spans(published)}: none of the years asked for "
            f"has another {horizon} before it."
        )
    plan = plan_of(database, run.run_id)
    history = History(database, plan, results_of(database, run.run_id))
    needed = [year for year in testable if year <= targets[-1]]
    jobs = (
        Job(f"backtest {year}", partial(_test, history.trial(year - horizon, year), plan.recipe))
        for year in needed
    )
    comparisons: dict[int, pl.DataFrame] = {}
    years = []
    for year, (comparison, errors) in zip(
        needed, DirectRunner().map("backtest", jobs), strict=True
    ):
        comparisons[year] = comparison
        # Bands rest only on years that were known when the base table was the latest.
        known = [each for target, each in comparisons.items() if target <= year - horizon]
        ranges = bands(comparison, known[-MOST_TRIALS:])
        if year in targets:
            coverage = share_inside(comparison.filter(method.SCORED), ranges)
            years.append(BacktestYear(year, year - horizon, *errors, coverage))
        progress("Backtest", len(comparisons), len(needed))
    covered = [year.coverage for year in years if year.coverage is not None]
    return Backtest(
        run.dataset,
        horizon,
        years,
        fmean(year.error for year in years),
        fmean(year.error_scaling for year in years),
        fmean(year.error_gras for year in years),
        fmean(covered) if covered else None,
    )


def _test(trial: method.Trial, recipe: Recipe) -> tuple[pl.DataFrame, tuple[float, float, float]]:
    comparison = method.compared(trial, method.Sight(), recipe)
    totals = method.visible_totals(trial.hidden, method.Sight())
    scaling, gras = (
        method.error_percent(method.beside_truth(baseline, trial.hidden))
        for baseline in (
            method.column_scaling(trial.base, totals),
            method.gras(trial.base, totals, recipe),
        )
    )
    return comparison, (method.error_percent(comparison), scaling, gras)
