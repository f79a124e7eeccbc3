"""Write a run, or a bundle of its views, in one of the formats for export."""

from dataclasses import dataclass, replace
from pathlib import Path

from ...schemas.choices import SymmetricModel, choose
from ...schemas.errors import UsageError
from ...schemas.tables.codes import CURRENT
from ...transforms.derived.symmetric.from_tableau import symmetric_system
from ...warehouse.exports import FORMATS, SYSTEMS, format_for, views_for, write_bundle
from ...warehouse.exports.bundle import About, Bundle
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from .bundles import ExportChoice, bundle_of, open_system_of
from .rounded_export import require_roundable, rounded_bundle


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
    if selection.digits is not None:
        basis = selection.price_basis
        require_roundable(name, selection.chain.basis(basis) if basis else None)
    if name == "sam":
        from .sam import bundle_of_run  # loads the recipes

        return export_bundle(bundle_of_run(database, run, selection), out, name)
    if SYSTEMS in FORMATS[name].views:
        selection = replace(selection, price_basis=selection.price_basis or CURRENT)
    bundle = bundle_of(database, run, views_for(out, name), selection)
    if selection.digits is not None:
        bundle = rounded_bundle(bundle, selection.digits)
    return export_bundle(bundle, out, name, selection.model)


def export_bundle(
    bundle: Bundle, out: Path, file_format: str | None = None, model: str | None = None
) -> Exported:
    """Write a bundle to `out`. If the format has symmetric tables, `model` or else B makes them."""
    name = format_for(out, file_format)
    if SYSTEMS in FORMATS[name].views and not bundle.systems:
        chosen = choose("model", model or "B", SymmetricModel)
        systems = {
            (t.year, t.price_basis): open_system_of(
                symmetric_system(t, chosen, valuation=bundle.about.valuation), bundle, t.year
            )
            for t in bundle.tables()
        }
        bundle = replace(bundle, systems=systems)
    return Exported(bundle.about, name, write_bundle(bundle, out, name))
