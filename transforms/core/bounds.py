"""The bounds that a recipe's rules put on cells, and the record of those that bind."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import polars as pl

from ...schemas.errors import listed
from ...schemas.settings.cells import CellRule
from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.result import CELLS
from ..balancing.problem import BalanceError, Floats
from .axes import Axes, sides_of
from .constraints import Constraint
from .discrepancies import Gap

BOUND = "cells."
"""How the item of a bound that binds begins. The item is its setting, its row and its column."""

_WORDS = "at least", "at most"
_NOISE = 1e-10


@dataclass(frozen=True)
class BindingBounds:
    """The bounds at which balanced cells have ended, in the forms that a year's record takes.

    Attributes:
        constraints: Each bound as a hard control on its cell, which leads to the same table.
        multipliers: How hard each of those pulled.
        gaps: How far cells were beyond those bounds before balancing.
        notes: For each rule, the cells that it holds, or why it was left out.
    """

    constraints: list[Constraint] = field(default_factory=list)
    multipliers: list[float] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def bounding(rules: dict[str, CellRule]) -> list[str]:
    """List the names of the settings whose rules bound cells."""
    return [setting for setting, rule in rules.items() if (rule.lower, rule.upper) != (None, None)]


class CellBounds:
    """The least and the most that each of some weighted cells may be. A later rule wins.

    Raises `BalanceError` if a cell cannot be within its bounds, whatever the other cells do.

    Attributes:
        limits: The lower bounds in one row and the upper in another, infinite where there is none.
    """

    def __init__(self, cells: pl.DataFrame, rules: dict[str, CellRule], axes: Axes) -> None:
        self._rules = {s: rules[s] for s in bounding(rules) if axes.can_sum(rules[s])}
        self._left_out = [setting for setting in bounding(rules) if setting not in self._rules]
        self._cells, self._axes = cells, axes
        self.limits, self._settings = self._on(cells)
        self._require_room()

    def _on(self, cells: pl.DataFrame) -> tuple[Floats, np.ndarray]:
        """The cells' limits, and the setting that each of those comes from."""
        limits = np.repeat([[-np.inf], [np.inf]], cells.height, axis=1)
        settings = np.full(limits.shape, "", dtype=object)
        for setting, rule in self._rules.items():
            chosen = self._axes.selected(cells, rule, setting)
            for side, bound in enumerate((rule.lower, rule.upper)):
                if bound is not None:
                    limits[side, chosen], settings[side, chosen] = bound, setting
        return limits, settings

    def _empty_cells(self) -> pl.DataFrame:
        """The cells that have no figure, of those rules whose bounds exclude zero."""
        keys = []
        for setting, rule in self._rules.items():
            if (rule.lower or 0) > 0 or (rule.upper or 0) < 0:
                sides = sides_of(rule)
                lines = (self._axes.expand(names or ["*"], axis, setting) for names, axis in sides)
                keys += [(rule.block, row, column, 0.0) for row, column in product(*lines)]
        empty = CELLS.from_rows(keys).unique(maintain_order=True)
        return empty.join(self._cells, on=CELL_KEY, how="anti", maintain_order="left")

    def _require_room(self) -> None:
        cells = pl.concat([self._cells, self._empty_cells()], how="diagonal")
        (lower, upper), settings = self._on(cells)
        value, is_fixed = cells["value"].to_numpy(), cells["weight"].to_numpy() == 0
        keeps_sign = ~cells["linear"].fill_null(False).to_numpy()
        outside = np.array([value < lower, value > upper])
        beyond_zero = np.array([(lower > 0) & (value < 0), (upper < 0) & (value > 0)])
        for reason, faults in {
            "the two bounds cross": np.array([lower > upper] * 2),
            "balancing fills no empty cell, unless a rule gives it a value": outside & (value == 0),
            "it is fixed": outside & is_fixed,
            "it keeps its sign, unless a rule sets may_cross_zero": beyond_zero & keeps_sign,
        }.items():
            if len(found := np.flatnonzero(faults.any(axis=0))):
                first, limits = int(found[0]), (lower, upper)
                asked = " and ".join(
                    f"{_WORDS[side]} {limits[side][first]:,.12g} by {settings[side, first]}"
                    for side in np.flatnonzero(faults[:, first])
                )
                names = [" ".join(key) for key in cells[found].select(CELL_KEY).rows()]
                others = f". The same goes for {listed(names[1:], 3)}" * (len(names) > 1)
                raise BalanceError(
                    f"{names[0]} is {value[first]:,.12g} and must be {asked}, but {reason}{others}",
                    list(dict.fromkeys(settings[faults])),
                )

    def settings_on(self, cell: int) -> list[str]:
        """List the settings that bound the cell at this place."""
        return list(filter(None, dict.fromkeys(self._settings[:, cell])))

    def binding(self, values: Floats, pulls: Floats) -> BindingBounds:
        """Find the cells whose balanced `values` are at a bound, though they were free to move.

        `pulls` is G'L, the pull of all the constraints on each cell. A bound's multiplier is what
        must be added to that to explain the cell's move, or 0 if it emptied a scaled cell.
        """
        prior, weight, linear = (self._cells[c].to_numpy() for c in ("value", "weight", "linear"))
        with np.errstate(all="ignore"):
            moves = np.where(linear, values / prior - 1, np.log(values / prior))
            own = np.nan_to_num(np.sign(prior) * moves / weight - pulls, posinf=0, neginf=0)
        found, held = BindingBounds(), defaultdict(list)
        for side, cell in self._reached(values, prior, weight > 0, linear):
            block, row, column = key = self._cells[cell, list(CELL_KEY)].row(0)
            setting, bound = self._settings[side, cell], float(self.limits[side, cell])
            item, limit = f"{setting}:{row}:{column}", f"{_WORDS[side]} {bound:,.12g}"
            label = f"Bound of {limit}: {block} {row} {column}"
            found.constraints.append(Constraint(item, label, [(key, 1)], bound, "hard"))
            found.multipliers.append(float(own[cell]))
            if not self.limits[0, cell] <= prior[cell] <= self.limits[1, cell]:
                found.gaps.append(Gap(item, label, "revision", float(prior[cell]), bound, 0.0))
            held[f"The bound of {limit} in {setting} binds"].append(" ".join(key))
        found.notes.extend(f"{text}: {listed(names)}." for text, names in held.items())
        found.notes.extend(
            f"The bounds of {setting} are in other codes than the table, and left out."
            for setting in self._left_out
        )
        return found

    def _reached(
        self, values: Floats, prior: Floats, is_free: np.ndarray, linear: np.ndarray
    ) -> Iterator[tuple[int, int]]:
        """The side and the place of each bound that is reached. A zero may only restate a sign."""
        restates = (self.limits == 0) & ~linear & np.array([prior > 0, prior < 0])
        reached = (abs(values - self.limits) <= _NOISE * abs(prior)) & is_free & ~restates
        for cell in np.flatnonzero(reached.any(axis=0)).tolist():
            yield int(reached[:, cell].argmax()), cell
