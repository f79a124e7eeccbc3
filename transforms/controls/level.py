"""Bring a table to the level of its controls before it is balanced.

Balancing alone would raise GDP by cutting imports and inputs, which count against it. A control on
the level of the whole economy says nothing of its structure, so every cell is scaled first.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import sparse

from ..balancing.problem import BalanceError, Floats
from ..core.constraints import Constraint, matrix_of
from ..core.draft import Draft
from ..core.keys import keys_of
from ..core.system import System
from ..sources.slips import SHARE_OF_TABLE
from .plausibility import refuse_other_level

# Any one of these is a measure of the whole economy.
_SIDES = ("final_demand", "value_added", "make")
_NEARLY_ALL = 0.9
# Where each industry has its own control, those say most of what there is to say of a revision.
_LEAST_CHANGE_WITH_INDUSTRIES = 0.02


def at_level(draft: Draft, controls: Sequence[Constraint]) -> Draft:
    """Scale the draft's cells to the level of the `controls`, and add those to its constraints.

    A cell x with weight w becomes x g^min(w, 1), where g is the factor by which the controls make
    the whole economy larger. A soft control that shows this factor counts only for the level that
    balancing would have reached with it.
    """
    cells = draft.weighted_cells()
    growth, showing = _change_in_level(cells, controls)
    refuse_other_level(growth, showing, draft.year)
    if soft := {control.item for control in showing if control.firmness == "soft"}:
        system = System(cells, [*controls, *draft.constraints])
        # If there is no such table, the balancing that follows says why.
        with suppress(BalanceError):
            prior, weights, linear = (cells[c].to_numpy() for c in ("value", "weight", "linear"))
            solution = system.solve(prior, weights, linear)
            reached = zip(controls, (system.matrix @ solution.values).tolist(), strict=False)
            controls = [replace(c, aim=total) if c.item in soft else c for c, total in reached]
        growth, _ = _change_in_level(cells, controls)
    scaled = cells.with_columns(pl.col("value") * growth ** pl.col("weight").clip(upper_bound=1))
    return (draft if growth == 1 else draft.with_cells("level", scaled)).adding(controls)


def _change_in_level(
    cells: pl.DataFrame, controls: Sequence[Constraint]
) -> tuple[float, list[Constraint]]:
    """The factor by which the controls make the economy larger, and the controls that show it.

    These are the controls that each cover nearly all of final demand, as GDP does, or else those
    that cover it together. Failing that, value added or output serves. The factor is 1 if no side
    is covered, or if the difference is no larger than a slip, or 2% where industries' output is
    controlled one by one.
    """
    binding = [control for control in controls if control.binds]
    matrix, values = matrix_of(cells, binding), cells["value"].to_numpy()
    sums, holds = matrix @ values, (matrix > 0).astype(float)
    gaps = np.sign(sums) * (np.array([control.wanted for control in binding]) - sums)
    sides = {block: values.clip(min=0) * keys_of(cells).in_block(block) for block in _SIDES}
    by_industry = [all(column for (_, _, column), _ in c.terms) for c in binding]
    has_industries = _covers(holds[np.flatnonzero(by_industry)], sides["make"])
    smallest = _LEAST_CHANGE_WITH_INDUSTRIES if has_industries else SHARE_OF_TABLE
    for side in sides.values():
        covered, least = holds @ side, _NEARLY_ALL * side.sum()
        if _covers(holds, side):
            (chosen,) = np.nonzero(covered >= least if (covered >= least).any() else covered)
            change = float(gaps[chosen].sum() / (abs(sums[chosen]).sum() or np.inf))
            if abs(change) > smallest and change > -1:
                return 1 + change, [binding[row] for row in chosen]
            break
    return 1.0, []


def _covers(holds: sparse.csr_array, side: Floats) -> bool:
    """Whether the cells that these controls hold are nearly all of one side of the economy."""
    return bool(side[holds.sum(axis=0) > 0].sum() >= _NEARLY_ALL * side.sum() > 0)
