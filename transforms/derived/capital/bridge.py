"""Meade's investment bridge: each column of investment, shared among the industries that buy it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import INVESTMENT, INVESTMENT_CELL
from ....schemas.tables.matrices import block_matrix
from ....schemas.tables.result import Table
from ...balancing.problem import Flags, Floats
from ...balancing.table import Margin, TableProblem, balance_table
from ...core.axes import Axes
from .pattern import in_codes_of

# Any industry may buy a little of anything, so that an old pattern can meet new totals.
_OFF_PATTERN = 0.01
_NOTABLE_GAP = 0.02


@dataclass(frozen=True)
class Bridged:
    """One year's investment bridge.

    Attributes:
        cells: The `value` that an industry (col_code) buys of a commodity (row_code) in a column of
            investment (final_use).
        notes: What a reader should know of how it was fitted.
    """

    cells: pl.DataFrame
    notes: list[str]


def satellite_names(recipe: Recipe) -> list[str]:
    """Name the satellites that may hold investment by industry."""
    return [*dict.fromkeys([*recipe.capital.by_industry.values(), INVESTMENT])]


def investment_bridge(
    table: Table, recipe: Recipe, by_industry: pl.DataFrame, pattern: pl.DataFrame
) -> Bridged:
    """Share a tableau's columns of investment among the industries that buy them.

    `by_industry` has the satellites' parts, which give each industry's investment. `pattern` has
    the cells of a published bridge of any year, from which RAS starts. Either may be empty.

    The bridge's rows add up to the tableau's cells, and its columns to investment by industry,
    scaled to the same total. Source: Meade (2001), section 4.
    """
    economy = _Economy(table, recipe, pattern)
    parts, notes = list[pl.DataFrame](), []
    for name, columns in economy.pools().items():
        own = by_industry.filter(satellite=name, axis="industry")
        totals = economy.totals(columns, own)
        shared = [column for column in columns if column not in economy.buyers]
        wanted = sum(economy.bought[column].sum() for column in shared)
        if own.height and abs(totals.sum() - wanted) > _NOTABLE_GAP * abs(wanted):
            notes.append(
                f"The satellite {name} differs from the tableau's {listed(columns)} by more than "
                f"{_NOTABLE_GAP:.0%}. The investment bridge scales it to the tableau."
            )
        parts += economy.balanced(shared, totals)
        parts += [economy.shared(column) for column in columns if column not in shared]
    schema = dict.fromkeys(INVESTMENT_CELL, pl.String) | {"value": pl.Float64}
    cells = pl.concat([pl.DataFrame(schema=schema), *parts])
    return Bridged(cells.filter(pl.col("value") != 0), notes)


def at_prices_of(cells: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Restate an investment bridge's `cells` in the price basis of `table`.

    Each buyer keeps its share of a commodity in a column, so all of them pay the same price.
    """
    final = table.cells.filter(block="final_demand")
    totals = final.select("row_code", final_use="col_code", total="value")
    share = pl.col("value") / pl.col("value").sum().over("final_use", "row_code")
    joined = cells.join(totals, on=["final_use", "row_code"], maintain_order="left")
    return joined.select(*INVESTMENT_CELL, value=share * pl.col("total"))


class _Economy:
    def __init__(self, table: Table, recipe: Recipe, pattern: pl.DataFrame) -> None:
        self._axes, self._rules = Axes.of(table.labels, recipe), recipe.capital
        self._industries = self._axes.on("industry")
        final, added, make = (
            block_matrix(table.cells, table.labels, block)
            for block in ("final_demand", "value_added", "make")
        )
        columns = self._axes.expand(recipe.roles.investment, "final_demand", "roles.investment")
        self.bought = {code: final.values[:, final.columns.index(code)] for code in columns}
        self._make = make.values.clip(min=0)
        rows = self._axes.expand(recipe.roles.capital, "value_added", "roles.capital")
        self._rentals = added.values[np.isin(added.rows, rows)].sum(axis=0).clip(min=0)
        self._pattern = np.zeros(make.values.shape)
        if pattern.height:
            self._pattern = in_codes_of(pattern, self._axes, recipe).clip(min=0)
        self._has_own_codes = pattern.height and {*pattern["col_code"]} <= {*self._industries}
        self.buyers = {
            column: self._among(names, "industry", "capital.buyers")
            for given, names in self._rules.buyers.items()
            for column in self._columns(given, "capital.buyers")
        }
        self._is_open = ~np.any([np.zeros(len(self._industries)), *self.buyers.values()], axis=0)

    def _columns(self, given: str, setting: str) -> list[str]:
        found = self._axes.expand([given], "final_demand", setting)
        if strays := [code for code in found if code not in self.bought]:
            raise DataError(
                f"recipe: {setting} names {listed(strays)}, which roles.investment lacks."
            )
        return found

    def _among(self, names: Sequence[str], axis: str, setting: str) -> Flags:
        return np.isin(self._axes.on(axis), self._axes.expand(names, axis, setting))

    def pools(self) -> dict[str, list[str]]:
        """The columns that each satellite of investment by industry covers."""
        names = dict.fromkeys(self.bought, INVESTMENT)
        for given, name in self._rules.by_industry.items():
            names |= dict.fromkeys(self._columns(given, "capital.by_industry"), name)
        return {
            name: [c for c in names if names[c] == name] for name in dict.fromkeys(names.values())
        }

    def _by_size(self, among: Flags) -> Floats:
        """Shares by capital income, or failing that by output."""
        sizes = (each * among for each in (self._rentals, self._make.sum(axis=0), 1.0))
        if (found := next((each for each in sizes if each.any()), None)) is None:
            raise DataError("recipe: capital.buyers leaves no industry to buy some investment.")
        return np.asarray(found / found.sum())

    def shared(self, column: str) -> pl.DataFrame:
        return self._cells(
            column, np.outer(self.bought[column], self._by_size(self.buyers[column]))
        )

    def totals(self, columns: Sequence[str], parts: pl.DataFrame) -> Floats:
        """What is left of each published line once its named buyers have had their columns."""
        taken = np.zeros(len(self._industries))
        for column in self.buyers.keys() & columns:
            taken += self.bought[column].sum() * self._by_size(self.buyers[column])
        totals = np.zeros(len(self._industries))
        for line in parts.partition_by("line"):
            known = dict(line["code", "value"].rows())
            values = np.array([known.get(code, 0.0) for code in self._industries])
            covered = np.isin(self._industries, list(known))
            left = max(values.sum() - taken[covered].sum(), 0.0)
            if left and (is_open := covered & self._is_open).any():
                shares = (values * is_open).clip(min=0)
                totals += left * (shares / shares.sum() if shares.any() else self._by_size(is_open))
        if not totals.any() and self._has_own_codes:
            return np.asarray(self._pattern.sum(axis=0) * self._is_open)
        return totals

    def balanced(self, columns: Sequence[str], totals: Floats) -> Iterator[pl.DataFrame]:
        if not columns:
            return
        rows = np.concatenate([self.bought[column] for column in columns])
        shares = totals / totals.sum() if totals.any() else self._by_size(self._is_open)
        pattern = np.vstack([self._pattern_of(column) for column in columns]) * (shares > 0)
        sums = pattern.sum(axis=1, keepdims=True)
        pattern = np.divide(pattern, sums, out=np.zeros_like(pattern), where=sums > 0)
        start = rows[:, None] * np.where(sums > 0, pattern, shares)
        if not np.allclose(start.sum(axis=0), shares * rows.sum(), rtol=1e-4):
            start += _OFF_PATTERN * (np.outer(rows, shares) - start)
            down, across = (
                Margin(kind, range(len(sums)), sums, np.full(len(sums), np.inf))
                for kind, sums in (("row", rows), ("column", shares * rows.sum()))
            )
            start = np.asarray(balance_table(TableProblem(start, down, across), 1e-11, None).values)
        for column, values in zip(columns, np.split(start, len(columns)), strict=True):
            yield self._cells(column, values)

    def _pattern_of(self, column: str) -> Floats:
        pattern = self._pattern.copy()
        for given, names in self._rules.own_account.items():
            if column in self._columns(given, "capital.own_account"):
                rows = self._among(names, "commodity", "capital.own_account")
                pattern[rows] = self._make[rows]
        return pattern

    def _cells(self, column: str, values: Floats) -> pl.DataFrame:
        down, across = np.nonzero(values)
        return pl.DataFrame(
            {
                "row_code": pl.Series(self._axes.on("commodity")).gather(down),
                "col_code": pl.Series(self._industries).gather(across),
                "value": values[down, across],
            }
        ).select(pl.lit(column).alias("final_use"), pl.all())
