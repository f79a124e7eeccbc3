"""Gather what each year of a dataset is made from, and put the years in order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from ...schemas.run import Overlap, Plan
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.result import Result, Table
from ...transforms.audit.warnings import with_warnings
from ...transforms.controls.accounts import split_reference
from ...transforms.controls.precedence import is_much_older, is_older, overruled_volumes
from ...transforms.controls.prices import MissingPrices
from ...transforms.controls.quarters.controls import leeway
from ...transforms.controls.values import expanded, figures_read
from ...transforms.core.axes import Axes
from ...transforms.core.code_groups import code_groups
from ...transforms.core.reclassification import reclassified
from ...transforms.starts.bridges.controls import bridges_in
from ...transforms.starts.bridges.leading import bridge_figures
from ...transforms.starts.bridges.reconciled import with_categories_reconciled
from ...transforms.starts.deflated.bridges import BridgePrices
from ...transforms.starts.deflated.controls import deflators
from ...transforms.starts.deflated.year import deflate, deflation_for
from ...transforms.starts.estimated.bands import calibration_pairs
from ...transforms.starts.estimated.year import estimated_year
from ...transforms.starts.published.volumes import from_published
from ...transforms.starts.published.year import reconcile
from ...warehouse.store.database import Database
from ...warehouse.store.runs import part_of, results_of
from .detail import Detail, Work
from .fingerprints import fingerprint
from .growth import GrowthAtBreaks
from .history import History, Key
from .linking import LinkedYears, Sides
from .plan import estimable_years
from .tables import Tables


@dataclass
class Computed:
    """What computing a dataset's years came to.

    Attributes:
        result_ids: The stored result of each year and price basis.
        fresh: Those of them that needed work.
        notes: The year, level and text of each note that belongs to no one result.
        sides: The results of each of the plan's overlaps, as far as they could be made.
        failure: What stopped a dataset that only follows its summary, if anything did.
    """

    result_ids: dict[Key, int] = field(default_factory=dict)
    fresh: set[Key] = field(default_factory=set)
    notes: list[tuple[int, str, str]] = field(default_factory=list)
    sides: Mapping[Overlap, Sides] = field(default_factory=dict)
    failure: str = ""


class DatasetYears:
    """The work that a plan needs.

    `others` are the datasets that are computed already, and `sides` the results of its overlaps.
    """

    has_bands = True

    def __init__(
        self,
        database: Database,
        plan: Plan,
        others: Mapping[str, Computed],
        sides: Mapping[Overlap, Sides],
    ) -> None:
        self.name, self.computed = plan.dataset, Computed(sides=sides)
        self.fingerprints: dict[Key, str] = {}
        self._database, self._plan, self._tables = database, plan, Tables(database, plan)
        self._history = History(database, plan, self.computed.result_ids)
        self.published = self._tables.published
        drawn_on = {
            name: others[name].result_ids
            if each.run_id is None
            else results_of(database, each.run_id)
            for name, each in plan.upstream.items()
        }
        self._detail = (
            Detail(database, plan, self._tables, self._history, drawn_on) if drawn_on else None
        )
        self._in_summary = self._detail.years if self._detail else set()
        self._linked = LinkedYears(database, plan, self._tables, self._history, sides)
        self._growth = GrowthAtBreaks(database, plan, self._history, sides, drawn_on)

    def steps(self) -> list[tuple[str, int]]:
        """List each step with its year, so that every one comes after those that it draws on."""
        needed = {*self._plan.years, *(year - 1 for year in self._plan.years)}
        detail = sorted((needed & self._in_summary) - set(self.published))
        gaps, later = (
            [year for year in years if year not in self._in_summary]
            for years in self._to_estimate(needed)
        )
        made = {*self.published, *detail, *gaps, *later}
        linked = [("deflate", year) for year in self._plan.years if {year - 1, year} <= made]
        steps = [("reconcile", year) for year in self.published]
        steps += [("estimate", year) for year in (*detail, *gaps)]
        # Each later year waits for the one before, so earlier years are deflated in between. The
        # first waits only for tables, which are quick to reconcile, and so needs half as many.
        share = sum(year < min(later, default=0) for _, year in linked) // (2 * len(later) + 1)
        for year in later:
            count = share if year == later[0] else 2 * share
            steps += [*linked[:count], ("estimate", year)]
            del linked[:count]
        steps = [("link" if s != "deflate" and y in self._linked.years else s, y) for s, y in steps]
        return [*steps, *linked]

    def drawn_on(self, step: str, year: int) -> set[int]:
        """Give the years whose tableaux at current prices a step reads."""
        if step != "estimate":
            return {year - 1, year} if step == "deflate" else set()
        is_later = year not in self._in_summary and year > self.published[-1]
        return {*self.published, *(range(self.published[-1], year) if is_later else ())}

    def work(self, step: str, year: int) -> Work | None:
        """Gather the inputs of a step. A year that has no prices has no work to deflate it."""
        if step != "deflate":
            ways = {"reconcile": self._reconciling, "estimate": self._estimating}
            return ways.get(step, self._linked.work)(year)
        found = self._deflating(year)
        return found and (self._growth.marked(year, found[0]), found[1])

    def reviewed(self, result: Result) -> Result:
        """Give a result that was just computed as it is stored: marked, with its warnings."""
        recipe = self._plan.recipe
        result = replace(result, estimated=result.year not in self.published)
        expected = {}
        if self._history.yearly.quarters_out(result.year):
            expected = leeway(result.constraints, self._history.accounts(result.year))
        if result.price_basis == CURRENT:
            result = with_categories_reconciled(result, recipe)
            return with_warnings(result, recipe.breakdowns, expected)
        result = self._growth.in_one_release(result)
        # Every category's volume is reconciled, so a price that gave way is told of first.
        return with_categories_reconciled(with_warnings(result, (), expected), recipe)

    def finished(self) -> Computed:
        """Give the results once every step is done."""
        left_out = self._tables.left_out.items()
        self.computed.notes += [(year, "warning", text) for (year, _), text in left_out]
        accounts = self._history.yearly
        for year in self._plan.years:
            self.computed.notes += [(year, "note", text) for text in accounts.notes(year)]
            self.computed.notes += [(year, "warning", text) for text in accounts.warnings(year)]
        return self.computed

    def _to_estimate(self, needed: set[int]) -> tuple[list[int], list[int]]:
        """The years between tables, and those after the last, that the run needs."""
        plan, published = self._plan, self.published
        possible = estimable_years(plan.inputs, plan.recipe, set(published)) - set(published)
        gaps = [year for year in possible & needed if year < published[-1]]
        later = [year for year in possible if published[-1] < year <= max(plan.years)]
        return sorted(gaps), sorted(later)

    def _reconciling(self, year: int) -> Work:
        if self._detail and year in self._in_summary:
            return self._detail.current(year, self.fingerprints, has_bands=self.has_bands)
        table = self._tables.with_carried_bridges(self._tables.table(year, CURRENT))
        accounts, recipe = self._history.accounts(year), self._plan.recipe.for_year(year)
        read = figures_read(recipe, accounts, table.release)
        digest = fingerprint(recipe, table, read, bridge_figures(table, accounts, recipe))
        return digest, partial(reconcile, table, accounts, recipe)

    def _estimating(self, year: int) -> Work:
        if year in self._in_summary:
            return self._reconciling(year)
        history, recipe = self._history, self._plan.recipe.for_year(year)
        before = max(each for each in self.published if each < year)
        after = min((each for each in self.published if each > year), default=None)
        if after is None:
            latest = max(each for each, _ in self.computed.result_ids if each < year)
            shares, horizon = {latest: 1.0}, year - before
        else:
            share = (after - year) / (after - before)
            shares, horizon = {before: share, after: 1 - share}, min(year - before, after - year)
        newest = self._tables.table_release(before)
        bases = [
            replace(
                history.base(table, year, share),
                overruled=history.overruled(table.year, year, newest),
            )
            for table, share in self._in_one_classification(year, shares)
        ]
        pairs = calibration_pairs(self.published, horizon) if self.has_bands else []
        pairs = [pair for pair in pairs if not history.changed_codes(*pair)]
        accounts, bridges = history.accounts(year), self._tables.bridges(year)
        # The starting table's own bridge is fitted to it, and so outranks one that is older.
        kept = tuple(each for each in bridges.bridges if not is_older(each.release, newest))
        bridges = replace(bridges, bridges=kept, release=newest)
        # The trials may see no more than this year does, or its bands would be too narrow.
        known = history.information_set(year, bases[0].table, bridges)
        trials = [history.trial(a, b, known, self._tables.bridges(b)) for a, b in pairs]
        digest = fingerprint(
            recipe,
            bridges,
            figures_read(recipe, accounts),
            bridge_figures(bridges, accounts, recipe),
            [self.fingerprints[each, CURRENT] for pair in (shares, *pairs) for each in pair],
            [
                (base.prices, base.concepts, base.types, base.overruled)
                for base in (*bases, *(t.base for t in trials))
            ],
            # The trials' figures and bridges are in the fingerprints of their years.
            sorted(known.controls),
            [figures_read(each.recipe, each.accounts) for each in trials if known.quarters],
        )
        work = partial(estimated_year, year, bases, accounts, bridges, trials, recipe)
        return digest, work

    def _in_one_classification(
        self, year: int, shares: dict[int, float]
    ) -> list[tuple[Table, float]]:
        """The tables to start from, in the nearer one's codes. That takes a concordance."""
        tables = {start: self._history.table(start) for start in shares}
        if len(shares) > 1 and (groups := self._history.changed_codes(*shares)):
            near, far = sorted(shares, key=lambda start: -shares[start])
            how = f"The tables on either side differ in their codes, so it has those of {near}"
            if not all(group.is_known for group in groups):
                text = (
                    f"{how}, and starts from that alone. With [concordances] it starts from both."
                )
                self.computed.notes.append((year, "note", text))
                return [(tables[near], 1.0)]
            self.computed.notes.append((year, "note", f"{how}, to which {far} is converted."))
            tables[far] = reclassified(tables[far], tables[near], groups)
        return [(tables[start], share) for start, share in shares.items()]

    def _deflating(self, year: int) -> Work | None:
        key, recipe = (year, PREVIOUS_YEAR), self._plan.recipe.for_year(year)
        if self._detail and year in self._in_summary:
            has_volumes = self._detail.has_volumes(year)
            return self._detail.volumes(year, self.fingerprints) if has_volumes else None
        last_year, current = self._history.table(year - 1), self._history.table(year)
        basis = [self.fingerprints[each, CURRENT] for each in (year - 1, year)]
        estimated = year not in self.published
        accounts = self._history.accounts(year)
        applied = part_of(self._database, "constraints", self.computed.result_ids[year, CURRENT])
        newest = self._tables.table_release_by(year)
        overruled = overruled_volumes(applied, expanded(recipe), accounts, newest)
        self.computed.notes += [(year, "warning", text) for text in overruled.values() if text]
        prices = BridgePrices.read(current, accounts, recipe)
        has_table = key in self._tables.available and not estimated
        if has_table and (unreconciled := self._behind_volumes(current)):
            table = self._tables.table(*key)
            found, _ = deflators(accounts, recipe, overruled)
            given = table, unreconciled, current, last_year, found, recipe, prices
            digest = fingerprint(basis, table, unreconciled, found, prices)
            return digest, partial(from_published, *given)
        outdated = self._outdated_prices(year, current, newest)
        deflation = deflation_for(
            current, accounts, recipe, estimated=estimated, overruled=overruled, outdated=outdated
        )
        if isinstance(deflation, MissingPrices):
            self.computed.notes.append((year, "note", deflation.note))
            return None
        deflation = replace(deflation, bridges=prices)
        work = partial(deflate, current, last_year, deflation, recipe)
        return fingerprint(basis, deflation), work

    def _behind_volumes(self, current: Table) -> Table | None:
        """The published table at current prices that goes with the one at previous-year prices.

        One of an outranked release is of no use if no concordance leads from its codes.
        """
        plan, year = self._plan, current.year
        outranked = [e for e in plan.overlaps if (e.purpose, e.year) == ("prices", year)]
        if not outranked:
            return self._tables.table(year, CURRENT)
        table = Tables(self._database, replace(plan, inputs=outranked[0].old)).table(year, CURRENT)
        with_roles = replace(table, labels=Axes.of(table.labels, plan.recipe).labels())
        is_usable = all(each.is_known for each in code_groups(with_roles, current, plan.recipe))
        use = "It lends only its prices." if is_usable else "It has other codes, and is not used."
        text = f"The table at previous-year prices is of another release than the year's. {use}"
        self.computed.notes.append((year, "note" if is_usable else "warning", text))
        return table if is_usable else None

    def _outdated_prices(self, year: int, current: Table, newest: date | None) -> list[str]:
        """The bridges whose prices are of an older release than the table, with a note on each."""
        outdated = []
        for name in bridges_in(current.cells, self._plan.recipe):
            _, table, _ = split_reference(self._plan.recipe.bridges[name].prices or "")
            prices = self._history.series(year).filter(table_name=table)["dated"].first()
            if not isinstance(prices, date):
                continue
            values = self._tables.release_of(name, year)
            text = f"The category prices of the bridge {name} ({table}, released {prices}) are "
            if is_much_older(prices, newest):
                outdated.append(name)
                text += "from an older release than the table, so they give way to newer prices."
            elif is_much_older(prices, values):
                text += f"from an older release than its values ({values})."
            else:
                continue
            self.computed.notes.append((year, "note", text))
        return outdated


class OverlapYears(DatasetYears):
    """The work of one side of an overlap, which makes no more years than it must."""

    def __init__(self, database: Database, plan: Plan, *, has_volumes: bool) -> None:
        super().__init__(database, plan, {}, {})
        self.name, self._has_volumes = f"{plan.dataset} in one release", has_volumes

    def steps(self) -> list[tuple[str, int]]:
        """List the steps of the plan's years and those before, and what their estimates draw on."""
        steps = [each for each in super().steps() if self._has_volumes or each[0] != "deflate"]
        if any(step == "estimate" for step, _ in steps):
            return steps
        years = {*self._plan.years, *(year - 1 for year in self._plan.years)}
        return [(step, year) for step, year in steps if year in years]
