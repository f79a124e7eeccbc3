"""`quesnay backtest`."""

from typing import Annotated

import typer

from ..arguments import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, RunNumber, WarehouseFile, YearSpan
from .output import money, print_json, print_table, say, showing_progress


def backtest(
    horizon: Annotated[int, typer.Option(metavar="N", help="How many years ahead.")] = 1,
    years: YearSpan = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    as_json: AsJson = False,
) -> None:
    """Hide each published year in turn, and estimate it from the table N years earlier."""
    from .. import reading

    opened = reading.open(warehouse, dataset=dataset, run=run)
    with showing_progress() as progress:
        found = opened.backtest(horizon, years=years, progress=progress)
    if as_json:
        print_json(found)
        return
    rows = [
        (y.year, y.base_year, y.error, y.error_scaling, y.error_gras, y.coverage)
        for y in found.years
    ]
    means = (found.mean_error, found.mean_error_scaling, found.mean_error_gras, found.mean_coverage)
    say("Error in the use and final-demand cells, in percent of their sum", "bold")
    print_table(
        ["Year", "From", ">Quesnay", ">Column scaling", ">GRAS", ">Cells within band, %"],
        (
            (year, base, *(money(figure, 2) for figure in figures))
            for year, base, *figures in [*rows, ("Mean", "", *means)]
        ),
    )
    say(
        f"\nBands aim at {found.nominal_coverage:.0f}%, and rest only on years up to the base year."
    )
