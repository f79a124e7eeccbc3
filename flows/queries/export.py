"""Write a run, or a bundle of its views, in one of the formats for export."""

from dataclasses import dataclass, replace
from pathlib import Path

from ...schemas.choices import SymmetricModel, choose
from ...schemas.errors import UsageError
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.matrices import OpenSystem
from ...schemas.tables.result import Table
from ...transforms.derived.symmetric.from_tableau import symmetric_system
from ...transforms.derived.symmetric.satellites import SatelliteSystem
from ...warehouse.exports import FORMATS, format_for, write_bundle
from ...warehouse.exports.bundle import About, Bundle
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from .bundles import ExportChoice, bundle_of


@dataclass(frozen=True)
class Exported:
    """What an export wrote: the facts `about` its contents, its `file_format` and its `files`."""

    about: About
    file_format: str
    files: list[Path]


def export_run(
    database: Database,
    run: Run,
    out: Path,
    file_format: str | None = None,
    selection: ExportChoice | None = None,
) -> Exported:
    """Write the chosen part of a run to `out`, in the given format or the one that it implies."""
    name, selection = format_for(out, file_format), selection or ExportChoice()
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
    """Write a bundle to `out`. If the format has symmetric tables, `model` or else B makes them."""
    name = format_for(out, file_format)
    if FORMATS[name].symmetric:
        chosen = choose("model", model or "B", SymmetricModel)
        systems = {(t.year, t.price_basis): _system(bundle, t, chosen) for t in bundle.tables()}
        bundle = replace(bundle, systems=systems)
    elif model:
        raise UsageError(f"--model is for pymrio. The format {name} holds supply and use tables.")
    return Exported(bundle.about, name, write_bundle(bundle, out, name))


def _system(bundle: Bundle, table: Table, model: str) -> OpenSystem:
    system = symmetric_system(table.cells, table.labels, model)
    satellites = bundle.filled("satellite")
    if satellites is None or table.year not in satellites["year"]:
        return system.open_system()
    extension = SatelliteSystem(system, satellites.filter(year=table.year)).extension()
    return replace(system.open_system(), satellites=extension)
