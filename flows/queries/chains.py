"""Read what a run's constant prices are chained from, for a reference year and a formula."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from ...schemas.choices import AnyPriceBasis, choose
from ...schemas.errors import DataError, UsageError, listed
from ...schemas.tables.codes import CELL_KEY, CHAINED, CONSTANT_BASES, INVESTMENT
from ...schemas.years import year_spans
from ...transforms.core.axes import Axes
from ...transforms.derived.constant.bridges import ConstantBridge
from ...transforms.derived.constant.chaining import ChainSpan
from ...transforms.derived.constant.tableau import ConstantPrices
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from . import tableaux
from .breaks import breaks_within, level_cautions
from .derived_prices import derived_caution


@dataclass(frozen=True)
class ChainChoice:
    """The `reference_year` and the index `formula` that were asked for, or else the run's."""

    reference_year: int | None = None
    formula: str | None = None

    @property
    def is_given(self) -> bool:
        """Whether either was asked for."""
        return self != ChainChoice()

    def or_as_stored(self) -> "ChainChoice":
        """Give this choice, or if nothing was asked for, that of the stored views: Laspeyres."""
        return self if self.is_given else ChainChoice(formula="laspeyres")

    def basis(self, given: str) -> AnyPriceBasis:
        """Give the price basis that was named, or raise a UsageError if these do not fit it."""
        basis: AnyPriceBasis = choose("price basis", given, AnyPriceBasis)
        if self.is_given and basis not in CONSTANT_BASES:
            raise UsageError(
                f"Tables at {basis} prices have no reference year or formula. Leave those out, or "
                "choose the price basis chained or pseudo_fixed."
            )
        return basis


class RunChain:
    """The yearly links of a run, and the constant prices that they give.

    Attributes:
        database: Where the run's views are. After aggregation or revaluation it is in memory.
        run: The run.
        choice: The reference year and the formula that were asked for.
        concordance_notes: Any notes on the concordance file and on the valuation.
    """

    def __init__(self, database: Database, run: Run, choice: ChainChoice) -> None:
        self.database, self.run, self.choice = database, run, choice
        self.concordance_notes: list[str] = []
        self._original = database
        self._read: dict[tuple[str, range], pl.DataFrame] = {}

    @classmethod
    @contextmanager
    def opened(
        cls,
        database: Database,
        run: Run,
        choice: ChainChoice,
        concordance: Path | None = None,
        valuation: str | None = None,
    ) -> Iterator["RunChain"]:
        """Give the chain of the run, with any `concordance` and `valuation` applied to it."""
        chain = cls(database, run, choice)
        if concordance is None and valuation is None:
            yield chain
            return
        from .aggregation import restated_run  # loads the readers

        with restated_run(database, run, concordance, valuation) as (memory, notes):
            chain.database, chain.concordance_notes = memory, notes
            yield chain

    @cached_property
    def links(self) -> pl.DataFrame:
        return tableaux.yearly_links(self.database, self.run)

    @cached_property
    def formula(self) -> str:
        return tableaux.chosen_formula(self.database, self.run, self.choice.formula)

    @cached_property
    def reference_year(self) -> int:
        given = self.choice.reference_year
        return tableaux.chosen_reference(self.database, self.run, self.links, given)

    @cached_property
    def stretches(self) -> list[range]:
        """Each span of years that prices link, with no year missing."""
        linked = set(self.links["year"])
        starts, ends = (sorted(y for y in linked if y + side not in linked) for side in (-1, 1))
        return [range(start - 1, end + 1) for start, end in zip(starts, ends, strict=True)]

    def linked_years(self, wanted: Collection[int] | None) -> list[int]:
        """List the `wanted` years, or else all that prices link to the reference year.

        A wanted year that is not linked to it raises a DataError.
        """
        years, reference = published.years_in(self.run, wanted), self.reference_year
        linked = next(each for each in self.stretches if reference in each)
        if wanted is not None and (cut_off := set(years) - set(linked)):
            raise DataError(
                f"Run {self.run.run_id} has no volumes that link {year_spans(cut_off)} to the "
                f"reference year {reference}, whose chain covers {year_spans(linked)}. Ask for "
                "those years or another reference year. `quesnay runs --notes` gives the cause."
            )
        return [year for year in years if year in linked]

    def prices(self, years: Collection[int], reference_year: int | None = None) -> ConstantPrices:
        """Read the tables from these years to the reference year, which prices must link."""
        if reference_year is None:
            reference_year, years = self.reference_year, self.linked_years(years)
        through = range(min(*years, reference_year), max(*years, reference_year) + 1)
        span = ChainSpan(through, reference_year, self.formula, through[0] not in self.run.years)
        cells, origin, labels = (self.view(name, span) for name in ("tableau", "origin", "label"))
        key = ("year", "price_basis", *CELL_KEY)
        parts = origin.select(*key, "imported")
        cells = cells.select(*key, "value").join(parts, on=key, how="left", maintain_order="left")
        layers = published.layers(self.database, self.run, span.years[span.lacks_first :])
        return ConstantPrices(span, cells, labels, self.links, layers)

    def left_out(self, wanted: Collection[int] | None) -> list[str]:
        """Give a note on the years that are not linked to the reference year, if all are wanted."""
        cut_off = wanted is None and year_spans({*self.run.years} - {*self.linked_years(None)})
        return [f"No volumes link {cut_off} to that year, so they are left out."] * bool(cut_off)

    def view(self, name: str, span: ChainSpan) -> pl.DataFrame:
        """Read one of the run's views for the years of a span."""
        years = span.years[span.lacks_first :]
        if (name, years) not in self._read:
            self._read[name, years] = published.view(self.database, name, self.run, years)
        return self._read[name, years]

    def bridges(self, prices: ConstantPrices) -> dict[str, ConstantBridge]:
        """Give each bridge that the years of these prices have, with that of investment."""
        years = prices.span.years[prices.span.lacks_first :]
        cells = tableaux.all_bridges(self.database, self.run, years)
        return {
            name: ConstantBridge(prices, name, own, self.bridged_columns(name))
            for (name,), own in sorted(cells.partition_by("bridge", as_dict=True).items())
        }

    def bridged_columns(self, name: str) -> list[str]:
        """List the columns of final demand that a bridge makes up, as far as the recipe says."""
        from ...warehouse.sources.settings.recipes import from_toml  # loads the recipes

        recipe = from_toml(published.recipe_text(self._original, self.run))
        axes = Axes.of(self._labels, recipe)
        if name in recipe.bridges:
            return axes.bridged(recipe, name)
        invested = recipe.roles.investment if name == INVESTMENT else ()
        return axes.expand(invested, "final_demand", "roles.investment")

    @cached_property
    def _labels(self) -> pl.DataFrame:
        labels = published.view(self._original, "label", self.run)
        return labels.select("axis", "code", "label").unique(["axis", "code"], maintain_order=True)

    def notes(self, prices: ConstantPrices, basis: str, *, cautions: bool = True) -> list[str]:
        """Say what figures in a constant `basis` are, with any `cautions` on derived prices."""
        span = prices.span
        cells = (
            "Each cell has its own chained volume, so cells do not add up to their totals"
            if basis == CHAINED
            else "Each row has one price, so rows add up, but columns and GDP are not sums of cells"
        )
        notes = [
            f"In the money of {span.reference_year}, with totals chained by the "
            f"{span.formula.title()} formula. {cells}: the difference is each total's residual."
        ]
        if estimated := set(self.run.estimated_years) & {span.reference_year}:
            what = "a nowcast" if span.reference_year in self.run.nowcast_years else "an estimate"
            notes.append(f"The reference year, {year_spans(estimated)}, is {what}.")
        if broken := list(prices.broken_totals()):
            notes.append(
                f"These totals have no price change of their own, and take their cells': "
                f"{listed(broken)}."
            )
        if basis == CHAINED and (far := prices.drifting_cells()):
            notes.append(
                "The chained prices of some cells drift to over four times off their row's, as "
                f"those of small or rounded cells can: {listed(far, 3)}. The basis pseudo_fixed "
                "has no such drift."
            )
        notes += level_cautions(breaks_within(self.database, self.run, span.years))
        if cautions and len(span.years) > 1:
            notes += derived_caution(self.database, self.run, span.years[1:])
        return notes
