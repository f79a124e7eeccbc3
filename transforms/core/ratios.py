"""A recipe's ratios between two sums of cells. a / b = r is the constraint a - r b = 0."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.settings.cells import SignedSelection
from ...schemas.settings.ratios import CellRatio
from ...schemas.tables import mentions
from ...schemas.tables.result import Alert
from ..balancing.problem import BalanceError
from .axes import Axes
from .constraints import Constraint, Firmness, Term, matrix_of, sums_of
from .discrepancies import Gap, measured_gaps
from .draft import Draft

RATIO = "ratios."
"""How the item of a ratio begins. The item is the name of its setting."""

_VANISHED = 1e-6  # of what the denominator was
_LEAST_MISS = 1e-3  # of the ratio
_FAR, _PERCENT = 3, 30  # times the table's own ratio
_OF_NOTE = 1e-3  # of GDP


@dataclass(frozen=True)
class RatioConstraint(Constraint):
    """A constraint whose terms are a `numerator` less `ratio` times a `denominator`.

    Attributes:
        size: What the ratio asks of the numerator before balancing, or the numerator itself if it
            asks for nothing. A soft ratio gives way like a cell of this size.
    """

    numerator: Sequence[Term] = ()
    denominator: Sequence[Term] = ()
    ratio: float = 0.0
    size: float = 0.0

    @property
    def variance(self) -> float:
        """How freely it gives way in balancing: if it is soft, its size over its reliability."""
        return self.size / self.reliability if self.firmness == "soft" else 0.0

    def sums(self, cells: pl.DataFrame) -> list[float]:
        """Give the numerator and the denominator in these cells."""
        sides = [Constraint(self.item, "", each) for each in (self.numerator, self.denominator)]
        return sums_of(cells, sides)


def with_ratios(draft: Draft, published: pl.DataFrame | None = None) -> Draft:
    """Add to a draft at current prices the recipe's ratios for its year, each with its gap.

    The gap is r b - a, in the `published` cells if there are any and else in the draft's. Raises
    `BalanceError` for a ratio that no balancing could meet, because one of its sums is empty,
    and `DataError` for one that seems to be in percent.
    """
    for name, settings in draft.recipe.ratios.items():
        item, ratio, cells = RATIO + name, settings.value_in(draft.year), draft.ledger.cells
        if ratio is None:
            continue
        if not all(map(draft.axes.can_sum, settings.parts)):
            draft = draft.adding(notes=[f"{item} is in other codes than the table, and left out."])
            continue
        found = ratio_constraint(item, settings, ratio, draft.axes)
        above, below = found.sums(cells)
        is_empty = ratio and not matrix_of(cells, [replace(found, terms=found.numerator)]).nnz
        if found.binds and (is_empty or not below):
            raise BalanceError(
                f"recipe: {item} cannot be {ratio:g} in {draft.year}, since its "
                f"{'numerator' if below else 'denominator'} is zero. Leave that year out, or give "
                "a cell a value under [cells].",
                [item],
            )
        measured = cells.with_columns(precision=0.0) if published is None else published
        sized = replace(found, size=abs(ratio * below or above))
        draft = draft.adding([sized], [_gap(found, measured)], _far(found, above, below, draft))
    return draft


def _far(constraint: RatioConstraint, above: float, below: float, draft: Draft) -> list[Alert]:
    """An alert if the ratio would make or unmake most of its numerator, or change its sign."""
    item, ratio, asked = constraint.item, constraint.ratio, constraint.ratio * below
    if not (constraint.binds and ratio and above) or 1 / _FAR <= asked / above <= _FAR:
        return []
    detail = f"is {ratio:g} against {above / below:.4g}"
    if asked / above > _PERCENT and abs(asked) > _OF_NOTE * abs(draft.gdp_before):
        raise DataError(
            f"recipe: {item} {detail} in the table of {draft.year}. Write a ratio as a fraction, "
            "such as 0.6 for 60%. If it is one, start its cells nearer to it, with a value under "
            "[cells]."
        )
    cause = f"A ratio is far from the table's{mentions.DOUBTFUL}"
    detail = f"{mentions.item(item, constraint.label)} {detail}"
    return [Alert(cause, detail, abs(asked - above), subject=item)]


def ratio_constraint(item: str, settings: CellRatio, ratio: float, axes: Axes) -> RatioConstraint:
    """Make the constraint by which the two sums of the `settings` are in this `ratio`."""
    sides = settings.numerator, settings.denominator
    above, below = (
        [(pattern, float(part.sign)) for part in side for pattern in axes.patterns(part, item)]
        for side in sides
    )
    firmness: Firmness = "soft" if settings.reliability else "hard"
    return RatioConstraint(
        item,
        f"Ratio of {ratio:g}: {settings.label or ' over '.join(map(_in_words, sides))}",
        [*above, *((pattern, -ratio * sign) for pattern, sign in below)],
        firmness=firmness if settings.balance else "measured",
        kind="revision",
        reliability=settings.reliability or 1.0,
        numerator=above,
        denominator=below,
        ratio=ratio,
    )


def _in_words(parts: Sequence[SignedSelection]) -> str:
    words = []
    for part in parts:
        lines = (listed(names, 3) for names in (part.rows, part.columns) if names)
        words += ["plus" if part.sign > 0 else "less", part.block.replace("_", " "), *lines]
    text = " ".join(words).removeprefix("plus ")
    return f"({text})" if len(parts) > 1 else text


def _gap(constraint: RatioConstraint, cells: pl.DataFrame) -> Gap:
    (gap,), (above, below) = measured_gaps(cells, [constraint]), constraint.sums(cells)
    return replace(gap, table_value=above, control_value=constraint.ratio * below)


def require_denominators(draft: Draft, balanced: pl.DataFrame) -> None:
    """Raise `BalanceError` if a ratio was met only as 0 - r 0 = 0, which says nothing of a / b."""
    if emptied := [
        each.item
        for each in _balanced_ratios(draft)
        if abs(each.sums(balanced)[1]) <= _VANISHED * abs(each.sums(draft.ledger.cells)[1])
    ]:
        raise BalanceError(f"{listed(emptied)} can be met only by emptying both sums", emptied)


def ratios_that_gave_way(draft: Draft, balanced: pl.DataFrame) -> Iterator[Alert]:
    """Yield an alert for each soft ratio that the `balanced` cells miss by over 0.1% of itself."""
    for each in _balanced_ratios(draft):
        above, below = each.sums(balanced)
        miss = abs(above - each.ratio * below)
        if each.firmness == "soft" and miss > _LEAST_MISS * each.size:
            detail = f"{mentions.item(each.item, each.label)} ends at {above / below:.6g}"
            yield Alert("Ratios gave way", detail, miss, subject=each.item)


def _balanced_ratios(draft: Draft) -> list[RatioConstraint]:
    return [each for each in draft.constraints if isinstance(each, RatioConstraint) and each.binds]
