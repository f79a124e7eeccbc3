"""Round a tableau so that its identities and its totals still hold.

A tableau is a circulation of money, in which each cell and each total below is an arc. So there is
always a way to take each of them up or down that keeps every identity, and any one of them can go
to its nearer neighbour. That one is GDP.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import sparse

from ...schemas.errors import DataError, UsageError
from ...schemas.tables.codes import BLOCKS, CELL_KEY
from ...schemas.tables.identities import COMMODITY, INDUSTRY, margin_identity
from ...schemas.tables.layers import no_layers
from ...schemas.tables.result import Alert, Table
from ..balancing.problem import Floats, NoRounding, Problem
from ..balancing.rounding import round_to_totals
from ..core.axes import has_role

_MOST_DIGITS = 14
"""How many significant digits of a sum of floats can be relied on."""
_NOISE = 1e-6
"""A figure that misses a round one by this share of the last digit is that round one."""
_WEIGHT_OF_A_TOTAL = 10.0
"""How much more it matters that a total goes to its nearer neighbour than that a cell does."""
_NO_GRAND_TOTALS = (
    "No rounding keeps the output and the inputs of all industries together within one step of "
    "their true values. They are the sums of the rounded figures"
)


class _Sums(NamedTuple):
    """One sum of cells for each `line`. A cell counts by its `sign`, which may be 0."""

    sign: pl.Expr
    line: str = "whole"


def rounded(table: Table, digits: int) -> Table:
    """Give the five blocks of a balanced tableau rounded to `digits`, which may be negative.

    Imported parts, bridges and layers are left out. If the output and the inputs of the whole
    economy, which are no arcs, cannot be held with the rest, the table has an alert that says so.
    """
    cells = table.cells.filter(_in(*BLOCKS)).select(*CELL_KEY, "value").sort(CELL_KEY)
    _require_digits(cells["value"].to_numpy(), digits, table.year)
    solve = partial(_solved, cells, table.labels, digits)
    alerts: tuple[Alert, ...] = ()
    try:
        values = solve([_Sums(_in("make")), _Sums(_in("use"))])
    except NoRounding:
        try:
            values, alerts = solve([]), (Alert(_NO_GRAND_TOTALS),)
        except NoRounding:
            raise DataError(
                f"The tableau of {table.year} at {table.price_basis} prices does not balance "
                f"closely enough to be rounded to {digits} digits. Ask for fewer."
            ) from None
    return replace(table, cells=cells.with_columns(value=values), layers=no_layers(), alerts=alerts)


def _require_digits(values: Floats, digits: int, year: int) -> None:
    most = _MOST_DIGITS - int(np.ceil(np.log10(max(abs(values).sum(), 1.0))))
    least = -int(np.floor(np.log10(abs(values).max(initial=0.0) or 1.0)))
    if digits > most:
        raise UsageError(
            f"The figures of {year} cannot be held exactly to {digits} digits. "
            f"Ask for {most} or fewer."
        )
    if digits < least:
        raise UsageError(
            f"With {digits} digits, one step of rounding is larger than every figure of {year}. "
            f"Ask for {least} or more."
        )


def _in(*blocks: str) -> pl.Expr:
    return pl.col("block").is_in(blocks)


def _identities(labels: pl.DataFrame) -> Iterator[_Sums]:
    for each in (COMMODITY, INDUSTRY, margin_identity(partial(has_role, labels))):
        yield _Sums(each.resources - each.uses, each.code)


def _sums_to_keep(labels: pl.DataFrame) -> Iterator[_Sums]:
    """A line's total of uses or of costs is its total of supply or of output, by its identity."""
    yield _Sums(_in("make", "supply"), "row_code")
    yield from (_Sums(_in(block), "col_code") for block in BLOCKS)
    yield from (_Sums(_in(block), "row_code") for block in BLOCKS if block != "supply")
    yield from (_Sums(_in(block)) for block in ("final_demand", "value_added"))
    for block in ("supply", "final_demand"):
        for role in labels.filter(axis=block)["role"].drop_nulls().unique().sort():
            yield _Sums(_in(block) & has_role(labels.filter(axis=block), role))


def _gdp(labels: pl.DataFrame) -> _Sums:
    return _Sums(_in("value_added") | (_in("supply") & has_role(labels, "taxes")))


def _solved(cells: pl.DataFrame, labels: pl.DataFrame, digits: int, more: list[_Sums]) -> Floats:
    identities, gdp, totals = (
        _matrix(cells, sums)
        for sums in ([*_identities(labels)], [_gdp(labels)], [*_sums_to_keep(labels), *more])
    )
    values, step = cells["value"].to_numpy(), 10.0**-digits
    nil = np.zeros(identities.shape[0])
    targets = np.concatenate([nil, np.round(gdp @ values, digits), totals @ values])
    problem = Problem(
        _without_noise(values, digits),
        np.ones(len(values)),
        np.zeros(len(values), dtype=bool),
        sparse.csr_array(sparse.vstack([identities, gdp, totals])),
        _without_noise(targets, digits),
        np.zeros(len(targets)),
        (),
        str,
    )
    regrets = 1 - 2 * abs(targets - np.round(targets, digits)) / step
    return round_to_totals(problem, digits, _WEIGHT_OF_A_TOTAL * regrets)


def _without_noise(values: Floats, digits: int) -> Floats:
    nearest = np.round(values, digits)
    return np.where(abs(values - nearest) <= _NOISE * 10.0**-digits, nearest, values)


def _matrix(cells: pl.DataFrame, families: Sequence[_Sums]) -> sparse.csr_array:
    """Give a row for each sum that has any cell, and a column for each cell."""
    ones, parts = cells.with_row_index().with_columns(value=1.0, whole=0), []
    for sign, line in families:
        terms = ones.with_columns(sign=sign.cast(pl.Float64)).filter(pl.col("sign") != 0)
        rows = terms[line].rank("dense").to_numpy().astype(int) - 1
        entries = terms["sign"].to_numpy(), (rows, terms["index"].to_numpy())
        parts.append(sparse.csr_array(entries, (rows.max(initial=-1) + 1, cells.height)))
    return sparse.csr_array(sparse.vstack(parts))
