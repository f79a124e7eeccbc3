"""Do the identities hold, in a published run or in files as they stand?"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from math import floor, log10
from operator import itemgetter
from typing import Any

import polars as pl

from ...schemas.digits import decimals_for
from ...schemas.errors import DataError
from ...schemas.run import Plan
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.identities import balances, gdp
from ...schemas.tables.mentions import Wording
from ...schemas.tables.names import Names
from ...schemas.tables.result import Result, Table
from ...schemas.tables.result_checks import check_results
from ...schemas.years import year_spans
from ...transforms.audit.warnings import one_for_each_cause
from ...transforms.core.axes import Axes
from ...transforms.core.constraints import identities_for
from ...transforms.core.discrepancies import measured_gaps
from ...transforms.sources.slips import judged, slip_alerts
from ...transforms.starts.published.withheld import with_lines_closed
from ...warehouse.sources import Candidate
from ...warehouse.store import access
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run, decimals, years_in
from ...warehouse.store.runs import load_result, results_of
from ...warehouse.store.sources import (
    catalogue,
    labels_of,
    missed_totals,
    notes_of,
    totals_by_source,
)
from ..runtime.local import threads
from ..runtime.runner import Progress
from ..steps.damage import require_sound_sources
from ..steps.datasets import Scope, has_tables, plans_for
from ..steps.expected import on_expected_figures
from ..steps.ingest import ingest
from ..steps.tables import Tables


@dataclass(frozen=True)
class YearCheck:
    """How well one table meets its identities.

    Attributes:
        dataset, year, price_basis, estimated: Which table it is, and whether it is an estimate.
        gdp_expenditure, gdp_production, gdp_income: Its GDP from each side. The last is None if it
            has no value added.
        largest_gap: The resources less the uses of the line that is furthest from adding up.
        largest_gap_item, largest_gap_label: That line's item, such as `commodity:211`, and its
            name.
        failures: A message for each check that failed.
        decimals: Those with which to print its amounts. A large economy needs none.
        nowcast: Whether it is an estimate from only some of the year's quarters.
    """

    dataset: str
    year: int
    price_basis: str
    gdp_expenditure: float
    gdp_production: float
    gdp_income: float | None
    largest_gap: float
    largest_gap_item: str
    failures: list[str]
    estimated: bool = False
    largest_gap_label: str | None = None
    decimals: int = 0
    nowcast: bool = False


def check_run(database: Database, run: Run, years: list[int] | None = None) -> list[YearCheck]:
    """Put each stored result through the same schemas as on the day that it was published."""
    wanted, stored = years_in(run, years), results_of(database, run.run_id)
    results = [load_result(database, stored[key]) for key in stored if key[0] in wanted]
    checks, all_pass = [], not _failures(results, run.dataset)
    digits = decimals(database, run)
    for result in results:
        table = Table(result.year, result.price_basis, result.cells, result.labels)
        check = _year_check(
            run.dataset, table, [] if all_pass else _failures([result], run.dataset)
        )
        nowcast = result.year in run.nowcast_years
        checks.append(replace(check, estimated=result.estimated, decimals=digits, nowcast=nowcast))
    return checks


def _failures(results: Sequence[Result], dataset: str) -> list[str]:
    try:
        check_results(results, dataset)
    except DataError as error:
        return [str(error)]
    return []


@dataclass(frozen=True)
class FilesCheck:
    """How well some files add up as they stand.

    Attributes:
        files: How each file fared against its printed totals.
        years: How each whole table did.
        warnings: The files that were skipped, and what else deserves a look.
    """

    files: list[dict[str, Any]]
    years: list[YearCheck]
    warnings: list[str]


def check_files(candidates: Sequence[Candidate], scope: Scope, progress: Progress) -> FilesCheck:
    """Read files into memory, and check that their tables add up within rounding."""
    with threads() as runner, access.in_memory() as database:
        ingested = ingest(database, candidates, runner, progress)
        plans, warnings = plans_for(database, scope) if has_tables(database) else ([], [])
        if scope.years is None or not plans:
            require_sound_sources(database, scope.hashes, scope.overrides)
        recipe = plans[0].recipe if len(plans) == 1 else Recipe(dataset="")
        sources = catalogue(database)
        slips = judged(*missed_totals(database, sources), recipe)
        slipped = sources.join(slips, on=["source_hash", "table_name"], how="semi")
        names = Names(labels_of(database, slipped)) if slipped.height else None
        wording = Wording(names, recipe.currency)
        return FilesCheck(
            totals_by_source(database),
            [check for plan in plans for check in _check_plan(database, plan)],
            [
                *(f"Skipped {reason}" for reason in ingested.skipped),
                *warnings,
                *(text for plan in plans for text in on_expected_figures(database, plan)),
                *dict.fromkeys(text for *_, text in notes_of(database, sources)),
                *map(wording, _with_years(one_for_each_cause(slip_alerts(slips)))),
            ],
        )


def _with_years(warnings: Iterable[tuple[int, str]]) -> Iterator[str]:
    for text, cases in groupby(warnings, key=itemgetter(1)):
        yield f"{year_spans(year for year, _ in cases)}: {text}"


def _check_plan(database: Database, plan: Plan) -> list[YearCheck]:
    tables = Tables(database, plan)
    periods = (period for period in tables.available if period[0] in plan.years)
    return [check_table(tables.table(*period), plan.recipe) for period in periods]


def check_table(table: Table, recipe: Recipe) -> YearCheck:
    """Check a table as it is published. Each gap beyond rounding is a failure."""
    table = with_lines_closed(table)
    axes, period = Axes.of(table.labels, recipe), (table.year, table.price_basis)
    failures = [
        f"{recipe.dataset} {table.year} ({table.price_basis} prices): {gap.item} fails to close by "
        f"{gap.amount:+,.{digits}f}, where rounding allows {gap.allowance:,.{digits}f}."
        for gap in measured_gaps(table.cells, identities_for(table.cells, axes))
        if gap.kind != "rounding"
        for digits in [max(3, 1 - floor(log10(abs(gap.amount))))]
    ]
    check = _year_check(recipe.dataset, Table(*period, table.cells, axes.labels()), failures)
    precisions = table.cells.filter(pl.col("precision") > 0)["precision"]
    precision = max(precisions.mode(), default=None)
    return replace(check, decimals=decimals_for(check.gdp_expenditure, precision))


def _year_check(dataset: str, table: Table, failures: list[str]) -> YearCheck:
    measures = gdp(table.cells, table.labels)
    gaps = balances(table.cells, table.labels).select(
        "item", gap=pl.col("resources") - pl.col("uses")
    )
    # Tables at previous-year prices often come without value added, which is then what is left.
    has_incomes = "value_added" in table.cells["block"]
    gaps = gaps.filter(~pl.col("item").str.starts_with("industry:") | has_incomes)
    item, gap = gaps.top_k(1, by=pl.col("gap").abs()).row(0)
    sides = (measures.expenditure, measures.production, measures.income if has_incomes else None)
    about, label = (dataset, table.year, table.price_basis), Names(table.labels).of_identity(item)
    return YearCheck(*about, *sides, gap, item, failures, largest_gap_label=label)
