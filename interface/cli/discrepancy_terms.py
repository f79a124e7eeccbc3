"""`quesnay discrepancy-terms`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from ..schemas.choices import ConstantBasis, Formula, SymmetricModel
from ..schemas.errors import UsageError, listed
from ..schemas.years import marked_year
from ..warehouse import DEFAULT_WAREHOUSE
from .digits import decimals_of
from .options import (
    AsJson,
    CoefficientYear,
    ConcordanceFile,
    Dataset,
    IndexFormula,
    ReferenceYear,
    RunNumber,
    WarehouseFile,
    YearSpan,
)
from .output import money, note, print_json, print_table, say

if TYPE_CHECKING:
    from ..flows.queries.discrepancy_terms import DiscrepancyTerms

_TOTALS = {
    "pe": ">p'e",
    "dq": ">d'q",
    "gdp_expenditure": ">GDP: p'f",
    "gdp_income": ">v'q",
    "gap": ">Gap",
}
_DIGITS = {"q": 0, "p": 4, "e": 1, "d": 4, "pe": 1, "dq": 1}
_PER_UNIT = ("p", "d")


def discrepancy_terms(
    reference_year: ReferenceYear = None,
    coefficient_year: CoefficientYear = None,
    years: YearSpan = None,
    sector: Annotated[
        str | None, typer.Option(metavar="CODE", help="List this sector's e and d, or `all`.")
    ] = None,
    price_basis: Annotated[
        str, typer.Option(metavar="BASIS", help="chained or pseudo_fixed.")
    ] = "chained",
    formula: IndexFormula = None,
    model: Annotated[str, typer.Option(metavar="NAME", help="The symmetric model of A.")] = "B",
    aggregate: ConcordanceFile = None,
    output: Annotated[
        Path | None, typer.Option(help="To write: a folder, or an .xlsx, .csv or .parquet file.")
    ] = None,
    run: RunNumber = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    as_json: AsJson = False,
) -> None:
    """Meade's discrepancies e and d in past years, and the gap between the two GDPs."""
    from dataclasses import replace

    from ..api import reading

    for given in (warehouse, aggregate):
        if output and given and output.exists() and given.exists() and output.samefile(given):
            raise UsageError(f"{output} is one of the inputs. Choose another name for the output.")
    opened = reading.open(warehouse, dataset=dataset, run=run)
    found = opened.discrepancy_terms(
        reference_year,
        coefficient_year,
        years=years,
        price_basis=cast(ConstantBasis, price_basis),
        formula=cast(Formula | None, formula),
        model=cast(SymmetricModel, model),
        aggregate=aggregate,
    )
    if sector not in (None, "all"):
        if sector not in found.sectors["code"]:
            known = listed(found.sectors["code"].unique(maintain_order=True), 12)
            raise UsageError(f"There is no sector {sector}. There are {known}.")
        found = replace(found, sectors=found.sectors.filter(code=sector))
    note(*found.notes)
    files = found.export(output) if output else []
    if as_json:
        frames = {name: getattr(found, name).to_dicts() for name in ("totals", "sectors")}
        about = {name: each for name, each in vars(found).items() if name != "coefficients"}
        print_json(about | frames | {"files": files})
    elif output:
        say(f"Wrote {output}")
    else:
        _show_terms(found, decimals_of(warehouse, dataset, run), by_sector=sector is not None)


def _show_terms(found: "DiscrepancyTerms", digits: int, *, by_sector: bool) -> None:
    whose = found.coefficient_year or "each year"
    say(f"In {found.units}, with the coefficients of {whose} by model {found.model}.", "bold")
    frame = found.sectors if by_sector else found.totals
    rows = [(marked_year(r["year"], r["estimated"], r["nowcast"]), r) for r in frame.to_dicts()]
    if by_sector:
        places = {name: own + digits * (name not in _PER_UNIT) for name, own in _DIGITS.items()}
        print_table(
            ["Year", "Code", "~Name", *(f">{name}" for name in _DIGITS)],
            (
                [year, row["code"], row["label"], *(money(row[n], d) for n, d in places.items())]
                for year, row in rows
            ),
        )
        return
    print_table(
        ["Year", *_TOTALS.values(), ">Gap, %"],
        (
            [year, *(money(row[name], digits) for name in _TOTALS), money(_gap_in_percent(row), 2)]
            for year, row in rows
        ),
    )
    say("The gap is p'f - v'q, which equals d'q - p'e. For e and d, add --sector CODE or all.")


def _gap_in_percent(totals: dict[str, float]) -> float | None:
    return 100 * totals["gap"] / totals["gdp_income"] if totals["gdp_income"] else None
