"""The figures of the accounts for a bridge's categories, where they are newer than its own."""

from collections.abc import Mapping
from dataclasses import dataclass

from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import SpendingType
from ....schemas.tables.result import PublishedBridge
from ..accounts import Accounts, Figure
from ..precedence import is_older
from .levels import TypeChange, finest_types, first_figure, holders_of


@dataclass(frozen=True)
class TypeTotal:
    """The figure that the accounts give for one type, which covers some categories of a bridge.

    Attributes:
        item, label: The key of its constraint, as BREAKDOWN:TYPE, and its name for readers.
        categories: The codes of the bridge's categories that make up the type.
        value: What those categories should add up to.
        line: The reference of the line of the accounts that gives it.
    """

    item: str
    label: str
    categories: tuple[str, ...]
    value: float
    line: str


def newer_totals(
    bridge: PublishedBridge, categories: Mapping[str, Figure], accounts: Accounts, recipe: Recipe
) -> list[TypeTotal]:
    """Give the accounts' totals for the finest types whose figures are newer than the bridge.

    `categories` are the bridge's own totals. The list is empty if no breakdown names the bridge, or
    if every type agrees with it within rounding. A bridge that is carried from an earlier year is
    older than any figure, and never counts as agreeing.
    """
    name = next((n for n, each in recipe.breakdowns.items() if each.bridge == bridge.name), None)
    if name is None:
        return []
    breakdown = recipe.breakdowns[name]

    def held_by(kind: str) -> tuple[str, ...]:
        holders = holders_of(breakdown, kind)
        return tuple(code for each in holders for code in each.categories if code in categories)

    def revision(kind: str, settings: SpendingType) -> TypeChange | None:
        found = first_figure(breakdown.places_of(settings.series), accounts)
        size = sum(categories[code].value for code in held_by(kind))
        if not (found and size and (line := accounts.line(found[0]))):
            return None
        if bridge.carried_from is None and not is_older(bridge.release, line["dated"]):
            return None
        return TypeChange(kind, line["label"], size, found[1] / size, found[0], (settings,))

    def agrees(each: TypeChange) -> bool:
        allowance = sum(categories[code].allowance for code in held_by(each.name))
        return abs(each.size * (each.factor - 1)) <= allowance + 1

    types = finest_types(breakdown, revision)
    if bridge.carried_from is None and all(map(agrees, types)):
        return []
    return [
        TypeTotal(f"{name}:{t.name}", t.label, held_by(t.name), t.size * t.factor, t.line)
        for t in types
    ]
