"""Balance a ledger against its constraints, and assemble the result."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from ...schemas.errors import listed
from ...schemas.identities import gdp
from ...schemas.result import CONSTRAINTS, NOTES, RESULT_CELLS, TOTALS, Alert, Result
from ..audit.warnings import alert_frame
from ..balancing.problem import BalanceError, Solution
from .constraints import Constraint, terms_frame
from .discrepancies import Gap, discrepancy_frame
from .imports import with_imported
from .ledger import Ledger
from .system import System
from .value_added import residual_value_added


@dataclass(frozen=True)
class Draft:
    """A year that is ready to balance.

    With `value_added_like`, value added is what is left of output, shared out like those cells.
    """

    year: int
    price_basis: str
    labels: pl.DataFrame
    ledger: Ledger
    constraints: Sequence[Constraint]
    gaps: Sequence[Gap]
    gdp_before: float
    import_shares: pl.DataFrame
    value_added_like: pl.DataFrame | None = None
    warnings: Sequence[Alert] = field(default_factory=list)
    notes: Sequence[str] = field(default_factory=list)


def solved(draft: Draft, cells: pl.DataFrame) -> tuple[Solution, list[float]]:
    """The balanced values, and the sum that each constraint then has."""
    try:
        system = System(cells, draft.constraints)
        prior, weights, linear = (cells[name].to_numpy() for name in ("value", "weight", "linear"))
        solution = system.solve(prior, weights, linear)
        achieved = (system.matrix @ solution.values).tolist()
        _require_firm_controls(draft, achieved)
    except BalanceError as error:
        raise BalanceError(
            f"{draft.year} at {draft.price_basis.replace('_', '-')} prices: "
            f"{str(error).rstrip('.')}. Free a fixed cell, or give a control a reliability, "
            "in the recipe.",
            error.conflicts,
            error.shortfall,
        ) from None
    return solution, achieved


def balance(draft: Draft, cells: pl.DataFrame) -> Result:
    """Balance the draft, and assemble the result with the record of how it was made.

    `cells` are the ledger's, with each one's `weight` and whether it is `linear`.
    """
    solution, achieved = solved(draft, cells)
    constraints, multipliers = draft.constraints, solution.multipliers.tolist()
    balanced = cells.with_columns(value=solution.values)
    ledger = draft.ledger.set("balance", balanced)
    if draft.value_added_like is not None:
        residual = residual_value_added(balanced, draft.value_added_like, draft.labels)
        ledger, balanced = _with_value_added(ledger, balanced, residual)
    balanced = RESULT_CELLS.conform(with_imported(balanced, draft.labels, draft.import_shares))
    after = gdp(balanced, draft.labels).expenditure
    return Result(
        draft.year,
        draft.price_basis,
        totals=TOTALS.from_rows([(draft.gdp_before, after, solution.iterations)]),
        labels=draft.labels,
        cells=balanced,
        adjustments=ledger.adjustments(),
        discrepancies=discrepancy_frame(draft.gaps),
        constraints=CONSTRAINTS.from_rows(
            (c.item, c.label, c.firmness, "\n".join(c.series), c.target, met, c.variance, pull)
            for c, met, pull in zip(constraints, achieved, multipliers, strict=True)
        ),
        terms=terms_frame(constraints),
        notes=NOTES.from_rows(("note", text) for text in dict.fromkeys(draft.notes)),
        alerts=alert_frame(draft.warnings),
    )


def _with_value_added(
    ledger: Ledger, balanced: pl.DataFrame, residual: pl.DataFrame
) -> tuple[Ledger, pl.DataFrame]:
    others = balanced.filter(pl.col("block") != "value_added")
    book = ledger.start if others.height == balanced.height else ledger.set
    settled = residual.with_columns(weight=0.0, linear=False).select(balanced.columns)
    return book("residual", residual), pl.concat([others, settled], rechunk=True)


def _require_firm_controls(draft: Draft, achieved: Sequence[float]) -> None:
    """A firm control may give what rounding explains, and no more."""
    allowances = {gap.item: gap.allowance for gap in draft.gaps}
    misses = [
        (abs(met - c.target), c.item)
        for c, met in zip(draft.constraints, achieved, strict=True)
        if c.firmness == "firm"
        and abs(met - c.target) > max(allowances.get(c.item, 0.0), 2 * c.allowance, 0.01)
    ]
    if misses:
        named = (f"{item} by {miss:,.1f}" for miss, item in sorted(misses, reverse=True))
        raise BalanceError(
            f"the controls cannot all be met: the nearest table misses {listed(named)}"
        )
