"""A hidden table's own totals, in place of accounts that its year does not have."""

from collections.abc import Collection
from itertools import product

from ....schemas.settings.cells import ControlledCells
from ....schemas.settings.controls import Control
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.identities import codes_with_role
from ....schemas.tables.result import Table
from ...controls.values import expanded, terms_of
from ...core.axes import Axes
from ...core.constraints import Constraint, sums_of
from .information_set import amended

# The totals agree with each other, but a cell that the base lacks could make one unreachable.
TOTAL_RELIABILITY = 1e7


def with_usual_controls(recipe: Recipe, base: Table, hidden: Table) -> Recipe:
    """Replace the recipe's controls by those that accounts usually give, as yet without figures.

    They cover each column of final demand and imports, each industry's output, and each component
    of value added, in all and by industry. Only codes that `base` and `hidden` both have get one.
    """
    axes = Axes.of(
        base.labels.join(hidden.labels, on=["axis", "code"], how="semi", maintain_order="left"),
        recipe,
    )
    imports = [c for c in codes_with_role(base.labels, "imports") if c in axes.on("supply")]
    incomes = product(axes.on("value_added"), axes.on("industry"))
    selections = [
        *(ControlledCells(block="final_demand", columns=[c]) for c in axes.on("final_demand")),
        *(ControlledCells(block="supply", columns=[c]) for c in imports),
        *(ControlledCells(block="value_added", rows=[r]) for r in axes.on("value_added")),
        *(ControlledCells(block="make", columns=[c]) for c in axes.on("industry")),
        *(ControlledCells(block="value_added", rows=[r], columns=[c]) for r, c in incomes),
    ]
    controls = {
        " ".join([cells.block, *(cells.rows or ()), *(cells.columns or ())]).replace(":", " "): (
            Control(cells=[cells], reliability=TOTAL_RELIABILITY)
        )
        for cells in selections
    }
    return recipe.model_copy(update={"controls": controls})


def with_figures_from(hidden: Table, items: Collection[str], recipe: Recipe) -> Recipe:
    """Give the recipe with the sum of the `hidden` table's cells as the figure of each of `items`.

    A control that is only measured, and is of the kind `concept`, is left as it is.
    """
    axes = Axes.of(hidden.labels, recipe)
    sums = [
        Constraint(item, "", terms_of(item, control, axes))
        for item, control in expanded(recipe).items()
        # A table cannot tell what the accounts would say by another concept.
        if item in items and control.cells and (control.balance or control.kind != "concept")
    ]
    figures = zip(sums, sums_of(hidden.cells, sums), strict=True)
    return amended(recipe, {c.item: {"values": {hidden.year: figure}} for c, figure in figures})
