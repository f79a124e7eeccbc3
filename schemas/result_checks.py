"""The schemas that a result must pass before it is published."""

import polars as pl

from .frames import BLOCK_AXES, CELL_KEY, DISCREPANCY_KINDS, Layout, Number, Text, bridge_block
from .identities import BALANCES, balances, gdp, import_balances
from .result import RESULT_PARTS, TOLERANCE, Result
from .validation import Rule, one_of, validate

_AGREEMENTS = Layout("agreements", {"what": Text, "left": Number, "right": Number}, ("what",))


def check_result(result: Result, dataset: str) -> Result:
    place = f"{dataset} {result.year} ({result.price_basis} prices) fails its checks"
    rules = {
        "cells": _known_codes(result.labels),
        "discrepancies": [one_of("kind", DISCREPANCY_KINDS)],
        "constraints": [_hard_controls_hold()],
    }
    for name, frame in result.parts().items():
        if not frame.is_empty():
            validate(frame, RESULT_PARTS[name], place, *rules.get(name, []))
    sides = [balances(result.cells, result.labels), import_balances(result.cells, result.labels)]
    validate(BALANCES.concat(sides), BALANCES, place, _sides_agree())
    validate(_agreements(result), _AGREEMENTS, place, _figures_agree())
    return result


def _differ_little(left: str, right: str) -> pl.Expr:
    # Past about 1e10 a float cannot resolve the absolute tolerance in a long sum.
    size = pl.max_horizontal(pl.col(left).abs(), pl.col(right).abs())
    return (pl.col(left) - pl.col(right)).abs() <= pl.max_horizontal(TOLERANCE, size * 1e-13)


def _known_codes(labels: pl.DataFrame) -> list[Rule]:
    codes = {axis: part["code"].to_list() for (axis,), part in labels.group_by("axis")}
    table_axes = {axis for axes in BLOCK_AXES.values() for axis in axes}
    bridges = {bridge_block(name): ("commodity", name) for name in codes.keys() - table_axes}
    known = [
        (pl.col("block") == block)
        & pl.col("row_code").is_in(codes[rows])
        & pl.col("col_code").is_in(codes[columns])
        for block, (rows, columns) in (BLOCK_AXES | bridges).items()
        if rows in codes and columns in codes
    ]
    return [
        Rule(
            pl.any_horizontal(known),
            lambda row: "{block} cell {row_code}, {col_code} has an unknown code".format(**row),
        )
    ]


def _hard_controls_hold() -> Rule:
    return Rule(
        ~pl.col("firmness").is_in(["identity", "hard"]) | _differ_little("target", "achieved"),
        lambda row: "{item} is {achieved:,.4f} and must be {target:,.4f}".format(**row),
    )


def _sides_agree() -> Rule:
    return Rule(
        _differ_little("resources", "uses"),
        lambda row: "{item} has resources of {resources:,.4f} and uses of {uses:,.4f}".format(
            **row
        ),
    )


def _figures_agree() -> Rule:
    return Rule(
        _differ_little("left", "right"),
        lambda row: "{what} differ: {left:,.4f} and {right:,.4f}".format(**row),
    )


def _agreements(result: Result) -> pl.DataFrame:
    """GDP on its three sides, and the cell that is furthest from the sum of its adjustments."""
    measures = gdp(result.cells, result.labels)
    both = [
        result.cells.select(*CELL_KEY, "value", amount=0.0),
        result.adjustments.select(*CELL_KEY, value=0.0, amount="amount"),
    ]
    stacked = pl.concat(both)
    # A 64-bit hash groups faster than three texts. Cells that shared one would be checked together.
    keys = stacked[list(CELL_KEY)].hash_rows()
    summed = stacked["value", "amount"].with_columns(key=keys).group_by("key").sum()
    worst = summed.row((summed["value"] - summed["amount"]).abs().arg_max() or 0, named=True)
    block, row, column, *_ = stacked.row((keys == worst["key"]).arg_max() or 0)
    cell = f"{block} cell {row}, {column} and its adjustments"
    return _AGREEMENTS.from_rows(
        [
            ("GDP by expenditure and by production", measures.expenditure, measures.production),
            ("GDP by expenditure and by income", measures.expenditure, measures.income),
            (cell, worst["value"], worst["amount"]),
        ]
    )
