"""`quesnay symmetric`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..schemas.choices import Part, SymmetricMatrix, SymmetricModel, choose
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, RunNumber, WarehouseFile
from .output import money, note, print_json, print_table, say


class What(StrEnum):
    TABLE = "table"
    DIRECT = "direct"
    INVERSE = "inverse"
    MULTIPLIERS = "multipliers"
    INTENSITIES = "intensities"
    SATELLITE_MULTIPLIERS = "satellite-multipliers"
    EMBODIED = "embodied"


_MATRICES: dict[What, SymmetricMatrix] = {
    What.TABLE: "table",
    What.DIRECT: "direct_requirements",
    What.INVERSE: "leontief_inverse",
    What.MULTIPLIERS: "multipliers",
    What.INTENSITIES: "intensities",
    What.SATELLITE_MULTIPLIERS: "satellite_multipliers",
    What.EMBODIED: "embodied",
}
_DIGITS = {What.TABLE: 0, What.EMBODIED: 1, What.INTENSITIES: 6, What.SATELLITE_MULTIPLIERS: 6}
_OF_SATELLITES = (What.INTENSITIES, What.SATELLITE_MULTIPLIERS, What.EMBODIED)


class PriceBasis(StrEnum):
    CURRENT = "current"
    PREVIOUS_YEAR = "previous_year"


def symmetric(
    year: Annotated[int, typer.Argument(help="The tableau's year.")],
    model: Annotated[
        str, typer.Option(metavar="NAME", help="A, B or almon by commodity; C or D by industry.")
    ] = "B",
    what: Annotated[What, typer.Option(case_sensitive=False, help="What to give.")] = What.TABLE,
    domestic: Annotated[bool, typer.Option("--domestic", help="Leave imported uses out.")] = False,
    price_basis: Annotated[PriceBasis, typer.Option(help="Which prices.")] = PriceBasis.CURRENT,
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
    tableau = opened.tableau(year, price_basis.value)
    result = tableau.symmetric(choose("model", model, SymmetricModel))
    part: Part = "domestic" if domestic else "total"
    frame = result.matrix(_MATRICES[what], "total" if what is What.INTENSITIES else part)
    rows, figures = frame["row_code"].to_list(), frame.drop("row_code")
    axis, notes, extras = "satellite" if what is What.EMBODIED else result.axis, result.notes, {}
    if price_basis is not PriceBasis.CURRENT:
        notes += opened.price_cautions(year)
    if what in _OF_SATELLITES:
        per = (
            "" if what is What.EMBODIED else f" per {tableau.units.replace('millions', 'million')}"
        )
        units = {name: unit + per for name, unit in tableau.satellites["satellite", "unit"].rows()}
        notes += [f"{name} is in {unit}." for name, unit in units.items()]
        if not domestic and what is not What.INTENSITIES:
            notes.append("Imports count as if made at home. For effects at home, use --domestic.")
        extras = {"satellite_units": units}
    for text in notes:
        note(text)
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
