"""Keep the user's own recipes: the one that stands for a dataset, and the one behind each run."""

import tomllib

import tomli_w

from ...schemas.run import Asked, Overrides
from ...schemas.tables.layout import Layout
from ...schemas.years import parse_years
from .database import Database, utc_now
from .places import name_from_here, path_from_warehouse

_STANDING, _REQUEST = Layout("standing_recipe"), Layout("run_request")


def kept_text(overrides: Overrides) -> str:
    """Give the text that is kept of a recipe. Addresses may hold credentials, and are left out."""
    return tomli_w.dumps({k: v for k, v in overrides.settings.items() if k != "downloads"})


def standing_recipes(database: Database) -> dict[str, Overrides]:
    """Give the recipe that stands for each dataset that has one."""
    found = database.frame("SELECT dataset, place, settings FROM standing_recipe ORDER BY ALL")
    return {dataset: _overrides(database, *kept) for dataset, *kept in found.rows()}


def keep_recipe(database: Database, dataset: str, overrides: Overrides | None) -> None:
    """Make a recipe stand for a dataset. With None, no recipe does."""
    database.execute("DELETE FROM standing_recipe WHERE dataset = ?", dataset)
    database.changed = True
    if overrides:
        row = (
            dataset,
            path_from_warehouse(database, overrides.name),
            kept_text(overrides),
            utc_now(),
        )
        database.insert("standing_recipe", _STANDING.validate(_STANDING.from_rows([row]), dataset))


def record_request(database: Database, run_id: int, asked: Asked) -> None:
    """Store what a run was asked for, so that it can be brought up to date in the same way."""
    own, years = asked.overrides, None if asked.years is None else ",".join(map(str, asked.years))
    row = (
        own and path_from_warehouse(database, own.name),
        own and kept_text(own),
        years,
        asked.nowcast,
    )
    database.insert("run_request", _REQUEST.from_rows([row]), run_id=run_id)


def asked_of(database: Database, run_id: int) -> Asked | None:
    """Give what a run was asked for, or None if it is too old to have kept its recipe file."""
    query = "SELECT place, settings, years, nowcast FROM run_request WHERE run_id = ?"
    for place, settings, years, nowcast in database.frame(query, run_id).rows():
        own = None if place is None else _overrides(database, place, settings)
        return Asked(own, None if years is None else parse_years(years), nowcast)
    if database.value("SELECT recipe_file FROM run WHERE run_id = ?", run_id) != "":
        return None
    query = "SELECT DISTINCT year FROM run_result WHERE run_id = ? ORDER BY year"
    return Asked(None, database.frame(query, run_id)["year"].to_list())


def _overrides(database: Database, place: str, settings: str) -> Overrides:
    return Overrides(name_from_here(database, place), tomllib.loads(settings))
