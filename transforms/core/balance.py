"""The only road from a draft to a balanced year."""

from collections.abc import Sequence

import polars as pl

from ...schemas.digits import amount_text, least_amount
from ...schemas.errors import listed
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.identities import gdp
from ...schemas.tables.result import CONSTRAINTS, NOTES, RESULT_CELLS, TOTALS, Result
from ..balancing.problem import BalanceError, Solution
from ..sources.slips import economy_size, first_place, largest_slip, remedy_for
from .alerts import alert_frame, gave_way
from .bounds import BindingBounds, CellBounds, bounding
from .cell_rules import fixing
from .constraints import Constraint, sums_of, terms_frame
from .discrepancies import discrepancy_frame
from .draft import Draft
from .imports import re_exports_beyond_imports, unlisted_re_exports, with_imported
from .ledger import Ledger
from .ratios import RATIO, ratios_that_gave_way, require_denominators
from .system import System
from .value_added import residual_value_added

_MOST_PLACES = 3
_LEAST_MISS = 0.01


def balanced_cells(draft: Draft) -> pl.DataFrame:
    """Balance the draft and give only its cells, which is all that a trial of an estimate needs.

    Unlike `balance`, this keeps no record, fits no imported parts and ignores `value_added_like`.
    """
    return _fit(draft)[0]


def _fit(draft: Draft) -> tuple[pl.DataFrame, Solution, list[float], BindingBounds]:
    """The balanced cells, the solver's answer, each constraint's sum, and the bounds that bind."""
    cells, rules = draft.weighted_cells(), draft.rules
    try:
        bounds = CellBounds(cells, rules, draft.axes) if draft.bounded and bounding(rules) else None
        system = System(cells, draft.constraints, bounds)
        prior, weights, linear = (cells[name].to_numpy() for name in ("value", "weight", "linear"))
        if draft.largest_move is None:
            solution = system.solve(prior, weights, linear)
        else:
            solution, weights = system.solve_within(draft.largest_move, prior, weights, linear)
        balanced = cells.with_columns(value=solution.values, weight=weights)
        require_denominators(draft, balanced)
    except BalanceError as error:
        raise BalanceError(
            f"{_period(draft)}: {str(error).rstrip('.')}. {_advice_on_conflict(draft)}",
            error.conflicts,
            error.shortfall,
        ) from None
    achieved = (system.matrix @ solution.values).tolist()
    _require_firm_controls(draft, achieved, cells)
    if bounds is None:
        return balanced, solution, achieved, BindingBounds()
    held = bounds.binding(solution.values, system.matrix.T @ solution.multipliers)
    return balanced, solution, achieved, held


def balance(draft: Draft) -> Result:
    """Move the draft's cells as little as will meet its constraints, and record how.

    Each cell's weight comes from the recipe's rules and the draft's own flexibility. A cell with
    prior x0 and weight w ends at x0 exp(w sign(x0) G'L), or if it is linear at x0 + w |x0| G'L,
    where G has the constraints and L their multipliers (see `Problem`). A cell stops at the
    recipe's bound, which is then recorded as one more constraint. Imported parts are fitted along
    each row. Raises `BalanceError` if no table meets the constraints.
    """
    labels = draft.axes.labels()
    balanced, solution, achieved, held = _fit(draft)
    draft = draft.adding(held.constraints, held.gaps, notes=held.notes)
    achieved += [bound.target for bound in held.constraints]
    constraints, multipliers = draft.constraints, [*solution.multipliers, *held.multipliers]
    ledger = draft.ledger.set("balance", balanced)
    if draft.value_added_like is not None:
        residual = residual_value_added(balanced, draft.value_added_like, labels)
        ledger, balanced = _with_value_added(ledger, balanced, residual)
        achieved = sums_of(balanced, constraints)
    misses = _firm_misses(draft, achieved, min(_LEAST_MISS, least_amount(draft.gdp_before)))
    missed = (gave_way(c.item, c.label, miss) for c, miss in misses)
    resold = draft.axes.with_role("re_exports", "final_demand")
    balanced = RESULT_CELLS.conform(with_imported(balanced, labels, draft.import_shares, resold))
    if draft.price_basis == CURRENT and "make" in balanced["block"]:
        short = list(re_exports_beyond_imports(balanced, labels, resold))
        draft = draft.adding(warnings=short, notes=unlisted_re_exports(draft.axes))
    after = gdp(balanced, labels).expenditure
    return Result(
        draft.year,
        draft.price_basis,
        totals=TOTALS.from_rows([(draft.gdp_before, after, solution.iterations)]),
        labels=labels,
        cells=balanced,
        adjustments=ledger.adjustments(),
        discrepancies=discrepancy_frame(draft.gaps),
        constraints=CONSTRAINTS.from_rows(
            (c.item, c.label, c.firmness, "\n".join(c.series), c.target, met, c.variance, pull)
            for c, met, pull in zip(constraints, achieved, multipliers, strict=True)
        ),
        terms=terms_frame(constraints),
        notes=NOTES.from_rows(("note", text) for text in dict.fromkeys(draft.notes)),
        alerts=alert_frame([*draft.warnings, *missed, *ratios_that_gave_way(draft, balanced)]),
    )


def _with_value_added(
    ledger: Ledger, balanced: pl.DataFrame, residual: pl.DataFrame
) -> tuple[Ledger, pl.DataFrame]:
    others = balanced.filter(pl.col("block") != "value_added")
    book = ledger.start if others.height == balanced.height else ledger.set
    settled = residual.with_columns(weight=0.0, linear=False).select(balanced.columns)
    return book("residual", residual), pl.concat([others, settled], rechunk=True)


def _period(draft: Draft) -> str:
    return f"{draft.year} at {draft.price_basis.replace('_', '-')} prices"


def _advice_on_conflict(draft: Draft) -> str:
    hard = dict.fromkeys(c.family for c in draft.constraints if c.firmness == "hard")
    rules = f" ({listed(fixing(draft.rules), 20)})" * bool(fixing(draft.rules))
    controls = f" Those that are hard are {listed(hard, 20)}." * bool(hard)
    bounds = f" widen a bound ({listed(bounding(draft.rules), 20)})," * bool(bounding(draft.rules))
    what = "a control or a ratio" if any(name.startswith(RATIO) for name in hard) else "a control"
    return (
        f"Free a fixed cell{rules},{bounds} or give {what} a reliability, in the recipe.{controls}"
    )


def _firm_misses(
    draft: Draft, achieved: Sequence[float], least: float = _LEAST_MISS
) -> list[tuple[Constraint, float]]:
    """The firm controls that gave more than rounding explains, the largest miss first."""
    allowances = {gap.item: gap.allowance for gap in draft.gaps}
    misses = [
        (c, met - c.target)
        for c, met in zip(draft.constraints, achieved, strict=True)
        if c.firmness == "firm"
        and abs(met - c.target) > max(allowances.get(c.item, 0.0), 2 * c.allowance, least)
    ]
    return sorted(misses, key=lambda each: -round(abs(each[1]), 3))


def _require_firm_controls(draft: Draft, achieved: Sequence[float], cells: pl.DataFrame) -> None:
    """A firm control may give what a slip explains, and more only for a figure that is accepted."""
    misses = _firm_misses(draft, achieved)
    size = economy_size(cells) if misses else 0.0
    if all(abs(miss) <= c.allowance + largest_slip(c.target, c.unit, size) for c, miss in misses):
        return
    hard = (c for c in draft.constraints if c.firmness == "hard")
    if any(c.accepted for c in (*hard, *(c for c, _ in misses))):
        return
    # Every setting is named, since the one at fault need not be the one that gave most.
    named: dict[str, str] = {}
    for control, miss in misses:
        place = first_place(control.lines) if len(named) < _MOST_PLACES else ""
        named.setdefault(control.family, f"{control.item} by {amount_text(abs(miss), 1)}{place}")
    gaps = {gap.item: abs(gap.amount) for gap in draft.gaps}
    cited = sorted((c for c, _ in misses if c.lines), key=lambda c: -gaps.get(c.item, 0.0))
    remedy = remedy_for(cited[0].lines) if cited and not fixing(draft.rules) else ""
    raise BalanceError(
        f"{_period(draft)}: the controls cannot all be met: the nearest table misses "
        f"{', '.join(named.values())}. {_advice_on_conflict(draft)}{remedy}"
    )
