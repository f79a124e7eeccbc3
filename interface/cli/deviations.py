"""What `quesnay project --against` prints."""

from pathlib import Path

import polars as pl

from ..api.deviations import Deviations, heading_of
from .output import money, note, print_json, print_table, say, warn

_MOST_INDUSTRIES = 10


def show_deviations(
    found: Deviations,
    chart: Path | None,
    out: Path | None,
    file_format: str | None,
    as_json: bool,
    digits: int,
) -> None:
    warn(*found.warnings)
    note(*found.notes)
    if chart:
        note(f"Wrote {found.chart(chart)}.")
    if out:
        note(f"Wrote {len(found.export(out, file_format))} file(s) to {out}.")
    scenario, run = found.scenario, found.scenario.run
    if as_json:
        print_json(
            {"dataset": run.dataset, "run_id": run.run_id}
            | {name: getattr(scenario, name) for name in ("model", "closure", "from_year")}
            | {"notes": found.notes, "warnings": found.warnings}
            | {name: getattr(found, name).to_dicts() for name in ("years", "lines", "industries")}
        )
        return
    say(f"{run.title or run.dataset}: deviations from the baseline, in percent", "bold")
    say(f"By the model {scenario.model}, with the closure {scenario.closure}.")
    revenue = "tariff_revenue_added"
    _print(found.years.drop(revenue, strict=False), 1)
    if revenue in found.years:
        say(f"\nTariff revenue beyond the baseline's, in {run.units}", "bold")
        rows = found.years["year", revenue].rows()
        print_table(["Year", ">Revenue"], ((y, money(v, digits, signed=True)) for y, v in rows))
    last = found.lines.filter(year=scenario.years[-1].year).rename({"label": "name"})
    say(f"\nIn {last['year'][0]}: final demand, and the industries that move most", "bold")
    _print(last.filter(axis="final_demand")["code", "name", "value", "price", "volume"], 2)
    industries = last.filter(axis="industry").sort(
        -pl.col("volume_added").abs(), maintain_order=True
    )
    own = industries.join(found.industries, on=["year", "code"], maintain_order="left")
    shown = ["code", "name", "price", "volume", "jobs_added", "capital"]
    say()
    _print(own.select(name for name in shown if name in own).head(_MOST_INDUSTRIES), 2)


def _print(frame: pl.DataFrame, texts: int) -> None:
    """The first so many columns are `texts`."""
    print_table(
        [
            (">" if at >= texts else "~" * (name == "name")) + heading_of(name)
            for at, name in enumerate(frame.columns)
        ],
        ([*row[:texts], *(money(v, 2, signed=True) for v in row[texts:])] for row in frame.rows()),
    )
