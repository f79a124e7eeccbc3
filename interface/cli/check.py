"""`quesnay check`."""

from typing import Annotated

import typer

from ..arguments import DEFAULT_WAREHOUSE
from ..schemas.errors import UsageError
from .options import AsJson, Dataset, RecipeFile, RunNumber, Sources, WarehouseFile
from .output import fail, money, print_json, print_table, say, showing_progress, warn

_MOST_FAILURES_SHOWN = 40


def check(
    paths: Sources = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    recipe: RecipeFile = None,
    again: Annotated[
        bool,
        typer.Option("--recompute", help="Also compute the run again from its stored files."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Do the identities hold, in the warehouse or in these files?"""
    from ..flows.check import check_files, check_run
    from ..flows.recompute import recompute
    from ..updating import candidates_in, scope_of
    from ..warehouse import access, published

    recomputed = []
    if paths and (again or run is not None):
        raise UsageError("--run and --recompute are for the warehouse; leave out the paths.")
    if paths:
        candidates = candidates_in(paths)
        scope = scope_of(candidates, dataset, None, recipe)
        with showing_progress() as progress:
            checks, warnings = check_files(candidates, scope, progress)
        for warning in warnings:
            warn(warning)
    else:
        with access.reading(warehouse) as database:
            runs = (
                published.latest_runs(database, dataset)
                if run is None
                else [published.find_run(database, dataset, run)]
            )
            checks = [year for each in runs for year in check_run(database, each)]
            with showing_progress() as progress:
                recomputed = [recompute(database, each, progress) for each in runs if again]

    failures = [failure for year in checks for failure in year.failures]
    failures += [
        f"Run {each.run_id} comes out differently now: by {each.largest_difference:,.3f} in "
        f"{each.largest_difference_cell}. `quesnay runs` shows the version that made it."
        for each in recomputed
        if not each.same
    ]
    if as_json:
        print_json({"ok": not failures, "years": checks, "recomputed": recomputed})
    else:
        print_table(
            [
                "Dataset",
                "Year",
                "Prices",
                ">GDP: spending",
                ">production",
                ">income",
                ">Largest gap",
                "in",
            ],
            (
                (
                    year.dataset,
                    f"{year.year} (estimate)" if year.estimated else year.year,
                    year.price_basis,
                    *map(money, (year.gdp_expenditure, year.gdp_production, year.gdp_income)),
                    money(year.largest_gap, 3),
                    year.largest_gap_item if round(year.largest_gap, 3) else "",
                )
                for year in checks
            ),
        )
        holds = "Every identity holds within " + ("rounding." if paths else "0.001.")
        say(f"\nFailures: {len(failures)}." if failures else f"\n{holds}")
        for each in recomputed:
            gap = f"the largest difference is {each.largest_difference:.1e}"
            say(f"Run {each.run_id} was computed again: in {each.cells:,} cells, {gap}.")
    for failure in failures[:_MOST_FAILURES_SHOWN]:
        fail(failure)
    if len(failures) > _MOST_FAILURES_SHOWN:
        fail(f"{len(failures) - _MOST_FAILURES_SHOWN} more; --json lists them all.")
    raise typer.Exit(1 if failures else 0)
