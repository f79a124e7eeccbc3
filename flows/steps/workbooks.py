"""Tell which tables a workbook of the accounts should have, and lacks."""

from collections.abc import Iterator, Set
from datetime import timedelta

import polars as pl

from ...schemas.errors import listed
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.source import file_name
from ...transforms.sources.releases import DAYS_IN_ONE_RELEASE
from ...warehouse.sources.bea.table_names import workbook_of
from .satellites import Note

_REMEDY = " Give the complete workbook, or each such table in a file of its own."
_USES = {
    "controls": "the controls",
    "prices": "the prices",
    "bridges": "the prices of the bridges",
    "breakdowns": "the breakdowns of",
    "satellites": "the satellites",
}


def incomplete_workbooks(catalogue: pl.DataFrame, recipe: Recipe) -> Iterator[Note]:
    """Yield a warning if the newest workbook of a kind lacks tables that the recipe reads.

    A table that another recent file has is not lacking. One that its publisher has ended gets only
    a note.
    """
    held = catalogue.filter(holds="series", scope=recipe.economy)
    wanted = _wanted_tables(recipe)
    for kind in sorted({kind for kind in map(workbook_of, wanted) if kind}):
        own = [table for table in held["table_name"].unique() if workbook_of(table) == kind]
        # Only a workbook is titled by its kind. A single table has a title of its own.
        is_workbook = pl.col("title").str.split(", ").list.contains(kind)
        books = held.filter(is_workbook, pl.col("table_name").is_in(own))
        if books.is_empty():
            continue
        book = books.filter(source_hash=books.sort("release", "sequence")["source_hash"][-1])
        present = _tables_as_recent_as(book, held)
        lacking = {t for t in wanted if workbook_of(t) == kind and not recipe.names_of(t) & present}
        for level, tables, reason, remedy in (
            ("warning", lacking - recipe.ended_tables(), "the recipe reads", _REMEDY),
            ("note", lacking & recipe.ended_tables(), "its publisher has ended", ""),
        ):
            if tables:
                text = (
                    f"{file_name(book['file'][0])} ({kind}) lacks {listed(sorted(tables), 20)}, "
                    f"which {reason}. So only an older file, if there is one, gives those figures "
                    f"to {'; '.join(_uses_of(tables, recipe))}.{remedy}"
                )
                yield None, level, text


def _wanted_tables(recipe: Recipe) -> set[str]:
    """The tables that the recipe names, without those that only stand in for them."""
    others = recipe.model_copy(update={"breakdowns": {}}).series_tables()
    return others.union(*(breakdown.tables() for breakdown in recipe.breakdowns.values()))


def _tables_as_recent_as(book: pl.DataFrame, held: pl.DataFrame) -> set[str]:
    """The tables in files of the workbook's release or later, or that reach its usual last year."""
    last_year = book.group_by("table_name").agg(pl.max("year"))["year"].median()
    earliest = book["release"][0] - timedelta(DAYS_IN_ONE_RELEASE)
    is_recent = (pl.col("release") >= earliest) | (pl.col("year") >= pl.lit(last_year))
    return set(held.filter(is_recent)["table_name"])


def _uses_of(tables: Set[str], recipe: Recipe) -> Iterator[str]:
    def reads_them(section: str, settings: object) -> bool:
        part = Recipe(dataset=recipe.dataset).model_copy(update={section: settings})
        return bool(part.series_tables() & tables)

    for section, words in _USES.items():
        names = [
            f"'{(getattr(each, 'label', '') or name).partition(':')[0]}'"
            for name, each in getattr(recipe, section).items()
            if reads_them(section, {name: each})
        ]
        if names:
            yield f"{words} {listed(dict.fromkeys(names), 4)}"
    if reads_them("sam", recipe.sam):
        yield "the social accounting matrix"
    if reads_them("summary", recipe.summary):
        yield "the detail's industries and categories"
