"""`quesnay check`."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..api.arguments import as_years
from ..schemas.errors import UsageError
from ..schemas.years import marked_year
from ..warehouse import DEFAULT_WAREHOUSE
from .failures import failure
from .options import AsJson, Dataset, RecipeFile, RunNumber, Sources, WarehouseFile, YearSpan
from .output import fail, money, named, print_json, print_table, say, showing_progress, warn

if TYPE_CHECKING:
    from ..flows.queries.check import YearCheck
    from ..flows.queries.recompute import Recomputed

_MOST_FAILURES_SHOWN = 40


def check(
    paths: Sources = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    years: YearSpan = None,
    run: RunNumber = None,
    recipe: RecipeFile = None,
    again: Annotated[
        bool, typer.Option("--recompute", help="Also compute the run again from its stored files.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Do the identities hold, in the warehouse or in these files?"""
    of_files = bool(paths or recipe)
    if of_files and (again or run is not None):
        raise UsageError("--run and --recompute are for the warehouse, not for files.")
    files: list[dict[str, Any]] = []
    recomputed: list[Recomputed] = []
    if of_files:
        files, checks = _of_files(paths or [], dataset, years, recipe)
    else:
        checks, recomputed = _of_warehouse(warehouse, dataset, years, run, again)

    # The latest years first, since only so many are shown.
    failures = [failure for year in reversed(checks) for failure in year.failures]
    failures += [
        f"Run {each.run_id} comes out differently now: by {each.largest_difference:,.3f} in "
        f"{each.largest_difference_cell}. `quesnay runs` shows the version that made it."
        for each in recomputed
        if not each.same
    ]
    if as_json:
        verdict = failure("data", failures[0]) if failures else {"ok": True}
        print_json({**verdict, "files": files, "years": checks, "recomputed": recomputed})
    else:
        _show_checks(files, checks, recomputed)
        if failures:
            say(f"Failures: {len(failures)}.")
        elif checks:
            say(f"Every identity holds within {'rounding' if of_files else '0.001'}.")
        else:
            say("These files make no whole table, so no identities were tested.")
    fail(*failures[:_MOST_FAILURES_SHOWN])
    if len(failures) > _MOST_FAILURES_SHOWN:
        fail(f"{len(failures) - _MOST_FAILURES_SHOWN} more; see them with --years or --json.")
    raise typer.Exit(1 if failures else 0)


def _of_files(
    paths: list[Path], dataset: str | None, years: str | None, recipe: Path | None
) -> tuple[list[dict[str, Any]], list["YearCheck"]]:
    from ..flows.queries.check import check_files
    from ..flows.steps.request import files_and_scope

    candidates, scope = files_and_scope(paths, recipe, dataset, as_years(years))
    with showing_progress() as progress:
        found = check_files(candidates, scope, progress)
    warn(*found.warnings)
    return found.files, found.years


def _of_warehouse(
    warehouse: Path, dataset: str | None, years: str | None, run: int | None, again: bool
) -> tuple[list["YearCheck"], list["Recomputed"]]:
    from ..flows.queries.check import check_run
    from ..flows.queries.recompute import recompute
    from ..warehouse.store import access, published
    from ..warehouse.store.standing_of_runs import cautions

    with access.reading(warehouse) as database, showing_progress() as progress:
        runs = (
            published.latest_runs(database, dataset)
            if run is None
            else [published.find_run(database, dataset, run)]
        )
        warn(*(text for each in runs for text in cautions(database, each)))
        checks = [year for each in runs for year in check_run(database, each, as_years(years))]
        return checks, [recompute(database, each, progress) for each in runs if again]


def _show_checks(
    files: Sequence[dict[str, Any]], checks: Sequence["YearCheck"], again: Sequence["Recomputed"]
) -> None:
    if files:
        rows = ((f["name"], money(f["printed_totals"]), f["missed_totals"]) for f in files)
        print_table(["=File read", ">Printed totals", ">Missed"], rows)
        say()
    for dataset, years in groupby(checks, key=lambda year: year.dataset):
        say(f"Dataset {dataset}", "bold")
        print_checks(list(years))
        say()
    for each in again:
        gap = f"the largest difference is {each.largest_difference:.1e}"
        say(f"Run {each.run_id} was computed again: in {each.cells:,} cells, {gap}.")


def print_checks(checks: Sequence["YearCheck"], **totals: Sequence[float]) -> None:
    """Print each table's GDP and its largest gap. Each of the `totals` adds a column."""
    digits = max((year.decimals for year in checks), default=0)
    print_table(
        [
            *("Year", "Prices", ">GDP: spending", ">production", ">income"),
            *(f">{name.title()}" for name in totals),
            *(">Largest gap", "~in"),
        ],
        (
            (
                marked_year(year.year, year.estimated, year.nowcast),
                year.price_basis,
                *(
                    money(figure, digits)
                    for figure in (year.gdp_expenditure, year.gdp_production, year.gdp_income)
                ),
                *(money(each[at], digits) for each in totals.values()),
                money(year.largest_gap, max(3, digits)),
                named(year.largest_gap_label, year.largest_gap_item)
                if round(year.largest_gap, max(3, digits))
                else "",
            )
            for at, year in enumerate(checks)
        ),
    )
