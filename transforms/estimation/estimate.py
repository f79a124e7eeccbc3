"""A whole estimated year: carried from one table, or from the two on either side of a gap."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import polars as pl

from ...schemas.frames import CELL_KEY, CELLS, CURRENT, bridge_block
from ...schemas.identities import gdp
from ...schemas.recipe import Recipe
from ...schemas.result import PublishedBridge, Result, Table
from ..reconcile.accounts import Accounts
from ..reconcile.bridge_prior import published_categories
from ..reconcile.bridges import row_identities, value_controls
from ..reconcile.cell_rules import fillings, rules_in, unfixed, values_set, with_freedom
from ..reconcile.codes import Codes
from ..reconcile.constraints import Constraint, identities, matrix_of
from ..reconcile.controls import controls_for
from ..reconcile.discrepancies import KINDS_BY_DEFINITION, discrepancy_frame, measure
from ..reconcile.imports import shares_in
from ..reconcile.ledger import Ledger
from ..reconcile.settle import Draft, settle
from ..reconcile.year import with_bridge
from ..volumes.prices import Prices
from .prior import carried_to

# Exports and imports share whatever their control on net exports does not allow.
_CONCEPT_RELIABILITY = 1e4
# A bridge that is published for the year itself outranks every cell that was carried forward.
_PUBLISHED_RELIABILITY = 1e3


@dataclass(frozen=True)
class Base:
    """A table to start from, prices from its year to the target's, and its share in the start.

    `concepts` has that year's figure in the accounts for each control that is a concept gap.
    """

    table: Table
    prices: Prices | None
    share: float = 1.0
    concepts: dict[str, float] = field(default_factory=dict)


def estimate(
    year: int,
    bases: Sequence[Base],
    accounts: Accounts,
    bridges: Table,
    recipe: Recipe,
) -> Result:
    """`bridges` has the bridges that are published for the year, and their categories' labels.

    A bridge whose cells have no `row_code` gives only its categories' totals.
    """
    nearest = max(bases, key=lambda base: base.share).table
    labels = pl.concat(
        t.labels.select("axis", "code", "label")
        for t in (nearest, *(b.table for b in bases), bridges)
    )
    codes = Codes(labels.unique(["axis", "code"], keep="first", maintain_order=True), recipe)
    controls = controls_for(year, nearest, codes, accounts, recipe)
    totals = [_in_proportion(constraint, bases) for constraint in controls.constraints]
    categories = {b.name: _categories(b, nearest, totals, codes, recipe) for b in bridges.bridges}
    prior = _prior(bases, year, list(chain(totals, *categories.values())), codes, recipe)
    published = {b.name: b for b in bridges.bridges if "row_code" in b.cells.columns}
    totals += [c for name, each in categories.items() if name not in published for c in each]
    replaced = [bridge_block(name) for name in published]
    prior = prior.filter(~pl.col("block").is_in(replaced))

    rules = rules_in(year, recipe)
    ledger = Ledger.opened("carried", prior.select(*CELL_KEY, value="carried"))
    for step, column in (("prices", "priced"), ("growth", "grown")):
        ledger = ledger.set(step, prior.select(*CELL_KEY, value=column))
    ledger = ledger.set("recipe", values_set(rules, codes))
    ledger = ledger.set("fill", fillings(ledger.cells, totals, rules, codes))
    origin = " and ".join(str(base.table.year) for base in bases)
    draft = Draft(
        year,
        CURRENT,
        codes.labels(),
        ledger,
        constraints=[*identities(codes), *totals, *_bridge_rows(ledger.cells, codes, recipe)],
        gaps=controls.clashes,
        gdp_before=sum(b.share * gdp(b.table.cells, b.table.labels).expenditure for b in bases),
        import_shares=shares_in(nearest.cells),
        notes=[f"Estimated, starting from {origin}.", *controls.absences],
        warnings=controls.warnings,
    )
    for bridge in published.values():
        draft = with_bridge(draft, bridge, codes, recipe)
    is_published = pl.col("block").is_in(replaced)
    prior = with_freedom(draft.ledger.cells, rules, codes).join(
        prior.select(*CELL_KEY, "ease"), on=CELL_KEY, how="left", maintain_order="left"
    )
    ease = (
        pl.when(is_published)
        .then(1 / _PUBLISHED_RELIABILITY)
        .otherwise(pl.col("ease").fill_null(1.0))
    )
    return _with_lasting_gaps(settle(draft, _eased(prior, ease)), controls.constraints, draft)


def _eased(cells: pl.DataFrame, ease: pl.Expr) -> pl.DataFrame:
    return cells.select(*CELLS.columns, "linear", weight=pl.col("weight") * ease)


def _prior(
    bases: Sequence[Base], year: int, totals: Sequence[Constraint], codes: Codes, recipe: Recipe
) -> pl.DataFrame:
    industries = [c for c in identities(codes) if c.item.startswith("industry:")]
    parts = []
    for base in bases:
        cells = with_freedom(
            base.table.cells.filter(pl.col("value") != 0), unfixed(rules_in(year, recipe)), codes
        )
        bridged = [
            column
            for name, settings in recipe.bridges.items()
            if bridge_block(name) in cells["block"]
            for column in codes.expand(settings.columns, "final_demand", f"bridges.{name}")
        ]
        constraints = [*industries, *totals, *_bridge_rows(cells, codes, recipe)]
        table = replace(base.table, cells=cells)
        part = carried_to(table, base.prices, constraints, bridged, recipe.estimate)
        parts.append(part.with_columns(pl.exclude(CELL_KEY) * base.share))
    return (
        parts[0]
        if len(parts) == 1
        else pl.concat(parts).group_by(CELL_KEY, maintain_order=True).sum()
    )


def _bridge_rows(cells: pl.DataFrame, codes: Codes, recipe: Recipe) -> list[Constraint]:
    bridges = recipe.bridges.items()
    return [c for name, settings in bridges for c in row_identities(name, settings, cells, codes)]


def _categories(
    bridge: PublishedBridge, base: Table, totals: Sequence[Constraint], codes: Codes, recipe: Recipe
) -> list[Constraint]:
    settings = recipe.bridges[bridge.name]
    whole = next((c for c in totals if c.item == settings.control), None)
    published = published_categories(bridge, settings)
    reliability = recipe.method.yielding_reliability
    return value_controls(bridge.name, published, base.cells, whole, codes, reliability).constraints


def _in_proportion(control: Constraint, bases: Sequence[Base]) -> Constraint:
    """A concept gap stays the same share of the accounts' figure as it was in the base."""
    if control.kind != "concept" or not all(base.concepts.get(control.item) for base in bases):
        return control
    ratio = sum(
        base.share
        * (matrix_of(base.table.cells, [control]) @ base.table.cells["value"].to_numpy())[0]
        / base.concepts[control.item]
        for base in bases
    )
    return replace(
        control, target=ratio * control.target, firmness="soft", reliability=_CONCEPT_RELIABILITY
    )


def _with_lasting_gaps(result: Result, controls: Sequence[Constraint], draft: Draft) -> Result:
    """With no table to differ from the accounts, only the gaps that stay open are recorded."""
    lasting = [control for control in controls if control.kind in KINDS_BY_DEFINITION]
    gaps = measure(result.cells.with_columns(precision=0.0), lasting)
    return replace(result, discrepancies=discrepancy_frame([*draft.gaps, *gaps]))
