"""`quesnay structural-change`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..schemas.errors import UsageError
from ..warehouse import DEFAULT_WAREHOUSE
from .digits import decimals_of
from .options import AsJson, Dataset, RunNumber, WarehouseFile
from .output import money, note, print_json, print_table, say

if TYPE_CHECKING:
    import polars as pl

_BY_CODE = "[CODE=]NUMBER"


def structural_change(
    first: Annotated[int, typer.Argument(help="The first year.")],
    last: Annotated[int, typer.Argument(help="The last year.")],
    households: Annotated[
        str | None,
        typer.Option(
            metavar="CODE", help="Their column; by default the largest final use at home."
        ),
    ] = None,
    armington: Annotated[
        list[str] | None,
        typer.Option(metavar=_BY_CODE, help="Domestic-import substitution; by default 2."),
    ] = None,
    expenditure_elasticity: Annotated[
        list[str] | None, typer.Option(metavar=_BY_CODE, help="Of households; by default 1.")
    ] = None,
    frisch: Annotated[
        float | None, typer.Option(metavar="NUMBER", help="The Frisch parameter; by default -2.")
    ] = None,
    household_growth: Annotated[
        float, typer.Option(metavar="NUMBER", help="Of their number, per cent over the span.")
    ] = 0.0,
    factor_growth: Annotated[
        list[str] | None,
        typer.Option(metavar=_BY_CODE, help="Of labour and capital, per cent over the span."),
    ] = None,
    run: RunNumber = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    as_json: AsJson = False,
) -> None:
    """Import twists, and technical and taste changes, that prices do not explain."""
    from ..api import reading

    result = reading.open(warehouse, dataset=dataset, run=run).structural_change(
        first,
        last,
        households=households,
        armington=_figures_in_option("--armington", armington),
        expenditure_elasticity=_figures_in_option(
            "--expenditure-elasticity", expenditure_elasticity
        ),
        frisch=frisch,
        household_growth=household_growth,
        factor_growth=_figures_in_option("--factor-growth", factor_growth),
    )
    note(*result.notes)
    if as_json:
        frames = {"commodities": result.commodities, "industries": result.industries}
        print_json(vars(result) | {name: frame.to_dicts() for name, frame in frames.items()})
        return
    say(f"From {first} to {last}, largest effect first. Households: {result.households}.")
    say(f"Sizes are those of {first}, and effects the spending that moved, in millions.\n")
    digits = decimals_of(warehouse, dataset, run)
    for title, frame in (("Commodity", result.commodities), ("Industry", result.industries)):
        for name in frame.columns[2:]:
            if not name.endswith(("_size", "_effect")) and frame[name].count():
                _show_changes(title, name, frame, digits)
    for name, value in result.overall.items():
        say(f"{_column_heading(name)}, overall: {money(value, 1, signed=True) or 'not measured'}")


def _show_changes(title: str, name: str, frame: "pl.DataFrame", digits: int) -> None:
    in_money = [each for each in (f"{name}_size", f"{name}_effect") if each in frame]
    lines = frame.drop_nulls(name)["code", "label", name, *in_money].rows()
    print_table(
        [title, "~Name", f">{_column_heading(name)}, %", *[">Size", ">Effect"][: len(in_money)]],
        (
            (code, label, money(change, 1, signed=True), *(money(x, digits) for x in amounts))
            for code, label, change, *amounts in sorted(lines, key=lambda line: -abs(line[-1]))
        ),
    )
    say()


def _column_heading(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _figures_in_option(option: str, texts: list[str] | None) -> dict[str, float]:
    from ..transforms.projection.monash.structural_change import ALL

    figures: dict[str, float] = {}
    for text in texts or []:
        code, equals, number = text.rpartition("=")
        code = code if equals else ALL
        if code in figures:
            raise UsageError(f"{option} {text} sets a figure that is set already.")
        try:
            figures[code] = float(number)
        except ValueError:
            raise UsageError(f"{option} takes NUMBER or CODE=NUMBER, not {text}.") from None
    return figures
