"""`quesnay symmetric`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast, get_args

import typer

from ..schemas.choices import (
    AnyPriceBasis,
    Formula,
    Part,
    SymmetricMatrix,
    SymmetricModel,
    Valuation,
    choose,
    comparable_name,
)
from ..schemas.errors import UsageError, listed
from ..schemas.years import marked_year, year_spans
from ..warehouse import DEFAULT_WAREHOUSE
from .digits import decimals_of
from .options import (
    AsJson,
    Dataset,
    IndexFormula,
    ReferenceYear,
    RunNumber,
    UseValuation,
    WarehouseFile,
)
from .output import money, note, print_json, print_table, say

if TYPE_CHECKING:
    import polars as pl

    from ..api.tableau import Symmetric, Tableau

What = Literal[
    "table",
    "direct",
    "inverse",
    "multipliers",
    "intensities",
    "satellite-multipliers",
    "embodied",
    "effects",
    "footprint",
    "spending",
    "ghosh",
    "linkages",
]

_FULL_NAMES = {
    "direct": "direct_requirements",
    "inverse": "leontief_inverse",
    "ghosh": "ghosh_inverse",
    "spending": "spending_multipliers",
}
_DIGITS = {"table": 0, "embodied": 1, "footprint": 1, "intensities": 6, "satellite-multipliers": 6}
_OF_SATELLITES = ("intensities", "satellite-multipliers", "embodied")
_WITH_INDUCED = ("multipliers", "effects", "inverse", "satellite-multipliers", "spending")
_AS_IF_AT_HOME = "Imports count as if made at home. For effects at home, use --domestic."
_WHAT_HELP = (
    f"{', '.join(get_args(What))}. By default table; with --years, direct; and with --of or "
    "--induced, multipliers."
)
_ABOUT = ("dataset", "run_id", "price_basis", "reference_year", "formula", "units")


@dataclass(frozen=True)
class _YearMatrix:
    tableau: "Tableau"
    axis: str
    frame: "pl.DataFrame"
    notes: list[str]
    satellite_units: dict[str, str]

    def described(self) -> dict[str, object]:
        figures = self.frame.drop("row_code")
        return {
            "year": self.tableau.year,
            "estimated": self.tableau.estimated,
            "nowcast": self.tableau.nowcast,
            **({"satellite_units": self.satellite_units} if self.satellite_units else {}),
            "rows": self.frame["row_code"].to_list(),
            "columns": figures.columns,
            "values": figures.rows(),
        }


def symmetric(
    year: Annotated[int | None, typer.Argument(help="The tableau's year.")] = None,
    years: Annotated[
        str | None, typer.Option(metavar="A-B", help="In place of one year, a series.")
    ] = None,
    model: Annotated[
        str, typer.Option(metavar="NAME", help="A, B or almon by commodity; C or D by industry.")
    ] = "B",
    what: Annotated[
        What | None, typer.Option(case_sensitive=False, metavar="NAME", help=_WHAT_HELP)
    ] = None,
    domestic: Annotated[bool, typer.Option("--domestic", help="Leave imported uses out.")] = False,
    of: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="output, value-added, wages, taxes, imports or a satellite."
        ),
    ] = None,
    induced: Annotated[
        bool, typer.Option("--induced", help="Type II: households spend their wages.")
    ] = False,
    household_income: Annotated[
        float | None, typer.Option(metavar="AMOUNT", help="For type II, in the table's units.")
    ] = None,
    final_use: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="Whose footprint or spending. Repeatable."),
    ] = None,
    by_product: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="A commodity that needs no inputs. May be repeated."),
    ] = None,
    price_basis: Annotated[AnyPriceBasis, typer.Option(help="Which prices.")] = "current",
    valuation: UseValuation = None,
    reference_year: ReferenceYear = None,
    formula: IndexFormula = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="To write: .csv, .tsv, .xlsx or .parquet.")
    ] = None,
    run: RunNumber = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    as_json: AsJson = False,
) -> None:
    """A symmetric table, its inverses, multipliers, footprints or linkages."""
    from ..api import reading
    from ..warehouse.exports.matrix_files import check_destination

    if (year is None) == (years is None):
        raise UsageError("Give either one year, or --years for a series.")
    if output:
        check_destination(output, [warehouse])
    opened, is_series = reading.open(warehouse, dataset=dataset, run=run), year is None
    chosen = choose("model", model, SymmetricModel)
    induced = induced or household_income is not None
    what = what or ("multipliers" if of or induced else "direct" if is_series else "table")
    if induced and what not in _WITH_INDUCED:
        raise UsageError(f"Induced effects are for {listed(_WITH_INDUCED)}, and not for {what}.")
    part: Part = "domestic" if domestic else "total"
    tableaux = opened.tableaux(
        years if is_series else year,
        price_basis,
        reference_year=reference_year,
        formula=cast(Formula | None, formula),
        valuation=cast(Valuation | None, valuation),
    )
    if household_income is not None and len(tableaux) > 1:
        raise UsageError("--household-income is that of one year. Ask for each year on its own.")
    results = (
        each.symmetric(
            chosen, by_products=by_product, induced=induced, household_income=household_income
        )
        for each in tableaux
    )
    found = [_matrix_of(result, what, part, of, final_use) for result in results]
    if part == "total" and what != "intensities" and (of or induced or found[0].satellite_units):
        for each in found:
            each.notes.append(_AS_IF_AT_HOME)
    notes = [*tableaux[0].notes, *(_dated(found) if is_series else found[0].notes)]
    if price_basis == "previous_year":
        notes += opened.price_cautions([tableau.year for tableau in tableaux])
    note(*notes)
    if output:
        _write(found, output, is_series=is_series)
    if as_json:
        options: dict[str, object] = {
            "of": of,
            "induced": induced,
            "household_income": household_income,
            "final_use": final_use,
            "by_products": by_product,
            "valuation": tableaux[0].valuation,
        }
        matrices = [each.described() for each in found]
        print_json(
            {name: getattr(tableaux[0], name) for name in _ABOUT}
            | {"model": chosen, "what": what, "part": part, "notes": notes, "output": output}
            | {name: value for name, value in options.items() if value}
            | ({"years": matrices} if is_series else matrices[0])
        )
    elif output:
        say(f"Wrote {output}")
    else:
        digits = _DIGITS.get(what, 6 if found[0].satellite_units else 4)
        if what == "table" or (what == "footprint" and not found[0].satellite_units):
            digits += decimals_of(warehouse, dataset, run)
        for each in found:
            if is_series or each.tableau.nowcast:
                own = each.tableau
                say(marked_year(own.year, own.estimated, own.nowcast), "bold")
            _show_matrix(each, digits)


def _matrix_of(
    result: "Symmetric", what: What, part: Part, of: str | None, final_use: list[str] | None
) -> _YearMatrix:
    matrix, tableau = choose("matrix", _FULL_NAMES.get(what, what), SymmetricMatrix), result.tableau
    frame = result.matrix(
        matrix, "total" if what == "intensities" else part, of=of, final_use=final_use
    )
    units = dict[str, str]()
    if what in (*_OF_SATELLITES, "footprint") or of:
        is_amount = what in ("embodied", "footprint")
        per = "" if is_amount else f" per {tableau.units.replace('millions', 'million')}"
        units = {
            name: unit + per
            for name, unit in tableau.satellites["satellite", "unit"].rows()
            if of is None or comparable_name(name) == comparable_name(of)
        }
    notes = [*result.notes, *(f"{name} is in {unit}." for name, unit in units.items())]
    if of and (rows := result.rows_of(of)) not in ([], [of]):
        notes.append(f"{of} stands for these rows: {listed(rows, 20)}.")
    axis = "satellite" if what == "embodied" else result.axis
    return _YearMatrix(tableau, axis, frame, notes, units)


def _dated(found: list[_YearMatrix]) -> list[str]:
    """Notes that differ only in their figures are given once, with those of their last year."""
    alike: dict[str, list[tuple[int, str]]] = {}
    for each in found:
        for text in each.notes:
            alike.setdefault(text.partition(":")[0], []).append((each.tableau.year, text))
    return [
        f"{year_spans(year for year, _ in cases)}: {cases[-1][1]}"
        + f" These figures are of {cases[-1][0]}." * (len({text for _, text in cases}) > 1)
        for cases in alike.values()
    ]


def _write(found: list[_YearMatrix], output: Path, *, is_series: bool) -> None:
    import polars as pl

    from ..warehouse.exports.matrix_files import Labelled, write_listing, write_matrix

    if not is_series:
        rows, figures = found[0].frame["row_code"].to_list(), found[0].frame.drop("row_code")
        write_matrix(Labelled(found[0].axis, rows, figures.columns, figures.to_numpy()), output)
        return
    yearly = (
        each.frame.unpivot(index="row_code", variable_name="col_code").select(
            pl.lit(each.tableau.year).alias("year"),
            pl.lit(each.tableau.price_basis).alias("price_basis"),
            pl.all(),
            reference_year=pl.lit(each.tableau.reference_year, pl.Int32),
            estimated=each.tableau.estimated,
            nowcast=each.tableau.nowcast,
        )
        for each in found
    )
    write_listing(pl.concat(yearly), output)


def _show_matrix(found: _YearMatrix, digits: int) -> None:
    from ..schemas.tables.names import Names

    names = Names(found.tableau.labels)
    print_table(
        [found.axis.title(), "~Name", *(f">{code}" for code in found.frame.columns[1:])],
        (
            [code, names.of(found.axis, code), *(money(v, digits) for v in values)]
            for code, *values in found.frame.iter_rows()
        ),
    )
