"""`quesnay runs` and `quesnay recipe`."""

from pathlib import Path
from typing import Annotated

import typer

from ..schemas.errors import UsageError, listed
from ..schemas.years import year_spans
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, RecipeFile, RunNumber, WarehouseFile
from .output import print_json, print_table, say


def runs(
    notes: Annotated[
        bool, typer.Option("--notes", help="Print the latest run's warnings and notes instead.")
    ] = False,
    run: RunNumber = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    as_json: AsJson = False,
) -> None:
    """List the runs and the sources, with what is in force, or a run's warnings and notes."""
    from ..schemas.tables.source import release_name
    from ..warehouse.store import access, published

    if notes:
        _show_notes(warehouse, dataset, run, as_json)
        return
    if run is not None:
        raise UsageError("--run goes with --notes.")
    with access.reading(warehouse) as database:
        found, sources = published.runs(database, dataset), published.sources(database)
        decisions = published.decisions(database)
        standing = published.standing_files(database)
    standing = [each for each in standing if dataset in (None, each["dataset"])]
    if dataset is not None:
        numbers = {run.run_id for run in found}
        sources = [source for source in sources if numbers.intersection(source["runs"])]
        decisions = [each for each in decisions if each["run_id"] in numbers]
    if as_json:
        print_json({"runs": found, "sources": sources, "decisions": decisions, "recipes": standing})
        return
    print_table(
        [">Run", "Dataset", "Years", "Status", "Since (UTC)", "Version"],
        (
            (
                *(r.run_id, r.dataset, r.span, "current" if r.current else r.status),
                *(f"{r.decided_at or r.published_at:%Y-%m-%d %H:%M}", r.version),
            )
            for r in found
        ),
    )
    for remarked in (each for each in found if each.remark):
        say(f"Run {remarked.run_id}: {remarked.remark}")
    say()
    print_table(
        ["Hash", "Release", "Status", "Runs", "=Source"],
        (
            (
                *(s["hash"][:12], release_name(s["release"]), s["status"].replace("_", " ")),
                *(year_spans(s["runs"]), s["name"]),
            )
            for s in sources
        ),
    )
    for each in standing:
        say(f"\nThe recipe {each['file']} stands for {each['dataset']}.")


def _show_notes(warehouse: Path, dataset: str | None, run: int | None, as_json: bool) -> None:
    from ..warehouse.store import access, published

    with access.reading(warehouse) as database:
        found = published.find_run(database, dataset, run)
        notes = published.notes(database, found)
    if as_json:
        print_json({"run": found, "notes": notes})
        return
    say(f"Run {found.run_id} of {found.dataset}, {found.span}", "bold")
    for entry in notes:
        say(f"{entry.level.title():<9}{entry}")
    if not notes:
        say("It has no warnings or notes.")


def recipe(
    name: Annotated[
        str | None, typer.Argument(help="A dataset, or a built-in recipe. By default, us.")
    ] = None,
    overrides: RecipeFile = None,
    run: RunNumber = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
) -> None:
    """Print a built-in recipe, with your overrides if given, or the recipe of a past run."""
    from ..warehouse.sources.settings import recipes
    from ..warehouse.store import access, published

    if run is not None:
        with access.reading(warehouse) as database:
            past = published.find_run(database, name or dataset, run)
            print(published.recipe_text(database, past), end="")
        return
    own = None if overrides is None else recipes.read_overrides(overrides)
    chosen = name or dataset or (own.dataset if own else None) or "us"
    if own:
        print(recipes.to_toml(recipes.load_recipe(chosen, own)), end="")
    elif built_in := recipes.built_in_name(chosen):
        print(recipes.built_in_texts()[built_in], end="")
    else:
        known = listed(recipes.built_in_texts(), 20)
        raise UsageError(f"There is no built-in recipe for {chosen}. Recipes: {known}.")
