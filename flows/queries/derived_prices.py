"""Say which of a run's prices are derived by the price model, wherever they are shown."""

from collections.abc import Collection

import polars as pl

from ...schemas.errors import listed
from ...schemas.years import year_spans
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run

_LINE_IN_YEAR = ("axis", "code", "year")


def marked(indexes: pl.DataFrame, derived: pl.DataFrame) -> pl.DataFrame:
    """Add to the indexes a column that says whether each price change is a `derived` one."""
    marks = derived.select(*_LINE_IN_YEAR, derived=True)
    both = indexes.join(marks, on=_LINE_IN_YEAR, how="left", maintain_order="left")
    return both.with_columns(pl.col("derived").fill_null(False))


def derived_caution(
    database: Database, run: Run, years: Collection[int] | None = None
) -> list[str]:
    """Give a note if any of these years has derived prices, with what the recipe says of them."""
    derived = published.view(database, "derived_price", run, years).filter(axis="industry")
    if derived.is_empty():
        return []
    rules = published.recipe_settings(database, run).get("prices", {}).values()
    said = dict.fromkeys(rule["note"] for rule in rules if rule.get("derive") and rule.get("note"))
    codes = derived["code"].unique(maintain_order=True)
    which = listed(codes) if len(codes) <= 6 else f"{len(codes)} industries"
    caution = (
        f"In {year_spans(derived['year'])} the prices of {which} are derived, and not published. "
        "Their volumes are rough, and so is a chain that passes through those years."
    )
    return [" ".join([caution, *said])]
