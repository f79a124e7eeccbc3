"""The summary's cells, and the detail's own output, as constraints."""

from collections import defaultdict
from collections.abc import Mapping

import polars as pl

from ....schemas.digits import least_amount
from ....schemas.errors import DataError
from ....schemas.settings.recipe import Recipe
from ....schemas.tables import mentions
from ....schemas.tables.names import Names
from ....schemas.tables.result import Alert, Table
from ...controls.accounts import Accounts, filled_in
from ...controls.plausibility import refuse_wrong_unit
from ...core.alerts import is_against
from ...core.axes import Axes
from ...core.concordance import HOME, Concordance
from ...core.constraints import Constraint
from ...core.discrepancies import Gap
from .spreading import summary_totals

SUMMARY, OUTPUT = "summary", "detail_output"
"""The families of these constraints' items."""

# Firmer than any cell, and yet able to give way to the summary.
_OUTPUT_RELIABILITY = 1e6
_SUMMARYS_ROUNDING = 1.0  # its own, and what balancing it added
_FAR = 0.02

Outputs = Mapping[str, tuple[float, str]]
"""Each industry's output, with the line of the accounts that gives it, if any does."""


def summary_cells(cells: pl.DataFrame, summary: Table, members: Concordance) -> list[Constraint]:
    """Make hard constraints by which the detail's `cells` add up to each cell of the `summary`.

    There is one for each summary cell that has detail under it. If that cell is empty, the detail
    must add up to zero.
    """
    groups = (
        members.with_homes(cells).group_by(HOME, maintain_order=True).agg("row_code", "col_code")
    )
    found = groups.join(summary_totals(summary.cells), on=HOME, how="left", maintain_order="left")
    return [
        Constraint(
            f"{SUMMARY}:{block}:{row}:{column}",
            f"Adds up to the summary's {block} {row} {column}",
            [((block, down, across), 1) for down, across in zip(rows, columns, strict=True)],
            total or 0.0,
            "hard",
            "revision",
            _SUMMARYS_ROUNDING,
        )
        for block, row, column, rows, columns, total in found.rows()
    ]


def outputs_in(accounts: Accounts, axes: Axes, recipe: Recipe) -> dict[str, tuple[float, str]]:
    """Read each detail industry's output from the accounts, with the reference of its line.

    The recipe's `summary.output` names the lines. An industry with no figure is left out.
    """
    pattern = recipe.summary.output if recipe.summary else ""
    lines = {
        code: filled_in(pattern, code, name)
        for code, name in axes.names["industry"].items()
        if pattern
    }
    figures = {code: accounts.figure([line], optional=True) for code, line in lines.items()}
    return {code: (figure.value, lines[code]) for code, figure in figures.items() if figure}


def output_controls(
    outputs: Outputs,
    shares: Mapping[str, float],
    summary: Table,
    members: Concordance,
    axes: Axes,
) -> tuple[list[Constraint], list[Alert]]:
    """Make a soft constraint on the output of each detail industry whose size is known.

    Sizes are the `outputs`, or in a group that has none, the `shares`. Where all of a group's
    industries have one, they are scaled to the group's output in the `summary`. An industry that is
    alone in its group needs no constraint.

    Also gives a warning for each group whose outputs are more than 2% from the summary's. Raises
    `DataError` if they seem to be in another unit, or if only some are known and exceed the whole.
    """
    made = summary.cells.filter(block="make").group_by("col_code").agg(pl.sum("value"))
    totals: dict[str, float] = dict(made.rows())
    groups: dict[str, list[str]] = defaultdict(list)
    for code in axes.on("industry"):
        groups[members.home_of(code, "industry")].append(code)
    targets: dict[str, float] = {}
    gaps, names = [], Names(summary.labels)
    for home, own in groups.items():
        known = {code: outputs[code][0] for code in own if code in outputs}
        total = totals.get(home, 0.0)
        if len(known) == len(own):
            what = f"the output of {mentions.named(names.of('industry', home), home)}"
            gaps.append(Gap(what, "", "", total, sum(known.values()), 0.0))
        elif sum(known.values()) > total:
            raise DataError(
                f"{summary.year}: some of the industries in {home} have an output of "
                f"{sum(known.values()):,.6g}, and the summary gives all of them {total:,.6g}."
            )
        known = known or {code: shares[code] for code in own if code in shares}
        scale = total / (sum(known.values()) or 1.0) if len(known) == len(own) else 1.0
        targets |= {code: value * scale for code, value in known.items() if len(own) > 1}
    refuse_wrong_unit(gaps, f"{summary.year}: the summary is", "the detail's output")
    rounding = len(outputs) * least_amount(sum(totals.values()))
    alerts = [
        Alert(
            "The detail's output is far from the summary's, and is scaled to it",
            is_against(gap.item, gap.control_value, gap.table_value),
            abs(gap.amount),
        )
        for gap in gaps
        if abs(gap.amount) > _FAR * abs(gap.table_value) + rounding
    ]
    constraints = [
        Constraint(
            f"{OUTPUT}:{code}",
            f"Output: {axes.names['industry'][code]}",
            [(("make", None, code), 1)],
            target,
            "soft",
            "revision",
            reliability=_OUTPUT_RELIABILITY,
            series=[outputs[code][1]] if code in outputs and outputs[code][1] else [],
        )
        for code, target in targets.items()
        if target
    ]
    return constraints, alerts
