"""`quesnay symmetric`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ..schemas.choices import Part, PriceBasis, SymmetricMatrix, SymmetricModel, choose
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, RunNumber, WarehouseFile
from .output import money, note, print_json, print_table, say

What = Literal[
    "table", "direct", "inverse", "multipliers", "intensities", "satellite-multipliers", "embodied"
]

_FULL_NAMES = {"direct": "direct_requirements", "inverse": "leontief_inverse"}
_DIGITS = {"table": 0, "embodied": 1, "intensities": 6, "satellite-multipliers": 6}
_OF_SATELLITES = ("intensities", "satellite-multipliers", "embodied")


def symmetric(
    year: Annotated[int, typer.Argument(help="The tableau's year.")],
    model: Annotated[
        str, typer.Option(metavar="NAME", help="A, B or almon by commodity; C or D by industry.")
    ] = "B",
    what: Annotated[What, typer.Option(case_sensitive=False, help="What to give.")] = "table",
    domestic: Annotated[bool, typer.Option("--domestic", help="Leave imported uses out.")] = False,
    price_basis: Annotated[PriceBasis, typer.Option(help="Which prices.")] = "current",
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="To write: .csv, .tsv, .xlsx or .parquet.")
    ] = None,
    run: RunNumber = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    as_json: AsJson = False,
) -> None:
    """A symmetric table, its direct requirements, Leontief inverse or multipliers."""
    from ..api import reading
    from ..schemas.tables.names import Names
    from ..warehouse.exports.matrix_files import Labelled, check_destination, write_matrix

    if output:
        check_destination(output, [warehouse])
    opened = reading.open(warehouse, dataset=dataset, run=run)
    tableau = opened.tableau(year, price_basis)
    result = tableau.symmetric(choose("model", model, SymmetricModel))
    part: Part = "domestic" if domestic else "total"
    matrix = choose("matrix", _FULL_NAMES.get(what, what), SymmetricMatrix)
    frame = result.matrix(matrix, "total" if what == "intensities" else part)
    rows, figures = frame["row_code"].to_list(), frame.drop("row_code")
    axis, notes, extras = "satellite" if what == "embodied" else result.axis, result.notes, {}
    if price_basis != "current":
        notes += opened.price_cautions(year)
    if what in _OF_SATELLITES:
        per = "" if what == "embodied" else f" per {tableau.units.replace('millions', 'million')}"
        units = {name: unit + per for name, unit in tableau.satellites["satellite", "unit"].rows()}
        notes += [f"{name} is in {unit}." for name, unit in units.items()]
        if not domestic and what != "intensities":
            notes.append("Imports count as if made at home. For effects at home, use --domestic.")
        extras = {"satellite_units": units}
    note(*notes)
    if output:
        write_matrix(Labelled(axis, rows, figures.columns, figures.to_numpy()), output)
    if as_json:
        about = ("dataset", "run_id", "year", "price_basis", "units")
        print_json(
            {name: getattr(tableau, name) for name in about}
            | {"model": result.model, "what": what, "part": part, "notes": notes}
            | extras
            | {"rows": rows, "columns": figures.columns, "values": figures.rows(), "output": output}
        )
    elif output:
        say(f"Wrote {output}")
    else:
        digits = _DIGITS.get(what, 4)
        names = Names(tableau.labels)
        print_table(
            [axis.title(), "~Name", *(f">{code}" for code in figures.columns)],
            (
                [code, names.of(axis, code), *(money(v, digits) for v in values)]
                for code, *values in frame.iter_rows()
            ),
        )
