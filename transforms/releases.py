"""Choose among the sources that hold the same table."""

from collections.abc import Iterator
from datetime import date
from fnmatch import fnmatchcase

import polars as pl

from ..schemas.errors import DataError, listed
from ..schemas.recipe import Recipe

TABLE = ("holds", "scope", "table_name", "year", "price_basis")
# A publisher issues the files of one revision over some months.
DAYS_IN_ONE_RELEASE = 270
_UNDATED = date(1980, 1, 1)


def ranked_sources(catalogue: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """The part of the catalogue that a recipe uses, with rank 1 for the newest release."""
    is_series = pl.col("holds") == "series"
    borrowed = [
        (pl.col("table_name") == name) & pl.col("scope").is_in(bridge.datasets)
        for name, bridge in recipe.bridges.items()
        if bridge.datasets
    ]
    relevant = catalogue.filter(
        pl.when(is_series)
        .then(
            (pl.col("scope") == (recipe.accounts or recipe.dataset))
            & pl.col("table_name").is_in(sorted(recipe.series_tables()))
        )
        .otherwise(pl.any_horizontal(pl.col("scope") == recipe.dataset, *borrowed))
    )
    for pattern, pin in recipe.pins.items():
        relevant = _pinned(relevant, pattern, pin)
    newest_first = relevant.sort("release", "sequence", descending=True)
    return newest_first.with_columns(rank=pl.int_range(1, pl.len() + 1).over(TABLE)).sort(
        *TABLE, "rank"
    )


def _pinned(sources: pl.DataFrame, pattern: str, pin: str) -> pl.DataFrame:
    tables = [name for name in sources["table_name"].unique() if fnmatchcase(name, pattern)]
    if not tables:
        known = listed(sorted(sources["table_name"].unique()), 20)
        raise DataError(f"recipe: pins.{pattern} matches no table. The tables are {known}.")
    is_pinned = pl.col("release").cast(pl.String).str.starts_with(pin)
    if len(pin) >= 8:  # A shorter pin is a year or a month, and could begin a hash by chance.
        is_pinned |= pl.col("source_hash").str.starts_with(pin)
    for table in sorted(tables):
        holders = sources.filter(table_name=table)
        if holders.filter(is_pinned).is_empty():
            raise DataError(
                f"recipe: pins.{pattern} asks for {pin}, but the releases of {table} are "
                f"{listed(holders['release'].unique().sort())}. Ingest it, or change the pin."
            )
    return sources.filter(is_pinned | ~pl.col("table_name").is_in(tables))


def ties(ranked: pl.DataFrame) -> Iterator[str]:
    """Warn where the release date could not decide between two files."""
    pairs = ranked.filter(rank=1).join(ranked.filter(rank=2), on=[*TABLE, "release"])
    for chosen, other, release in (
        pairs.select("file", "file_right", "release").unique().sort(pl.all()).iter_rows()
    ):
        yield (
            f"{chosen} and {other} differ but bear the same release date, {release}. The first, "
            "ingested later, was used; to choose, pin a hash in the recipe."
        )


def mixed_releases(inputs: pl.DataFrame) -> Iterator[tuple[int, str]]:
    """Warn of each year whose current-price sources are too far apart to be one release."""
    dated = inputs.filter(pl.col("release") > _UNDATED, price_basis="current")
    for (year,), used in dated.sort("year", "release", "table_name").group_by(
        "year", maintain_order=True
    ):
        oldest, newest = used.row(0, named=True), used.row(-1, named=True)
        if (newest["release"] - oldest["release"]).days > DAYS_IN_ONE_RELEASE:
            first, last = (f"{s['table_name']} ({s['release']:%B %Y})" for s in (oldest, newest))
            yield (
                int(str(year)),
                f"The sources are from different releases, from {first} to {last}.",
            )
