"""`quesnay explain`."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, cast

import typer

from ..schemas.choices import AnyBlock, AnyPriceBasis, Formula
from ..schemas.errors import UsageError
from ..schemas.years import marked_year
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, IndexFormula, ReferenceYear, RunNumber, WarehouseFile
from .output import money, print_json, print_table, say

if TYPE_CHECKING:
    from ..flows.queries.explain.explanation import Citation, Explanation, Member, Part, Pull

_MOST_CELLS = 10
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
    path: Annotated[
        bool, typer.Option("--path", help="Add the cell and its row in every year.")
    ] = False,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    as_json: AsJson = False,
) -> None:
    """Trace a cell, row, column, discrepancy, coefficient or satellite to its sources."""
    from ..api.reading import Warehouse

    rest = list(names or [])
    if len(rest) > 2 and row is None and column is None:
        rest = [" ".join(rest)]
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
        path=path,
    )
    if as_json:
        print_json(found)
    else:
        _show_explanation(found)


def _show_explanation(found: "Explanation", lead: str = "") -> None:
    from ..story_wording import OUTCOMES

    year = marked_year(found.year, found.estimated, found.nowcast)
    reference = found.reference_year if found.price_basis in ("chained", "pseudo_fixed") else ""
    basis = f"{found.price_basis.replace('_', '-')} {reference}".strip()
    prices = f"At {basis} prices, in {found.units}"
    units = found.units.capitalize() if found.kind == "coefficient" else prices
    units = f"In {found.units}" if found.kind == "satellite" else units
    say(f"{lead}{year}: {found.title}", "bold")
    say(f"{units}. Run {found.run_id} of {found.dataset}.\n")
    say("\n".join(_sum(found, found.parts, found.value)))
    if found.layers:
        say("\nIts layers:\n" + "\n".join(_sum(found, found.layers)))
    notes = list(found.notes)
    if found.band is not None:
        lower, upper = (money(end, found.decimals + 2) for end in found.band)
        what = "a nowcast" if found.nowcast else "an estimate"
        notes.insert(0, f"This is {what}, with an error band of {lower} to {upper}.")
    if found.outcome:
        remaining = money(found.remaining, found.decimals + 2, signed=True)
        notes.insert(0, f"{OUTCOMES[found.outcome]}, with {remaining} remaining.")
    if notes:
        say("\n" + "\n".join(notes))
    if found.cells:
        _show_cells(found.cells, found.decimals + 1)
    for origin in found.origins:
        say()
        _show_explanation(origin, "From ")
    if found.path:
        _show_path(found)


def _sum(
    found: "Explanation", parts: Sequence["Part"], total: float | None = None
) -> Iterator[str]:
    """List the steps to a `total`, or else the layers to their sum."""
    digits = 6 if found.kind == "coefficient" else found.decimals + 2
    for position, part in enumerate(parts):
        yield f"{money(part.amount, digits, signed=position > 0):>{_FIGURES}}  {part.text}"
        yield from _source_lines(part.sources, _FIGURES + 4)
        yield from _pulls(part.pulls, found.decimals)
    name = "Discrepancy" if found.kind == "discrepancy" else "Final value"
    if total is None:
        name, total = "At purchasers' prices", sum(part.amount for part in parts)
    yield f"{'= ' + money(total, digits):>{_FIGURES}}  {name}"


def _pulls(pulls: Sequence["Pull"], decimals: int) -> Iterator[str]:
    from ..story_wording import MOST_PULLS, pull_sentences

    width, digits = _FIGURES + 12, decimals + 2
    for pull in pulls[:MOST_PULLS]:
        yield f"{money(pull.amount, digits, signed=True):>{width}}  {pull.text} [{pull.item}]"
        yield from (" " * (width + 2) + text for text in pull_sentences(pull, decimals))
        yield from _source_lines(pull.sources, width + 2)
    if rest := pulls[MOST_PULLS:]:
        amount = money(sum(pull.amount for pull in rest), digits, signed=True)
        yield f"{amount:>{width}}  {len(rest)} more, which --json lists"


def _source_lines(sources: Sequence["Citation"], indent: int) -> Iterator[str]:
    from ..story_wording import MOST_SOURCES, cited_figures, cited_sheet

    margin = " " * indent
    for source, text in zip(sources[:MOST_SOURCES], cited_figures(sources), strict=False):
        yield f"{margin}{text}"
        yield f"{margin}  {cited_sheet(source)}, cell {source.cell}"
    if len(sources) > MOST_SOURCES:
        yield f"{margin}and {len(sources) - MOST_SOURCES} more, which --json lists"


def _in_brief(source: "Citation") -> str:
    sheet = f", sheet {source.sheet}" if source.sheet else ""
    flags = f", flagged {source.flags}" if source.flags else ""
    return f"{PurePath(source.file).name}{sheet}, cell {source.cell}{flags}"


def _show_cells(cells: Sequence["Member"], digits: int) -> None:
    shown = cells[:_MOST_CELLS]
    some = f"The {len(shown)} of its {len(cells)} cells that moved most"
    say(f"\n{some if len(shown) < len(cells) else 'Its cells'}:")
    print_table(
        ["Cell", "Name", ">Start", ">Change", ">Final", "?Source"],
        (
            (
                f"{cell.block} {cell.row_code} {cell.col_code}",
                cell.label,
                money(cell.start, digits),
                money(cell.value - cell.start, digits, signed=True),
                money(cell.value, digits),
                "; ".join(map(_in_brief, cell.sources)),
            )
            for cell in shown
        ),
    )


def _show_path(found: "Explanation") -> None:
    from ..story_wording import row_total

    digits, reference = found.decimals + 1, found.reference_year
    say(f"\nThe path of the cell, and of {row_total(found.block or '')}", "bold")
    if reference:
        say(f"Volumes are chained, in the money of {reference}, when prices are 100.")
    print_table(
        ["Year", ">Value", ">Volume", ">Price", ">Row's value", ">volume", ">price", "Break"],
        (
            (
                marked_year(each.year, each.estimated, each.nowcast),
                *(money(each.value, digits), money(each.volume, digits), money(each.price, 1)),
                *(money(each.row_value, digits), money(each.row_volume, digits)),
                money(each.row_price, 1),
                each.break_mark,
            )
            for each in found.path
        ),
    )
