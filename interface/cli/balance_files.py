"""Balance a table from files to a file: the work behind `quesnay balance`."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from ..api.balancing import Total, balance
from ..api.balancing.remedies import FLAGS, Unbalanced
from ..schemas.errors import UsageError
from ..warehouse.exports.matrix_files import Labelled, check_destination, write_matrix
from ..warehouse.sources.own.matrix import OwnMatrix, read_matrix
from ..warehouse.sources.own.opening import Hints, open_sheet
from ..warehouse.sources.own.rules import read_cells, read_groups
from ..warehouse.sources.own.sheet import Sheet
from ..warehouse.sources.own.targets import labels_in, read_targets
from .output import note

__all__ = ["Hints", "balance_files"]

_KINDS = {"rows": "row", "columns": "column"}
_MOVES = 10


def balance_files(
    matrix_file: Path,
    files: Mapping[str, Path],
    output: Path,
    hints: Hints,
    skip: Collection[str],
    keep: Collection[str],
    **options: Any,
) -> dict[str, Any]:
    """`files` may have rows, columns, cells and groups. Returns a summary fit for JSON.

    The `options` go to `balance` as they are.
    """
    if not (options["rows_equal_columns"] or files.keys() - {"cells"}):
        raise UsageError(
            "There is nothing to balance to. "
            "Give --rows, --columns, --groups or --rows-equal-columns."
        )
    check_destination(output, [matrix_file, *files.values()])
    table = open_sheet(matrix_file, hints)
    sheets = {role: open_sheet(path, hints, role) for role, path in files.items()}
    named = {kind: labels_in(sheets[role]) for role, kind in _KINDS.items() if role in sheets}
    try:
        matrix = read_matrix(table, named, skip, keep)
        arguments = _arguments(matrix, sheets)
    finally:  # How a file was read often explains the error that follows.
        notes = [text for sheet in (table, *sheets.values()) for text in sheet.notes]
        note(*notes)
    try:
        result = balance(matrix.values, **arguments, **options)
    except Unbalanced as error:
        raise error.remedies.unbalanced(FLAGS) from None
    totals = result.totals.with_columns(gave=pl.col("achieved") - pl.col("target"))
    finite = pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64))
    summary = {
        "output": str(output),
        "method": options["method"],
        "rows": len(matrix.rows.labels),
        "columns": len(matrix.columns.labels),
        "iterations": int(result.iterations),
        "max_residual": float(result.max_residual),
        "totals": totals.with_columns(finite).to_dicts(),
        "largest_moves": result.largest_moves(_MOVES).filter(pl.col("change") != 0).to_dicts(),
        "notes": notes,
    }
    balanced = matrix.with_totals(result.values)
    write_matrix(Labelled(matrix.corner, *balanced, options["digits"]), output)
    return summary


def _arguments(matrix: OwnMatrix, sheets: Mapping[str, Sheet]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for role, labels in (("rows", matrix.rows), ("columns", matrix.columns)):
        arguments[f"{labels.kind}_labels"] = labels.labels
        if role in sheets:
            targets = read_targets(sheets[role], labels, matrix.left_out)
            arguments[f"{labels.kind}_totals"] = targets.totals
            arguments[f"{labels.kind}_reliability"] = targets.reliability
    if "cells" in sheets:
        rules = read_cells(sheets["cells"], matrix)
        values = rules.pop("value", {})
        for (row, column), value in values.items():
            matrix.values[matrix.rows.matches(row), matrix.columns.matches(column)] = value
        if held := values.keys() - rules.get("reliability", {}).keys():
            rules["fixed"] = dict.fromkeys(held, True) | rules.get("fixed", {})
        arguments |= rules
    if "groups" in sheets:
        arguments["totals"] = [
            Total(group.cells, group.stated["total"], group.stated.get("reliability"), group.name)
            for group in read_groups(sheets["groups"], matrix)
        ]
    return arguments
