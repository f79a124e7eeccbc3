"""Choose among the sources that hold the same table."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from fnmatch import fnmatchcase

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import INVESTMENT
from ...schemas.tables.layers import MARGINS_TABLE
from ...schemas.tables.source import UNDATED
from ...schemas.years import year_spans

TABLE = ("holds", "scope", "table_name", "year", "price_basis")
# A publisher issues the files of one revision over some months.
DAYS_IN_ONE_RELEASE = 270
_CODES_IN_A_RECLASSIFICATION = 3
_SHORTEST_HASH = 8  # Anything shorter is a year or a month, and could begin a hash by chance.


def ranked_sources(catalogue: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """Give the rows of the catalogue that a recipe uses, ranked within each table and year.

    The source with rank 1 wins. That is the first that the recipe prefers, or else the newest
    release. Of sources with the same figures only the oldest counts, since the others are just
    copies that were saved later.
    """
    relevant = catalogue.filter(is_used_by(recipe))
    for pattern, pin in recipe.pins.items():
        relevant = _pinned(relevant, pattern, pin)
    files = relevant.select("file", "source_hash").unique().rows()
    places = {key: _preference(name, key, recipe.prefer) for name, key in files}
    preference = pl.col("source_hash").replace_strict(places, default=0, return_dtype=pl.Int32)
    original = pl.col("source_hash").sort_by("release", "sequence").first().over("figures")
    return reranked(
        relevant.with_columns(preference=preference.min().over("figures"))
        .filter(pl.col("source_hash") == original)
        .sort("preference", "release", "sequence", descending=[False, True, True])
        .with_row_index("rank")
    )


def reranked(ranked: pl.DataFrame) -> pl.DataFrame:
    """Number each table's sources from 1 again, in the order that they have."""
    return ranked.with_columns(pl.col("rank").rank("ordinal").over(TABLE)).sort(*TABLE, "rank")


def is_named_by(name: str, file: str, source_hash: str) -> bool:
    """Say whether a user's `name` stands for a source.

    It may be the file's name, with or without folders and wildcards, or the start of its hash.
    """
    paths = (part.replace("\\", "/") for part in file.split(" + "))
    is_hash = len(name) >= _SHORTEST_HASH and source_hash.startswith(name)
    return is_hash or any(
        f"/{path}".endswith(f"/{name}") or fnmatchcase(f"/{path}", f"*/{name}") for path in paths
    )


def with_dated(figures: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """Add `dated`: the release, where that may decide between these figures and another table's.

    It is null for an undated file, and for one that the recipe prefers or pins.
    """
    files = figures.select("file", "source_hash").unique().rows() if recipe.prefer else []
    preferred = [
        key for file, key in files if any(is_named_by(n, file, key) for n in recipe.prefer)
    ]
    tables = figures["table_name"].unique().to_list() if recipe.pins else []
    pinned = [name for name in tables if any(fnmatchcase(name, pin) for pin in recipe.pins)]
    is_chosen = pl.col("source_hash").is_in(preferred) | pl.col("table_name").is_in(pinned)
    release = pl.col("release")
    return figures.with_columns(dated=pl.when(~is_chosen, release > UNDATED).then(release))


def _preference(file: str, source_hash: str, prefer: Sequence[str]) -> int:
    places = (at for at, name in enumerate(prefer) if is_named_by(name, file, source_hash))
    return next(places, len(prefer))


def is_used_by(recipe: Recipe) -> pl.Expr:
    """Give an expression that is true for the rows of the catalogue that a recipe reads.

    These are its dataset's tables, the bridges and margins that it borrows, and the tables of the
    accounts that it names.
    """
    is_series = pl.col("holds") != "cells"
    borrowed = [
        (pl.col("table_name") == name) & pl.col("scope").is_in(bridge.datasets)
        for name, bridge in recipe.bridges.items()
        if bridge.datasets
    ]
    lenders = pl.col("scope").is_in(recipe.valuation.datasets)
    borrowed.append((pl.col("table_name") == MARGINS_TABLE) & lenders)
    # A pattern of investment serves every dataset of its economy.
    borrowed.append((pl.col("table_name") == INVESTMENT) & (pl.col("scope") == recipe.accounts))
    return (
        pl.when(is_series)
        .then(
            (pl.col("scope") == recipe.economy)
            & pl.col("table_name").is_in(sorted(recipe.series_tables()))
        )
        .otherwise(pl.any_horizontal(pl.col("scope") == recipe.dataset, *borrowed))
    )


def _pinned(sources: pl.DataFrame, pattern: str, pin: str) -> pl.DataFrame:
    tables = [name for name in sources["table_name"].unique() if fnmatchcase(name, pattern)]
    if not tables:
        known = listed(sorted(sources["table_name"].unique()), 20)
        raise DataError(f"recipe: pins.{pattern} matches no table. The tables are {known}.")
    is_pinned = pl.col("release").cast(pl.String).str.starts_with(pin)
    if len(pin) >= _SHORTEST_HASH:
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
    """Yield a warning for each two ranked files between which the release date could not decide."""
    pairs = ranked.filter(rank=1).join(ranked.filter(rank=2), on=[*TABLE, "release", "preference"])
    named = pairs.select("file", "file_right", "release", "source_hash_right")
    for chosen, other, release, key in named.unique().sort(pl.all()).iter_rows():
        yield (
            f"{chosen} and {other} differ but bear the same release date ({_dated(release)}). The "
            f'first, ingested later, was used. For the other, put prefer = ["{key[:12]}"] in a '
            "recipe."
        )


def outranked(ranked: pl.DataFrame, lost: pl.DataFrame) -> Iterator[str]:
    """Yield a warning for each file that has lost some of its tables to a later release.

    `lost` has the rows of the catalogue that were passed over.
    """
    pairs = lost.join(ranked.filter(rank=1), on=TABLE, suffix="_winner").filter(
        pl.col("release") < pl.col("release_winner"),
        pl.col("preference") == pl.col("preference_winner"),
    )
    for rows in pairs.sort("sequence", *TABLE).partition_by("source_hash", "source_hash_winner"):
        row, tables = rows.row(0, named=True), rows["table_name"].unique(maintain_order=True)
        yield (
            f"{row['file']} ({_dated(row['release'])}) is not used for {listed(tables, 3)} in "
            f"{year_spans(rows['year'])}: {row['file_winner']} ({_dated(row['release_winner'])}) "
            f'counts as newer. To use it, put prefer = ["{row["source_hash"][:12]}"] in a recipe.'
        )


def _dated(release: date) -> str:
    return "undated" if release == UNDATED else f"released {release}"


def mixed_releases(inputs: pl.DataFrame, least_days: int) -> set[int]:
    """Give the years whose current-price sources are dated more than `least_days` apart."""
    dated = inputs.filter(pl.col("release") > UNDATED, price_basis="current")
    days = (pl.max("release") - pl.min("release")).dt.total_days().over("year")
    return set(dated.filter(days > least_days)["year"])


def in_one_classification(
    ranked: pl.DataFrame, codes: Mapping[tuple[str, str], frozenset[str]]
) -> tuple[pl.DataFrame, list[tuple[int, str]]]:
    """Pass over a reclassified make or use table whose other half has not come yet.

    `codes` has the commodities and industries of each source's make or use table. One that only
    lacks a code or two is damaged, not reclassified, and stays to be reported.

    It gives the sources ranked again, and a year and a warning for each table that was passed over.
    """
    halves = ranked.filter(pl.col("table_name").is_in(["make", "use"]), holds="cells")
    passed, warnings = [], []
    best_first = halves.sort("preference", "release", "sequence", descending=[False, True, True])
    for _, both in best_first.group_by("year", "price_basis"):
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
    return reranked(kept), sorted(warnings)
