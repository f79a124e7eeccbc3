"""Tables that a recipe describes are in the catalogue only for an update with that recipe.

So a stale file or layout cannot win, and no update can publish them without their roles and
controls. Their figures stay stored for the runs that used them.
"""

from collections.abc import Sequence

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.tables.codes import HALVES
from ...warehouse.sources import Candidate
from ...warehouse.sources.own.described_file import Described
from ...warehouse.store.database import Database
from ...warehouse.store.described_sources import list_only, listed_hashes
from ...warehouse.store.sources import catalogue


def _hashes(candidates: Sequence[Candidate]) -> set[str]:
    return {each.file.hash for each in candidates if isinstance(each, Described)}


def in_place(database: Database, candidates: Sequence[Candidate]) -> bool:
    """Tell whether the catalogue's described files are exactly those among the `candidates`."""
    return listed_hashes(database) == _hashes(candidates)


def put_in_place(database: Database, candidates: Sequence[Candidate]) -> None:
    """Make the described files among the `candidates` the only ones that the catalogue lists.

    Raises `DataError` if their dataset's name is taken by other files, or if two of them hold the
    same table for one year, price basis and release.
    """
    if not in_place(database, candidates):
        list_only(database, _hashes(candidates))
    for dataset in {each.recipe.dataset for each in candidates if isinstance(each, Described)}:
        _refuse_rivals(database, dataset, _hashes(candidates))


def _refuse_rivals(database: Database, dataset: str, hashes: set[str]) -> None:
    halves = catalogue(database).filter(pl.col("table_name").is_in(HALVES), scope=dataset)
    is_own = pl.col("source_hash").is_in(list(hashes))
    if halves.filter(is_own).height and (others := halves.filter(~is_own)).height:
        raise DataError(
            f"{dataset} is already the dataset of {others['file'][0]}. Give yours another name."
        )
    same = ("table_name", "year", "price_basis", "release")
    twice = halves.filter(is_own).filter(pl.len().over(same) > 1)
    if twice.height:
        raise DataError(
            f"{listed(twice['file'].unique().sort())} each hold a {twice['table_name'][0]} table "
            f"for {twice['year'][0]}. Check year and price_basis in the recipe, or if one "
            "revises the other, give each its date, as in release = 2024-09-30."
        )
