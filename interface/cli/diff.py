"""`quesnay diff`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..schemas.errors import UsageError
from ..schemas.years import parse_years, year_spans
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, WarehouseFile, YearSpan
from .output import money, print_json, print_table, say, showing_progress

if TYPE_CHECKING:
    from ..flows.queries.diff import Diff
    from ..schemas.tables.names import Names

_CAUSE_NAMES = {
    "table": "IO table",
    "accounts": "Accounts",
    "recipe": "Recipe",
    "other": "Other",
}


def diff(
    runs: Annotated[
        list[int] | None,
        typer.Argument(
            metavar="RUN",
            help="The old and the new. By default the old is the one published before.",
        ),
    ] = None,
    top: Annotated[int, typer.Option(min=0, help="How many controls and cells to list.")] = 10,
    industries: Annotated[
        int, typer.Option(min=0, help="How many industries to list for each measure.")
    ] = 5,
    years: YearSpan = None,
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    as_json: AsJson = False,
) -> None:
    """What changed between two runs, and how much is due to the table, accounts and recipe."""
    from ..flows.queries.diff import diff_runs
    from ..schemas.tables.codes import CURRENT, PRICE_BASES
    from ..warehouse.store import access, published

    if runs and len(runs) > 2:
        raise UsageError("Give two runs, the old and the new; or the new alone; or none.")
    chosen = None if years is None else parse_years(years)
    # The text lists cells at current prices only, which spares deflating each mix of inputs.
    bases = PRICE_BASES if as_json else (CURRENT,)
    with access.reading(warehouse) as database, showing_progress() as progress:
        old = published.find_run(database, dataset, runs[0]) if runs and runs[1:] else None
        new = published.find_run(database, dataset, runs[-1] if runs else None)
        found = diff_runs(database, old, new, progress, years=chosen, price_bases=bases)
        names, decimals = published.names(database, new), published.decimals(database, new)
    if as_json:
        print_json(_as_json(found, top, industries))
        return
    _show_inputs(found)
    _show_years(found, decimals, industries)
    _show_causes(found, names, decimals, top)


def _as_json(found: "Diff", top: int, industries: int) -> dict[str, Any]:
    frames = {
        "gdp": found.gdp,
        "controls": found.controls.head(top),
        "cells": found.cells.head(top),
        "years": found.years,
        "outturns": found.outturns,
        "industries": found.industries.filter(found.industries["rank"] <= industries),
    }
    counts = {
        "controls_revised": found.controls["change"].count(),
        "controls_in_one_run": found.controls["change"].null_count(),
        "cells_moved": found.cells.height,
    }
    return vars(found) | {name: frame.to_dicts() for name, frame in frames.items()} | counts


def _section(title: str, headings: list[str], rows: list[list[Any]]) -> None:
    say(f"\n{title}" + ("" if rows else ": none"), "bold")
    if rows:
        print_table(headings, rows)


def _show_inputs(found: "Diff") -> None:
    from ..flows.queries.diff_words import run_name

    old, new = found.old, found.new
    say(f"From {run_name(old)} to {run_name(new)} of {new.dataset}, in {new.units}", "bold")
    for sentences in found.summary:
        say(sentences)
    if old.version != new.version:
        say(f"Quesnay changed from {old.version} to {new.version}; its part is under Other.")
    _section(
        "Sources changed",
        ["", "File", "Release", "Hash", "?Years"],
        [
            [
                word if f["change"] == "replaced" else f["change"],
                *(f[side], f[f"{side}_release"], f[f"{side}_hash"][:12]),
                year_spans(f["years"]),
            ]
            for f in found.files
            for side, word in (("old", "was"), ("new", "now"))
            if f[side]
        ],
    )
    _section(
        "Recipe settings changed",
        ["Setting", "Old", "New"],
        [[s["setting"], s["old"], s["new"]] for s in found.settings],
    )


def _show_years(found: "Diff", decimals: int, top: int) -> None:
    """Each kind of year stands apart, with its own industries."""
    from ..flows.queries import diff_words as words
    from ..transforms.audit.revised_years import DROPPED, NEW, OUTTURN

    headings = [
        f">{text}"
        for name in ("growth %", "prices %", "GDP")
        for text in (f"Old {name}", "New", "Change")
    ]
    for kind, title in words.KIND_TITLES.items():
        years = words.years_to_list(found.years, kind)
        industries = found.industries.filter(kind=kind)
        if years.is_empty() and industries.is_empty():
            continue
        say(f"\n{title}", "bold")
        rows = [[words.year_name(r), *words.year_figures(r, decimals)] for r in years.to_dicts()]
        if kind in (NEW, DROPPED):
            figures = ([row[0], *row[2 if kind == NEW else 1 :: 3]] for row in rows)
            print_table(["Year", ">Growth %", ">Prices %", ">GDP"], figures)
        elif rows:
            print_table(["Year", *headings], rows)
        if kind == OUTTURN:
            say()
            print_table(
                ["Year", *(f">{heading}" for heading in words.OUTTURN_HEADINGS)],
                [[row["year"], *words.outturn_figures(row)] for row in found.outturns.to_dicts()],
            )
            say(words.ABOUT_OUTTURNS)
        for measure, name in words.MEASURE_TITLES.items():
            if worst := industries.filter(measure=measure).head(top).to_dicts():
                say()
                print_table(
                    ["Industry", f"~{name}", "Year", ">Old", ">New", ">Change"],
                    [
                        [r["code"], r["label"], r["year"], *words.industry_figures(r, decimals)]
                        for r in worst
                    ],
                )


def _show_causes(found: "Diff", names: "Names", decimals: int, top: int) -> None:
    causes = [part for part, share in found.shares.items() if round(share, 2)]
    headings = [">Old", ">New", ">Change", *(f">{_CAUSE_NAMES[cause]}" for cause in causes)]
    year = found.new.year_name

    def figures(row: dict[str, Any], parts: list[str]) -> list[str]:
        changes = (money(row[name], decimals, signed=True) for name in ("change", *parts))
        return [money(row["old"], decimals), money(row["new"], decimals), *changes]

    revised = found.controls.drop_nulls("change")
    _section(
        f"Controls revised ({revised.height:,})",
        ["Year", "Control", "~Name", *headings[:3]],
        [
            [year(r["year"]), r["item"], r["label"], *figures(r, [])]
            for r in revised.head(top).to_dicts()
        ],
    )
    if lone := found.controls.height - revised.height:
        say(f"Controls that only one of the runs has, counted year by year: {lone:,}.")
    _section(
        "GDP changed",
        ["Year", *headings],
        [[year(row["year"]), *figures(row, causes)] for row in found.gdp.to_dicts()],
    )
    _section(
        f"Cells moved at current prices ({found.cells.height:,})",
        ["Year", "Cell", "~Name", *headings],
        [
            [
                year(r["year"]),
                "{block} {row_code} {col_code}".format(**r),
                names.of_cell(r["block"], r["row_code"], r["col_code"]),
                *figures(r, causes),
            ]
            for r in found.cells.head(top).to_dicts()
        ],
    )
    if causes:
        parts = (f"{_CAUSE_NAMES[cause]} {found.shares[cause]:.1f}%" for cause in causes)
        say(f"\nShares of all the movement: {', '.join(parts)}.")
