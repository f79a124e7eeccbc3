"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Sources = Annotated[
    list[Path] | None,
    typer.Argument(metavar="PATH", help="Files or folders.", show_default=False),
]
WarehouseFile = Annotated[Path, typer.Option("--warehouse", metavar="FILE", help="The warehouse.")]
Dataset = Annotated[
    str | None, typer.Option("--dataset", metavar="NAME", help="Where there are several datasets.")
]
YearSpan = Annotated[str | None, typer.Option("--years", metavar="A-B", help="Only these years.")]
RecipeFile = Annotated[
    Path | None,
    typer.Option("--recipe", metavar="FILE", help="Settings that override the built-in recipe."),
]
RunNumber = Annotated[
    int | None, typer.Option("--run", metavar="ID", help="A run other than the current one.")
]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]
Dask = Annotated[
    str | None,
    typer.Option("--dask", metavar="ADDRESS", help="Compute on this Dask scheduler's cluster."),
]
Draft = Annotated[bool, typer.Option("--draft", help="Hold a new run until it is approved.")]
HoldOnWarning = Annotated[
    bool, typer.Option("--hold-on-warning", help="Hold a run that has a new warning.")
]
HoldOnRevision = Annotated[
    float | None,
    typer.Option("--hold-on-revision", metavar="PERCENT", help="Hold a run that revises by more."),
]
Nowcast = Annotated[
    bool, typer.Option("--nowcast", help="Also estimate a year that has only some quarters.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
ReferenceYear = Annotated[
    int | None,
    typer.Option(
        "--reference-year", metavar="YEAR", help="The year when prices are 1; by default the run's."
    ),
]
IndexFormula = Annotated[
    str | None,
    typer.Option(
        "--formula",
        metavar="NAME",
        help="laspeyres (unless the recipe names another), paasche, fisher, tornqvist.",
    ),
]
CoefficientYear = Annotated[
    int | None,
    typer.Option(
        "--coefficient-year", metavar="YEAR", help="Of A in Meade's terms; by default each year's."
    ),
]
UseValuation = Annotated[
    str | None,
    typer.Option("--valuation", metavar="PRICES", help="Uses at basic, producers or purchasers."),
]
ConcordanceFile = Annotated[
    Path | None,
    typer.Option("--aggregate", metavar="FILE", help="A concordance, with columns code,group."),
]
