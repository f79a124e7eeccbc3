"""The finest level of a breakdown that the accounts have, and each type's change at it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ....schemas.settings.spending import Breakdown, SpendingType
from ..accounts import Accounts


@dataclass(frozen=True)
class TypeChange:
    """How one type of a breakdown, such as a kind of equipment, is to change.

    Attributes:
        name, label: Its name in the recipe, and its name for readers.
        size: Its value in the year of the bridge. For a change in stocks, it is the later value.
        factor: What its size is to be multiplied by.
        line: The reference of the line of the accounts that gave the factor.
        holds: The settings that say which cells it may hold: its own, or those of its parts.
    """

    name: str
    label: str
    size: float
    factor: float
    line: str
    holds: tuple[SpendingType, ...] = ()


_Measure = Callable[[str, SpendingType], TypeChange | None]


def value_changes(breakdown: Breakdown, before: Accounts, after: Accounts) -> list[TypeChange]:
    """Give the finest types, each with its value `before` as size and its growth as factor.

    A type that is zero or changes sign has the factor 1. So do all types of a breakdown of changes
    in stocks, whose size is their value `after`.
    """

    def growth(name: str, kind: SpendingType) -> TypeChange | None:
        places = breakdown.places_of(kind.series)
        if not (found := first_figure(places, after)):
            return None
        line, new = found
        if breakdown.changes:
            return TypeChange(name, _label_in_accounts(after, line), new, 1.0, line, (kind,))
        # Both years from one table if possible, so that a revision does not count as growth.
        if not (found := first_figure([line, *places], before)):
            return None
        _, old = found
        # A net figure that crosses zero has no rate of growth.
        factor = new / old if old * new > 0 else 1.0
        return TypeChange(name, _label_in_accounts(after, line), old, factor, line, (kind,))

    return finest_types(breakdown, growth)


def volume_changes(breakdown: Breakdown, accounts: Accounts) -> list[TypeChange]:
    """Give the finest types, each with the factor that takes it to the previous year's prices.

    That factor is one over the type's price change, and the size is its value in the accounts.
    """

    def deflation(name: str, kind: SpendingType) -> TypeChange | None:
        value = first_figure(breakdown.places_of(kind.series), accounts)
        price = _first(breakdown.places_of(kind.price), partial(accounts.relative, optional=True))
        if not (value and price):
            return None
        return TypeChange(
            name, _label_in_accounts(accounts, value[0]), value[1], 1 / price[1], price[0], (kind,)
        )

    return finest_types(breakdown, deflation)


def first_figure(lines: list[str], accounts: Accounts) -> tuple[str, float] | None:
    """Give the first of these lines that has a figure, and that figure, or None if none has."""
    return _first(lines, partial(_value_of_line, accounts))


def _first(lines: list[str], read: Callable[[str], float | None]) -> tuple[str, float] | None:
    return next(((line, figure) for line in lines if (figure := read(line)) is not None), None)


def finest_types(
    breakdown: Breakdown, measure: _Measure, whole: str | None = None, *, as_levels: bool = False
) -> list[TypeChange]:
    """List the finest types that make up the type `whole`, or by default all of the breakdown.

    `measure` gives a type's change, or None if it is not known. A type is replaced by its parts if
    all of them are known. Their factors are then scaled so that on average they change as it does,
    or with `as_levels` so that they add up to it. The list is empty if some type is known neither
    itself nor by its parts.
    """
    found: list[TypeChange] = []
    for name, kind in breakdown.types.items():
        if kind.part_of == whole:
            own = measure(name, kind)
            parts = finest_types(breakdown, measure, name, as_levels=as_levels)
            if own and parts:
                parts = _agreeing(parts, own, own.size if as_levels else sum(p.size for p in parts))
            elif own:
                parts = [replace(own, holds=holders_of(breakdown, name))]
            elif not parts:
                return []
            found += parts
    return found


def _agreeing(parts: list[TypeChange], whole: TypeChange, before: float) -> list[TypeChange]:
    """Parts may be of an older release than their whole, so the whole decides their sum."""
    after = sum(p.size * p.factor for p in parts)
    scale = whole.factor * before / after if before * after > 0 else 1.0
    return [replace(part, factor=part.factor * scale) for part in parts]


def holders_of(breakdown: Breakdown, name: str) -> tuple[SpendingType, ...]:
    """Give the settings that say which cells the type `name` may hold.

    They are its own if it names rows or columns, or has no parts. Otherwise they are its parts'.
    """
    kind = breakdown.types[name]
    if kind.rows is not None or kind.columns is not None:
        return (kind,)
    parts = (part for part, each in breakdown.types.items() if each.part_of == name)
    return tuple(holder for part in parts for holder in holders_of(breakdown, part)) or (kind,)


def _value_of_line(accounts: Accounts, reference: str) -> float | None:
    figure = accounts.figure([reference], optional=True)
    return figure.value if figure else None


def _label_in_accounts(accounts: Accounts, reference: str) -> str:
    line = accounts.line(reference)
    return str(line["label"] if line and line["label"] else reference)
