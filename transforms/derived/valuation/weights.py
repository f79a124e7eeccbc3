"""The rates that users pay of a margin or a tax, relative to one another, where no table says."""

from typing import NamedTuple

import numpy as np

from ....schemas.errors import DataError
from ....schemas.settings.recipe import Recipe
from ...balancing.problem import Flags, Floats
from ...core.axes import Axes, LenientAxes, suggestion
from .purchases import Purchases, ratio

RETAIL = "retail"
"""The name under `valuation.earned_by` of the margin that falls mostly on households."""

# These come from trials on the United States and Spain: see docs/methods/valuation.md.
_HOUSEHOLDS_RETAIL = 10.0
_DEDUCTIBLE = {"households": 1.0, "investment": 0.5}
_OTHERS_DEDUCTIBLE = 0.25


class LayerPattern(NamedTuple):
    """A layer's first figures, which need not add up to anything.

    Attributes:
        figures: By product and user, what the user pays, or in a row that earns the margin, less
            what it earns from that user.
        weights: The relative rates that gave them.
        settings: The recipe's rules that set some of those weights.
    """

    figures: Floats
    weights: Floats
    settings: list[str]


class UserWeights:
    """The weights of a tableau's users, from the recipe's rules and else from their roles."""

    def __init__(self, uses: Purchases, axes: Axes, recipe: Recipe) -> None:
        self._uses, self._axes, self._recipe = uses, axes, recipe
        self._is_home = ~(uses.with_role("exports") | uses.with_role("inventories"))
        self.has_households = bool(self._users_in("households").any())

    def has_role(self, layer: str, role: str) -> bool:
        """Tell whether the recipe gives a column of supply a role, such as `vat`."""
        return layer in self._axes.with_role(role, "supply")

    def earners(self, margin: str) -> Flags:
        """Mark the products that earn one of the margins under `valuation.earned_by`."""
        names = self._recipe.valuation.earned_by.get(margin, ())
        found = self._axes.expand(names, "commodity", f"valuation.earned_by.{margin}")
        return self._uses.among_products(found)

    def of_tax(self, layer: str, totals: Floats, bases: Floats) -> LayerPattern:
        """Give the pattern of a tax that has these totals by product, and falls on the `bases`.

        A duty falls on the imported part, and a subsidy on all users alike. Any other tax spares
        exports and inventories. Firms deduct most of it, unless another column is the VAT.
        """
        if self.has_role(layer, "duties"):
            imported = self._uses.imported.clip(min=0)
            bases = np.where(imported.any(axis=1, keepdims=True), imported, bases * self._is_home)
            return self._pattern(layer, np.ones_like(bases), bases)
        rates = self._is_home.astype(float)
        is_deducted = self.has_role(layer, "vat") or not self._axes.with_role("vat", "supply")
        if is_deducted and self.has_households:
            rates *= _OTHERS_DEDUCTIBLE
            for role, weight in _DEDUCTIBLE.items():
                rates[self._users_in(role)] = weight
        return self._pattern(layer, np.where(totals[:, None] < 0, 1.0, rates), bases)

    def of_margin(self, layer: str, totals: Floats) -> LayerPattern:
        """Give the pattern of a margin. Its `totals` are negative in the rows that earn it.

        Retailers earn nothing on exports and inventories, and most from households. Other margins
        fall on all purchases alike. A column that holds both kinds has a blend of the two, in
        which retail has the share that the retailers earn.
        """
        bases = self._uses.values.clip(min=0)
        paid, earned = totals.clip(min=0), (-totals).clip(min=0)
        is_retail = layer == RETAIL or self.has_role(layer, "retail_margins")
        retailers = self.earners(RETAIL) | is_retail
        share = 1.0 if is_retail else float(ratio(earned[retailers].sum(), earned.sum()))
        retail = np.where(self._users_in("households"), _HOUSEHOLDS_RETAIL, 1.0 * self._is_home)
        other = np.full(len(retail), 1 - share)
        for _ in range(30 if 0 < share < 1 else 0):
            found = paid @ ratio(bases @ retail, bases @ (retail + other)) / (paid.sum() or 1)
            retail = retail * ratio(share * (1 - found), found * (1 - share), 1.0)
        retail *= share > 0
        pattern = self._pattern(layer, np.broadcast_to(retail + other, bases.shape), bases)
        by_user = ratio(paid, pattern.figures.sum(axis=1)) @ pattern.figures
        of_retail = ratio(retail, retail + other)
        mix = np.where(
            retailers[:, None], of_retail / (share or 1), (1 - of_retail) / (1 - share or 1)
        )
        earnings = ratio(earned, earned.sum())[:, None] * mix * by_user
        return pattern._replace(figures=np.where(totals[:, None] < 0, -earnings, pattern.figures))

    def _pattern(self, layer: str, weights: Floats, bases: Floats) -> LayerPattern:
        """Re-exports only pass through, so they bear nothing unless a rule says so."""
        weights, settings = weights * ~self._users_in("re_exports"), []
        for name, rule in self._recipe.valuation.weights.items():
            setting = f"valuation.weights.{name}"
            if rule.layers is not None and not self._names_layer(rule.layers, layer, setting):
                continue
            rows = self._axes.expand(rule.rows or ["*"], "commodity", setting)
            rates = np.zeros(weights.shape[1])
            for user, weight in rule.users.items():
                rates[self._named_users(user, setting)] = weight
            weights[self._uses.among_products(rows)] = rates
            settings.append(setting)
        return LayerPattern(weights * bases, weights, settings)

    def _names_layer(self, names: list[str], layer: str, setting: str) -> bool:
        columns = [name for name in names if name not in self._recipe.valuation.earned_by]
        return layer in names or layer in self._axes.expand(columns, "supply", setting)

    def _users_in(self, role: str) -> Flags:
        return self._uses.among_users("final_demand", self._axes.with_role(role, "final_demand"))

    def _named_users(self, name: str, setting: str) -> Flags:
        axes, found = LenientAxes(self._axes.labels(), self._recipe), []
        codes = [code for _, code in self._uses.users]
        if name == "industries" and name not in codes:
            return self._uses.among_users("use", codes)
        for block, axis in (("use", "industry"), ("final_demand", "final_demand")):
            found.append(self._uses.among_users(block, axes.expand([name], axis, setting)))
        if axes.faults and not np.any(found):
            known = [*codes, "industries", *self._recipe.roles.of_columns()]
            raise DataError(
                f"recipe: {setting}.users names {name}, which is no industry, final use or role of "
                f"this table.{suggestion(name, known)}"
            )
        return np.asarray(np.any(found, axis=0))
