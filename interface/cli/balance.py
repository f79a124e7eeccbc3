"""`quesnay balance`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..schemas.choices import Method
from .options import AsJson
from .output import print_json, print_table, say


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def balance(
    matrix: Annotated[Path, typer.Argument(help="A labelled CSV, TSV, xlsx or Parquet table.")],
    output: Annotated[Path, _option("FILE", "To write: .csv, .tsv, .xlsx or .parquet.")],
    rows: Annotated[Path | None, _option("FILE", "Row totals: label,total.")] = None,
    columns: Annotated[Path | None, _option("FILE", "Column totals: label,total.")] = None,
    cells: Annotated[Path | None, _option("FILE", "Fixed cells, reliabilities, bounds.")] = None,
    groups: Annotated[Path | None, _option("FILE", "Totals over groups of cells.")] = None,
    rows_equal_columns: Annotated[
        bool, typer.Option("--rows-equal-columns", help="As in a social accounting matrix.")
    ] = False,
    method: Annotated[
        Method, typer.Option(case_sensitive=False, help="How the cells move.")
    ] = "gras",
    digits: Annotated[int | None, _option("N", "Round so that the table still adds up.")] = None,
    tolerance: Annotated[float, _option("X", "The relative residual allowed.")] = 1e-10,
    sheet: Annotated[str | None, _option("NAME", "The matrix's worksheet.")] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(case_sensitive=False, help="The files' decimal mark."),
    ] = None,
    encoding: Annotated[str | None, _option("NAME", "For text that is not Unicode.")] = None,
    skip: Annotated[list[str] | None, _option("LABEL", "Leave out a row or column.")] = None,
    keep: Annotated[list[str] | None, _option("LABEL", "It is data, not a printed total.")] = None,
    as_json: AsJson = False,
) -> None:
    """Balance any labelled table to new totals. Needs no warehouse."""
    from .balance_files import Hints, balance_files

    given = {"rows": rows, "columns": columns, "cells": cells, "groups": groups}
    summary = balance_files(
        matrix,
        {role: path for role, path in given.items() if path},
        output,
        Hints(sheet, decimal, encoding),
        skip=skip or (),
        keep=keep or (),
        rows_equal_columns=rows_equal_columns,
        method=method,
        digits=digits,
        tolerance=tolerance,
    )
    if as_json:
        print_json(summary)
    else:
        _print_summary(summary)


def _print_summary(summary: dict[str, Any]) -> None:
    say(
        f"Balanced {summary['rows']:,} x {summary['columns']:,} cells by {summary['method']}. "
        f"Iterations: {summary['iterations']}. Largest residual: {summary['max_residual']:.2g}."
    )
    soft = [total for total in summary["totals"] if not total["hard"] and total["gave"] is not None]
    if soft:
        soft.sort(key=lambda total: -abs(total["gave"]))
        say("\nHow far the soft totals gave")
        _print_records(soft, ("kind", "label"), ("target", "achieved", "gave"))
    if moves := summary["largest_moves"]:
        say("\nThe cells that moved most")
        _print_records(moves, ("row", "column"), ("before", "after", "change"))
    say(f"\nWrote {summary['output']}")


def _print_records(
    records: list[dict[str, Any]], texts: tuple[str, ...], figures: tuple[str, ...]
) -> None:
    print_table(
        [*(name.title() for name in texts), *(f">{name.title()}" for name in figures)],
        ([*(each[n] for n in texts), *(_figure(each[n]) for n in figures)] for each in records),
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:z,.6g}"
