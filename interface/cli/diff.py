"""`quesnay diff`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..schemas.errors import UsageError
from ..warehouse import DEFAULT_WAREHOUSE
from .options import AsJson, Dataset, WarehouseFile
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
    warehouse: WarehouseFile = DEFAULT_WAREHOUSE,
    dataset: Dataset = None,
    as_json: AsJson = False,
) -> None:
    """What changed between two runs, and how much is due to the table, accounts and recipe."""
    from ..flows.queries.diff import diff_runs
    from ..warehouse.store import access, published

    if runs and len(runs) > 2:
        raise UsageError("Give two runs, the old and the new; or the new alone; or none.")
    with access.reading(warehouse) as database, showing_progress() as progress:
        old = published.find_run(database, dataset, runs[0]) if runs and runs[1:] else None
        new = published.find_run(database, dataset, runs[-1] if runs else None)
        found = diff_runs(database, old, new, progress)
        names = published.names(database, new)
    if as_json:
        lists = {
            "gdp": found.gdp.to_dicts(),
            "controls": found.controls.head(top).to_dicts(),
            "cells": found.cells.head(top).to_dicts(),
        }
        counts = {"controls_revised": found.controls.height, "cells_moved": found.cells.height}
        print_json(vars(found) | lists | counts)
        return
    _show_inputs(found)
    _show_changes(found, names, top)


def _section(title: str, headings: list[str], rows: list[list[Any]]) -> None:
    say(f"\n{title}" + ("" if rows else ": none"), "bold")
    if rows:
        print_table(headings, rows)


def _show_inputs(found: "Diff") -> None:
    from ..schemas.tables.source import release_name

    old, new = found.old, found.new
    say(f"From run {old.run_id} to run {new.run_id} of {new.dataset}, in {new.units}", "bold")
    if old.span != new.span:
        say(f"Years: from {old.span} to {new.span}. Only those in both are compared.")
    if old.version != new.version:
        say(f"Quesnay changed from {old.version} to {new.version}; its part is under Other.")
    _section(
        "Sources changed",
        ["", "Release", "Hash", "File"],
        [
            [s["change"], release_name(s["release"]), s["hash"][:12], s["name"]]
            for s in found.sources
        ],
    )
    _section(
        "Recipe settings changed",
        ["Setting", "Old", "New"],
        [[s["setting"], s["old"], s["new"]] for s in found.settings],
    )


def _show_changes(found: "Diff", names: "Names", top: int) -> None:
    causes = [part for part, share in found.shares.items() if round(share, 2)]
    headings = [">Old", ">New", ">Change", *(f">{_CAUSE_NAMES[cause]}" for cause in causes)]
    year = found.new.year_name

    def figures(row: dict[str, Any], parts: list[str]) -> list[str]:
        changes = (money(row[name], signed=True) for name in ("change", *parts))
        return [money(row["old"]), money(row["new"]), *changes]

    _section(
        f"Controls revised ({found.controls.height:,})",
        ["Year", "Control", *headings[:3]],
        [
            [year(r["year"]), r["label"], *figures(r, [])]
            for r in found.controls.head(top).to_dicts()
        ],
    )
    gdp, cells = (frame.filter(price_basis="current") for frame in (found.gdp, found.cells))
    _section(
        "GDP changed",
        ["Year", *headings],
        [[year(row["year"]), *figures(row, causes)] for row in gdp.to_dicts()],
    )
    _section(
        f"Cells moved at current prices ({cells.height:,})",
        ["Year", "Cell", "~Name", *headings],
        [
            [
                year(r["year"]),
                "{block} {row_code} {col_code}".format(**r),
                names.of_cell(r["block"], r["row_code"], r["col_code"]),
                *figures(r, causes),
            ]
            for r in cells.head(top).to_dicts()
        ],
    )
    if causes:
        parts = (f"{_CAUSE_NAMES[cause]} {found.shares[cause]:.1f}%" for cause in causes)
        say(f"\nShares of all the movement: {', '.join(parts)}.")
