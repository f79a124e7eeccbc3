"""`quesnay backtest`."""

from collections.abc import Sequence
from dataclasses import astuple
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, RunNumber, WarehouseFile, YearSpan
from .output import money, print_json, print_table, say, showing_progress

if TYPE_CHECKING:
    from ..flows.queries.backtest import Backtest
    from ..transforms.starts.estimated.scores import Score


def backtest(
    horizon: Annotated[int, typer.Option(metavar="N", help="How many years ahead.")] = 1,
    years: YearSpan = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    as_json: AsJson = False,
    quarters: Annotated[
        int | None,
        typer.Option(metavar="N", help="Also test with only N quarters of each year out."),
    ] = None,
) -> None:
    """Hide each published year in turn, and estimate it from the table N years earlier."""
    from ..api import reading

    opened = reading.open(warehouse, dataset=dataset, run=run)
    with showing_progress() as progress:
        found = opened.backtest(horizon, years=years, progress=progress, quarters=quarters)
    if as_json:
        print_json(found)
        return
    if found.mean_national_accounts:
        _print_national(found, found.mean_national_accounts)
    if found.mean_industry_accounts:
        _print_industry(found, found.mean_industry_accounts)
    if found.mean_within_summary:
        _print_detail(found)
    if found.quarters:
        _print_quarters(found)
    say("Errors are in percent of the sum of the use and final-demand cells, or of output.")
    say(f"Bands aim at {found.nominal_coverage:.0f}%, and rest only on years up to the base year.")
    for note in found.notes:
        say(note)


def _print_national(found: "Backtest", mean: "Score") -> None:
    rows = [
        (year.year, year.base_year, *astuple(year.national_accounts)[:-1])
        for year in found.years
        if year.national_accounts
    ]
    _print_case(
        "With national accounts alone",
        ["Cells: Quesnay", "Cells: GDP scaling", "Output: Quesnay", "Output: GDP scaling"],
        [*rows, ("Mean", "", *astuple(mean)[:-1])],
    )


def _print_industry(found: "Backtest", mean: "Score") -> None:
    years = [(year, year.industry_accounts) for year in found.years if year.industry_accounts]
    rows = [
        (
            y.year,
            y.base_year,
            s.error,
            s.error_gdp_scaling,
            y.error_scaling,
            y.error_gras,
            s.coverage,
        )
        for y, s in years
    ]
    baselines = fmean(y.error_scaling for y, _ in years), fmean(y.error_gras for y, _ in years)
    _print_case(
        "With industry accounts: error in the cells",
        ["Quesnay", "GDP scaling", "Column scaling", "GRAS"],
        [*rows, ("Mean", "", mean.error, mean.error_gdp_scaling, *baselines, mean.coverage)],
    )


def _print_quarters(found: "Backtest") -> None:
    count = f"{found.quarters} quarter{'s' * (found.quarters != 1)}"
    for case, title, peer in (
        (
            "with_quarters",
            f"With national accounts, and {count} of industry accounts",
            "whole year",
        ),
        ("nowcast", f"A nowcast, from {count} of all accounts", "GDP scaling"),
    ):
        rows: list[tuple[Any, ...]] = [
            (y.year, y.base_year, own.error, other, own.output_error, own.coverage)
            for y in found.years
            if (own := getattr(y, case))
            for other in [own.error_gdp_scaling if case == "nowcast" else y.error]
        ]
        if mean := getattr(found, f"mean_{case}"):
            others = fmean(row[3] for row in rows)
            rows.append(("Mean", "", mean.error, others, mean.output_error, mean.coverage))
            _print_case(title, ["Cells: Quesnay", f"Cells: {peer}", "Output: Quesnay"], rows)
            if case == "nowcast":
                say("That scaling is by GDP's growth in the same quarters.")
    say("These quarters have been revised since they first came out, which flatters both cases.")


def _print_detail(found: "Backtest") -> None:
    _print_case(
        "From the summary's table of the hidden year: error in the cells",
        ["Quesnay", "With detail output", "Block scaling", "Column scaling", "GRAS"],
        [
            (
                y.year,
                y.base_year,
                y.error,
                known.error,
                y.error_block_scaling,
                y.error_scaling,
                y.error_gras,
                y.coverage,
            )
            for y in found.years
            if (known := y.with_detail_output)
        ],
    )


def _print_case(title: str, errors: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> None:
    say(title, "bold")
    print_table(
        ["Year", "From", *(f">{heading}" for heading in errors), ">Cells within band, %"],
        ((year, base, *(money(figure, 2) for figure in figures)) for year, base, *figures in rows),
    )
    say("")
