"""One tableau's layers: first figures from the best that is known, fitted to its totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.errors import listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables import mentions
from ....schemas.tables.layers import LAYER_CELLS, LAYER_SOURCES
from ....schemas.tables.matrices import is_out_of_proportion
from ....schemas.tables.result import Table
from ....schemas.years import neighbours
from ...balancing.problem import Flags, Floats
from ...core.axes import Axes
from .evidence import KnownLayers, at_rates_of
from .fit import LEAST_REST, earnings, within_cells
from .purchases import NEGLIGIBLE, Purchases, ratio, scaled
from .weights import LayerPattern, UserWeights

_MATTERS = pl.col("value").abs() > NEGLIGIBLE


@dataclass(frozen=True)
class Layers:
    """A tableau's margins and taxes by user.

    Attributes:
        cells: Each layer's figure in each use, as `run_valuation` stores it.
        sources: What each layer started from, as `run_layer` stores it.
        crowded: The products whose users, as weighted, buy too little to bear the layers.
        is_put_off: Whether they were not worked out, since the table is large and mostly empty.
    """

    cells: pl.DataFrame
    sources: pl.DataFrame
    crowded: list[str]
    is_put_off: bool = False


def has_charges(uses: Purchases) -> bool:
    """Tell whether the uses include margins or taxes, other than in rows of their own."""
    return any(each[~uses.is_tax_row].any() for each in uses.charges.values())


def layers_of(table: Table, recipe: Recipe, known: Sequence[KnownLayers] = ()) -> Layers:
    """Give the layers that an update stores, which are the `fitted_layers` if they are affordable.

    The fit holds every pair of product and user. So for a large and mostly empty table it is put
    off until a valuation is asked for, unless the recipe or a table says something of the layers.
    """
    products, users = (
        table.labels.filter(pl.col("axis").is_in(axes)).height
        for axes in (["commodity"], ["industry", "final_demand"])
    )
    is_wanted = recipe.valuation.weights or any(each.layers for each in known)
    if not is_wanted and is_out_of_proportion(products * users, table.cells.height):
        return Layers(LAYER_CELLS.empty(), LAYER_SOURCES.empty(), [], is_put_off=True)
    return fitted_layers(table, recipe, known)


def fitted_layers(table: Table, recipe: Recipe, known: Sequence[KnownLayers] = ()) -> Layers:
    """Give a tableau's layers, by the method of docs/methods/valuation.md.

    Each margin or tax of the supply table starts from the rates in the nearest `known` years that
    have it, or else from the users' weights. A `known` margin that is no column of supply is added
    to the cells, which are then at producers' prices.
    """
    year = _Year(table, recipe, known)
    found = year.included() if has_charges(year.uses) else {}
    added = dict.fromkeys(n for each in known for n in each.layers if n not in year.totals)
    found |= {name: year.added(name) for name in added if name in recipe.valuation.earned_by}
    period = {"year": table.year, "price_basis": table.price_basis}
    cells = (
        LAYER_CELLS.conform(own.filter(_MATTERS), layer=name, kind=year.kind(name), **period)
        for name, figures in found.items()
        for own in [year.uses.cells(prior=year.priors[name], value=figures)]
    )
    sources = [(*period.values(), name, *each) for name in found for each in year.origins[name]]
    crowded = np.array(year.uses.products)[year.is_crowded].tolist()
    return Layers(LAYER_CELLS.concat(cells), LAYER_SOURCES.from_rows(sources), crowded)


class _Year:
    def __init__(self, table: Table, recipe: Recipe, known: Sequence[KnownLayers]) -> None:
        self.uses, self._year, self._known = Purchases(table.cells, table.labels), table.year, known
        self._weights = UserWeights(self.uses, Axes.of(table.labels, recipe), recipe)
        self.totals = self.uses.charges
        self.priors: dict[str, Floats] = {}
        self.origins: dict[str, list[tuple[str, int | None, float, str, str | None]]] = {}
        self.is_crowded = np.zeros(len(self.uses.products), dtype=bool)

    def kind(self, name: str) -> str:
        if name in self.uses.taxes:
            return "vat" if self._weights.has_role(name, "vat") else "tax"
        return "margin" if name in self.totals else "added_margin"

    def included(self) -> dict[str, Floats]:
        """Fit the supply table's layers: first on goods, and then on the margins' earners."""
        uses, cells, earns = self.uses, self.uses.values, self.uses.is_earner
        names = [name for name, totals in self.totals.items() if totals.any()]
        found = {name: self._start(name, cells.clip(min=0)) for name in names}
        duties = [name for name in names if self._weights.has_role(name, "duties")]
        taxes = [name for name in names if name in uses.taxes and name not in duties]
        margins = [name for name in names if name in uses.margins]
        room = cells - sum(found[name] for name in duties)
        # Taxes are levied on the value with its margins, so they come off first.
        for group in (taxes, margins):
            rows = ~earns & ~uses.is_tax_row & np.any([self.totals[n] for n in group], axis=0)
            if not rows.any():
                continue
            rest = room - sum(found[name] for name in group)
            if not all(map(self._lenders, group)):  # Weights alone may leave a purchase nothing.
                usual = ratio((rest * (room > 0)).sum(axis=1), room.clip(min=0).sum(axis=1))
                rest = np.maximum(rest, LEAST_REST * usual[:, None] * room)
            layers, is_crowded = within_cells(
                np.array([found[name][rows] for name in group]),
                np.array([self.totals[name][rows] for name in group]),
                room[rows],
                rest[rows],
            )
            self.is_crowded[rows] |= is_crowded
            room[rows] -= layers.sum(axis=0)
            for name, figures in zip(group, layers, strict=True):
                found[name][rows] = figures
        earned = np.zeros_like(cells)
        for name in margins:
            own, figures = uses.margins[name] < 0, found[name]
            paid = figures[~own].sum(axis=0)
            figures[own] = -earnings(-figures[own], -uses.margins[name][own], paid)
            earned[own] -= figures[own]
        # A tax on a trader's service falls on those who pay the margin, too.
        for name, totals in uses.taxes.items():
            if totals[earns].any():
                found[name][earns] = self._start(name, (cells + earned).clip(min=0))[earns]
        return found

    def added(self, name: str) -> Floats:
        """Fit a margin that the cells leave out to what its earners take from each user."""
        cells, earners = self.uses.values, self._weights.earners(name)
        usual = self._weights.of_margin(name, np.zeros(len(cells))).weights
        prior = self.priors[name] = self._carried(name, np.where(earners[:, None], 1.0, usual))
        paid = np.where(earners[:, None], 0.0, prior)
        earned = -prior * earners[:, None] * paid.any(axis=0)
        earned = np.where(cells > 0, np.minimum(earned, cells), earned)
        return scaled(paid, earned.sum(axis=0), 0) - earned

    def _start(self, name: str, bases: Floats) -> Floats:
        """Give first figures that meet each row's total, from the first source that has the row."""
        totals, cells = self.totals[name], self.uses.values
        pattern: LayerPattern = (
            self._weights.of_margin(name, totals)
            if name in self.uses.margins
            else self._weights.of_tax(name, totals, bases)
        )
        is_earner = (totals < 0) & (name in self.uses.margins)
        choices = [pattern.figures, bases, abs(cells), abs(cells).sum(axis=0) + 0 * cells]
        # A row that is all taxes is shared as it is printed.
        choices.insert(0, cells * self.uses.is_tax_row[:, None])
        choices = [each * ratio(totals, each.sum(axis=1))[:, None] for each in choices]
        if self._lenders(name):
            choices.insert(1, self._carried(name, pattern.weights, is_earner))
        else:
            settings = pattern.settings or [""]
            self.origins[name] = [
                ("recipe" if s else "default", None, 1, s, None) for s in settings
            ]
        if self._lenders(name) or pattern.settings:
            self.is_crowded |= (totals != 0) & ~np.any(choices[:-3], axis=(0, 2))
        prior = np.zeros_like(cells)
        for each in reversed(choices):
            prior = np.where(each.any(axis=1, keepdims=True), each, prior)
        self.priors[name] = prior
        return scaled(prior, totals, 1)

    def _lenders(self, name: str) -> list[KnownLayers]:
        by_year = {each.year: each for each in self._known if name in each.layers}
        return [by_year[year] for year in neighbours(self._year, by_year)]

    def _carried(self, name: str, weights: Floats, is_earner: Flags | None = None) -> Floats:
        """Between two known years, the nearer one counts for more."""
        lenders = self._lenders(name)
        nearness = np.array([1 / (abs(each.year - self._year) or 1) for each in lenders])
        shares = (nearness / nearness.sum()).tolist()
        self.origins[name] = [
            (self._origin(each), each.year, share, *each.source)
            for each, share in zip(lenders, shares, strict=True)
        ]
        parts = [at_rates_of(each, name, self.uses, weights, is_earner) for each in lenders]
        return np.asarray(np.average(parts, axis=0, weights=shares))

    def _origin(self, lender: KnownLayers) -> str:
        is_other_year = lender.year != self._year and lender.origin != "last_year"
        return "carried" if is_other_year else lender.origin


def notes_on(layers: Layers, has_households: bool) -> Iterator[tuple[str, str]]:
    """Yield the level and the text of each note on one year's layers."""
    sources = layers.sources
    if layers.is_put_off:
        yield (
            "note",
            "The table is large and mostly empty, so its margins and taxes by user are not stored. "
            "--valuation works them out with default weights. To store them, which takes memory "
            "for every pair of product and user, set [valuation.weights].",
        )
    if names := sources.filter(origin="default")["layer"].to_list():
        advice = "Set [valuation.weights] if you know better"
        if not has_households:
            advice = "No column has the role households, so the users at home pay equal rates"
        yield (
            "note",
            f"No table says which users bear {listed(names, 8)}, so default weights do. {advice}.",
        )
    carried = sources.filter(origin="carried").group_by("layer", maintain_order=True)
    by_years = carried.agg(pl.col("from_year").unique(maintain_order=True))
    for years, names in by_years.group_by("from_year", maintain_order=True).agg("layer").rows():
        since = " and ".join(map(str, years))
        yield "note", f"The users of {listed(names, 8)} pay the relative rates of {since}."
    if layers.crowded:
        products = mentions.lines(layers.crowded, "commodity")
        yield (
            "warning" if "recipe" in sources["origin"] else "note",
            f"The users that should bear the margins and taxes on {products} buy too little of it, "
            "so the others bear a part.",
        )
