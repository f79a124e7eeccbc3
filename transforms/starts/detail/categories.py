"""Move a detail's spending so that its bridge's categories meet the accounts."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from ....schemas.errors import listed
from ....schemas.settings.detail import CategorySources
from ....schemas.tables import mentions
from ....schemas.tables.codes import CELL_KEY, bridge_block
from ....schemas.tables.result import ADJUSTMENTS, CELLS, DETAIL_CATEGORY, Alert, PublishedBridge
from ...core.axes import Axes
from ...core.balance import balanced_cells
from ...core.concordance import Concordance
from ...core.constraints import Constraint, Term
from ...core.discrepancies import Gap
from ...core.draft import Draft
from ...core.keys import sums_by
from ...core.ledger import Ledger, nonzero
from ..bridges.controls import category_totals, row_identities
from ..bridges.prior import published_categories
from .bridges import shared_bridge
from .lines import CategoryLines
from .spreading import scaled_to_total

_STEP = "categories"
_STAND_IN_RELIABILITY = 0.1  # of another year's figures, against the summary
_LEAST_REMAINDER = 0.1  # of the column, for categories with no figure to take all of its gap
_LARGEST_FACTOR, _MOST_GROWTH, _FAR = 1e3, 4.0, 0.05


def with_category_values(
    draft: Draft, pattern: pl.DataFrame, lines: CategoryLines, members: Concordance
) -> Draft:
    """Add a bridge that starts from `pattern` to the draft, with its categories held to `lines`.

    The figures are scaled to the summary's spending. Those of another year hold only loosely.
    """
    start = _shared_bridge_cells(draft, pattern, lines.bridge)
    wanted = {code: figure.value for code, figure in lines.figures.items()}
    targets, factor = _scaled_to_column(wanted, category_totals(lines.bridge, start))
    whose, warnings = f"The categories of the bridge {lines.bridge}", []
    if lines.year == draft.year:
        note = f"{whose} follow {lines.table}, scaled to the summary, and move their commodities."
        if abs(factor - 1) > _FAR:
            cause = f"{whose} are far from the summary in {lines.table}, and are scaled to it"
            warnings.append(Alert(cause, f"by {factor - 1:+.1%}", abs(factor - 1)))
    else:
        note = (
            f"{lines.table} has no figures for the year. {whose} start from their shares there in "
            f"{lines.year}, and move with the summary."
        )
    return _fitted(draft, start, targets, lines, members).adding(warnings=warnings, notes=[note])


def with_category_prices(
    draft: Draft, current: pl.DataFrame, lines: CategoryLines, members: Concordance
) -> Draft:
    """Add a bridge to a draft at previous-year prices, with each category held to J / p.

    J is the category's value in the bridge's `current` cells, and p its price change in `lines`.
    The gap to what the summary's prices imply is recorded (Meade 4.2).
    """
    start, names = (
        _shared_bridge_cells(draft, current, lines.bridge),
        draft.axes.names[lines.bridge],
    )
    values, implied = (category_totals(lines.bridge, cells) for cells in (current, start))
    wanted = {c: values[c] / price.value for c, price in lines.figures.items() if c in implied}
    gaps = [Gap(_item(lines, c), names[c], "deflation", implied[c], wanted[c], 0.0) for c in wanted]
    targets, _ = _scaled_to_column(wanted, implied)
    note = f"The categories of the bridge {lines.bridge} take their prices from {lines.table}."
    fitted = _fitted(draft, start, targets, lines, members)
    held = {each.item for each in fitted.constraints}
    return fitted.adding(gaps=[gap for gap in gaps if gap.item in held], notes=[note])


def measuring_categories(draft: Draft, bridge: PublishedBridge, lines: CategoryLines) -> Draft:
    """Record the gap between each category of the year's published `bridge` and its line.

    The draft must hold the bridge. A category that is not held to its line gets a constraint that
    only measures it.
    """
    totals = published_categories(bridge, draft.recipe.bridges[bridge.name])
    items, gaps, measured = {each.item for each in draft.constraints}, [], []
    for code, figure in lines.figures.items():
        item, total, label = _item(lines, code), totals[code], draft.axes.names[bridge.name][code]
        allowance = total.allowance + 3 * figure.allowance
        kind = "rounding" if abs(figure.value - total.value) <= allowance else "revision"
        gaps.append(Gap(item, label, kind, total.value, figure.value, allowance))
        if item not in items:
            terms: list[Term] = [((bridge_block(bridge.name), None, code), 1)]
            series = [lines.references[code]]
            measured.append(Constraint(item, label, terms, figure.value, "measured", series=series))
    return draft.adding(measured, gaps)


def _item(lines: CategoryLines, code: str) -> str:
    return f"{DETAIL_CATEGORY}:{lines.bridge}:{code}"


def _shared_bridge_cells(draft: Draft, pattern: pl.DataFrame, name: str) -> pl.DataFrame:
    cells = CELLS.conform(pattern)
    return nonzero(shared_bridge(cells, name, draft.ledger.cells, draft.axes, draft.recipe))


def _reliability(draft: Draft, name: str) -> float:
    rules = draft.recipe.summary.categories if draft.recipe.summary else {}
    return rules.get(name, CategorySources(values=[])).reliability


def _scaled_to_column(
    wanted: Mapping[str, float], start: Mapping[str, float]
) -> tuple[dict[str, float], float]:
    """A total for every category, so that they add up as in `start`, and the factor on `wanted`.

    Categories with no figure take the remainder if they are large enough. Otherwise all are scaled.
    """
    whole, rest = sum(start.values()), sum(v for code, v in start.items() if code not in wanted)
    known = sum(value for code, value in wanted.items() if code in start)
    if whole and min(rest / whole, 1 - known / whole) >= _LEAST_REMAINDER:
        return {c: wanted.get(c, value * (whole - known) / rest) for c, value in start.items()}, 1.0
    factor = whole / (known + rest) if whole * (known + rest) > 0 else 1.0
    return {code: factor * wanted.get(code, value) for code, value in start.items()}, factor


def _fitted(
    draft: Draft,
    start: pl.DataFrame,
    targets: Mapping[str, float],
    lines: CategoryLines,
    members: Concordance,
) -> Draft:
    """The draft with the bridge, and with the tableau's spending moved to the bridge's rows.

    Each category of `start` is scaled to its target. The bridge alone is then balanced to the
    summary's cells, which shares out any conflict. What the categories come to is their aim when
    the whole year is balanced.
    """
    name, axes, cells = lines.bridge, draft.axes, draft.weighted_cells()
    columns = axes.bridged(draft.recipe, name)
    spending = cells.filter(pl.col("col_code").is_in(columns), block="final_demand")
    held = set(spending.filter(weight=0)["row_code"])
    controls = _category_controls(draft, start, targets, lines)
    alone = replace(
        draft,
        recipe=draft.recipe.model_copy(update={"cells": {}}),  # Its rules are on the tableau.
        ledger=Ledger.opened("shared", _grown(start, targets)),
        constraints=[*_summary_rows(start, held, members), *controls.values()],
    )
    bridge = CELLS.conform(balanced_cells(alone))
    rows = bridge.group_by("row_code").agg(total=pl.sum("value"))
    free = spending.filter(~pl.col("row_code").is_in(list(held)))
    moved = free.join(rows, on="row_code", maintain_order="left")
    moved = CELLS.conform(moved.with_columns(value=scaled_to_total(["row_code"])))
    changed = pl.concat([moved, _supply_for(moved, cells, axes), bridge])
    ledger = _booked_once(draft.ledger.start("shared", start).set(_STEP, changed))
    aims, reliability = category_totals(name, bridge), _reliability(draft, name)
    weighed = [
        replace(c, target=c.target if c.series else aim, aim=aim, reliability=reliability)
        for code, c in controls.items()
        for aim in [aims.get(code, 0.0)]
    ]
    lost = [c for c, figure in lines.figures.items() if figure.value and c not in controls]
    cause = (
        f"Some categories of the bridge {name} have no cell of the sign of their figure in "
        f"{lines.table}, and do not follow it"
    )
    warning = Alert(cause, listed(mentions.named(axes.names[name][c], c) for c in lost), len(lost))
    return replace(draft, ledger=ledger).adding(
        [*row_identities(name, draft.recipe.bridges[name], bridge, axes), *weighed],
        warnings=[warning] * bool(lost),
    )


def _booked_once(ledger: Ledger) -> Ledger:
    """Two bridges may move the same supply, and a cell has one amount for each step."""
    is_own = pl.col("step") == _STEP
    *earlier, last = ledger.entries
    own = pl.concat([*(entry.filter(is_own) for entry in earlier), last])
    summed = own.group_by(*CELL_KEY, "step", maintain_order=True).agg(
        pl.sum("amount"), pl.max("position")
    )
    others = (entry.filter(~is_own) for entry in earlier)
    return replace(ledger, entries=(*others, ADJUSTMENTS.conform(summed)))


def _category_controls(
    draft: Draft, start: pl.DataFrame, targets: Mapping[str, float], lines: CategoryLines
) -> dict[str, Constraint]:
    """A soft constraint on each category that has a figure, and a cell of that figure's sign."""
    name, is_own_year = lines.bridge, lines.year == draft.year
    signs = set(start.select("col_code", pl.col("value") > 0).rows())
    sizes = category_totals(name, start)
    return {
        code: Constraint(
            _item(lines, code),
            draft.axes.names[name][code],
            [((bridge_block(name), None, code), 1)],
            target,
            "soft",
            "revision",
            abs(sizes[code]) / _LARGEST_FACTOR,
            _reliability(draft, name) if is_own_year else _STAND_IN_RELIABILITY,
            [lines.references[code]] * is_own_year,
        )
        for code, target in targets.items()
        if code in lines.figures and (not target or (code, target > 0) in signs)
    }


def _grown(bridge: pl.DataFrame, targets: Mapping[str, float]) -> pl.DataFrame:
    """Each category scaled to its target, unless that has the other sign. No cell becomes empty."""
    value = pl.col("value")
    target = pl.col("col_code").replace_strict(targets, return_dtype=pl.Float64)
    factor = target / value.sum().over("col_code")
    bounded = factor.clip(1 / _LARGEST_FACTOR, _LARGEST_FACTOR)
    return bridge.with_columns(
        value * pl.when(factor.is_finite(), factor >= 0).then(bounded).otherwise(1.0)
    )


def _supply_for(moved: pl.DataFrame, cells: pl.DataFrame, axes: Axes) -> pl.DataFrame:
    """Each commodity's output and imports among the `cells`, grown as `moved` changes its uses.

    Without this, output alone would take the change, even of a commodity that is mostly imported.
    """
    value, imports = pl.col("value"), axes.expand(["imports"], "final_demand", "roles.imports")
    is_import = (pl.col("block") == "final_demand") & pl.col("col_code").is_in(imports)
    is_supply = pl.col("block").is_in(["make", "supply"]) | is_import
    changes = moved.join(cells, on=CELL_KEY).group_by("row_code")
    free = cells.filter(is_supply, pl.col("weight") > 0).join(
        moved, on=CELL_KEY, how="anti", maintain_order="left"
    )
    supply = free.join(
        changes.agg(change=(value - pl.col("value_right")).sum()),
        on="row_code",
        maintain_order="left",
    )
    signed = pl.when(is_import).then(-value).otherwise(value)
    growth = 1 + pl.col("change") / signed.abs().sum().over("row_code") * signed.sign()
    return CELLS.conform(supply.with_columns(value * growth.clip(1 / _MOST_GROWTH, _MOST_GROWTH)))


def _summary_rows(bridge: pl.DataFrame, held: set[str], members: Concordance) -> list[Constraint]:
    """The rows under one commodity of the summary keep their sum, and a `held` row its own."""
    block, sums = bridge["block"][0], sums_by(bridge["row_code"], bridge["value"])
    groups: dict[str, list[str]] = defaultdict(list)
    for row in sums:
        home = f"held:{row}" if row in held else f"summary:{members.home_of(row, 'commodity')}"
        groups[home].append(row)
    found = []
    for home, rows in groups.items():
        terms: list[Term] = [((block, row, None), 1) for row in rows]
        found.append(Constraint(home, home, terms, sum(sums[row] for row in rows), "hard"))
    return found
