"""The reconciled years of a dataset and the accounts around them, as later steps draw on them."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache

from ...schemas.run import Plan
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.result import Table
from ...transforms.controls.accounts import Accounts
from ...transforms.controls.breakdowns.levels import value_changes
from ...transforms.controls.precedence import is_older
from ...transforms.controls.prices import MissingPrices, Prices, compounded
from ...transforms.controls.values import expanded
from ...transforms.core.axes import Axes
from ...transforms.core.code_groups import CodeGroup, code_groups
from ...transforms.derived.offsets import without_offsets
from ...transforms.starts.deflated.year import deflation_for, industry_prices
from ...transforms.starts.estimated.estimate import Base
from ...transforms.starts.estimated.information_set import (
    InformationSet,
    amended,
    controls_on,
    controls_with_figures,
    known_bridge_totals,
    prices_with_figures,
    restricted_to,
    type_tables_in,
)
from ...transforms.starts.estimated.proxy_controls import with_figures_from
from ...transforms.starts.estimated.trial import Trial
from ...warehouse.store.database import Database
from ...warehouse.store.runs import load_with_bridges_apart
from .accounts import YearlyAccounts

Key = tuple[int, str]
"""A year and a price basis."""


class History:
    """`result_ids` may grow while this is in use."""

    def __init__(self, database: Database, plan: Plan, result_ids: Mapping[Key, int]) -> None:
        self._database, self._recipe, self._result_ids = database, plan.recipe, result_ids
        self.yearly = YearlyAccounts(database, plan.inputs, plan.recipe)
        self.series, self.accounts = self.yearly.series, self.yearly.of
        self.table = lru_cache(maxsize=10)(self._table)

    def _table(self, year: int) -> Table:
        return load_with_bridges_apart(self._database, self._result_ids[year, CURRENT], year)

    def changed_codes(self, earlier: int, later: int) -> list[CodeGroup]:
        """List the groups of codes that differ between two years."""
        return code_groups(self.table(earlier), self.table(later), self._recipe)

    def base(
        self,
        table: Table,
        end: int,
        share: float,
        recipe: Recipe | None = None,
        accounts: Accounts | None = None,
    ) -> Base:
        """A balanced `table`, to carry to the year `end`.

        A `recipe` may leave out some prices, and `accounts` may know less of that year.
        """
        recipe, start = recipe or self._recipe, table.year
        concepts = {
            item: figure.value
            for item, control in expanded(self._recipe).items()
            if control.kind == "concept" and (figure := self.accounts(start).figure(control.series))
        }
        before, after = self.accounts(start), accounts or self.accounts(end)
        types = {
            name: value_changes(each, before, after) for name, each in recipe.breakdowns.items()
        }
        prices = self._price_change(table, end, after, recipe)
        return Base(without_offsets(table), prices, share, concepts, types)

    def overruled(self, start: int, end: int, newest: date | None) -> dict[str, float]:
        """The figures for `start` of the controls that in `end` are older than `newest`."""
        before, after = self.accounts(start), self.accounts(end)
        return {
            item: figure.value
            for item, control in expanded(self._recipe).items()
            if (control.balance or control.stands_in_for)
            and not {start, end} & control.values.keys()
            if any(is_older(line["dated"], newest) for line in after.lines(control.series))
            if (figure := before.figure(control.series))
        }

    def _price_change(
        self, table: Table, end: int, at_end: Accounts, recipe: Recipe
    ) -> Prices | None:
        """Prices that have to be derived rest on the structure of the `table`."""
        start, steps = table.year, []
        for year in range(min(start, end) + 1, max(start, end) + 1):
            accounts = at_end if year == end else self.accounts(year)
            found = deflation_for(table, accounts, recipe, estimated=True)
            if isinstance(found, MissingPrices):
                return None
            steps.append(industry_prices(table, found, recipe))
        return compounded(steps, backwards=end < start)

    def information_set(self, year: int, base: Table, bridges: Table) -> InformationSet:
        """What an estimate of `year` has to go on."""
        accounts, recipe = self.accounts(year), self._recipe
        return InformationSet(
            controls_with_figures(year, accounts, recipe),
            prices_with_figures(Axes.of(base.labels, recipe), accounts, recipe),
            frozenset(bridge.name for bridge in bridges.bridges),
            type_tables_in(accounts, recipe),
            self.yearly.quarters_out(year),
        )

    def trial(
        self,
        start: int,
        end: int,
        known: InformationSet,
        bridges: Table,
        recipe: Recipe | None = None,
    ) -> Trial:
        """The estimate of the published year `end` from `start`, with just what is `known`.

        `bridges` are those of `end`. A `recipe` may have other controls than the run.
        """
        hidden, recipe = self.table(end), recipe or self._recipe
        accounts = self.yearly.as_known(end, known.quarters)
        # The table's own totals may stand in for annual figures, but would flatter quarters.
        quarterly = controls_on(known.quarters, self.accounts(end), recipe)
        given = [
            item for item, each in expanded(recipe).items() if each.values and item in quarterly
        ]
        recipe = amended(recipe, {item: {"values": {}} for item in given})
        if not (annual := known.controls - quarterly) <= controls_with_figures(
            end, accounts, recipe
        ):
            recipe = with_figures_from(hidden, annual, recipe)
        recipe = restricted_to(known, recipe)
        base = self.base(self.table(start), end, 1.0, recipe, accounts)
        return Trial(
            base, accounts, known_bridge_totals(bridges, known), recipe, without_offsets(hidden)
        )
