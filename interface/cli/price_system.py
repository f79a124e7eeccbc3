"""`quesnay price-system`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, RunNumber, WarehouseFile
from .output import money, note, print_json, print_table, say

if TYPE_CHECKING:
    from ..transforms.projection.sickles_thurman.findings import Markup, OutOfSample, PriceFindings


def price_system(
    scenario: Annotated[
        Path | None, typer.Argument(help="A scenario with options.sickles-thurman.")
    ] = None,
    to_year: Annotated[int | None, typer.Option("--to", help="By default, the last year.")] = None,
    held_out: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Years to test on; by default up to 5.")
    ] = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    as_json: AsJson = False,
) -> None:
    """Estimate how the prices of final demand follow supply prices."""
    from ..api import reading
    from ..warehouse.store.standing_of_runs import nowcast_cautions

    opened = reading.open(warehouse, dataset=dataset, run=run)
    found = opened.price_system(scenario, to_year=to_year, held_out=held_out)
    years = range(found.first_year + 1, found.last_year + 1)
    note(*opened.price_cautions(years), *nowcast_cautions(opened.run(), years))
    if as_json:
        print_json(found)
        return
    _show_estimates(found)
    if found.markup:
        _show_markup(found.markup)
    _show_errors(found.out_of_sample)


def _show_estimates(found: "PriceFindings") -> None:
    say(f"Shares of the demand deflator, {found.first_year}-{found.last_year}", "bold")
    print_table(
        ["Demand", "Price from", "Regressor", ">Coefficient", ">Standard error"],
        (
            (
                *((None, None) if k else (equation.demand, equation.source)),
                each.regressor,
                money(each.estimate, 6),
                money(each.standard_error, 6),
            )
            for equation in found.equations
            for k, each in enumerate(equation.coefficients)
        ),
    )
    say(
        f"Autocorrelation {found.autocorrelation:.3f} (standard error "
        f"{found.autocorrelation_standard_error:.3f}). Weights of the priors: input-output "
        f"{found.io_weight:g}, smoothness {found.smoothness_weight:g}.\n"
    )


def _show_markup(markup: "Markup") -> None:
    say(f"The price of value added, in logarithms, {markup.first_year}-{markup.last_year}", "bold")
    print_table(
        ["Regressor", ">Coefficient", ">Standard error"],
        (
            (c.regressor, money(c.estimate, 4), money(c.standard_error, 4))
            for c in markup.coefficients
        ),
    )
    say(f"Autocorrelation {markup.autocorrelation:.3f}.\n")


def _show_errors(test: "OutOfSample") -> None:
    say(f"Errors of relative prices, in percent, when estimated to {test.estimated_to}", "bold")
    rows = [*test.by_year.items(), ("All", test.errors)]
    print_table(
        ["Year", ">System", ">Link, same prices", ">Link, every price", ">No change"],
        (
            (
                year,
                *(money(e, 2) for e in (x.system, x.io_link_same_prices, x.io_link, x.no_change)),
            )
            for year, x in rows
        ),
    )
    say("The input-output link has either the system's supply prices, or every industry's.")
