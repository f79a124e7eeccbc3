"""Test the estimation method on a run's published years."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, field
from functools import partial
from statistics import fmean

import polars as pl

from ...schemas.errors import DataError, UsageError
from ...schemas.recipe import Recipe
from ...schemas.years import year_spans
from ...transforms.estimation.bands import COVERAGE, MOST_TRIALS, bands, share_inside
from ...transforms.estimation.baselines import column_scaling, gdp_scaling, gras
from ...transforms.estimation.sight import Sight, binds, controls_with_figures, national
from ...transforms.estimation.stand_ins import with_usual_controls
from ...transforms.estimation.trial import (
    SCORED,
    Trial,
    beside_truth,
    cell_error,
    compared,
    output_error,
)
from ...transforms.reconcile.controls import expanded
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import plan_of, results_of
from ..runtime.local import threads
from ..runtime.runner import Job, Progress
from ..steps.history import History
from ..steps.tables import Tables

_NATIONAL, _INDUSTRY = "national accounts alone", "industry accounts"


@dataclass(frozen=True)
class Score:
    """Errors in percent, in cells and in industries' output, each beside that of scaling by GDP.

    `coverage` is the percentage of cells whose truth was within its band.
    """

    error: float
    error_gdp_scaling: float
    output_error: float
    output_error_gdp_scaling: float
    coverage: float | None


@dataclass(frozen=True)
class BacktestYear:
    """A hidden year, estimated from `national_accounts` alone and with `industry_accounts`.

    Either is None where the year has no such accounts. `error` and `coverage` are those of the
    fuller one. Column scaling and GRAS are always given the true total of every column.
    """

    year: int
    base_year: int
    error: float
    error_scaling: float
    error_gras: float
    coverage: float | None
    national_accounts: Score | None = None
    industry_accounts: Score | None = None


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
    mean_national_accounts: Score | None = None
    mean_industry_accounts: Score | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Tested:
    """A year's comparison in each case, and the errors of its baselines."""

    comparisons: dict[str, pl.DataFrame]
    gdp_scaling: pl.DataFrame
    error_scaling: float
    error_gras: float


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
    cases = _Cases(history, Tables(database, plan), plan.recipe)
    # Bands rest only on years that were known when the base table was the latest.
    known = {year: [y for y in testable if y <= year - horizon][-MOST_TRIALS:] for year in targets}
    needed = sorted({*targets, *(y for each in known.values() for y in each)})
    jobs = (
        Job("backtest", f"{year}", partial(_test, cases.trials(year - horizon, year), plan.recipe))
        for year in needed
    )
    tested: dict[int, _Tested] = {}
    with threads() as runner:
        for year, found in zip(needed, runner.map(jobs), strict=True):
            tested[year] = found
            progress("Backtest", len(tested), len(needed))
    years = [_scored(y, y - horizon, tested[y], [tested[k] for k in known[y]]) for y in targets]
    return Backtest(
        run.dataset,
        horizon,
        years,
        fmean(year.error for year in years),
        fmean(year.error_scaling for year in years),
        fmean(year.error_gras for year in years),
        _mean_coverage(year.coverage for year in years),
        mean_national_accounts=_mean_score(year.national_accounts for year in years),
        mean_industry_accounts=_mean_score(year.industry_accounts for year in years),
        notes=_notes(years, cases.without_accounts),
    )


class _Cases:
    """Sets up a year's trials: with national accounts alone, and with industry accounts."""

    def __init__(self, history: History, tables: Tables, recipe: Recipe) -> None:
        self._history, self._tables, self._recipe = history, tables, recipe
        self.without_accounts: set[int] = set()

    def trials(self, start: int, end: int) -> dict[str, Trial]:
        history, recipe = self._history, self._recipe
        base, bridges = history.table(start), self._tables.bridges(end)
        controls = controls_with_figures(end, history.accounts(end), recipe)
        if not binds(controls, recipe):
            self.without_accounts.add(end)
            recipe = with_usual_controls(recipe, base, history.table(end))
            controls = frozenset(expanded(recipe))
        whole = Sight(controls, frozenset(recipe.prices), frozenset(recipe.bridges))
        totals, sights = national(whole, recipe), {}
        if binds(totals.controls, recipe):
            sights[_NATIONAL] = totals
        if binds(whole.controls - totals.controls, recipe):
            sights[_INDUSTRY] = whole
        return {case: history.trial(start, end, s, bridges, recipe) for case, s in sights.items()}


def _test(trials: dict[str, Trial], recipe: Recipe) -> _Tested:
    trial = next(iter(trials.values()))
    base, hidden = trial.base.table, trial.hidden
    return _Tested(
        {case: compared(each) for case, each in trials.items()},
        beside_truth(gdp_scaling(base, hidden), hidden),
        cell_error(beside_truth(column_scaling(base, hidden), hidden)),
        cell_error(beside_truth(gras(base, hidden, recipe), hidden)),
    )


def _scored(year: int, base_year: int, tested: _Tested, earlier: Sequence[_Tested]) -> BacktestYear:
    scores = {}
    for case, comparison in tested.comparisons.items():
        ranges = bands(comparison, [e.comparisons[case] for e in earlier if case in e.comparisons])
        scores[case] = Score(
            cell_error(comparison),
            cell_error(tested.gdp_scaling),
            output_error(comparison),
            output_error(tested.gdp_scaling),
            share_inside(comparison.filter(SCORED), ranges),
        )
    fullest = scores.get(_INDUSTRY) or scores[_NATIONAL]
    return BacktestYear(
        year,
        base_year,
        fullest.error,
        tested.error_scaling,
        tested.error_gras,
        fullest.coverage,
        scores.get(_NATIONAL),
        scores.get(_INDUSTRY),
    )


def _mean_score(by_year: Iterable[Score | None]) -> Score | None:
    if not (scores := [astuple(score) for score in by_year if score]):
        return None
    cells, cells_by_gdp, output, output_by_gdp, coverages = zip(*scores, strict=True)
    errors = fmean(cells), fmean(cells_by_gdp), fmean(output), fmean(output_by_gdp)
    return Score(*errors, _mean_coverage(coverages))


def _mean_coverage(by_year: Iterable[float | None]) -> float | None:
    known = [coverage for coverage in by_year if coverage is not None]
    return fmean(known) if known else None


def _notes(years: Sequence[BacktestYear], without_accounts: set[int]) -> list[str]:
    concerned = {
        "There are no accounts for {}, so each hidden table's own totals stand in for them.": [
            each.year for each in years if each.year in without_accounts
        ],
        "There are no national accounts for {}, so the case with them alone is not tested.": [
            each.year for each in years if each.national_accounts is None
        ],
        "There are no industry accounts for {}, so the case with them is not tested.": [
            each.year for each in years if each.industry_accounts is None
        ],
    }
    return [text.format(year_spans(found)) for text, found in concerned.items() if found]
