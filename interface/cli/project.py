"""`quesnay project`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from ..schemas.choices import Closure, Format, ProjectionModel
from ..schemas.errors import UsageError
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, RunNumber, WarehouseFile
from .output import money, note, print_json, print_table, say, warn

if TYPE_CHECKING:
    from ..api.projection import Comparison, Projection

_BAR = 20


def project(
    scenario: Annotated[
        Path | None,
        typer.Argument(help="A scenario file, or an example's name. Without one, trends continue."),
    ] = None,
    from_year: Annotated[
        int | None, typer.Option("--from", help="By default, the last year.")
    ] = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="How many; by default 10.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(help="chain, meade, olsen-jensen, sickles-thurman or monash.")
    ] = None,
    closure: Annotated[str | None, typer.Option(help="How the identities are kept.")] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Set the closures side by side.")
    ] = False,
    chart: Annotated[Path | None, typer.Option(help="With --compare, an SVG file to draw.")] = None,
    out: Annotated[Path | None, typer.Option("--export", help="Export the tableaux.")] = None,
    file_format: Annotated[str | None, typer.Option("--format", help="As for export.")] = None,
    examples: Annotated[
        bool, typer.Option("--examples", help="Print the example scenarios.")
    ] = False,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    run: RunNumber = None,
    as_json: AsJson = False,
) -> None:
    """Carry a tableau into future years."""
    from ..api import reading
    from ..warehouse.sources.settings import scenarios

    if examples:
        for name, text in scenarios.examples().items():
            say(f"# ---- {name}\n{text}", wrap=False)
        return
    if (compare and (closure or out)) or (chart and not compare) or (file_format and not out):
        raise UsageError(
            "--compare takes --chart but no --closure or --export; --format goes with --export."
        )
    if chart and chart.suffix.lower() != ".svg":
        raise UsageError(f"{chart}: the chart needs the name of a file that ends in .svg.")
    opened = reading.open(warehouse, dataset=dataset, run=run)
    named = cast(ProjectionModel | None, model)
    if compare:
        found = opened.compare_closures(scenario, from_year=from_year, years=years, model=named)
        _show_comparison(found, chart, as_json)
        return
    projection = opened.project(
        scenario,
        from_year=from_year,
        years=years,
        model=named,
        closure=cast(Closure | None, closure),
    )
    for text in projection.warnings:
        warn(text)
    for text in projection.notes:
        note(text)
    if out:
        files = projection.export(out, cast(Format | None, file_format))
        note(f"Wrote {len(files)} file(s) to {out}.")
    if as_json:
        print_json(_described(projection) | {"lines": projection.lines.to_dicts()})
    else:
        _show(projection)


def _described(projection: "Projection") -> dict[str, Any]:
    about = {
        name: getattr(projection, name)
        for name in ("model", "closure", "from_year", "years", "notes", "warnings")
    }
    return {"dataset": projection.run.dataset, "run_id": projection.run.run_id} | about


def _heading(projection: "Projection") -> str:
    run = projection.run
    return f"{run.title or run.dataset}, from {run.year_name(projection.from_year)}, in {run.units}"


def _figure(name: str, value: float) -> str:
    return f"{value:.0f}" if name.endswith("year") else money(value, 4 * (abs(value) < 100))


def _show(projection: "Projection") -> None:
    say(_heading(projection), "bold")
    say(f"A projection by the model {projection.model}, with the closure {projection.closure}.")
    extras = list(projection.years[0].figures)
    print_table(
        [
            *("Year", ">GDP: spending", ">income", ">Gap", ">Volume", ">Growth, %"),
            *(f">{name.replace('_', ' ')}" for name in extras),
        ],
        (
            (
                year.year,
                *map(money, (year.gdp_expenditure, year.gdp_income, year.gap, year.gdp_volume)),
                money(year.volume_growth, 2),
                *(_figure(name, year.figures[name]) for name in extras),
            )
            for year in projection.years
        ),
    )


def _show_comparison(found: "Comparison", chart: Path | None, as_json: bool) -> None:
    from ..report.gap_chart import gap_chart
    from ..warehouse.exports.destination import whole_file

    for name, reason in found.failures.items():
        warn(f"{name} is left out: {reason}")
    for text in found.warnings:
        warn(text)
    first = found.projections[0]
    if chart:
        gaps = {f"{p.model} {p.closure}": [year.gap for year in p.years] for p in found.projections}
        title = f"GDP by expenditure less GDP by income, in {first.run.units}"
        with whole_file(chart) as file:
            file.write_text(gap_chart(title, [year.year for year in first.years], gaps), "utf-8")
        note(f"Wrote {chart}.")
    if as_json:
        closures = [_described(p) for p in found.projections]
        print_json({"closures": closures, "failures": found.failures, "warnings": found.warnings})
        return
    ends = [(projection, projection.years[-1]) for projection in found.projections]
    widest = max(1.0, *(abs(end.gap) for _, end in ends))
    say(f"{_heading(first)}: the year {ends[0][1].year}", "bold")
    print_table(
        [
            "Model",
            "Closure",
            ">GDP: spending",
            ">income",
            ">Gap",
            ">Correction",
            "?Size of the gap",
        ],
        (
            (
                projection.model,
                projection.closure,
                *map(money, (end.gdp_expenditure, end.gdp_income, end.gap)),
                money(end.figures.get("correction")),
                "#" * round(_BAR * abs(end.gap) / widest),
            )
            for projection, end in ends
        ),
    )
