"""Score estimates of a hidden year against its published table, beside simpler methods."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from statistics import fmean

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.result import Table
from .bands import bands, share_inside
from .baselines import column_scaling, gdp_scaling, gras
from .trial import SCORED, Trial, beside_truth, cell_error, compared, output_error

NATIONAL, INDUSTRY = "national accounts alone", "industry accounts"
QUARTERS, NOWCAST = "quarters of the industry accounts", "quarters of all accounts"
SUMMARY, DETAIL_OUTPUT = "the summary", "the summary and the detail's output"

Banded = Callable[[pl.DataFrame, Sequence[pl.DataFrame]], pl.DataFrame]
"""Gives bands to some cells, from earlier comparisons."""


@dataclass(frozen=True)
class Score:
    """How far an estimate was from the hidden table. All figures are in percent.

    Attributes:
        error: The `cell_error`, over use and final demand.
        output_error: The error in industries' output.
        error_gdp_scaling, output_error_gdp_scaling: The same two errors if every cell of the base
            just grows as GDP did. For a nowcast that is GDP's growth in the quarters that it saw.
        coverage: The share of cells whose truth was within their band, or None with no bands.
        coverage_by_size: The same, with each cell weighted by its size.
    """

    error: float
    error_gdp_scaling: float
    output_error: float
    output_error_gdp_scaling: float
    coverage: float | None
    coverage_by_size: float | None = None


@dataclass(frozen=True)
class BacktestYear:
    """The scores of the estimates of one published year that was hidden, beside simpler methods.

    Errors are in percent. A score is None where its case was not tried.

    Attributes:
        year, base_year: The hidden year, and the year that the estimates started from.
        error, coverage: Those of `within_summary` for detail. Otherwise they are those of
            `industry_accounts`, or failing that of `national_accounts`.
        error_scaling, error_gras: The errors of column scaling and of GRAS, which are always given
            the true total of every column.
        national_accounts: The score of an estimate from the national accounts alone.
        industry_accounts: The score of an estimate that also has the accounts by industry.
        within_summary: For detail, the score of an estimate from the year's summary alone.
        with_detail_output: For detail, the score of one that also has each industry's output.
        error_block_scaling: For detail, the error if each cell keeps its share of its summary cell.
        with_quarters: The score with the year's national accounts, and some quarters of those by
            industry.
        nowcast: The score with only some quarters of all the accounts.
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
    with_quarters: Score | None = None
    nowcast: Score | None = None


@dataclass(frozen=True)
class Tested:
    """The estimates of one hidden year beside its true cells, before they are scored.

    Attributes:
        comparisons: Each cell's estimated `value` and its `truth`, for each case, such as
            `NATIONAL`.
        gdp_scaling: The same for the baseline in which every cell grows as GDP did.
        error_scaling, error_gras: The `cell_error` of column scaling and of GRAS.
        error_block_scaling: For detail, that of keeping each cell's share of its summary cell.
        quarters_scaling: For a nowcast, the baseline that grows as GDP did in its quarters.
    """

    comparisons: dict[str, pl.DataFrame]
    gdp_scaling: pl.DataFrame
    error_scaling: float
    error_gras: float
    error_block_scaling: float | None = None
    quarters_scaling: pl.DataFrame | None = None


def run_trials(trials: dict[str, Trial], recipe: Recipe, growth: float | None = None) -> Tested:
    """Estimate one hidden year by each of the `trials`, given by case, and by each baseline.

    `growth` is that of GDP in the quarters that a nowcast sees.
    """
    trial = next(iter(trials.values()))
    comparisons = {case: compared(each) for case, each in trials.items()}
    tested = beside_baselines(comparisons, trial.base.table, trial.hidden, recipe)
    if growth is None:
        return tested
    scaled = trial.base.table.cells.with_columns(pl.col("value") * growth)
    return replace(tested, quarters_scaling=beside_truth(scaled, trial.hidden))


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
    year: int, base_year: int, tested: Tested, earlier: Sequence[Tested], banded: Banded | None
) -> BacktestYear:
    """Score each case of a `tested` year: its errors, and how many cells were within their bands.

    The bands rest only on the `earlier` years' trials. They are made by `banded` if that is given,
    and otherwise by `bands`.
    """
    scores = {}
    for case, comparison in tested.comparisons.items():
        known = [each.comparisons[case] for each in earlier if case in each.comparisons]
        ranges = banded(comparison, known) if banded else bands(comparison, known, year - base_year)
        scaled = tested.quarters_scaling if case == NOWCAST else None
        scaled = tested.gdp_scaling if scaled is None else scaled
        scores[case] = Score(
            cell_error(comparison),
            cell_error(scaled),
            output_error(comparison),
            output_error(scaled),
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
        scores.get(QUARTERS),
        scores.get(NOWCAST),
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
