"""Find the settings of a recipe that name another setting which is not there."""

from collections.abc import Callable, Iterator, Set

from .controls import Control
from .recipe import Recipe

LINKED = ("lists", "controls", "prices", "bridges", "breakdowns", "satellites", "summary", "splits")
"""The sections of a recipe that name one another."""


def broken_references(recipe: Recipe, unsound: Set[str]) -> Iterator[str]:
    """Say what is wrong with each reference.

    `unsound` has what was left out of the recipe for faults of its own, as `lists` or `lists.NAME`.
    A reference to one of those is no further fault.
    """

    def lacks(section: str, name: str | None) -> bool:
        is_known = name is None or name in getattr(recipe, section)
        return not is_known and unsound.isdisjoint({section, f"{section}.{name}"})

    if recipe.splits and not recipe.summary and "summary" not in unsound:
        yield "splits need a [summary] with the dataset to split"
    has_splits = recipe.splits or any(name.startswith("splits") for name in unsound)
    if recipe.summary and recipe.summary.pattern and not has_splits:
        yield "summary.pattern is for [splits]"
    for name in recipe.summary.categories if recipe.summary else ():
        if lacks("bridges", name) and not has_splits:  # A split takes its summary's bridges later.
            yield f"summary.categories.{name}: there is no bridge {name!r}"
    for name, control in recipe.controls.items():
        if name.partition(":")[2]:
            yield from _stray_member(name, recipe, lacks)
        elif "controls" in unsound:
            pass  # What it lacks may be in the part that was left out.
        elif not (control.series or control.values):
            yield f"controls.{name} needs a series or values"
        elif control.balance and not control.cells:
            yield f"controls.{name} needs cells, or balance = false"
        named = {*recipe.bridges, *(each.bridge for each in recipe.breakdowns.values())}
        if not any(each.startswith(("bridges", "breakdowns")) for each in unsound):
            unknown = (each for each in control.bridges if each not in named)
            yield from (f"controls.{name}: there is no bridge {each!r}" for each in unknown)
        if control.bridges and (control.part_of or control.total or control.yields):
            yield f"controls.{name}: a control on a bridge takes no part_of, total or yields"
        if lacks("controls", control.part_of):
            yield f"controls.{name}: there is no control {control.part_of!r}"
    quarters = recipe.estimate.quarters
    if "follow" in quarters.model_fields_set and lacks("controls", quarters.follow or None):
        yield f"estimate.quarters.follow: there is no control {quarters.follow!r}"
    for section in ("controls", "prices", "satellites"):
        for name, each in getattr(recipe, section).items():
            if lacks("lists", each.for_each):
                yield f"{section}.{name}: there is no list {each.for_each!r}"
    for name, bridge in recipe.bridges.items():
        if lacks("controls", bridge.control):
            yield f"bridges.{name}: there is no control {bridge.control!r}"
    for at, (name, satellite) in enumerate(recipe.satellites.items()):
        is_later = satellite.split_like in list(recipe.satellites)[at:]
        if is_later or lacks("satellites", satellite.split_like):
            yield f"satellites.{name}: split_like must name an earlier satellite"
    for name in recipe.breakdowns:
        if name in recipe.controls or name in recipe.bridges:
            yield f"breakdowns.{name}: a control or a bridge has that name"


def _stray_member(name: str, recipe: Recipe, lacks: Callable[[str, str], bool]) -> Iterator[str]:
    """A family that is unsound, or whose list is not there, has its fault reported already."""
    family, _, member = name.partition(":")
    for_each = recipe.controls.get(family, Control()).for_each
    if for_each is None:
        is_stray = family in recipe.controls or lacks("controls", family)
    else:
        is_stray = for_each in recipe.lists and member not in recipe.lists[for_each]
    if is_stray:
        yield f"controls.{name}: {family} has no member {member}"
