"""A year on its way to being balanced."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from ...schemas.settings.cells import CellRule
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.result import Alert
from ..balancing.problem import Flags, Floats
from .axes import Axes
from .cell_rules import cells_to_fill, rules_in, unfixed, values_set, with_weights
from .constraints import Constraint
from .discrepancies import Gap
from .keys import keys_of
from .ledger import Ledger

# Value added is what is left of output, so it gives before any input does.
_RESIDUAL_WEIGHT = 1e3


@dataclass(frozen=True)
class Draft:
    """A year's first figures and all that they must meet. Every start hands one to `balance`.

    Attributes:
        year, price_basis: Which tableau this is to become.
        axes: Its classification.
        recipe: The settings, whose rules on cells say how far each cell may move.
        ledger: The cells as they stand, and the steps that brought them there.
        gdp_before: GDP in the figures that the year started from.
        import_shares: The imported `share` of each cell for which that is known.
        constraints: The identities and controls that balancing is to meet.
        gaps: The discrepancies that were measured before anything moved.
        warnings, notes: What the year's reader should be told.
        flexibility: The start's own doubt about each cell, which multiplies the recipe's weight.
        crosses_zero: The cells that may change sign, besides those that the recipe lets.
        largest_move: If given, soft controls give way before a cell moves by this share of itself
            beyond what their gaps ask. These three are in the order of the ledger's cells.
        value_added_gives: Whether value added moves before inputs do, and may change sign.
        value_added_like: If given, value added is not balanced. It is what is left of each
            industry's output, shared among its components as in these cells.
        bounded: Whether the recipe's bounds on cells apply. They wait for a year's last balancing.
    """

    year: int
    price_basis: str
    axes: Axes
    recipe: Recipe
    ledger: Ledger
    gdp_before: float
    import_shares: pl.DataFrame
    constraints: Sequence[Constraint] = ()
    gaps: Sequence[Gap] = ()
    warnings: Sequence[Alert] = ()
    notes: Sequence[str] = ()
    flexibility: Floats | float = 1.0
    crosses_zero: Flags | bool = False
    largest_move: Floats | None = None
    value_added_gives: bool = False
    value_added_like: pl.DataFrame | None = None
    bounded: bool = True

    @property
    def rules(self) -> dict[str, CellRule]:
        """The recipe's rules on this year's cells. Values and bounds are at current prices."""
        rules = rules_in(self.year, self.recipe)
        return rules if self.price_basis == CURRENT else unfixed(rules)

    def weighted_cells(self) -> pl.DataFrame:
        """Give the cells, each with its `weight` and whether it is `linear` and may cross zero."""
        cells = with_weights(self.ledger.cells, self.rules, self.axes)
        gives = keys_of(cells).in_block("value_added") & self.value_added_gives
        weight = cells["weight"].to_numpy() * self.flexibility * _RESIDUAL_WEIGHT**gives
        linear = cells["linear"].to_numpy() | self.crosses_zero | gives
        return cells.with_columns(weight=weight, linear=linear)

    def with_cells(self, step: str, cells: pl.DataFrame) -> Self:
        """Give these cells their new values, and book the changes to `step`."""
        return replace(self, ledger=self.ledger.set(step, cells))

    def with_rules(self, controls: Sequence[Constraint] = ()) -> Self:
        """Set the values that the recipe gives, and fill the empty cells that `controls` need."""
        draft = self.with_cells("recipe", values_set(self.rules, self.axes))
        filled = cells_to_fill(draft.ledger.cells, controls, self.rules, self.axes)
        return draft.with_cells("fill", filled)

    def adding(
        self,
        constraints: Sequence[Constraint] = (),
        gaps: Sequence[Gap] = (),
        warnings: Sequence[Alert] = (),
        notes: Sequence[str] = (),
    ) -> Self:
        """Give the draft with these after its own."""
        return replace(
            self,
            constraints=[*self.constraints, *constraints],
            gaps=[*self.gaps, *gaps],
            warnings=[*self.warnings, *warnings],
            notes=[*self.notes, *notes],
        )
