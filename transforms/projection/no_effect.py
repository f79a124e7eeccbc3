"""Find the settings that cannot move a figure, and say why. The same for every model."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...schemas.errors import listed
from ...schemas.settings.scenario import ALL, Rate
from ..balancing.problem import Flags

IdleCells = Mapping[str, Flags]
"""Cells in which a setting does nothing, by cause. The last that applies is reported."""

EMPTY = "there is no flow there to change in the base year"
NO_IMPORTS = "nothing is imported there in the base year"
_MOST_NAMED = 20


@dataclass(frozen=True)
class Idle:
    """A scenario's `setting` that has no effect, with the `cause`.

    The setting's name is dotted, and also stands for all that is under it.
    """

    setting: str
    cause: str

    def covers(self, other: "Idle") -> bool:
        """Say whether the other's setting is this one, or is under it."""
        return f"{other.setting}.".startswith(f"{self.setting}.")


@dataclass(frozen=True)
class Item:
    """One setting of a scenario: its `name`, the `cells` that it covers, and its `rate`."""

    name: str
    cells: Flags
    rate: Rate


@dataclass(frozen=True)
class CompetingItems:
    """Items of a scenario that set the same thing, each in some cells.

    Attributes:
        items: The items. A later one overrides an earlier one.
        idle_cells: The cells in which setting it does nothing, by cause.
    """

    items: Sequence[Item]
    idle_cells: IdleCells = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        section: str,
        rates: Mapping[str, Rate],
        cells: Mapping[str, Flags],
        idle_cells: IdleCells,
    ) -> "CompetingItems":
        """Name the items of a `section`'s `rates`, taking them in the order of their `cells`."""

        def name(item: str) -> str:
            key = item if re.fullmatch(r"[\w-]+", item) else f'"{item}"'
            return section if set(rates) == {ALL} else f"{section}.{key}"

        return cls([Item(name(item), cells[item], rates[item]) for item in cells], idle_cells)


@dataclass(frozen=True)
class ModelScope:
    """What a model makes of a scenario, under one closure.

    Attributes:
        overrides: The model's own options that name cells.
        unread: The options that the scenario gives and the model passes over.
        idle_cells: Where a section of the scenario, or the residuals' `quantity` or `price`, does
            nothing. It is needed only if the model does not apply that to every cell with a flow.
    """

    overrides: Sequence[CompetingItems] = ()
    unread: Sequence[Idle] = ()
    idle_cells: Mapping[str, IdleCells] = field(default_factory=dict)


def unread(model: str, given: Collection[str], causes: Mapping[str, str]) -> list[Idle]:
    """List the options that are `given`, although the model has `causes` to pass over them."""
    return [Idle(f"options.{model}.{name}", why) for name, why in causes.items() if name in given]


def idle_in(overrides: CompetingItems, years: range) -> Iterator[Idle]:
    """Yield the items, or years of items, that never decide the rate of a cell that matters."""
    live: list[Item] = []
    for item in overrides.items:
        cells, last_cause = item.cells, EMPTY
        for cause, idle_cells in overrides.idle_cells.items():
            if (cells & idle_cells).any():
                cells, last_cause = cells & ~idle_cells, cause
        if cells.any():
            live.append(Item(item.name, cells, item.rate))
        else:
            yield Idle(item.name, last_cause)
    for position, item in enumerate(live):
        found = list(_idle_years(item, live[position + 1 :], years))
        if len(found) == len(_spans(item, years)) > 1 and len({each.cause for each in found}) == 1:
            found = [Idle(item.name, found[0].cause)]
        yield from found


def _idle_years(item: Item, later: Sequence[Item], years: range) -> Iterator[Idle]:
    """A rate holds on, so an item that has begun overrides for good."""
    for name, span in _spans(item, years).items():
        if not span:
            projected = f"{years[0]}-{years[-1]}" if len(years) > 1 else years[0]
            yield Idle(name, f"the projection covers only {projected}")
            continue
        left = np.flatnonzero(item.cells)
        overriding: list[str] = []
        for other in later:
            has_begun = not isinstance(other.rate, dict) or any(y <= span[0] for y in other.rate)
            if has_begun and (shared := other.cells.ravel()[left]).any():
                left, overriding = left[~shared], [*overriding, other.name]
        if not len(left):
            yield Idle(name, f"every flow there is set by {listed(overriding)} instead")


def _spans(item: Item, years: range) -> dict[str, range]:
    """The projected years in which each of an item's rates holds."""
    if not isinstance(item.rate, dict):
        return {item.name: years}
    starts = sorted(item.rate)
    return {
        f"{item.name}.{start}": range(max(start, years.start), min(end, years.stop))
        for start, end in zip(starts, [*starts[1:], years.stop], strict=False)
        if start or end > years.start  # The year 0 is a rate taken over from another scenario.
    }


def broadest(found: Iterable[Idle]) -> list[Idle]:
    """Keep each setting once, and drop those that are part of another."""
    first: dict[str, Idle] = {}
    for idle in found:
        first.setdefault(idle.setting, idle)
    return [
        idle
        for idle in first.values()
        if not any(other is not idle and other.covers(idle) for other in first.values())
    ]


def idle_in_all(runs: Sequence[Sequence[Idle]]) -> list[Idle]:
    """List the settings that have no effect in every one of several runs of a scenario."""
    found = dict.fromkeys(idle for run in runs for idle in run)
    return broadest(
        idle for idle in found if all(any(other.covers(idle) for other in run) for run in runs)
    )


def warnings_for(idle: Iterable[Idle]) -> list[str]:
    """Write one warning for each cause, which names the settings that it leaves with no effect."""
    by_cause: dict[str, list[str]] = {}
    for each in idle:
        by_cause.setdefault(each.cause, []).append(each.setting)
    return [
        f"scenario: {listed(names, _MOST_NAMED)} {'has' if len(names) == 1 else 'have'} "
        f"no effect: {cause}."
        for cause, names in by_cause.items()
    ]
