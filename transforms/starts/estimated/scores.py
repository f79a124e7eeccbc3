"""Score estimates of a hidden year against its published table, beside simpler methods."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass
from statistics import fmean

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.result import Table
from .bands import bands, share_inside
from .baselines import column_scaling, gdp_scaling, gras
from .trial import SCORED, Trial, beside_truth, cell_error, compared, output_error

NATIONAL, INDUSTRY = "national accounts alone", "industry accounts"
SUMMARY, DETAIL_OUTPUT = "the summary", "the summary and the detail's output"

Banded = Callable[[pl.DataFrame, Sequence[pl.DataFrame]], pl.DataFrame]
"""Gives bands to some cells, from earlier comparisons."""


@dataclass(frozen=True)
class Score:
    """Errors in percent, in cells and in industries' output, each beside that of scaling by GDP.

    `coverage` is the percentage of cells whose truth was within its band, and
    `coverage_by_size` the same with each cell weighted by its size.
    """

    error: float
    error_gdp_scaling: float
    output_error: float
    output_error_gdp_scaling: float
    coverage: float | None
    coverage_by_size: float | None = None


@dataclass(frozen=True)
class BacktestYear:
    """A hidden year, estimated from `national_accounts` alone and with `industry_accounts`.

    Either is None where the year has no such accounts. `error` and `coverage` are those of the
    fuller one. Column scaling and GRAS are always given the true total of every column.

    Detail is instead estimated `within_summary`, which gives `error`, and `with_detail_output` by
    industry too. Block scaling keeps each cell's share of the summary's cell.
    """

    year: int
    base_year: int
    error: float
    error_scaling: float
    error_gras: float
    coverage: float | None
    national_accounts: Score | None = None
    industry_accounts: Score | None = None
    within_summary: Score | None = None
    with_detail_output: Score | None = None
    error_block_scaling: float | None = None


@dataclass(frozen=True)
class Tested:
    """A year's comparison in each case, and the errors of its baselines."""

    comparisons: dict[str, pl.DataFrame]
    gdp_scaling: pl.DataFrame
    error_scaling: float
    error_gras: float
    error_block_scaling: float | None = None


def run_trials(trials: dict[str, Trial], recipe: Recipe) -> Tested:
    """Estimate the hidden year in each case, and by each baseline."""
    trial = next(iter(trials.values()))
    comparisons = {case: compared(each) for case, each in trials.items()}
    return beside_baselines(comparisons, trial.base.table, trial.hidden, recipe)


def beside_baselines(
    comparisons: dict[str, pl.DataFrame], base: Table, hidden: Table, recipe: Recipe
) -> Tested:
    """Add to a year's comparisons those of GDP scaling, column scaling and GRAS from `base`."""
    return Tested(
        comparisons,
        beside_truth(gdp_scaling(base, hidden), hidden),
        cell_error(beside_truth(column_scaling(base, hidden), hidden)),
        cell_error(beside_truth(gras(base, hidden, recipe), hidden)),
    )


def score_year(
    year: int,
    base_year: int,
    tested: Tested,
    earlier: Sequence[Tested],
    banded: Banded | None = None,
) -> BacktestYear:
    """A year's errors, and the coverage of bands that rest on the `earlier` trials only."""
    scores = {}
    for case, comparison in tested.comparisons.items():
        known = [each.comparisons[case] for each in earlier if case in each.comparisons]
        ranges = banded(comparison, known) if banded else bands(comparison, known, year - base_year)
        scores[case] = Score(
            cell_error(comparison),
            cell_error(tested.gdp_scaling),
            output_error(comparison),
            output_error(tested.gdp_scaling),
            share_inside(comparison.filter(SCORED), ranges),
            share_inside(comparison.filter(SCORED), ranges, by_size=True),
        )
    fullest = scores.get(SUMMARY) or scores.get(INDUSTRY) or scores[NATIONAL]
    return BacktestYear(
        year,
        base_year,
        fullest.error,
        tested.error_scaling,
        tested.error_gras,
        fullest.coverage,
        scores.get(NATIONAL),
        scores.get(INDUSTRY),
        scores.get(SUMMARY),
        scores.get(DETAIL_OUTPUT),
        tested.error_block_scaling,
    )


def mean_score(by_year: Iterable[Score | None]) -> Score | None:
    """Average the scores of the years that have one. The result is None if none has."""
    if not (scores := [astuple(score) for score in by_year if score]):
        return None
    cells, cells_by_gdp, output, output_by_gdp, *coverages = zip(*scores, strict=True)
    errors = fmean(cells), fmean(cells_by_gdp), fmean(output), fmean(output_by_gdp)
    return Score(*errors, *map(mean_coverage, coverages))


def mean_coverage(by_year: Iterable[float | None]) -> float | None:
    """Average the share of cells inside their bands, over the years that have bands."""
    known = [coverage for coverage in by_year if coverage is not None]
    return fmean(known) if known else None
