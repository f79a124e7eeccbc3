"""`quesnay explain`."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, cast

import typer

from ..schemas.choices import AnyBlock, AnyPriceBasis, Formula
from ..schemas.errors import UsageError
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, IndexFormula, ReferenceYear, RunNumber, WarehouseFile
from .output import money, print_json, print_table, say

if TYPE_CHECKING:
    from ..flows.queries.explain.explanation import Citation, Explanation, Member, Part, Pull

_MOST_SOURCES, _MOST_PULLS, _MOST_CELLS = 4, 8, 10
_FIGURES = 16


def explain(
    year: Annotated[int, typer.Argument(help="A year of the run.")],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="ROW COLUMN", help="Codes, or words of their names."),
    ] = None,
    row: Annotated[str | None, typer.Option(help="The row; alone, all of it.")] = None,
    column: Annotated[str | None, typer.Option(help="The column; alone, all of it.")] = None,
    block: Annotated[
        str | None,
        typer.Option(help="make, supply, use, final_demand, value_added, or a bridge's name."),
    ] = None,
    price_basis: Annotated[
        str, typer.Option(help="current, previous_year, chained or pseudo_fixed.")
    ] = "current",
    reference_year: ReferenceYear = None,
    formula: IndexFormula = None,
    discrepancy: Annotated[
        str | None, typer.Option(metavar="ITEM", help="A discrepancy, such as gdp.")
    ] = None,
    coefficient: Annotated[
        bool, typer.Option("--coefficient", help="The cell's pseudo-fixed-price coefficient.")
    ] = False,
    satellite: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its figure for one industry, or its total.")
    ] = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    as_json: AsJson = False,
) -> None:
    """Trace a cell, row, column, discrepancy, coefficient or satellite to its sources."""
    from ..api.reading import Warehouse

    rest = list(names or [])
    row = rest.pop(0) if rest and row is None else row
    column = rest.pop(0) if rest and column is None else column
    if rest:
        raise UsageError("Give one row and one column. Put a name of several words in quotes.")
    found = Warehouse(warehouse, dataset, run).explain(
        year,
        row,
        column,
        block=cast(AnyBlock | None, block),
        price_basis=cast(AnyPriceBasis, price_basis),
        reference_year=reference_year,
        formula=cast(Formula | None, formula),
        discrepancy=discrepancy,
        coefficient=coefficient,
        satellite=satellite,
    )
    if as_json:
        print_json(found)
    else:
        _show(found)


def _show(found: "Explanation", lead: str = "") -> None:
    year = f"{found.year} (estimate)" if found.estimated else found.year
    basis = f"{found.price_basis.replace('_', '-')} {found.reference_year or ''}".strip()
    prices = f"At {basis} prices, in {found.units}"
    units = found.units.capitalize() if found.kind == "coefficient" else prices
    units = f"In {found.units}" if found.kind == "satellite" else units
    say(f"{lead}{year}: {found.title}", "bold")
    say(f"{units}. Run {found.run_id} of {found.dataset}.\n")
    say("\n".join(_steps(found)))
    if found.layers:
        say("\nIts layers:\n" + "\n".join(_sum(found.layers, "At purchasers' prices", 2)))
    notes = list(found.notes)
    if found.band is not None:
        lower, upper = (money(end, 1) for end in found.band)
        notes.insert(0, f"This is an estimate, with an error band of {lower} to {upper}.")
    if notes:
        say("\n" + "\n".join(notes))
    if found.cells:
        _show_cells(found.cells)
    for origin in found.origins:
        say()
        _show(origin, "From ")


def _steps(found: "Explanation") -> Iterator[str]:
    total = "Discrepancy" if found.kind == "discrepancy" else "Final value"
    return _sum(found.parts, total, 6 if found.kind == "coefficient" else 2, found.value)


def _sum(
    parts: Sequence["Part"], name: str, digits: int, total: float | None = None
) -> Iterator[str]:
    for position, part in enumerate(parts):
        yield f"{money(part.amount, digits, signed=position > 0):>{_FIGURES}}  {part.text}"
        yield from _sources(part.sources, _FIGURES + 4)
        yield from _pulls(part.pulls)
    total = sum(part.amount for part in parts) if total is None else total
    yield f"{'= ' + money(total, digits):>{_FIGURES}}  {name}"


def _pulls(pulls: Sequence["Pull"]) -> Iterator[str]:
    width = _FIGURES + 12
    indent = " " * (width + 2)
    for pull in pulls[:_MOST_PULLS]:
        yield f"{money(pull.amount, 2, signed=True):>{width}}  {pull.text} [{pull.item}]"
        gap = money(pull.gap, 1, signed=True)
        if pull.firmness == "identity" and not round(pull.gap or 0, 1):
            yield f"{indent}An identity that held before balancing, and pulled to keep holding."
        elif pull.firmness == "identity":
            yield f"{indent}{pull.origin} Before balancing it was {gap}."
        elif pull.firmness:
            yield f"{indent}Target {money(pull.target, 1)}, {gap} from the table before balancing."
            yield f"{indent}{pull.origin}"
        yield from _sources(pull.sources, width + 2)
    if rest := pulls[_MOST_PULLS:]:
        amount = money(sum(pull.amount for pull in rest), 2, signed=True)
        yield f"{amount:>{width}}  {len(rest)} more, which --json lists"


def _sources(sources: Sequence["Citation"], indent: int) -> Iterator[str]:
    from ..schemas.tables.flags import flag_in_words  # loads Polars

    margin = " " * indent
    for source in sources[:_MOST_SOURCES]:
        figure = f"{source.value:,.12g}"
        if source.previous_value is not None:
            figure += f", after {source.previous_value:,.12g}"
        if source.flags:
            figure += f" ({flag_in_words(source.flags)})"
        yield f"{margin}{'Less ' * (source.sign < 0)}{source.label}: {figure}"
        release = f"released {source.release}" if source.release else "undated"
        yield f"{margin}  {PurePath(source.file).name}, {release}, {_address(source)}"
    if len(sources) > _MOST_SOURCES:
        yield f"{margin}and {len(sources) - _MOST_SOURCES} more, which --json lists"


def _address(source: "Citation") -> str:
    return f"sheet {source.sheet}, cell {source.cell}" if source.sheet else f"cell {source.cell}"


def _in_brief(source: "Citation") -> str:
    flags = f", flagged {source.flags}" if source.flags else ""
    return f"{PurePath(source.file).name}, {_address(source)}{flags}"


def _show_cells(cells: Sequence["Member"]) -> None:
    shown = cells[:_MOST_CELLS]
    some = f"The {len(shown)} of its {len(cells)} cells that moved most"
    say(f"\n{some if len(shown) < len(cells) else 'Its cells'}:")
    print_table(
        ["Cell", "Name", ">Start", ">Change", ">Final", "?Source"],
        (
            (
                f"{cell.block} {cell.row_code} {cell.col_code}",
                cell.label,
                money(cell.start, 1),
                money(cell.value - cell.start, 1, signed=True),
                money(cell.value, 1),
                "; ".join(map(_in_brief, cell.sources)),
            )
            for cell in shown
        ),
    )
