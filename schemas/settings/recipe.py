"""The recipe: which lines of the accounts control which cells, and how far each may move."""

from typing import Annotated

from pydantic import BeforeValidator

from ..choices import Formula
from .base import Reliability, Section, Texts
from .cells import CellRule
from .controls import Control, PriceRule
from .detail import Split, Summary
from .estimation import Estimation
from .expected import ExpectedFigures
from .links import CodeChanges, ReleaseLink
from .ratios import CellRatio
from .roles import Roles
from .sam import SamSettings
from .satellites import Satellite, with_likes
from .sources import Download, PrintedFigure
from .spending import Breakdown, Bridge, Capital
from .table_layout import TableLayout, Unit
from .valuation import ValuationSettings


class Method(Section):
    """The choices of method that apply to a whole dataset.

    Attributes:
        yielding_reliability: The reliability that a control that `yields` takes in a clash.
        newer_table_wins: Whether a table wins over controls and bridges that are older than it.
            Turn it off for a publisher whose tables' dates mean nothing.
        reference_year: The year in which the stored price indexes are 1, and that of the stored
            coefficients; by default the first.
        formula: The index formula to use where a call, such as `indexes`, names none.
    """

    yielding_reliability: Reliability = 100.0
    newer_table_wins: bool = True
    reference_year: int | None = None
    formula: Formula | None = None


class Recipe(Section):
    """All the settings of one dataset.

    A file may also have `extends`, `remove` and `same_accounts`, which say how it is merged with a
    built-in recipe.

    Attributes:
        dataset: The dataset that it is for. A file needs this only where there are several.
        title, currency: What is shown with its results.
        accounts: The economy whose series the controls read; by default the dataset's name.
        method: The choices of method.
        estimate: How the years with no table are estimated.
        pins: For a table's name or a pattern, a release (`2023-03-30`, `"2021"`) or a hash. No
            other source is used for that table.
        prefer: Files that win over newer releases wherever they have figures: names, patterns, or 8
            or more digits of a hash.
        links: The releases to join into one series.
        concordances: What became of the codes of an old classification.
        figures: Printed figures to accept or correct.
        aliases: By table or pattern, the other names under which a line of the accounts may be
            printed.
        roles: The columns and rows that have a special meaning.
        groups: Names for sets of codes.
        lists: Named lists of codes with their names, for the settings that have `for_each`.
        controls: The totals that a tableau must meet.
        ratios: The proportions that sums of its cells must have.
        cells: The rules on how cells may move, in the order in which they apply.
        prices: Where prices come from. A later rule overrides an earlier one.
        valuation: Which users bear the margins and taxes, where no publisher says.
        bridges, breakdowns: How final demand divides into categories and into types.
        satellites: The figures by industry in other units.
        capital: Which industries buy the investment.
        downloads: The files that `quesnay fetch` gets.
        sam: The accounts and transfers of the social accounting matrix.
        tables: The layouts of the user's own tables.
        unit: The unit of those tables that give none.
        expected: The totals that those tables must come to.
        left_out: Why some other tables in the same files are not read. It has no effect.
        summary: The dataset that this one adds up to, if any.
        splits: The sectors of that dataset to split, by code.
    """

    dataset: str
    title: str = ""
    currency: str = ""
    accounts: str = ""
    method: Method = Method()
    estimate: Estimation = Estimation()
    pins: dict[str, Annotated[str, BeforeValidator(str)]] = {}
    prefer: Texts = []
    links: dict[str, ReleaseLink] = {}
    concordances: dict[str, CodeChanges] = {}
    figures: dict[str, PrintedFigure] = {}
    aliases: dict[str, dict[str, Texts]] = {}
    roles: Roles = Roles()
    groups: dict[str, Texts] = {}
    lists: dict[str, dict[str, str]] = {}
    controls: dict[str, Control] = {}
    ratios: dict[str, CellRatio] = {}
    cells: dict[str, CellRule] = {}
    prices: dict[str, PriceRule] = {}
    valuation: ValuationSettings = ValuationSettings()
    bridges: dict[str, Bridge] = {}
    breakdowns: dict[str, Breakdown] = {}
    satellites: Annotated[dict[str, Satellite], BeforeValidator(with_likes)] = {}
    capital: Capital = Capital()
    downloads: dict[str, Download] = {}
    sam: SamSettings = SamSettings()
    tables: dict[str, TableLayout] = {}
    unit: Unit | None = None
    expected: ExpectedFigures = ExpectedFigures()
    left_out: dict[str, str] = {}
    summary: Summary | None = None
    splits: dict[str, Split] = {}

    @property
    def economy(self) -> str:
        """The economy whose series the controls read."""
        return self.accounts or self.dataset

    def successors(self, axis: str) -> dict[str, list[str]]:
        """Give the new codes of each old code on an axis, by all of the concordances."""
        found: dict[str, list[str]] = {}
        for each in self.concordances.values():
            for code, new in each.codes.items() if axis in each.axes or not each.axes else ():
                found[code] = [*found.get(code, ()), *new]
        return found

    def related_codes(self, axis: str) -> dict[str, list[str]]:
        """Give each code of the concordances with all that it came from or went to, on an axis."""
        later = self.successors(axis)
        earlier: dict[str, list[str]] = {}
        for code, new in later.items():
            for each in new:
                earlier.setdefault(each, []).append(code)

        def reached(code: str, steps: dict[str, list[str]]) -> list[str]:
            found = [code]
            for each in found:  # It grows on the way.
                found += [other for other in steps.get(each, ()) if other not in found]
            return found[1:]

        return {c: [*reached(c, earlier), *reached(c, later)] for c in (*later, *earlier)}

    def for_year(self, year: int) -> "Recipe":
        """Give a copy with only the settings that bear on one year's figures.

        A change to another year's settings then causes no work for this one.
        """
        cells = {
            name: rule.model_copy(update={"years": None})
            for name, rule in self.cells.items()
            if rule.years is None or year in rule.years
        }
        controls = {
            name: control.model_copy(
                update={"values": {y: v for y, v in control.values.items() if y == year}}
            )
            if control.values
            else control
            for name, control in self.controls.items()
        }
        for name, control in self.controls.items():
            if control.values and not (control.series or ":" in name or year in control.values):
                del controls[name]
        ratios = {
            name: ratio.model_copy(update={"value": value, "years": None, "values": {}})
            for name, ratio in self.ratios.items()
            if (value := ratio.value_in(year)) is not None
        }
        method = self.method.model_copy(update={"reference_year": None, "formula": None})
        return self.model_copy(
            update={
                "cells": cells,
                "controls": controls,
                "ratios": ratios,
                "method": method,
                "figures": {name: f for name, f in self.figures.items() if f.year == year},
                "aliases": {},
                "pins": {},
                "links": {},
                "capital": Capital(),
                "sam": SamSettings(),
                "valuation": ValuationSettings(),
                "prefer": [],
                "satellites": {},
                "tables": {},
                "expected": ExpectedFigures(),
                "left_out": {},
                "unit": None,
            }
        )

    def references(self, *, by_type: bool = True) -> list[str]:
        """List the lines of the accounts that it reads, as TABLE:LINE with {code} and {name} open.

        If `by_type` is false, those of the breakdowns, the satellites and the SAM are left out.
        """
        volumes = [c.volume for c in self.controls.values() if c.volume]
        references = [
            *(r for control in self.controls.values() for r in (*control.series, *control.total)),
            *(r for volume in volumes for r in (*volume.series, *volume.price)),
            *(rule.series for rule in self.prices.values() if rule.series),
            *(line for each in self.breakdowns.values() for line in each.references() if by_type),
            *([self.summary.output] if self.summary and self.summary.output else ()),
            *(self.summary.references() if self.summary and by_type else ()),
            *(line for n, s in self.satellites.items() for line in s.references(n) if by_type),
            *(line for line in self.sam.references() if by_type),
            *(bridge.prices for bridge in self.bridges.values() if bridge.prices),
        ]
        return list(dict.fromkeys(reference.lstrip("-") for reference in references))

    def series_tables(self, *, by_type: bool = True) -> set[str]:
        """The tables of the accounts that this recipe draws on."""
        return {reference.partition(":")[0] for reference in self.references(by_type=by_type)}

    def names_of(self, table: str) -> set[str]:
        """Name a table, and the others in which a breakdown finds the same lines."""
        groups = (b.names_of(name) for b in self.breakdowns.values() for name in b.also_in)
        return {table}.union(*(names for names in groups if table in names))

    def ended_tables(self) -> set[str]:
        """The tables that the publisher no longer issues."""
        return {rule.table_of(name) for name, rule in self.satellites.items() if rule.ended}
