"""The work of the years in which a dataset is the detail of a summary."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.run import Plan
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.result import Result, Table
from ...transforms.balancing.problem import BalanceError
from ...transforms.controls.values import figures_read
from ...transforms.core.axes import Axes
from ...transforms.core.concordance import Concordance
from ...transforms.derived.offsets import without_offsets
from ...transforms.starts.bridges.leading import bridge_figures
from ...transforms.starts.deflated.controls import deflators
from ...transforms.starts.detail.controls import outputs_in
from ...transforms.starts.detail.members import AXES, in_codes, split_labels
from ...transforms.starts.detail.trials import banded_year, compared_detail
from ...transforms.starts.detail.volumes import detail_volumes
from ...transforms.starts.detail.year import DetailYear, detail_year, without_controls
from ...transforms.starts.estimated.bands import calibration_pairs
from ...warehouse.store.database import Database
from ...warehouse.store.runs import load_table, part_of
from .detail_categories import CategoryAccounts
from .fingerprints import fingerprint
from .history import History, Key
from .tables import Tables, by_nearness

Work = tuple[str, "partial[Result]"]
"""A fingerprint, and what computes the result."""


class Detail:
    """Prepares the work of each year of a dataset of detail, which adds up to a summary.

    It is given `results`, the ids of the stored results of each dataset that the plan draws on.

    Attributes:
        years: The summary's years, from that of the detail's first published table if it has one.
    """

    def __init__(
        self,
        database: Database,
        plan: Plan,
        tables: Tables,
        history: History,
        results: Mapping[str, Mapping[Key, int]],
    ) -> None:
        assert plan.recipe.summary
        self._database, self._plan, self._history = database, plan, history
        self._settings, self._results = plan.recipe.summary, results
        self._summary = results[self._settings.dataset]
        self._members = Concordance.of_homes(self._settings.members)
        self._inherited = frozenset(plan.upstream[self._settings.dataset].plan.recipe.controls)
        self._published = tables.published
        first = min(self._published, default=0)
        self.years = {year for year, _ in self._summary if year >= first}
        self._categories = CategoryAccounts(plan, tables, history)
        self._table = cache(partial(tables.table, price_basis=CURRENT))
        self._trial = cache(self._compared)

    def has_volumes(self, year: int) -> bool:
        """Tell whether the summary has this year at previous-year prices."""
        return (year, PREVIOUS_YEAR) in self._summary

    def current(self, year: int, fingerprints: Mapping[Key, str], *, has_bands: bool) -> Work:
        """Give the fingerprint of a year at current prices, and the call that computes it.

        A year with no published table gets error bands if it `has_bands`, and their trials are run
        here. `fingerprints` has those of the years that the trials use.
        """
        given = self.given(year)
        recipe, tables = given.recipe, [table for table, _ in given.patterns]
        own = without_controls(recipe, self._inherited)
        parts = (
            *(recipe, given.summary, given.outputs, *tables, *given.bridges, given.categories),
            figures_read(recipe if given.published else own, given.accounts),
            [
                (given.has_a_say(table, bridge), bridge_figures(table, given.accounts, recipe))
                for table in given.bridges
                for bridge in table.bridges
            ],
        )
        if given.published or not has_bands:
            return fingerprint(*parts), partial(detail_year, given)
        horizon = min((abs(year - each) for each in self._published), default=0)
        pairs = calibration_pairs(self._published, 1)
        with_output = len(given.outputs) > len(given.labels.filter(axis="industry")) / 2
        # The trials may see no more than this year does, or its bands would be too narrow.
        known = frozenset(
            name for name, each in given.categories.items() if each.applies and each.year == year
        )
        found = (self._trial(*pair, with_output, known) for pair in pairs)
        trials = [each for each in found if each is not None]
        # Errors grow about as the root of time. No band is narrower than was tested.
        widening = max([1.0, *((horizon / (end - start)) ** 0.5 for start, end in pairs)])
        bands = part_of(self._database, "bands", self._summary[year, CURRENT])
        tried = [fingerprints[each, CURRENT] for pair in pairs for each in pair]
        seen = [self._categories.in_trial(*pair, known) for pair in pairs]
        digest = fingerprint(*parts, bands, tried, seen, year)
        return digest, partial(banded_year, given, trials, widening, bands)

    def volumes(self, year: int, fingerprints: Mapping[Key, str]) -> Work:
        """Give the fingerprint of a year at previous-year prices, and the call that computes it.

        This year and the one before must be stored at current prices, and be in `fingerprints`.
        """
        summary = self._of_summary(year, PREVIOUS_YEAR)
        tables = self._history.table(year).with_estimated_bridges(), self._history.table(year - 1)
        derived = part_of(self._database, "derived", self._summary[year, PREVIOUS_YEAR])
        basis = [fingerprints[each, CURRENT] for each in (year - 1, year)]
        recipe = self._plan.recipe.for_year(year)
        own, _ = deflators(self._history.accounts(year), without_controls(recipe, self._inherited))
        prices = self._categories.prices(year)
        work = partial(
            detail_volumes, *tables, summary, derived, own, self._members, recipe, prices
        )
        return fingerprint(basis, summary, derived, own, prices), work

    def given(self, year: int) -> DetailYear:
        """Gather all that a year of detail is made from: its summary, patterns and accounts."""
        summary, settings = self._of_summary(year, CURRENT), self._settings
        recipe, accounts = self._plan.recipe.for_year(year), self._history.accounts(year)
        borrowed = ""
        if self._published:
            patterns = self._own_patterns(year)
            labels = patterns[0][0].labels
        else:
            labels, patterns = split_labels(summary.labels, settings.members, recipe), []
            if settings.pattern:
                table = self._borrowed(
                    settings.pattern.dataset, settings.pattern.year or year, labels
                )
                patterns, borrowed = [(table, 1.0)], f"{settings.pattern.dataset} in {table.year}"
        return DetailYear(
            summary,
            labels,
            self._members,
            patterns,
            recipe,
            accounts,
            outputs_in(accounts, Axes.of(labels, recipe), recipe),
            self._inherited,
            borrowed,
            self._categories.bridges(year),
            self._categories.values(year, self._table(year) if year in self._published else None),
        )

    def hiding(self, start: int, end: int, known: frozenset[str] | None = None) -> DetailYear:
        """Gather what a trial has to go on, which estimates the published year `end` from `start`.

        It has the accounts' figures for the categories of the bridges in `known`, or of all.
        """
        return replace(
            self.given(max(self.years)),
            bridges=self._categories.bridges(start),
            categories=self._categories.in_trial(start, end, known),
        )

    def _of_summary(self, year: int, price_basis: str) -> Table:
        return load_table(self._database, self._summary[year, price_basis], year, price_basis)

    def _own_patterns(self, year: int) -> list[tuple[Table, float]]:
        """The tables on either side, by nearness, if they have the same codes."""
        before = max(each for each in self._published if each <= year)
        after = min((each for each in self._published if each >= year), default=before)
        if before == after:
            return [(self._table(before), 1.0)]
        share = (after - year) / (after - before)
        near, far = sorted(
            [(self._table(before), share), (self._table(after), 1 - share)], key=lambda p: -p[1]
        )
        codes = [
            {*table.labels.filter(pl.col("axis").is_in(AXES))["axis", "code"].rows()}
            for table, _ in (near, far)
        ]
        return [near, far] if codes[1] <= codes[0] else [(near[0], 1.0)]

    def _borrowed(self, dataset: str, year: int, labels: pl.DataFrame) -> Table:
        """The other dataset's nearest tableau, summed to these labels as far as codes match."""
        results, recipe = self._results[dataset], self._plan.recipe
        years = [each for each, basis in results if basis == CURRENT]
        nearest = by_nearness(years, year)[0]
        if self._settings.pattern and self._settings.pattern.year not in (None, nearest):
            raise DataError(f"recipe: summary.pattern: {dataset} has no tableau for {year}.")
        table = without_offsets(
            load_table(self._database, results[nearest, CURRENT], nearest, CURRENT)
        )
        other = self._plan.upstream[dataset].plan.recipe
        ways = Axes.of(labels, recipe), Axes.of(labels, other)
        theirs = other.summary.members if other.summary else {}
        homes = {
            axis: {
                code: home
                for code in table.labels.filter(axis=axis)["code"]
                for whole in [theirs.get(axis, {}).get(code, code)]
                if (home := ways[0].home_of(code, axis) or ways[1].home_of(whole, axis))
            }
            for axis in AXES
        }
        found = {home for own in homes.values() for home in own.values()}
        if lacking := [
            part for split in recipe.splits.values() for part in split.parts if part not in found
        ]:
            raise DataError(
                f"recipe: summary.pattern: {dataset} has no code {listed(lacking)}. Name the parts "
                "as it does, or list its codes for each part under [groups]."
            )
        return Table(nearest, CURRENT, in_codes(table, homes), labels)

    def _compared(
        self, start: int, end: int, with_output: bool, known: frozenset[str]
    ) -> pl.DataFrame | None:
        """None for tables too unlike to reach each other, which say nothing of the usual error."""
        try:
            return compared_detail(
                self.hiding(start, end, known),
                self._table(start),
                self._history.table(end),
                with_output,
            )
        except BalanceError:
            return None
