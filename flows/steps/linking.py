"""Gather what the years that a recipe links are made from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby

import polars as pl

from ...schemas.errors import DataError
from ...schemas.run import Overlap, Plan
from ...schemas.tables.codes import CELL_KEY, CURRENT
from ...schemas.tables.identities import gdp
from ...schemas.tables.result import Result, Table
from ...transforms.audit.revisions import absolute_differences
from ...transforms.controls.accounts import split_reference
from ...transforms.controls.values import expanded, figures_read
from ...transforms.core.code_groups import code_groups
from ...transforms.core.draft import Draft
from ...transforms.sources.seams import vintage_of
from ...transforms.starts.bridges.leading import bridge_figures
from ...transforms.starts.linked.line import LinkedTable, Revision, tableau_of
from ...transforms.starts.linked.smoothing import smoothed
from ...transforms.starts.linked.year import linked_draft, linked_year
from ...warehouse.store.database import Database
from ...warehouse.store.runs import load_result, load_table, part_of
from .accounts import YearlyAccounts
from .detail import Work
from .fingerprints import fingerprint
from .history import History, Key
from .tables import Tables

_LEAST_REVISION = 1e-6  # of GDP. A smaller move of a cell is rounding.


@dataclass(frozen=True)
class Sides:
    """The results of an overlap's `old` and `new` inputs, by year and price basis."""

    old: Mapping[Key, int]
    new: Mapping[Key, int]


def revision_in(database: Database, overlap: Overlap, sides: Sides) -> tuple[float, float] | None:
    """Give the GDP of an overlap's year by its old and by its new inputs, if any cell differs.

    Growth may have had both of its years made anew, and then the other year's change counts too.
    """
    years = {overlap.year} if overlap.link else {overlap.years[0] - 1, overlap.years[0]}
    old, new, is_revised = 0.0, 0.0, False
    for year in years:
        tables = [
            load_table(database, ids[year, CURRENT], year, CURRENT)
            for ids in (sides.old, sides.new)
        ]
        one, other = (gdp(each.cells, each.labels).expenditure for each in tables)
        moves = absolute_differences(*map(tableau_of, tables))["value"]
        is_revised |= bool((moves > _LEAST_REVISION * abs(one)).any())
        old, new = (old + one, new + other) if year == overlap.year else (old, new + one - other)
    return (old, new) if is_revised or overlap.link else None


@dataclass(frozen=True)
class _Prepared:
    draft: Draft
    old: Result
    bridges: Table
    differences: pl.DataFrame


class LinkedYears:
    """The years of a plan that its links move or reclassify. `sides` has each overlap's results.

    Attributes:
        years: Those years, each with the overlaps that bear on it, the earliest first.
    """

    def __init__(
        self,
        database: Database,
        plan: Plan,
        tables: Tables,
        history: History,
        sides: Mapping[Overlap, Sides],
    ) -> None:
        self._database, self._plan, self._tables, self._history = database, plan, tables, history
        self._sides = {overlap: found for overlap, found in sides.items() if overlap.link}
        self.years: dict[int, list[Overlap]] = {}
        for overlap, found in self._sides.items():
            if not all((overlap.year, CURRENT) in each for each in (found.old, found.new)):
                raise DataError(
                    f"recipe: links.{overlap.link} needs a tableau of {overlap.year} from both "
                    "sides, and one has no table or accounts for it. Give a year that both have."
                )
            for year in (each for each in overlap.years if (each, CURRENT) in found.old):
                if overlap.purpose == "revision" or self._has_other_codes(overlap, year):
                    self.years.setdefault(year, []).append(overlap)

    def work(self, year: int) -> Work:
        """Give the fingerprint of a linked year, and the call that balances it."""
        given, accounts = self._prepared[year], self._history.accounts(year)
        draft, old = given.draft, given.old
        releases = (self._tables.table_release_by(each.year) for each in self.years[year])
        release = max(filter(None, releases), default=None)
        banded = old.bands.join(old.cells.select(*CELL_KEY, "value"), on=CELL_KEY)
        lenders, bands = given.bridges.bridges, Table(year, CURRENT, banded, old.labels)
        digest = fingerprint(
            *(draft.recipe, draft.ledger.adjustments(), draft.import_shares, given.differences),
            *(given.bridges, bands, draft.gaps, draft.warnings, draft.notes),
            [(each.item, each.firmness) for each in draft.constraints],
            figures_read(draft.recipe, accounts, release),
            bridge_figures(replace(given.bridges, release=release), accounts, draft.recipe),
        )
        return digest, partial(
            linked_year, draft, lenders, accounts, release, bands, given.differences
        )

    @cached_property
    def _prepared(self) -> dict[int, _Prepared]:
        """Every linked year's draft. Those of successive years are smoothed together."""
        found = {year: self._prepare(year) for year in sorted(self.years)}
        made = {year for each in self._sides.values() for year, _ in (*each.old, *each.new)}
        for _, pairs in groupby(enumerate(list(found)), lambda pair: pair[1] - pair[0]):
            years = [year for _, year in pairs]
            drafts = smoothed(
                [found[year].draft for year in years],
                has_earlier=years[0] - 1 in made,
                has_later=years[-1] + 1 in made,
            )
            found |= {d.year: replace(found[d.year], draft=d) for d in drafts}
        return found

    def _prepare(self, year: int) -> _Prepared:
        recipe, overlaps = self._plan.recipe.for_year(year), self.years[year]
        revising = [each for each in overlaps if each.purpose == "revision"]
        old = load_result(self._database, self._sides[(revising or overlaps)[0]].old[year, CURRENT])
        line, links = LinkedTable.of(old), self._plan.recipe.links
        for overlap in sorted(overlaps, key=lambda each: (links[each.link].year, each in revising)):
            if overlap in revising:
                line = line.revised(self._revision(overlap), recipe)
            else:
                like = self._table(self._sides[overlap].new, overlap.year)
                line = line.converted(like, overlap.link, recipe)
        bridges = self._tables.placeable_bridges(year, line.table.labels)
        outdated = {name for overlap in revising for name in self._outdated(overlap, year)}
        draft = linked_draft(old, line, bridges, self._history.accounts(year), outdated, recipe)
        return _Prepared(draft, old, bridges, line.differences)

    def _revision(self, overlap: Overlap) -> Revision:
        sides = self._sides[overlap]
        old, new = (self._table(each, overlap.year) for each in (sides.old, sides.new))
        return Revision(overlap.link, self._plan.recipe.links[overlap.link], old, new)

    def _outdated(self, overlap: Overlap, year: int) -> Iterator[str]:
        """The tables of the accounts that are not revised for this year.

        A table is revised if it has the release that the new tableau of the overlap was held to.
        """
        inputs = overlap.new.filter(year=overlap.year)
        new = YearlyAccounts(self._database, inputs, self._plan.recipe).of(overlap.year)
        result_id = self._sides[overlap].new[overlap.year, CURRENT]
        applied = part_of(self._database, "constraints", result_id)
        targets = dict(applied.filter(pl.col("firmness") != "measured")["item", "target"].rows())
        own = self._history.accounts(year)
        for item, control in expanded(self._plan.recipe).items():
            if not (control.balance and own.figure(control.series)):
                continue
            figure, lines = new.figure(control.series), control.series
            is_same = [*map(vintage_of, own.lines(lines))] == [*map(vintage_of, new.lines(lines))]
            is_held = figure and targets.get(item, figure.value * control.optional) == figure.value
            if not (is_same and (is_held or overlap.year in control.values)):
                yield from (split_reference(line)[1] for line in lines)

    def _has_other_codes(self, overlap: Overlap, year: int) -> bool:
        sides = self._sides[overlap]
        tables = self._table(sides.old, year), self._table(sides.new, overlap.year)
        return bool(code_groups(*tables, self._plan.recipe))

    def _table(self, result_ids: Mapping[Key, int], year: int) -> Table:
        return tableau_of(load_table(self._database, result_ids[year, CURRENT], year, CURRENT))
