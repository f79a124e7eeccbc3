"""A whole estimated year: carried from one table, or from the two on either side of a gap."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CELL_KEY, CURRENT, bridge_block
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import Result, Table
from ...controls.accounts import Accounts
from ...controls.breakdowns import controls as breakdowns
from ...controls.breakdowns.controls import Changes
from ...controls.precedence import set_aside_notes
from ...controls.prices import Prices, deflated_cells
from ...controls.quarters.controls import softened
from ...controls.values import controls_for
from ...core.axes import Axes
from ...core.balance import balanced_cells
from ...core.cell_rules import rules_in, unfixed, with_weights
from ...core.constraints import Constraint, identities, sums_of
from ...core.discrepancies import KINDS_BY_DEFINITION, discrepancy_frame, measured_gaps, slips_of
from ...core.draft import Draft
from ...core.imports import shares_in
from ...core.keys import keys_of
from ...core.ledger import Ledger, nonzero
from ...core.ratios import with_ratios
from ..bridges.controls import bridges_in, category_values, row_identities
from ..bridges.leading import with_bridge
from ..bridges.year import balanced_with_bridges
from .prior import carried_to

# Exports and imports share whatever their control on net exports does not allow.
_CONCEPT_RELIABILITY = 1e4
# A bridge that is published for the year itself outranks every cell that was carried forward.
_PUBLISHED_RELIABILITY = 1e3


@dataclass(frozen=True)
class Base:
    """A balanced table that an estimate starts from, with what leads from it to the year wanted.

    Attributes:
        table: The table, at current prices.
        prices: The price changes from its year to the year wanted, or None if they are not known.
        share: Its share in the starting figures, which is below 1 where there are two bases.
        concepts: By item, the accounts' figure in its year for each control of the kind `concept`.
        types: By breakdown, the growth of each type from its year to the year wanted.
        overruled: By item, the accounts' figure in its year for each control that is of an older
            release than the table.
    """

    table: Table
    prices: Prices | None
    share: float = 1.0
    concepts: dict[str, float] = field(default_factory=dict)
    types: Changes = field(default_factory=dict)
    overruled: dict[str, float] = field(default_factory=dict)


def balanced_estimate(
    year: int,
    bases: Sequence[Base],
    accounts: Accounts,
    bridges: Table,
    recipe: Recipe,
) -> Result:
    """Carry the bases to `year` by prices and growth, and balance them to its controls.

    `bridges` has the bridges that are published for the year, and their categories' labels. A
    bridge whose cells have no `row_code` gives only its categories' totals. Its `release` is that
    of the newest base.
    """
    draft, controls = _drafted(year, bases, accounts, bridges, recipe)
    return _with_lasting_gaps(balanced_with_bridges(draft, (), accounts, bridges.release), controls)


def estimated_cells(
    year: int, bases: Sequence[Base], accounts: Accounts, bridges: Table, recipe: Recipe
) -> pl.DataFrame:
    """Give the cells that `balanced_estimate` would, with no record of how they were made."""
    return balanced_cells(_drafted(year, bases, accounts, bridges, recipe)[0])


def _drafted(
    year: int, bases: Sequence[Base], accounts: Accounts, bridges: Table, recipe: Recipe
) -> tuple[Draft, list[Constraint]]:
    """The year before balancing, and the accounts' own controls."""
    main = max(bases, key=lambda base: base.share)
    nearest = main.table
    labels = pl.concat(
        t.labels.select("axis", "code", "label")
        for t in (nearest, *(b.table for b in bases), bridges)
    )
    axes = Axes.of(labels, recipe)
    controls = controls_for(year, nearest, axes, accounts, recipe)
    linked = _on_newer_level(controls.constraints, bases)
    totals = _with_concept_gaps(
        [linked.get(c.item, c) for c in controls.constraints], bases, recipe
    )
    outcome = "applied by their change from the starting year, and not by their level"
    on_level, hard = set_aside_notes([*linked.values()], "the table", outcome)
    categories = {
        b.name: category_values(b, nearest.cells, totals, axes, accounts, recipe).constraints
        for b in bridges.bridges
    }
    # The categories of a bridge that is published for the year are finer than any type.
    types = {n: t for n, t in main.types.items() if recipe.breakdowns[n].bridge not in categories}
    start = nonzero(nearest.cells)
    volumes = None
    if main.prices:
        volumes = deflated_cells(start, nearest.labels, main.prices)["value"].to_numpy()
    totals += breakdowns.value_controls(types, start, totals, axes, recipe, volumes)
    accounting = identities(axes)
    industries = [c for c in accounting if c.item.startswith("industry:")]
    prior = _prior(bases, year, list(chain(industries, totals, *categories.values())), axes, recipe)
    published = {b.name: b for b in bridges.bridges if "row_code" in b.cells.columns}
    totals += [c for name, each in categories.items() if name not in published for c in each]
    replaced = [bridge_block(name) for name in published]
    prior = prior.filter(~pl.col("block").is_in(replaced))

    ledger = Ledger.opened("carried", prior.select(*CELL_KEY, value="carried"))
    for step, column in (("prices", "priced"), ("growth", "grown")):
        ledger = ledger.set(step, prior.select(*CELL_KEY, value=column))
    origin = " and ".join(str(base.table.year) for base in bases)
    draft = Draft(
        year,
        CURRENT,
        axes,
        recipe,
        ledger,
        gaps=[*controls.clashes, *slips_of(bridges)],
        gdp_before=sum(b.share * gdp(b.table.cells, b.table.labels).expenditure for b in bases),
        import_shares=shares_in(nearest.cells),
        notes=[
            f"Estimated, starting from {origin}.",
            *controls.absences,
            *controls.notes,
            *on_level,
        ],
        warnings=[*controls.warnings, *hard],
    ).with_rules(totals)
    draft = draft.adding([*accounting, *totals, *_bridge_rows(draft.ledger.cells, axes, recipe)])
    for bridge in published.values():
        draft = with_bridge(draft, bridge, accounts)
    cells = draft.ledger.cells.join(prior, on=CELL_KEY, how="left", maintain_order="left")
    is_published, carried = keys_of(cells).in_block(*replaced), cells["flexibility"].fill_null(1.0)
    flexibility = np.where(is_published, 1 / _PUBLISHED_RELIABILITY, carried)
    return with_ratios(replace(draft, flexibility=flexibility)), controls.constraints


def _prior(
    bases: Sequence[Base], year: int, totals: Sequence[Constraint], axes: Axes, recipe: Recipe
) -> pl.DataFrame:
    parts = []
    for base in bases:
        cells = with_weights(nonzero(base.table.cells), unfixed(rules_in(year, recipe)), axes)
        bridged = axes.bridged(recipe, *bridges_in(cells, recipe))
        constraints = [*totals, *_bridge_rows(cells, axes, recipe)]
        table = replace(base.table, cells=cells)
        part = carried_to(table, base.prices, constraints, bridged, recipe.estimate)
        parts.append(part.with_columns(pl.exclude(CELL_KEY) * base.share))
    if len(parts) == 1:
        return parts[0]
    return pl.concat(parts).group_by(CELL_KEY, maintain_order=True).sum()


def _bridge_rows(cells: pl.DataFrame, axes: Axes, recipe: Recipe) -> list[Constraint]:
    bridges = recipe.bridges.items()
    return [c for name, settings in bridges for c in row_identities(name, settings, cells, axes)]


def _on_newer_level(controls: Sequence[Constraint], bases: Sequence[Base]) -> dict[str, Constraint]:
    """The controls that a newer table has overruled, moved to its level, by item.

    Otherwise the revision would come back as growth. Each takes on the base's gap to its figure.
    All the gaps grow as the largest control does, so that parts still make up their wholes.
    """
    older = [c for c in controls if c.binds and all(c.item in base.overruled for base in bases)]
    if not older:
        return {}
    targets, gaps = np.array([c.target for c in older]), np.zeros(len(older))
    for base in bases:
        figures = np.array([base.overruled[c.item] for c in older])
        sums = np.array(sums_of(base.table.cells, older))
        largest = abs(figures).argmax()
        growth = targets[largest] / figures[largest] if figures[largest] else 1.0
        gaps += base.share * growth * (sums - figures)
    if all(abs(gap) <= 2 * c.allowance for c, gap in zip(older, gaps, strict=True)):
        return {}
    return {
        c.item: replace(c, target=t) for c, t in zip(older, (targets + gaps).tolist(), strict=True)
    }


def _with_concept_gaps(
    controls: Sequence[Constraint], bases: Sequence[Base], recipe: Recipe
) -> list[Constraint]:
    """A concept gap stays the same share of the accounts' figure as it was in the base."""
    concepts = [
        c for c in controls if c.kind == "concept" and all(b.concepts.get(c.item) for b in bases)
    ]
    targets = dict.fromkeys((c.item for c in concepts), 0.0)
    for base in bases:
        for control, total in zip(concepts, sums_of(base.table.cells, concepts), strict=True):
            targets[control.item] += (
                base.share * total / base.concepts[control.item] * control.target
            )
    return [
        replace(
            c,
            target=targets[c.item],
            firmness="soft",
            reliability=softened(_CONCEPT_RELIABILITY, c.lines, c.target, recipe),
        )
        if c.item in targets
        else c
        for c in controls
    ]


def _with_lasting_gaps(result: Result, controls: Sequence[Constraint]) -> Result:
    """With no table to differ from the accounts, only the gaps that stay open are recorded."""
    lasting = [control for control in controls if control.kind in KINDS_BY_DEFINITION]
    gaps = measured_gaps(result.cells.with_columns(precision=0.0), lasting)
    return replace(result, discrepancies=pl.concat([result.discrepancies, discrepancy_frame(gaps)]))
