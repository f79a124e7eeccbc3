"""Find where a dataset's years change release, and how to make two years from one release."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from ...schemas.errors import listed
from ...schemas.run import Seam
from ...schemas.tables.codes import CURRENT, HALVES
from ...schemas.tables.source import UNDATED, file_name
from .releases import DAYS_IN_ONE_RELEASE, TABLE, reranked

VINTAGE = (
    pl.when(pl.col("release") > UNDATED)
    .then(pl.col("release").cast(pl.String))
    .otherwise("source_hash")
    .alias("vintage")
)
"""What tells one release from another: its date, or for a file that has none, the file itself."""

FIGURE = ("holds", "table_name", "key", "year", "rank", "source_hash", "file", "release", "value")
"""A source's figure for a line of the accounts. With no `key` or `value`, it is a whole table."""

_PART = ("holds", "table_name", "key")
_YEAR, _IS_TABLE = pl.col("year"), pl.col("holds") == "cells"
_IS_OF_TABLEAU = _IS_TABLE & pl.col("table_name").is_in([*HALVES, "value_added"])


def vintage_of(line: Mapping[str, Any]) -> str:
    """Give the `VINTAGE` of one line of the accounts."""
    return str(line["release"] if line["release"] > UNDATED else line["source_hash"])


def table_figures(ranked: pl.DataFrame, dataset: str) -> pl.DataFrame:
    """List each source's make, use and value-added tables at current prices, as `FIGURE` has it."""
    own = ranked.filter(_IS_OF_TABLEAU, scope=dataset, price_basis=CURRENT)
    return own.with_columns(key=pl.lit(""), value=pl.lit(None, pl.Float64)).select(FIGURE)


def seams_in(
    figures: pl.DataFrame, own_volumes: Collection[int], chosen: Collection[str]
) -> list[Seam]:
    """Find the years in which a figure that sets the level changes release.

    `figures` are those of every source, as in `FIGURE`, and the one of lowest `rank` is used. Two
    files are of different releases if they differ in a year that both have, or else if they are
    dated far apart. So are accounts that begin or end beside tables of a much earlier date, or of
    any distant date if they are among the `chosen` tables.

    A publisher may issue a file a year and never revise it. That is no seam where it comes with its
    own table at previous-year prices, as the years in `own_volumes` do.
    """
    figures = figures.with_columns(VINTAGE, span=_YEAR.n_unique().over("source_hash"))
    used = figures.filter(pl.col("rank") == pl.col("rank").min().over(*_PART, "year"))
    used = used.unique([*_PART, "year"], keep="first", maintain_order=True).sort("year")
    changes = pl.concat(
        [_changed(used, figures, own_volumes), _one_sided(used, chosen)], how="diagonal_relaxed"
    )
    seams = []
    for rows in changes.sort("year", "holds", "table_name").partition_by("year"):
        earlier, later = (
            _files_with_date(rows[f"file{e}", f"release{e}"].rows()) for e in ("_", "")
        )
        year, last_year, is_newer = rows["year", "year_", "is_newer"].row(0)
        kinds = "cells" in rows["holds"], "series" in rows["holds"]
        one_sided = frozenset(rows.filter("is_one_sided")["table_name"])
        seams.append(Seam(year, last_year, earlier, later, *kinds, is_newer, one_sided))
    return seams


def _changed(
    used: pl.DataFrame, figures: pl.DataFrame, own_volumes: Collection[int]
) -> pl.DataFrame:
    """Each figure that is of another release than the one before, whose columns end in `_`."""
    facts = ("year", "vintage", "file", "release", "span", "value")
    pairs = used.with_columns(pl.col(facts).shift().over(_PART).name.suffix("_")).filter(
        pl.col("vintage") != pl.col("vintage_"), _IS_TABLE | (pl.col("year_") == _YEAR - 1)
    )
    # Each side's figure for the other's year, if it has one.
    for name, vintage, year in (("revised", "vintage", "year_"), ("continued", "vintage_", "year")):
        held = figures.unique([*_PART, "vintage", "year"]).select(
            *_PART,
            **{
                vintage: pl.col("vintage"),
                year: _YEAR,
                name: pl.col("value"),
                f"is_{name}": pl.lit(True),
            },
        )
        pairs = pairs.join(held, on=[*_PART, vintage, year], how="left")
    is_revised, is_continued = (pl.col(n).fill_null(False) for n in ("is_revised", "is_continued"))
    agrees = pl.coalesce(
        pl.col("revised") == pl.col("value_"), pl.col("continued") == pl.col("value"), False
    )
    is_instalment = (pl.col("span") + pl.col("span_") == 2) & _YEAR.is_in(list(own_volumes))
    is_dated = pl.min_horizontal("release", "release_") > UNDATED
    is_seam = pl.when(is_revised | is_continued).then(~agrees)
    # Of two undated files, the one that wins the year that both have counts as the newer.
    is_newer = (
        pl.when(is_dated).then(pl.col("release") > pl.col("release_")).otherwise(is_continued)
    )
    return pairs.filter(is_seam.otherwise(is_dated & _is_far() & ~is_instalment)).with_columns(
        is_newer=is_newer, is_one_sided=False
    )


def _one_sided(used: pl.DataFrame, chosen: Collection[str]) -> pl.DataFrame:
    """The tables of the accounts that revise a year's table, and not that of a year next to it."""
    tables = used.filter(table_name="use", holds="cells").select("year", "file", "release")
    accounts = used.filter(~_IS_TABLE).unique(["table_name", "year"], keep="first")
    accounts = accounts.select("holds", "table_name", "year", "file", "release")
    found = []
    for step in (-1, 1):
        beside = tables.select(_YEAR - step, file_="file", release_="release")
        pairs = accounts.join(
            accounts.with_columns(_YEAR - step), on=["table_name", "year"], how="anti"
        ).join(beside, on="year")
        # An estimate starts from last year's level, unless it has no accounts of that year.
        is_first = (step == -1) & ~(_YEAR - 1).is_in(accounts["year"].implode())
        is_later = pl.col("release") > pl.col("release_")
        pairs = pairs.filter(
            _YEAR.is_in(tables["year"].implode()) | is_first,
            pl.min_horizontal("release", "release_") > UNDATED,
            _is_far(),
            is_later | pl.col("table_name").is_in(list(chosen)),
        ).with_columns(year_=_YEAR + step, is_newer=is_later == (step == -1), is_one_sided=True)
        swapped = {
            a: b for n in ("year", "file", "release") for a, b in ((n, f"{n}_"), (f"{n}_", n))
        }
        found.append(pairs.rename(swapped) if step == 1 else pairs)
    return pl.concat(found, how="diagonal")


def _is_far() -> pl.Expr:
    return (pl.col("release") - pl.col("release_")).dt.total_days().abs() > DAYS_IN_ONE_RELEASE


def _files_with_date(files: Iterable[tuple[str, object]]) -> str:
    """Name some files, with the date of the first."""
    dates = {file_name(file): release for file, release in files}
    first = next(iter(dates.values()))
    return listed(dates, 1) + f" (released {first})" * (first != UNDATED)


def behind_volumes(ranked: pl.DataFrame, dataset: str) -> pl.DataFrame:
    """Give the outranked tables at current prices whose release has the year's table of volumes.

    A release's first year has none at previous-year prices, so that comes from the release before.
    Its prices are then those between these two tables.
    """
    own = ranked.filter(_IS_OF_TABLEAU, scope=dataset).with_columns(VINTAGE)
    volumes = (
        own.filter(pl.col("price_basis") != CURRENT, rank=1).select("year", "vintage").unique()
    )
    current = own.filter(price_basis=CURRENT).join(
        volumes.with_columns(goes_with=True), on=["year", "vintage"], how="left"
    )
    chosen = current.sort("goes_with", "rank", nulls_last=True).unique(TABLE, keep="first")
    return chosen.filter((pl.col("rank") > 1).any().over("year")).sort(TABLE).select(ranked.columns)


def made_like(
    ranked: pl.DataFrame, years: Collection[int], models: Sequence[int], without: Collection[str]
) -> pl.DataFrame:
    """Rank the sources of these `years` so that the releases of the `models` years come first.

    `ranked` must say in `is_used` which sources each year has as it is. Of several models, the
    first counts most. The years lose the tables of the accounts that are named in `without`.
    """
    key = ("holds", "scope", "table_name", "vintage")
    turn = _YEAR.replace_strict({year: k for k, year in enumerate(models)}, default=None)
    sources = ranked.with_columns(VINTAGE)
    turns = sources.filter("is_used", _YEAR.is_in(models)).group_by(key).agg(turn=turn.min())
    is_remade = _YEAR.is_in(list(years))
    sources = (
        sources.join(turns, on=key, how="left")
        .filter(~is_remade | _IS_TABLE | ~pl.col("table_name").is_in(list(without)))
        .with_columns(turn=pl.when(is_remade).then("turn"))
        .sort("turn", "rank", nulls_last=True)
    )
    # One release's table at previous-year prices does not go with another's at current prices.
    is_current = pl.col("price_basis") == CURRENT
    is_swapped = (pl.col("rank").first().over(TABLE) > 1) & _IS_TABLE & is_current
    sources = sources.with_columns(is_swapped=is_swapped & pl.col("table_name").is_in(HALVES))
    is_stray = pl.col("is_swapped").any().over("year") & ~is_current & pl.col("turn").is_null()
    kept = sources.filter(~is_stray).with_columns(rank=pl.int_range(pl.len(), dtype=pl.UInt32))
    return reranked(kept).select(ranked.columns)
