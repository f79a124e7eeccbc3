"""The finest level of a breakdown that the accounts have, and each type's change at it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ...schemas.recipe import Breakdown, SpendingType
from ..reconcile.accounts import Accounts
from ..reconcile.bridge_prior import UNALLOCATED
from ..reconcile.codes import Codes


@dataclass(frozen=True)
class TypeChange:
    """A type's `size` in the year of the bridge, and the `factor` that it is to be multiplied by.

    `line` is the line of the accounts that gave the factor, and `holds` are the types that say
    which cells it may hold: itself, or its parts.
    """

    name: str
    label: str
    size: float
    factor: float
    line: str
    holds: tuple[SpendingType, ...] = ()


_Measure = Callable[[str, SpendingType], TypeChange | None]


def categories_of(breakdown: Breakdown, codes: Codes) -> list[str]:
    """Those of the breakdown's published bridge, if the table has it."""
    return [code for code in codes.on(breakdown.bridge or "") if code != UNALLOCATED]


def value_changes(
    breakdown: Breakdown, categories: Iterable[str], before: Accounts, after: Accounts
) -> list[TypeChange]:
    """Each type's growth in value. With `changes`, its size is its later value, which may be < 0.

    `categories` are those of the breakdown's published bridge, which are the finest level.
    """

    def growth(name: str, kind: SpendingType) -> TypeChange | None:
        old, new = _value(before, kind.series), _value(after, kind.series)
        if new is not None and breakdown.changes:
            return TypeChange(name, _label(after, kind.series), new, 1.0, kind.series, (kind,))
        if old is None or new is None:
            return None
        # A net figure that crosses zero has no rate of growth.
        factor = new / old if old * new > 0 else 1.0
        return TypeChange(name, _label(after, kind.series), old, factor, kind.series, (kind,))

    if breakdown.category_series:
        series = {code: breakdown.category_series.replace("{code}", code) for code in categories}
        found = [growth(c, SpendingType(series=s, categories=[c])) for c, s in series.items()]
        if found and all(found):
            return [change for change in found if change]
    return _finest(breakdown, None, growth)


def volume_changes(breakdown: Breakdown, accounts: Accounts) -> list[TypeChange]:
    """What takes each type's value to the previous year's prices: one over its price change."""

    def deflation(name: str, kind: SpendingType) -> TypeChange | None:
        value, price = _value(accounts, kind.series), accounts.relative(kind.price, optional=True)
        if value is None or price is None:
            return None
        return TypeChange(
            name, _label(accounts, kind.series), value, 1 / price, kind.price, (kind,)
        )

    return _finest(breakdown, None, deflation)


def _finest(breakdown: Breakdown, whole: str | None, measure: _Measure) -> list[TypeChange]:
    """The parts of `whole`, each as finely as it is known; or none, if any is unknown."""
    found: list[TypeChange] = []
    for name, kind in breakdown.types.items():
        if kind.part_of == whole:
            own, parts = measure(name, kind), _finest(breakdown, name, measure)
            if own and parts:
                parts = _agreeing(parts, own)
            elif own:
                parts = [replace(own, holds=_holders(breakdown, name))]
            elif not parts:
                return []
            found += parts
    return found


def _agreeing(parts: list[TypeChange], whole: TypeChange) -> list[TypeChange]:
    """Parts may be of an older release than their whole, so on average they change as it does."""
    before, after = sum(p.size for p in parts), sum(p.size * p.factor for p in parts)
    scale = whole.factor * before / after if before * after > 0 else 1.0
    return [replace(part, factor=part.factor * scale) for part in parts]


def _holders(breakdown: Breakdown, name: str) -> tuple[SpendingType, ...]:
    kind = breakdown.types[name]
    parts = [part for part, each in breakdown.types.items() if each.part_of == name]
    if kind.rows is not None or kind.columns is not None or not parts:
        return (kind,)
    return tuple(holder for part in parts for holder in _holders(breakdown, part))


def _value(accounts: Accounts, reference: str) -> float | None:
    figure = accounts.figure([reference]) if accounts.has(reference) else None
    return figure.value if figure else None


def _label(accounts: Accounts, reference: str) -> str:
    line = accounts.line(reference)
    return str(line["label"] if line and line["label"] else reference)
