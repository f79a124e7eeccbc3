"""Meade's investment bridge: each column of investment, shared among the industries that buy it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, starmap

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
_NOTABLE_GAP, _NOTABLE_CUT = 0.02, 0.1
_MOST_FORCED = 2.0  # times what an industry's own mix implies


@dataclass(frozen=True)
class Bridged:
    """One year's investment bridge.

    Attributes:
        year: Its year.
        cells: The `value` that an industry (col_code) buys of a commodity (row_code) in a column of
            investment (final_use).
        lasting: The same, without what the fit forced on industries whose totals miss the tableau.
            These are the buyers that another year may borrow.
        notes: What a reader should know of how it was fitted.
    """

    year: int
    cells: pl.DataFrame
    lasting: pl.DataFrame
    notes: list[str]


def satellite_names(recipe: Recipe) -> list[str]:
    """Name the satellites that may hold investment by industry."""
    return [*dict.fromkeys([*recipe.capital.by_industry.values(), INVESTMENT])]


def investment_bridge(
    table: Table,
    recipe: Recipe,
    by_industry: pl.DataFrame,
    pattern: pl.DataFrame,
    borrowed: Mapping[str, Bridged] | None = None,
) -> Bridged:
    """Share a tableau's columns of investment among the industries that buy them.

    `by_industry` has the satellites' parts, which give each industry's investment. `pattern` has
    the cells of a published bridge of any year, from which RAS starts. Either may be empty.

    The bridge's rows add up to the tableau's cells, and its columns to investment by industry,
    scaled to the same total. Source: Meade (2001), section 4.

    `borrowed` has another year's bridge for each satellite that lacks this year. In its columns
    each commodity keeps that year's buyers, and industries' totals follow.
    """
    economy, borrowed = _Economy(table, recipe, pattern), borrowed or {}
    values, lasting, notes = dict[str, Floats](), dict[str, Floats](), list[str]()
    for name, columns in economy.pools().items():
        shared = [column for column in columns if column not in economy.buyers]
        if name in borrowed:
            for column in shared:
                values[column] = economy.carried(column, borrowed[name])
                notes += economy.notes_on_carrying(column, borrowed[name])
        elif shared:
            own = by_industry.filter(satellite=name, axis="industry")
            totals = economy.totals(columns, own)
            fitted, unforced = economy.balanced(shared, totals)
            values |= fitted
            wanted = sum(economy.bought[column].sum() for column in shared)
            if own.height and abs(totals.sum() - wanted) > _NOTABLE_GAP * abs(wanted):
                lasting |= unforced
                notes.append(
                    f"The satellite {name} differs from the tableau's {listed(columns)} by more "
                    f"than {_NOTABLE_GAP:.0%}. The investment bridge scales it to the tableau."
                )
        values |= {column: economy.shared(column) for column in columns if column not in shared}
    cells = economy.cells(values), economy.cells(values | lasting)
    return Bridged(table.year, *cells, list(dict.fromkeys(notes)))


def bought_by_named(table: Table, recipe: Recipe, satellite: str) -> dict[str, float]:
    """Give all that each of the recipe's named buyers invests in the columns of a satellite."""
    if not recipe.capital.buyers or satellite not in satellite_names(recipe):
        return {}
    economy = _Economy(table, recipe, pl.DataFrame())
    taken = economy.taken(economy.pools().get(satellite, []))
    return dict(compress(zip(economy.industries, taken.tolist(), strict=True), ~economy.is_open))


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
        self._recipe = recipe
        self.industries = self._axes.on("industry")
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
        self._has_own_codes = pattern.height and {*pattern["col_code"]} <= {*self.industries}
        self.buyers = {
            column: self._among(names, "industry", "capital.buyers")
            for given, names in self._rules.buyers.items()
            for column in self._columns(given, "capital.buyers")
        }
        self.is_open = ~np.any([np.zeros(len(self.industries)), *self.buyers.values()], axis=0)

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

    def shared(self, column: str) -> Floats:
        return np.outer(self.bought[column], self._by_size(self.buyers[column]))

    def carried(self, column: str, lender: Bridged) -> Floats:
        """Share each commodity of a column among the industries that bought it in another year.

        One that nobody bought then goes to its buyers in the pattern, or else to the column's.
        """
        sizes = abs(self._matrix(lender.lasting, column))
        whole = sizes.sum(axis=0) if sizes.any() else self._by_size(self.is_open)
        for stand_in in (self._pattern_of(column) * (whole > 0), whole):
            sizes = np.where(sizes.any(axis=1, keepdims=True), sizes, stand_in)
        return self.bought[column][:, None] * _row_shares(sizes)

    def notes_on_carrying(self, column: str, lender: Bridged) -> Iterator[str]:
        yield (
            "There are no figures of investment by industry, so in the investment bridge each "
            f"commodity keeps its buyers of {lender.year}, and industries' totals follow."
        )
        whole, kept = (abs(self._matrix(each, column)) for each in (lender.cells, lender.lasting))
        if (is_new := (self.bought[column] != 0) & ~whole.any(axis=1)).any():
            yield (
                f"In {lender.year} no industry bought {self._named('commodity', is_new)} in "
                f"{column}, so its buyers are those of the pattern, or else of the whole column."
            )
        if (is_cut := kept.sum(axis=0) < (1 - _NOTABLE_CUT) * whole.sum(axis=0)).any():
            yield (
                f"To meet totals that miss the tableau, in {lender.year} some industries bought "
                f"much in {column} that is not in their pattern. That is not carried on, so their "
                f"series have a break: {self._named('industry', is_cut)}."
            )

    def _named(self, axis: str, chosen: Flags) -> str:
        codes = compress(self._axes.on(axis), chosen)
        return listed(f"{self._axes.names[axis][code]} ({code})" for code in codes)

    def _matrix(self, cells: pl.DataFrame, column: str) -> Floats:
        own = cells.filter(final_use=column)
        return in_codes_of(own, self._axes, self._recipe) if own.height else 0 * self._pattern

    def taken(self, columns: Sequence[str]) -> Floats:
        """What each industry has of those of the columns that name their buyers."""
        taken = np.zeros(len(self.industries))
        for column in self.buyers.keys() & columns:
            taken += self.bought[column].sum() * self._by_size(self.buyers[column])
        return taken

    def totals(self, columns: Sequence[str], parts: pl.DataFrame) -> Floats:
        """What is left of each published line once its named buyers have had their columns."""
        taken, totals = self.taken(columns), np.zeros(len(self.industries))
        for line in parts.partition_by("line"):
            known = dict(line["code", "value"].rows())
            values = np.array([known.get(code, 0.0) for code in self.industries])
            covered = np.isin(self.industries, list(known))
            left = max(values.sum() - taken[covered].sum(), 0.0)
            if left and (is_open := covered & self.is_open).any():
                shares = (values * is_open).clip(min=0)
                totals += left * (shares / shares.sum() if shares.any() else self._by_size(is_open))
        if not totals.any() and self._has_own_codes:
            return np.asarray(self._pattern.sum(axis=0) * self.is_open)
        return totals

    def balanced(
        self, columns: Sequence[str], totals: Floats
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """Each column's matrix, fitted to the `totals`, and the same without what that forced.

        In the second no cell is more than twice what the industry's total and its own mix imply.
        """
        rows = np.concatenate([self.bought[column] for column in columns])
        shares = totals / totals.sum() if totals.any() else self._by_size(self.is_open)
        pattern = np.vstack([self._pattern_of(column) for column in columns]) * (shares > 0)
        pattern = np.where(pattern.any(axis=1, keepdims=True), _row_shares(pattern), shares)
        fitted = unforced = rows[:, None] * pattern
        if not np.allclose(fitted.sum(axis=0), shares * rows.sum(), rtol=1e-4):
            start = fitted + _OFF_PATTERN * (np.outer(rows, shares) - fitted)
            down, across = (
                Margin(kind, range(len(sums)), sums, np.full(len(sums), np.inf))
                for kind, sums in (("row", rows), ("column", shares * rows.sum()))
            )
            fitted = np.asarray(
                balance_table(TableProblem(start, down, across), 1e-11, None).values
            )
            implied = _row_shares(_row_shares(abs(start).T).T * shares) * abs(rows)[:, None]
            unforced = rows[:, None] * _row_shares(np.minimum(abs(fitted), _MOST_FORCED * implied))
        first, second = (np.split(each, len(columns)) for each in (fitted, unforced))
        return dict(zip(columns, first, strict=True)), dict(zip(columns, second, strict=True))

    def _pattern_of(self, column: str) -> Floats:
        pattern = self._pattern.copy()
        for given, names in self._rules.own_account.items():
            if column in self._columns(given, "capital.own_account"):
                rows = self._among(names, "commodity", "capital.own_account")
                pattern[rows] = self._make[rows]
        return pattern

    def cells(self, values: Mapping[str, Floats]) -> pl.DataFrame:
        schema = dict.fromkeys(INVESTMENT_CELL, pl.String) | {"value": pl.Float64}
        return pl.concat([pl.DataFrame(schema=schema), *starmap(self._cells, values.items())])

    def _cells(self, column: str, values: Floats) -> pl.DataFrame:
        down, across = np.nonzero(values)
        return pl.DataFrame(
            {
                "row_code": pl.Series(self._axes.on("commodity")).gather(down),
                "col_code": pl.Series(self.industries).gather(across),
                "value": values[down, across],
            }
        ).select(pl.lit(column).alias("final_use"), pl.all())


def _row_shares(sizes: Floats) -> Floats:
    sums = sizes.sum(axis=1, keepdims=True)
    return np.asarray(np.divide(sizes, sums, out=np.zeros_like(sizes), where=sums > 0))
