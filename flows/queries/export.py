"""Gather what is asked of a run into a bundle, and write it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from ...schemas.choices import PriceBasis, SymmetricModel, choose
from ...schemas.errors import DataError, UsageError
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.matrices import OpenSystem
from ...schemas.tables.result import Table
from ...schemas.tables.source import release_name
from ...schemas.years import year_spans
from ...transforms.derived.symmetric.from_tableau import symmetric_system
from ...transforms.derived.symmetric.satellites import SatelliteSystem
from ...warehouse.exports import FORMATS, format_for, write_bundle
from ...warehouse.exports.bundle import About, Bundle
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from .derived_prices import derived_caution

_SOURCE_FACTS = ("name", "publisher", "title", "release", "hash")
_UNAGGREGATED = "Discrepancies, controls and notes keep the original codes. Bands are left out."


@dataclass(frozen=True)
class Selection:
    years: Collection[int] | None = None
    price_basis: str | None = None
    concordance: Path | None = None
    model: str | None = None


@dataclass(frozen=True)
class Exported:
    about: About
    file_format: str
    files: list[Path]


def export_run(
    database: Database,
    run: Run,
    out: Path,
    file_format: str | None = None,
    selection: Selection | None = None,
) -> Exported:
    name, selection = format_for(out, file_format), selection or Selection()
    for given in (database.path, selection.concordance):
        if given and given.exists() and out.exists() and out.samefile(given):
            raise UsageError(f"{out} is one of the inputs. Choose another name for the output.")
    if name == "sam":
        from .sam import bundle_of_run  # loads the recipes

        return export_bundle(bundle_of_run(database, run, selection), out, name, selection.model)
    if FORMATS[name].symmetric:
        selection = replace(selection, price_basis=selection.price_basis or CURRENT)
    bundle = bundle_of(database, run, FORMATS[name].views, selection)
    return export_bundle(bundle, out, name, selection.model)


def export_bundle(
    bundle: Bundle, out: Path, file_format: str | None = None, model: str | None = None
) -> Exported:
    name = format_for(out, file_format)
    if FORMATS[name].symmetric:
        chosen = choose("model", model or "B", SymmetricModel)
        systems = {(t.year, t.price_basis): _system(bundle, t, chosen) for t in bundle.tables()}
        bundle = replace(bundle, systems=systems)
    elif model:
        raise UsageError(f"--model is for pymrio. The format {name} holds supply and use tables.")
    return Exported(bundle.about, name, write_bundle(bundle, out, name))


def _system(bundle: Bundle, table: Table, model: str) -> OpenSystem:
    system, satellites = (
        symmetric_system(table.cells, table.labels, model),
        bundle.filled("satellite"),
    )
    if satellites is None or table.year not in satellites["year"]:
        return system.open_system()
    extension = SatelliteSystem(system, satellites.filter(year=table.year)).extension()
    return replace(system.open_system(), satellites=extension)


def bundle_of(database: Database, run: Run, names: Collection[str], selection: Selection) -> Bundle:
    """`names` are the views to take, and include `tableau`, `label` and `gdp`."""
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
    database: Database, run: Run, names: Collection[str], selection: Selection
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
