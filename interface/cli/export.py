"""`quesnay export`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..api.arguments import as_years
from ..warehouse import DEFAULT_WAREHOUSE
from .options import (
    AsJson,
    CoefficientYear,
    ConcordanceFile,
    Dataset,
    IndexFormula,
    ReferenceYear,
    RunNumber,
    UseValuation,
    WarehouseFile,
    YearSpan,
)
from .output import note, print_json, say

_FORMATS = "csv, parquet, xlsx, har, gams, pymrio, series or sam. By default by extension, or csv."
_BASES = "current, previous_year, chained or pseudo_fixed. By default the first two."
_DIGITS = "Round so that the tableau still adds up. With -3, millions become whole billions."


def export(
    out: Annotated[
        Path, typer.Argument(help="A folder, or a .csv, .parquet, .xlsx or .har file, to write.")
    ],
    file_format: Annotated[str | None, typer.Option("--format", metavar="F", help=_FORMATS)] = None,
    years: YearSpan = None,
    price_basis: Annotated[str | None, typer.Option(metavar="BASIS", help=_BASES)] = None,
    reference_year: ReferenceYear = None,
    formula: IndexFormula = None,
    coefficient_year: CoefficientYear = None,
    valuation: UseValuation = None,
    aggregate: ConcordanceFile = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="For pymrio and Meade's terms; or else B.")
    ] = None,
    digits: Annotated[int | None, typer.Option(metavar="N", help=_DIGITS)] = None,
    run: RunNumber = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    as_json: AsJson = False,
) -> None:
    """Hand tableaux to a model."""
    from ..flows.queries.bundles import ExportChoice
    from ..flows.queries.chains import ChainChoice
    from ..flows.queries.export import export_run
    from ..warehouse.store import access, published

    chain = ChainChoice(reference_year, formula)
    selection = ExportChoice(
        as_years(years), price_basis, aggregate, model, chain, coefficient_year, valuation, digits
    )
    with access.reading(warehouse) as database:
        found = published.find_run(database, dataset, run)
        done = export_run(database, found, out, file_format, selection)
    note(*done.about.notes)
    if as_json:
        print_json(asdict(done.about) | {"format": done.file_format, "files": done.files})
    elif out.is_dir():
        say(f"Wrote {len(done.files)} files in the folder {out}, as {done.file_format}")
    else:
        say(f"Wrote {out}")
