"""Find the line of the accounts for each category of a bridge, though releases renumber them."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from ...controls.accounts import folded
from ...core.constraints import Line

_SAME_FIGURE = 0.005
# A line is not the category if it is this many times as large or as small, in the bridge's own year
# or in another.
_TIMES_IN_ITS_YEAR, _TIMES_IN_ANOTHER = 2.0, 20.0


@dataclass(frozen=True)
class SoughtCategory:
    """What is known of a category whose line is sought.

    Attributes:
        place: The key or the number that its line should have.
        name: Its name.
        total: Its total in the bridge, or None if the lines are not values.
    """

    place: str
    name: str
    total: float | None = None


def matched_lines(
    categories: Mapping[str, SoughtCategory], lines: Sequence[Line], then: Mapping[str, float]
) -> dict[str, Line]:
    """Give each category's line among the `lines` of one table, leaving out those in doubt.

    `then` has the lines' figures in the bridge's own year, by key. A number alone proves nothing.
    So a line must have the category's place as its key, or have its name, or have two of these: its
    number, its total in that year, and the start of its name. It must also be of about its size. Of
    several such lines the one that agrees in most is taken, and no line serves two categories.
    """
    index: dict[str, set[int]] = defaultdict(set)
    for at, line in enumerate(lines):
        names = plain_name(line["label"]), _start_of(line["label"])
        for word in (folded(line["key"]), str(line["line"]), *names):
            index[word].add(at)
    found = {}
    for code, category in categories.items():
        words = folded(category.place), plain_name(category.name), _start_of(category.name)
        places = set[int]().union(*(index[word] for word in words))
        scores = {at: _agreement(category, lines[at], then.get(lines[at]["key"])) for at in places}
        best = [at for at, score in scores.items() if score and score == max(scores.values())]
        if len({lines[at]["key"] for at in best}) == 1:  # A table may print one series twice.
            found[code] = lines[min(best)]
    claims = Counter(line["key"] for line in found.values())
    return {code: line for code, line in found.items() if claims[line["key"]] == 1}


@cache
def plain_name(name: str) -> str:
    """Give a name's letters and digits in lower case, without references to notes or to lines."""
    return re.sub(r"\([^()]*\d\)|\\[\d,]+\\|\W", "", name.casefold())


@cache
def _start_of(name: str) -> str:
    """The name up to its first comma or bracket, since what follows is often abbreviated."""
    return plain_name(re.split(r"[,(]", name)[0])


def _agreement(category: SoughtCategory, line: Line, then: float | None) -> int:
    """How much speaks for this line, or 0 if that is too little."""
    has_total = False
    if category.total:
        size, times = (then, _TIMES_IN_ITS_YEAR) if then else (line["value"], _TIMES_IN_ANOTHER)
        ratio = abs(size / category.total)
        if size and not 1 / times <= ratio <= times:
            return 0
        has_total = bool(then) and abs(ratio - 1) <= _SAME_FIGURE
    names = category.name, line["label"]
    has_key = folded(line["key"]) == folded(category.place)
    has_number = str(line["line"]) == category.place
    has_name = len({plain_name(name) for name in names}) == 1
    begins_alike = len({_start_of(name) for name in names}) == 1
    if not (has_key or has_name or has_number + has_total + begins_alike > 1):
        return 0
    return 4 * has_key + has_name + has_number + has_total
