"""`quesnay check`."""

import typer

from ..arguments import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, RecipeFile, RunNumber, Sources, WarehouseFile
from .output import fail, money, print_json, print_table, say, showing_progress, warn

_MOST_FAILURES_SHOWN = 40


def check(
    paths: Sources = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    recipe: RecipeFile = None,
    as_json: AsJson = False,
) -> None:
    """Do the identities hold, in the warehouse or in these files?"""
    from ..flows.check import check_files, check_run
    from ..updating import candidates_in, scope_of
    from ..warehouse import access, published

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

    failures = [failure for year in checks for failure in year.failures]
    if as_json:
        print_json({"ok": not failures, "years": checks})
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
                    year.year,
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
    for failure in failures[:_MOST_FAILURES_SHOWN]:
        fail(failure)
    if len(failures) > _MOST_FAILURES_SHOWN:
        fail(f"{len(failures) - _MOST_FAILURES_SHOWN} more; --json lists them all.")
    raise typer.Exit(1 if failures else 0)
