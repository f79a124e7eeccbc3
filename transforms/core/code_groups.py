"""The finest classification that two tables with different codes can both be summed to."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from ...schemas.settings.recipe import Recipe
from ...schemas.tables import mentions
from ...schemas.tables.codes import BLOCK_AXES, TABLEAU_AXES
from ...schemas.tables.result import Table
from ...schemas.tables.withheld import is_withheld
from .concordance import Concordance
from .keys import keys_of

Successors = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class CodeGroup:
    """Some old codes on one axis, which together hold just what some new codes hold.

    Attributes:
        axis: The axis.
        old, new: The codes of the earlier table and of the later one. A code may be in both.
        is_known: Whether a concordance or a shared role says so. Otherwise these are merely the
            codes that end and begin, and either side may be empty.
    """

    axis: str
    old: tuple[str, ...]
    new: tuple[str, ...]
    is_known: bool = True

    @property
    def code(self) -> str:
        """The code that stands for the group: its first new one, or else its first old one."""
        return (*self.new, *self.old)[0]

    def __str__(self) -> str:
        return mentions.Wording()(self.text)

    @property
    def text(self) -> str:
        """What becomes of the codes, with a mark for each."""
        axis = self.axis.replace("_", " ")
        old, new = (mentions.lines(codes, self.axis) for codes in (self.old, self.new))
        if self.is_known:
            return f"{axis} {old} become{'s' * (len(self.old) == 1)} {new}"
        sides = ((self.old, old, "end"), (self.new, new, "begin"))
        said = (f"{text} {verb}{'s' * (len(codes) == 1)}" for codes, text, verb in sides if codes)
        return f"{axis} {' and '.join(said)}"


def code_groups(earlier: Table, later: Table, recipe: Recipe) -> list[CodeGroup]:
    """Group the codes that differ between two tables, by the recipe's concordances.

    The codes that these leave over make one group for each axis and role. A code that has no
    figures in either table, or that stands for withheld ones, is no difference. A file of several
    years lists all their codes, so a listed code that is empty in one year counts as absent there,
    if a concordance has it or if other commodities or industries begin just as it ends.
    """
    groups = []
    before, after = _roles(earlier.labels), _roles(later.labels)
    for axis in sorted(TABLEAU_AXES):
        old, new = before.get(axis, {}), after.get(axis, {})
        related = recipe.related_codes(axis)
        was, now = (_filled(table.cells, axis) for table in (earlier, later))
        emptied, opened = (was - now).intersection(old), (now - was).intersection(new)
        if not (emptied and opened and axis in BLOCK_AXES["make"]):
            emptied, opened = emptied.intersection(related), opened.intersection(related)
        old = {code: role for code, role in old.items() if code not in opened}
        new = {code: role for code, role in new.items() if code not in emptied}
        # A table at previous-year prices may have no value added at all.
        if old.keys() == new.keys() or not (old and new):
            continue
        known = _by_concordance(axis, old, new, recipe.successors(axis))
        placed = {code for group in known for code in (*group.old, *group.new)}
        ended, begun = (
            [code for code in own if code not in other and code not in placed and code in filled]
            for own, other, filled in ((old, new, was), (new, old, now))
        )
        for role in dict.fromkeys([*map(old.get, ended), *map(new.get, begun)]):
            one = tuple(code for code in ended if old[code] == role)
            other = tuple(code for code in begun if new[code] == role)
            known.append(CodeGroup(axis, one, other, is_known=bool(role and one and other)))
        groups += known
    return groups


def common_codes(groups: Iterable[CodeGroup]) -> Concordance:
    """Make the concordance that takes the old and the new codes of each group to its `code`."""
    homes: dict[str, dict[str, str]] = {}
    for group in groups:
        homes.setdefault(group.axis, {}).update(dict.fromkeys((*group.old, *group.new), group.code))
    return Concordance.of_homes(homes)


def described(groups: Iterable[CodeGroup]) -> str:
    """Say for a message which codes change."""
    return "; ".join(map(str, groups))


def _roles(labels: pl.DataFrame) -> dict[str, dict[str, str | None]]:
    found: dict[str, dict[str, str | None]] = {}
    for axis, code, role in labels["axis", "code", "role"].rows():
        if not is_withheld(code):
            found.setdefault(axis, {})[code] = role
    return found


def _filled(cells: pl.DataFrame, axis: str) -> set[str]:
    """The codes on an axis that have a figure in any cell."""
    keys, sizes, found = keys_of(cells), abs(cells["value"].to_numpy()), set()
    for side, codes in enumerate((keys.row, keys.column)):
        blocks = [block for block, axes in BLOCK_AXES.items() if axes[side] == axis]
        sums = codes.sums(sizes * keys.in_block(*blocks)) if blocks else {}
        found |= {code for code, size in sums.items() if size}
    return found


def _by_concordance(
    axis: str, old: Collection[str], new: Collection[str], successors: Successors
) -> list[CodeGroup]:
    """Old codes that share a new one make a group. If no code changes, it is of other years."""
    sets: list[tuple[set[str], set[str]]] = []
    for code in old if successors else ():
        own, reached = {code}, _reached(code, new, successors)
        for other in [each for each in sets if each[1] & reached]:
            sets.remove(other)
            own, reached = own | other[0], reached | other[1]
        sets.append((own, reached))
    return [
        CodeGroup(axis, tuple(c for c in old if c in own), tuple(c for c in new if c in reached))
        for own, reached in sets
        if reached and own != reached
    ]


def _reached(code: str, new: Collection[str], successors: Successors) -> set[str]:
    """The `new` codes that hold what a code held, through any classifications in between."""
    seen, waiting = set[str](), [*successors.get(code, [code])]
    while waiting:
        if (each := waiting.pop()) not in seen:
            seen.add(each)
            waiting += [] if each in new else successors.get(each, [])
    return {each for each in seen if each in new} or {code}.intersection(new)
