"""Put a year's table together from its sources, which must agree on their codes."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import permutations

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.run import Plan
from ...schemas.tables.codes import CURRENT, HALVES
from ...schemas.tables.result import AS_PRINTED, TABLE_CELLS, PublishedBridge, Table
from ...schemas.tables.source import UNDATED
from ...schemas.tables.withheld import WITHHELD
from ...schemas.years import neighbours
from ...transforms.core.axes import Axes
from ...transforms.sources.completion import completed
from ...transforms.sources.printed_figures import corrected
from ...transforms.sources.releases import DAYS_IN_ONE_RELEASE, with_dated
from ...transforms.sources.slips import as_discrepancies, judged
from ...warehouse.store.database import Database
from ...warehouse.store.sources import cells_of, labels_of, missed_totals

# The use table first: its order and names are the ones that publishers lead with.
_TABLEAU = ("use", "make", "value_added")
_CODED = (*HALVES, "imports")
_INPUT = ("source_hash", "table_name", "year", "price_basis")
IS_HALF = (pl.col("holds") == "cells") & pl.col("table_name").is_in(HALVES)


def paired_years(inputs: pl.DataFrame, price_basis: str) -> set[int]:
    """Give the years for which the `inputs` have both a make and a use table at these prices."""
    halves = inputs.filter(IS_HALF, price_basis=price_basis)
    return set(halves.filter(pl.len().over("year") == len(HALVES))["year"])


def by_nearness(years: Iterable[int], year: int) -> list[int]:
    """List the years with the nearest to `year` first, and of two as near the earlier."""
    return sorted(years, key=lambda each: (abs(each - year), each))


class Tables:
    """The published tables of a plan, each put together from the warehouse when it is asked for.

    Attributes:
        available: Each year and price basis that has both a make and a use table, in order.
        published: Those years at current prices.
        slips: The printed totals of these sources that their cells miss.
        left_out: By year and name, why an import matrix or a bridge was not used. It grows as
            tables are put together.
    """

    def __init__(self, database: Database, plan: Plan) -> None:
        self._database, self._recipe = database, plan.recipe
        self._is_described = any(each.kind != "series" for each in plan.recipe.tables.values())
        self._inputs = plan.inputs.filter(holds="cells")
        self._places: dict[tuple[int, str, str], int] = {}
        # The dataset's own table comes before one borrowed from another.
        rows = self._inputs["scope", "year", "price_basis", "table_name"].rows()
        for place, row in sorted(enumerate(rows), key=lambda each: each[1][0] != plan.dataset):
            self._places.setdefault(row[1:], place)
        self.slips = judged(*missed_totals(database, self._inputs), plan.recipe)
        self._labels: dict[tuple[str, ...], pl.DataFrame] = {}
        self._bridges: dict[int, Table] = {}
        self._bridge_of = cache(self._to_carry)
        self.left_out: dict[tuple[int, str], str] = {}
        halves = self._inputs.filter(IS_HALF)
        paired = halves.filter(pl.len().over("year", "price_basis") == len(HALVES))
        self.available: list[tuple[int, str]] = sorted(set(paired["year", "price_basis"].rows()))
        self.published = [year for year, basis in self.available if basis == CURRENT]

    def table(self, year: int, price_basis: str) -> Table:
        """Give a year's published table, corrected, with its import matrix and its bridges."""
        names = [*_TABLEAU, "imports", *self._recipe.bridges]
        return self._assembled(year, price_basis, names)

    def with_carried_bridges(self, table: Table) -> Table:
        """Add to the table, for each bridge that its year lacks, the nearest year on either side.

        A bridge is left out if it has a commodity that the table cannot place.
        """
        axes = Axes.of(table.labels, self._recipe)
        for name in self._recipe.bridges:
            years = self._years_of(name)
            if table.year in years:
                continue
            usable = {
                year: found
                for year in neighbours(table.year, years)
                for found in [self._bridge_of(year, name)]
                for bridge in found.bridges
                if _is_placeable(bridge, axes)
            }
            # Between two years, the nearer one counts for more.
            nearness = {year: 1 / abs(year - table.year) for year in usable}
            for year, found in usable.items():
                share = nearness[year] / sum(nearness.values())
                carried = replace(found.bridges[0], share=share)
                labels = pl.concat([table.labels, found.labels])
                table = replace(table, labels=labels, bridges=(*table.bridges, carried))
        return table

    def _years_of(self, name: str) -> list[int]:
        return [y for y, basis, each in self._places if (basis, each) == (CURRENT, name)]

    def _to_carry(self, year: int, name: str) -> Table:
        found, spending = self._assembled(year, CURRENT, [name]), None
        if (year, CURRENT) in self.available:
            spending = self._assembled(year, CURRENT, list(_TABLEAU)).cells.filter(
                block="final_demand"
            )
        bridges = (replace(b, carried_from=year, final_demand=spending) for b in found.bridges)
        return replace(found, bridges=tuple(bridges))

    def table_release(self, year: int, price_basis: str = CURRENT) -> date | None:
        """Give the date of the newer of the year's make and use tables.

        The result is None if they are undated, or if the recipe turns `newer_table_wins` off.
        """
        halves = self._labels_of(self._chosen(year, price_basis, list(HALVES)), year)
        newest: date = max(halves["release"].unique())
        return newest if newest > UNDATED and self._recipe.method.newer_table_wins else None

    def table_release_by(self, year: int) -> date | None:
        """Give the `table_release` of the year, or if that is estimated, of the last one before."""
        return self.table_release(max(each for each in self.published if each <= year))

    def nearest(self, year: int) -> Table:
        """Give the table of the published year nearest to `year`, or the earlier of two as near."""
        return self.table(by_nearness(self.published, year)[0], CURRENT)

    def _assembled(self, year: int, price_basis: str, names: list[str]) -> Table:
        inputs = self._chosen(year, price_basis, names)
        misfits = [
            name for name in inputs["table_name"] if self._is_misfit(name, year, price_basis)
        ]
        inputs = self._chosen(year, price_basis, [name for name in names if name not in misfits])
        labels = self._labels_of(inputs, year)
        cells = corrected(cells_of(self._database, inputs), self._recipe)
        tableau = cells.filter(pl.col("table_name").is_in(_TABLEAU))
        slips = self.slips.join(inputs, on=_INPUT, how="semi", maintain_order="left")
        own_axes = pl.col("table_name").is_in(_TABLEAU) | (pl.col("axis") == pl.col("table_name"))
        table = Table(
            year,
            price_basis,
            TABLE_CELLS.conform(tableau),
            labels.filter(own_axes)
            .select("axis", "code", "label")
            .unique(["axis", "code"], keep="first", maintain_order=True),
            import_matrix=TABLE_CELLS.conform(cells.filter(table_name="imports")),
            bridges=tuple(
                PublishedBridge(
                    name,
                    own["file"][0],
                    TABLE_CELLS.conform(cells.filter(table_name=name)),
                    release=with_dated(own.head(1), self._recipe)["dated"][0],
                )
                for name in self._recipe.bridges
                if (own := labels.filter(table_name=name)).height
            ),
            files=dict(labels["table_name", "file"].unique().rows()),
            slips=as_discrepancies(slips),
            printed=AS_PRINTED.conform(
                tableau.filter(pl.col("value") != pl.col("printed")).with_columns(value="printed"),
                step="correction",
            ),
            release=self.table_release(year, price_basis) if tableau.height else None,
        )
        if self._is_described and tableau.height:
            return completed(table, labels.filter(pl.col("table_name").is_in(_CODED)), self._recipe)
        return table

    def _is_misfit(self, name: str, year: int, price_basis: str) -> bool:
        """An import matrix or a bridge of another release may have another classification."""
        if name in _TABLEAU:
            return False
        nearest = by_nearness((y for y, _ in self.available), year)[0]
        use = self._labels_of(self._chosen(nearest, CURRENT, ["use"]), nearest)
        own = self._labels_of(self._chosen(year, price_basis, [name]), year)
        if abs((own["release"][0] - use["release"][0]).days) <= DAYS_IN_ONE_RELEASE:
            return False
        axes = Axes.of(use, self._recipe)
        shared = own.filter(pl.col("axis").is_in(["commodity", "industry"]))["code", "axis"].rows()
        unknown = [code for code, axis in shared if axes.home_of(code, axis) is None]
        if unknown:
            self.left_out[year, name] = (
                f"{own['file'][0]} is not used: it is of another release than the use table, "
                f"which lacks its codes {listed(dict.fromkeys(unknown), 3)}."
            )
        return bool(unknown)

    def bridges(self, year: int) -> Table:
        """Give a table that holds only the year's bridges, for a year that is to be estimated."""
        if year not in self._bridges:  # The trials of several estimates ask for the same years.
            self._bridges[year] = self._assembled(year, CURRENT, list(self._recipe.bridges))
        return self._bridges[year]

    def placeable_bridges(self, year: int, labels: pl.DataFrame) -> Table:
        """Give the year's bridges, or else the nearest, as far as `labels` has their rows."""
        own, axes = self.bridges(year), Axes.of(labels, self._recipe)
        kept = tuple(each for each in own.bridges if _is_placeable(each, axes))
        names = own.labels.filter(pl.col("axis").is_in([each.name for each in kept]))
        labels = pl.concat([labels.select(names.columns), names])
        return self.with_carried_bridges(replace(own, labels=labels, bridges=kept))

    def nearest_bridges(self, year: int) -> list[Table]:
        """Give a table for each bridge, of `year` or else of the nearest year that has it."""
        return [
            self._assembled(by_nearness(years, year)[0], CURRENT, [name])
            for name in self._recipe.bridges
            if (years := self._years_of(name)) and self.available
        ]

    def release_of(self, name: str, year: int) -> date | None:
        """Give the release of the year's table `name` at current prices, or None if it has none."""
        inputs = self._chosen(year, CURRENT, [name])
        return self._labels_of(inputs, year)["release"][0] if inputs.height else None

    def _chosen(self, year: int, price_basis: str, names: list[str]) -> pl.DataFrame:
        """These tables in this order, as far as the year has them."""
        places = (self._places.get((year, price_basis, name)) for name in names)
        return self._inputs[[place for place in places if place is not None], :]

    def _labels_of(self, inputs: pl.DataFrame, year: int) -> pl.DataFrame:
        sources = (*inputs["source_hash"], *inputs["table_name"])
        if sources not in self._labels:
            labels = self._labels[sources] = labels_of(self._database, inputs)
            if not self._is_described:
                _require_same_codes(labels.filter(pl.col("table_name").is_in(_CODED)), year)
        return self._labels[sources]


def _is_placeable(bridge: PublishedBridge, axes: Axes) -> bool:
    return all(axes.home_of(row, "commodity") for row in bridge.cells["row_code"].unique())


def _require_same_codes(labels: pl.DataFrame, year: int) -> None:
    """The make table, the use table and the import matrix list the same things.

    What a table lacks may be in its withheld line, if it has one.
    """
    shared = labels.filter(pl.col("axis").is_in(["commodity", "industry"]))
    for one, other in permutations(shared.partition_by("table_name"), 2):
        lone = one.join(other, on=["axis", "code"], how="anti", maintain_order="left")
        withholds = other.filter(code=WITHHELD)["axis"].to_list()
        lone = lone.filter(pl.col("code") != WITHHELD, ~pl.col("axis").is_in(withholds))
        if lone.is_empty():
            continue
        axis = lone["axis"][0]
        names = (
            f"{code} ({label})" for code, label in lone.filter(axis=axis)["code", "label"].rows()
        )
        raise DataError(
            f"{other['file'][0]}: its {other['table_name'][0]} table for {year} lacks the {axis} "
            f"{listed(names)}, which {one['file'][0]} has. Use complete files of one release and "
            "one level."
        )
