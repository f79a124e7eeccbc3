"""`quesnay project`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from ..schemas.choices import Format, ProjectionModel
from ..schemas.errors import UsageError
from ..warehouse import DEFAULT_WAREHOUSE
from .digits import decimals_of
from .options import AsJson, Dataset, RunNumber, WarehouseFile
from .output import money, note, print_json, print_table, report_progress, say, warn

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
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="BASELINE", help="Give the deviations from this scenario, or `trend`."
        ),
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Set the closures side by side.")
    ] = False,
    chart: Annotated[
        Path | None, typer.Option(help="With --against or --compare, an SVG file.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--export", help="Export the tableaux, or the deviations.")
    ] = None,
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
    if compare and (closure or out or against):
        raise UsageError("--compare takes --chart but no --closure, --against or --export.")
    if (chart and not (compare or against)) or (file_format and not out):
        raise UsageError("--chart goes with --against or --compare, and --format with --export.")
    if chart and chart.suffix.lower() != ".svg":
        raise UsageError(f"{chart}: the chart needs the name of a file that ends in .svg.")
    opened = reading.open(warehouse, dataset=dataset, run=run)
    named = cast(ProjectionModel | None, model)
    if compare:
        found = opened.compare_closures(scenario, from_year=from_year, years=years, model=named)
        _show_comparison(found, chart, as_json, decimals_of(warehouse, dataset, run))
        return
    settings: dict[str, Any] = {"from_year": from_year, "years": years, "model": named}
    settings |= {"closure": closure, "progress": report_progress}
    if against:
        from .deviations import show_deviations

        baseline = None if against == Path("trend") and not against.is_file() else against
        deviations = opened.what_if(scenario, against=baseline, **settings)
        digits = decimals_of(warehouse, dataset, run)
        show_deviations(deviations, chart, out, file_format, as_json, digits)
        return
    projection = opened.project(scenario, **settings)
    warn(*projection.warnings)
    note(*projection.notes)
    if out:
        files = projection.export(out, cast(Format | None, file_format))
        note(f"Wrote {len(files)} file(s) to {out}.")
    if as_json:
        frames = ("lines", "industries", "discrepancy_terms")
        print_json(
            _projection_description(projection)
            | {n: getattr(projection, n).to_dicts() for n in frames}
        )
    else:
        _show_projection(projection, decimals_of(warehouse, dataset, run))


def _projection_description(projection: "Projection") -> dict[str, Any]:
    about = {
        name: getattr(projection, name)
        for name in ("model", "closure", "from_year", "years", "notes", "warnings")
    }
    return {"dataset": projection.run.dataset, "run_id": projection.run.run_id} | about


def _projection_title(projection: "Projection") -> str:
    run = projection.run
    return f"{run.title or run.dataset}, from {run.year_name(projection.from_year)}, in {run.units}"


def _figure(name: str, value: float, digits: int) -> str:
    if name.endswith("year"):
        return f"{value:.0f}"
    return money(value, max(digits, 4 * (abs(value) < 100)))


def _show_projection(projection: "Projection", digits: int) -> None:
    say(_projection_title(projection), "bold")
    say(f"A projection by the model {projection.model}, with the closure {projection.closure}.")
    extras = list(projection.years[0].figures)
    sums = projection.industries.drop("code").group_by("year", maintain_order=True).sum()
    totals = [sums[name] for name in ("jobs", "capital") if name in sums]
    print_table(
        [
            *("Year", ">GDP: spending", ">income", ">Gap", ">Volume", ">Growth, %"),
            *(f">{name.replace('_', ' ')}" for name in extras),
            *(f">{each.name}" for each in totals),
        ],
        (
            (
                year.year,
                *(
                    money(each, digits)
                    for each in (year.gdp_expenditure, year.gdp_income, year.gap, year.gdp_volume)
                ),
                money(year.volume_growth, 2),
                *(_figure(name, year.figures[name], digits) for name in extras),
                *(money(each[at], digits * (each.name == "capital")) for each in totals),
            )
            for at, year in enumerate(projection.years)
        ),
    )


def _show_comparison(found: "Comparison", chart: Path | None, as_json: bool, digits: int) -> None:
    from ..report.line_chart import line_chart
    from ..warehouse.exports.destination import whole_file

    for name, reason in found.failures.items():
        warn(f"{name} is left out: {reason}")
    warn(*found.warnings)
    first = found.projections[0]
    if chart:
        gaps = {f"{p.model} {p.closure}": [year.gap for year in p.years] for p in found.projections}
        title = f"GDP by expenditure less GDP by income, in {first.run.units}"
        with whole_file(chart) as file:
            file.write_text(line_chart(title, [year.year for year in first.years], gaps), "utf-8")
        note(f"Wrote {chart}.")
    if as_json:
        closures = [_projection_description(p) for p in found.projections]
        print_json({"closures": closures, "failures": found.failures, "warnings": found.warnings})
        return
    ends = [(projection, projection.years[-1]) for projection in found.projections]
    widest = max(10.0**-digits, *(abs(end.gap) for _, end in ends))
    say(f"{_projection_title(first)}: the year {ends[0][1].year}", "bold")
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
                *(money(each, digits) for each in (end.gdp_expenditure, end.gdp_income, end.gap)),
                money(end.figures.get("correction"), digits),
                "#" * round(_BAR * abs(end.gap) / widest),
            )
            for projection, end in ends
        ),
    )
