"""Tables that a recipe describes are in the catalogue only for an update with that recipe.

So a stale file or layout cannot win, and no update can publish them without their roles and
controls. Their figures stay stored for the runs that used them.
"""

from collections.abc import Sequence

import polars as pl

from ..schemas.errors import DataError, listed
from ..schemas.frames import CURRENT
from ..schemas.recipe import Recipe
from ..transforms.accounts import Accounts
from ..transforms.codes import Codes
from ..transforms.constraints import identities_for
from ..transforms.controls import controls_for
from ..transforms.discrepancies import Gap, measure
from ..warehouse.database import Database
from ..warehouse.recipes import Overrides
from ..warehouse.source_store import catalogue, series_of
from ..warehouse.sources import Candidate
from ..warehouse.sources.own.catalogue import list_only, listed_hashes
from ..warehouse.sources.own.description import Described
from .planning import HALVES, Scope, plans_for
from .tables import Tables

# No revision is this large, and no slip of units is smaller.
_WRONG_UNIT = 200


def _hashes(candidates: Sequence[Candidate]) -> set[str]:
    return {each.file.hash for each in candidates if isinstance(each, Described)}


def in_place(database: Database, candidates: Sequence[Candidate]) -> bool:
    return listed_hashes(database) == _hashes(candidates)


def put_in_place(database: Database, candidates: Sequence[Candidate]) -> None:
    if not in_place(database, candidates):
        list_only(database, _hashes(candidates))
    if recipe := next((each.recipe for each in candidates if isinstance(each, Described)), None):
        _refuse_rivals(database, recipe.dataset, _hashes(candidates))
        _refuse_wrong_units(database, recipe)


def _refuse_rivals(database: Database, dataset: str, hashes: set[str]) -> None:
    halves = catalogue(database).filter(pl.col("table_name").is_in(HALVES), scope=dataset)
    is_own = pl.col("source_hash").is_in(list(hashes))
    if halves.filter(is_own).height and (others := halves.filter(~is_own)).height:
        raise DataError(
            f"{dataset} is already the dataset of {others['file'][0]}. Give yours another name."
        )
    twice = halves.filter(is_own).filter(pl.len().over("table_name", "year", "price_basis") > 1)
    if twice.height:
        raise DataError(
            f"{listed(twice['file'].unique().sort())} each hold a {twice['table_name'][0]} table "
            f"for {twice['year'][0]}. Check year and price_basis in the recipe."
        )


def _refuse_wrong_units(database: Database, recipe: Recipe) -> None:
    settings = recipe.model_dump(exclude_unset=True, exclude={"tables"})
    overrides = Overrides("recipe", settings | {"extends": None})
    (plan,), _ = plans_for(database, Scope(overrides=overrides))
    tables, series = Tables(database, plan), series_of(database, plan.inputs)
    for year, basis in tables.available:
        table = tables.table(year, basis)
        codes = Codes(table.labels, recipe)
        gaps = measure(table.cells, identities_for(table.cells, codes))
        _refuse_scale(gaps, f"{recipe.dataset} {year}: uses are", "supply")
        if basis == CURRENT:
            accounts = Accounts(series.filter(year=year))
            controls = controls_for(year, table.cells, codes, accounts, recipe.for_year(year))
            gaps = measure(table.cells, controls.constraints)
            _refuse_scale(gaps, f"{recipe.dataset} {year}: the table is", "its controls")


def _refuse_scale(gaps: Sequence[Gap], subject: str, other: str) -> None:
    """One small line may be far off by chance. Half of all lines, or a large one, cannot."""
    sized = [gap for gap in gaps if gap.table_value and gap.control_value]
    largest = max((abs(gap.table_value) for gap in sized), default=0)
    off = [
        g for g in sized if not 1 / _WRONG_UNIT < abs(g.table_value / g.control_value) < _WRONG_UNIT
    ]
    for gap in off:
        if 2 * len(off) >= len(sized) or abs(gap.table_value) > largest / 20:
            ratio = abs(gap.table_value / gap.control_value)
            raise DataError(
                f"{subject} about {float(f'{max(ratio, 1 / ratio):.1g}'):,.0f} times "
                f"{'larger' if ratio > 1 else 'smaller'} than {other}: {gap.item} is "
                f"{gap.table_value:,.6g} against {gap.control_value:,.6g} (millions). One of them "
                "is in another unit, such as billions for millions: correct its `unit`."
            )
