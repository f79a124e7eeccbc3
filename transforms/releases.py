"""Choose among the sources that hold the same table."""

from collections.abc import Iterator, Mapping
from datetime import date
from fnmatch import fnmatchcase

import polars as pl

from ..schemas.errors import DataError, listed
from ..schemas.recipe import Recipe

TABLE = ("holds", "scope", "table_name", "year", "price_basis")
# A publisher issues the files of one revision over some months.
DAYS_IN_ONE_RELEASE = 270
_CODES_IN_A_RECLASSIFICATION = 3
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


def in_one_classification(
    ranked: pl.DataFrame, codes: Mapping[tuple[str, str], frozenset[str]]
) -> tuple[pl.DataFrame, list[tuple[int, str]]]:
    """Pass over a reclassified make or use table whose other half has not come yet.

    `codes` has the commodities and industries of each source's make or use table. One that only
    lacks a code or two is damaged, not reclassified, and stays to be reported.
    """
    halves = ranked.filter(pl.col("table_name").is_in(["make", "use"]), holds="cells")
    passed, warnings = [], []
    for _, both in halves.sort("release", "sequence", descending=True).group_by(
        "year", "price_basis"
    ):
        newest, *rest = both.to_dicts()
        other = next((row for row in rest if row["table_name"] != newest["table_name"]), None)
        if other is None:
            continue
        own, wanted = (codes[row["source_hash"], row["table_name"]] for row in (newest, other))
        fitting = [
            row
            for row in rest
            if row["table_name"] == newest["table_name"]
            and codes[row["source_hash"], row["table_name"]] == wanted
        ]
        if fitting and min(len(own - wanted), len(wanted - own)) >= _CODES_IN_A_RECLASSIFICATION:
            passed.append(newest)
            text = (
                f"{newest['file']} has a new classification, and no {other['table_name']} table to "
                f"match. {fitting[0]['file']} was used in its place."
            )
            warnings.append((newest["year"], text))
    if not passed:
        return ranked, []
    kept = ranked.join(pl.DataFrame(passed, ranked.schema), on=[*TABLE, "source_hash"], how="anti")
    reranked = kept.with_columns(pl.col("rank").rank("ordinal").over(TABLE))
    return reranked.sort(*TABLE, "rank"), sorted(warnings)
