"""The figures that the accounts give for a bridge's categories."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import Breakdown, SpendingType
from ....schemas.tables.result import PublishedBridge
from ..accounts import Accounts, Figure
from ..precedence import is_much_older, is_older, order_of
from .levels import TypeChange, finest_types, first_figure


@dataclass(frozen=True)
class TypeTotal:
    """The figure that the accounts give for one type, which covers some categories of a bridge.

    Attributes:
        name, label: The type's name in the recipe, and its name for readers.
        categories: The codes of the bridge's categories that make up the type.
        figure: The type's figure as the accounts have it.
        value: What the categories should add up to: that figure, scaled to the type's whole.
        line, dated: The reference of the line of the accounts that gives it, and its release.
        is_finest: Whether the list has no part of this type.
    """

    name: str
    label: str
    categories: tuple[str, ...]
    figure: float
    value: float
    line: str
    dated: date | None
    is_finest: bool


def breakdowns_of(bridge: str, recipe: Recipe) -> dict[str, Breakdown]:
    """Give the breakdowns whose types are the categories of a bridge, by name."""
    return {name: each for name, each in recipe.breakdowns.items() if each.bridge == bridge}


def type_totals(breakdown: Breakdown, accounts: Accounts) -> list[TypeTotal]:
    """Give the accounts' totals for an estimated bridge, with a category for each finest type.

    The wholes that are of a newer release than their parts come after those.
    """
    return _totals_by_type(breakdown, accounts, None, lambda _: True)


def newer_totals(
    bridge: PublishedBridge,
    categories: Mapping[str, Figure],
    breakdown: Breakdown,
    accounts: Accounts,
    binding: date | None = None,
) -> list[TypeTotal]:
    """Give the accounts' totals for the types of a published bridge, as `type_totals` does.

    `categories` are the bridge's own totals. A figure counts unless it is older than the bridge.
    Even then it counts if it is as new as `binding`, the release that controls the bridge's column:
    otherwise the categories would add up to one release and be divided as in another. Every figure
    counts against a bridge that is carried from another year. The list is empty if a bridge that is
    not carried agrees with all of them, within rounding.
    """
    if bridge.carried_from is not None:
        return _totals_by_type(breakdown, accounts, categories, lambda _: True)
    oldest = binding if is_older(binding, bridge.release) else bridge.release
    found = _totals_by_type(
        breakdown, accounts, categories, lambda dated: not is_older(dated, oldest)
    )

    def agrees(total: TypeTotal) -> bool:
        own = [categories[code] for code in total.categories]
        return abs(sum(f.value for f in own) - total.value) <= sum(f.allowance for f in own) + 1

    return [] if all(map(agrees, found)) else found


def _totals_by_type(
    breakdown: Breakdown,
    accounts: Accounts,
    categories: Mapping[str, Figure] | None,
    counts: Callable[[date | None], bool],
) -> list[TypeTotal]:
    held, lines = breakdown.categories_by_type(categories or ()), {}

    def level(name: str, kind: SpendingType) -> TypeChange | None:
        found = first_figure(breakdown.places_of(kind.series), accounts)
        if not (found and (line := accounts.line(found[0])) and counts(line["dated"])):
            return None
        if categories is not None and not held[name]:
            return None
        lines[name] = *found, line["label"] or name, line["dated"]
        return TypeChange(name, line["label"], found[1], 1.0, found[0], (kind,))

    values = {t.name: t.size * t.factor for t in finest_types(breakdown, level, as_levels=True)}
    if categories is None:
        held = breakdown.categories_by_type({breakdown.category_of(name) for name in values})
    wholes = dict.fromkeys(
        whole
        for name in values
        for whole in breakdown.wholes_of(name)
        if whole in lines and is_older(lines[name][3], lines[whole][3])
    )
    return [
        TypeTotal(name, label, (*held[name],), figure, value, line, dated, name in values)
        for name in (*values, *wholes)
        for line, figure, label, dated in [lines[name]]
        for value in [sum(v for t, v in values.items() if name in (t, *breakdown.wholes_of(t)))]
    ]


def type_figures(accounts: Accounts, recipe: Recipe, *releases: date | None) -> list[object]:
    """List the figures of the bridges' types, for the fingerprint of a year.

    Their dates count only by their order among each other and the other `releases`.
    """
    places = (
        place
        for breakdown in recipe.breakdowns.values()
        for kind in breakdown.types.values()
        for place in (breakdown.places_of(kind.series) if breakdown.bridge else ())
    )
    lines = accounts.lines(places, optional=True)
    return [
        [(line["table_name"], line["key"], line["label"], line["value"]) for line in lines],
        order_of([*releases, *(line["dated"] for line in lines)]),
        [is_much_older(line["dated"], release) for line in lines for release in releases[:1]],
    ]
