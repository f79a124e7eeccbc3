"""Gather what is asked of a run into a bundle of views."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...schemas.choices import PriceBasis, choose
from ...schemas.errors import DataError
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.source import release_name
from ...schemas.years import year_spans
from ...warehouse.exports.bundle import About, Bundle
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from .derived_prices import derived_caution

_SOURCE_FACTS = ("name", "publisher", "title", "release", "hash")
_UNAGGREGATED = "Discrepancies, controls and notes keep the original codes. Bands are left out."


@dataclass(frozen=True)
class ExportChoice:
    """Which part of a run to export, and in what form.

    Attributes:
        years, price_basis: Only these; by default all.
        concordance: The file of groups to aggregate to, if any.
        model: The symmetric model, for a format that needs one.
    """

    years: Collection[int] | None = None
    price_basis: str | None = None
    concordance: Path | None = None
    model: str | None = None


def bundle_of(
    database: Database, run: Run, names: Collection[str], selection: ExportChoice
) -> Bundle:
    """Gather the views that `names` lists, for the chosen part of a run, with the run's sources.

    `names` must include `tableau`, `label` and `gdp`.
    """
    basis, path = selection.price_basis, selection.concordance
    if basis is not None:
        basis = choose("price basis", basis, PriceBasis)
        selection = replace(selection, price_basis=basis)
    held = _views(database, run, ["gdp"], selection)["gdp"]
    years, notes = sorted(set(held["year"])), []
    lacking = set(published.years_in(run, selection.years)) - set(years)
    if not years or (lacking and selection.years is not None):
        spans = year_spans(lacking)
        raise DataError(f"Run {run.run_id} has no tableau for {spans} at {basis} prices.")
    selection = replace(selection, years=years)
    if path is None:
        views = _views(database, run, names, selection)
    else:
        from .aggregation import aggregated_run  # loads the readers

        with aggregated_run(database, run, path) as (memory, read):
            views = _views(memory, run, names, selection)
        notes = [*read, _UNAGGREGATED] if "band" in names else read
    if basis != CURRENT or "chain_index" in names:
        # A chain that is exported in part still rests on the years that are left out.
        notes = [*notes, *derived_caution(database, run, None if "chain_index" in names else years)]
    about = About(
        dataset=run.dataset,
        title=run.title,
        run_id=run.run_id,
        units=run.units,
        price_bases=sorted(set(held["price_basis"])),
        years=years,
        estimated_years=[year for year in years if year in run.estimated_years],
        version=run.version,
        concordance=path.name if path else None,
        notes=notes,
    )
    sources = [
        {fact: str(row[fact] or "") for fact in _SOURCE_FACTS}
        | {"release": release_name(row["release"])}
        for row in published.sources(database, run)
    ]
    return Bundle(about, views, sources)


def _views(
    database: Database, run: Run, names: Collection[str], selection: ExportChoice
) -> dict[str, pl.DataFrame]:
    views = {name: published.view(database, name, run, selection.years) for name in names}
    basis = selection.price_basis
    return {
        # The marks go with the indexes, which have no price basis.
        name: view.filter(price_basis=basis)
        if basis and "price_basis" in view and name != "derived_price"
        else view
        for name, view in views.items()
    }
