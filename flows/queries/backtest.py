"""Test the estimation method on a run's published years."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from statistics import fmean

from ...schemas.display import displayed
from ...schemas.errors import DataError, UsageError
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.result import Table
from ...schemas.years import year_spans
from ...transforms.controls.values import expanded
from ...transforms.core.axes import Axes
from ...transforms.core.concordance import Concordance
from ...transforms.starts.detail import trials as detail_trials
from ...transforms.starts.estimated.bands import COVERAGE, MOST_TRIALS
from ...transforms.starts.estimated.information_set import (
    InformationSet,
    any_binding,
    controls_on,
    controls_with_figures,
    lines_by_industry,
    national_totals,
)
from ...transforms.starts.estimated.proxy_controls import with_usual_controls
from ...transforms.starts.estimated.scores import (
    INDUSTRY,
    NATIONAL,
    NOWCAST,
    QUARTERS,
    BacktestYear,
    Score,
    Tested,
    mean_coverage,
    mean_score,
    run_trials,
    score_year,
)
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import breaks_of, plan_of, results_of
from ..runtime.local import threads
from ..runtime.runner import Job, Progress
from ..steps.detail import Detail
from ..steps.history import History
from ..steps.tables import Tables


@displayed("dataset", "horizon", "mean_error", "mean_coverage", details=("years", "notes"))
@dataclass(frozen=True)
class Backtest:
    """How well published years are estimated from earlier tables. Errors are in percent.

    Attributes:
        dataset, horizon: What was tested, and how many years ahead.
        years: Each hidden year's errors.
        mean_error: The mean error in the use and final-demand cells.
        mean_error_scaling, mean_error_gras: The same for column scaling and for GRAS.
        mean_coverage, nominal_coverage: The percentage of cells within their band, and the aim.
        mean_national_accounts, mean_industry_accounts: The mean scores with national accounts
            alone, and with industry accounts too; None where the run has no such accounts.
        mean_within_summary, mean_with_detail_output: The same for a dataset that is the detail of
            another, from that summary's table, and with the detail's output by industry too.
        notes: The cases that could not be tested.
        quarters: The number of quarters that two more cases saw, if any was asked for.
        mean_with_quarters, mean_nowcast: The mean scores with that many quarters of the industry
            accounts, and with that many of all accounts.

    >>> [each.base_year for each in quesnay.open().backtest(years=2013).years]
    [2012]
    """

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
    mean_within_summary: Score | None = None
    mean_with_detail_output: Score | None = None
    quarters: int | None = None
    mean_with_quarters: Score | None = None
    mean_nowcast: Score | None = None


def backtest(
    database: Database,
    run: Run,
    horizon: int,
    wanted: list[int] | None,
    progress: Progress,
    quarters: int | None = None,
) -> Backtest:
    """Estimate each published year from the table `horizon` years before, and score the result.

    `wanted` limits the years that are tested. A detailed dataset takes a horizon of 1 to mean the
    shortest gap between its tables. `quarters` adds the cases in which only so many are out.
    """
    if horizon < 1:
        raise UsageError(f"The horizon is a number of years, at least 1, not {horizon}.")
    if quarters is not None and not 1 <= quarters <= 4:
        raise UsageError(f"The number of quarters is from 1 to 4, not {quarters}.")
    published = sorted(set(run.years) - set(run.estimated_years))
    plan = plan_of(database, run.run_id)
    if quarters and (summary := plan.recipe.summary):
        raise UsageError(
            f"{run.dataset} follows {summary.dataset}, and uses no quarters of its own. Test those "
            f"with --dataset {summary.dataset}."
        )
    if quarters and plan.inputs.filter(holds="quarters").is_empty():
        raise DataError(
            f"Run {run.run_id} has no quarters of the accounts. Update with some first."
        )
    if plan.upstream and horizon == 1:  # Detail is published only every few years.
        horizon = min((b - a for a, b in pairwise(published)), default=1)
    history = History(database, plan, results_of(database, run.run_id))
    testable = [year for year in published if year - horizon in published]
    # Detail has its own way across a change of codes.
    testable = [y for y in testable if plan.upstream or not history.changed_codes(y - horizon, y)]
    # Across a revision, an estimate would be judged against another level.
    revised = [
        each.year for each in breaks_of(database, run.run_id) if each.growth == "one_release"
    ]
    testable = [y for y in testable if not any(y - horizon < each <= y for each in revised)]
    targets = [year for year in testable if wanted is None or year in wanted]
    if not targets:
        raise DataError(
            f"{run.dataset} has tables for {year_spans(published)}: none of the years asked for "
            f"has another {horizon} before it, in the same release and codes."
        )
    tables = Tables(database, plan)
    cases, summary = _Cases(history, tables, plan.recipe, quarters), plan.recipe.summary
    drawn_on = {
        name: results_of(database, each.run_id or 0) for name, each in plan.upstream.items()
    }
    detail = Detail(database, plan, tables, history, drawn_on) if summary else None

    def trial(start: int, end: int) -> "partial[Tested]":
        if detail is None:
            return cases.job(start, end)
        pair = tables.table(start, CURRENT), history.table(start), history.table(end)
        return partial(detail_trials.tested, detail.hiding(start, end), *pair)

    # Bands rest only on years that were known when the base table was the latest.
    known = {year: [y for y in testable if y <= year - horizon][-MOST_TRIALS:] for year in targets}
    needed = sorted({*targets, *(y for each in known.values() for y in each)})
    jobs = (Job("backtest", str(year), trial(year - horizon, year)) for year in needed)
    tested: dict[int, Tested] = {}
    with threads() as runner:
        for year, found in zip(needed, runner.map(jobs), strict=True):
            tested[year] = found
            progress("Backtest", len(tested), len(needed))
    members = summary and Concordance.of_homes(summary.members)
    banded = partial(detail_trials.share_bands, members) if members else None
    years = [
        score_year(y, y - horizon, tested[y], [tested[k] for k in known[y]], banded)
        for y in targets
    ]
    return Backtest(
        run.dataset,
        horizon,
        years,
        fmean(year.error for year in years),
        fmean(year.error_scaling for year in years),
        fmean(year.error_gras for year in years),
        mean_coverage(year.coverage for year in years),
        mean_national_accounts=mean_score(year.national_accounts for year in years),
        mean_industry_accounts=mean_score(year.industry_accounts for year in years),
        notes=[] if detail else _backtest_notes(years, cases.without_accounts, quarters),
        mean_within_summary=mean_score(year.within_summary for year in years),
        mean_with_detail_output=mean_score(year.with_detail_output for year in years),
        quarters=quarters,
        mean_with_quarters=mean_score(year.with_quarters for year in years),
        mean_nowcast=mean_score(year.nowcast for year in years),
    )


class _Cases:
    """Sets up a year's trials: with national accounts alone, with industry accounts too, and with
    only some `quarters` of the second or of both."""

    def __init__(
        self, history: History, tables: Tables, recipe: Recipe, quarters: int | None
    ) -> None:
        self._history, self._tables, self._recipe = history, tables, recipe
        self._quarters = quarters
        self.without_accounts: set[int] = set()

    def job(self, start: int, end: int) -> "partial[Tested]":
        history, recipe = self._history, self._recipe
        base, bridges = history.table(start), self._tables.bridges(end)
        controls = controls_with_figures(end, history.accounts(end), recipe)
        if not any_binding(controls, recipe):
            self.without_accounts.add(end)
            recipe = with_usual_controls(recipe, base, history.table(end))
            controls = frozenset(expanded(recipe))
        whole = InformationSet(controls, frozenset(recipe.prices), frozenset(recipe.bridges))
        totals, known = national_totals(whole, recipe), {}
        if any_binding(totals.controls, recipe):
            known[NATIONAL] = totals
        if any_binding(whole.controls - totals.controls, recipe):
            known[INDUSTRY] = whole
        growth = None
        if self._quarters and known and end not in self.without_accounts:
            growth = history.yearly.quarters.growth_so_far(start, end, self._quarters)
            known |= self._part_years(base, end, totals, self._quarters)
        trials = {case: history.trial(start, end, s, bridges, recipe) for case, s in known.items()}
        return partial(run_trials, trials, self._recipe, growth)

    def _part_years(
        self, base: Table, end: int, totals: InformationSet, quarters: int
    ) -> dict[str, InformationSet]:
        """What an update would know of `end` with only these quarters out, where that is enough."""
        yearly, recipe, found = self._history.yearly, self._recipe, {}
        by_industry = lines_by_industry(Axes.of(base.labels, recipe), yearly.of(end), recipe)
        for case, lines, annual in (
            (QUARTERS, by_industry, totals.controls),
            (NOWCAST, yearly.lines_in(end), frozenset[str]()),
        ):
            out = dict.fromkeys(lines, quarters)
            accounts = yearly.as_known(end, out)
            items = controls_on(out, accounts, recipe)
            quarterly = frozenset(i for i in items if accounts.figure(expanded(recipe)[i].series))
            if any_binding(quarterly, recipe):
                prices = frozenset(recipe.prices)
                found[case] = InformationSet(annual | quarterly, prices, quarters=out)
        return found


def _backtest_notes(
    years: Sequence[BacktestYear], without_accounts: set[int], quarters: int | None
) -> list[str]:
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
        "The industry accounts have no quarters for {}, so that case is not tested.": [
            each.year for each in years if quarters and each.with_quarters is None
        ],
        "No control has quarters for {}, so a nowcast is not tested.": [
            each.year for each in years if quarters and each.nowcast is None
        ],
    }
    return [text.format(year_spans(found)) for text, found in concerned.items() if found]
