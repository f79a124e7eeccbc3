"""Choose the figures of the accounts that each year's bridges of a detail are fitted to."""

from collections.abc import Collection
from functools import cache

from ...schemas.run import Plan
from ...schemas.tables.result import Table
from ...transforms.controls.accounts import split_reference
from ...transforms.starts.detail.lines import CategoryLines, CategoryReader, newest_lines
from .history import History
from .tables import Tables


class CategoryAccounts:
    """A detail's own bridges, and the values and prices of their categories, year by year."""

    def __init__(self, plan: Plan, tables: Tables, history: History) -> None:
        assert plan.recipe.summary
        self._recipe, self._rules = plan.recipe, plan.recipe.summary.categories
        self._tables, self._history, self._published = tables, history, tables.published
        self.bridges = cache(self._bridges)

    def values(self, year: int, published: Table | None) -> dict[str, CategoryLines]:
        """Give the values of each bridge's categories that the accounts have for the year.

        `published` is the detail's table for the year, if it has one. If the accounts lack the
        year, another stands in that is nearer than the bridge and than any published table.
        """
        readers, found = self._readers(year), {}
        for name, rule in self._rules.items():
            if reader := readers.get(name):
                reach = min(abs(year - each) for each in (reader.year, *self._published))
                years = [year, *(year + way * step for step in range(1, reach) for way in (-1, 1))]
                tried = (reader.values(self._history.series(each), published) for each in years)
                lines = next(filter(None, tried), None)
            else:
                lines = self._without_bridge(name, rule.values, year)
            if lines:
                found[name] = lines
        return found

    def in_trial(
        self, start: int, end: int, known: Collection[str] | None
    ) -> dict[str, CategoryLines]:
        """Give the values in `end` for the bridges of `start` that are `known`, or for all.

        A bridge that is not from before `end` would give the hidden year away, and is left out.
        """
        return {
            name: lines
            for name, reader in self._readers(start).items()
            if reader.year < end and (known is None or name in known)
            if (lines := reader.values(self._history.series(end)))
        }

    def prices(self, year: int) -> list[CategoryLines]:
        """Give the price changes of each bridge's categories that the accounts have for a year."""
        series, found = self._history.series(year), []
        for name, reader in self._readers(year).items():
            if lines := reader.prices(series):
                found.append(lines)
            elif pattern := self._recipe.bridges[name].prices:
                table = split_reference(pattern)[1]
                note = f"The bridge {name} has no prices in {table}: the summary's prices stand in."
                found.append(CategoryLines(name, table, year, notes=[note]))
        return found

    def _bridges(self, year: int) -> list[Table]:
        return [table for table in self._tables.nearest_bridges(year) if table.bridges]

    def _readers(self, year: int) -> dict[str, CategoryReader]:
        return {
            each.bridges[0].name: CategoryReader(
                each, self._history.series(each.year), self._recipe
            )
            for each in self.bridges(year)
        }

    def _without_bridge(self, name: str, values: list[str], year: int) -> CategoryLines | None:
        """A note that the accounts have figures which no bridge lets the detail use."""
        pattern, lines = newest_lines(self._history.series(year), values)
        table = split_reference(pattern)[1]
        note = (
            f"{table} does not move the detail, which has no bridge {name} of its own to tell the "
            "categories' commodities. Add that bridge's file."
        )
        return CategoryLines(name, table, year, notes=[note]) if lines else None
