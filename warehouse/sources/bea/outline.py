"""The indented lines of a table of the accounts: their parents, and names that tell them apart."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ...formats.grid import Grid

# Workbooks put a footnote's number between backslashes, and iTable right after the last word.
_FOOTNOTE_MARK = re.compile(r"\s*\\[\d, ]+\\|(?<=[a-z):])\d\d?(, ?\d\d?)*$")

_MOST_DIGITS = 9


@dataclass(frozen=True)
class OutlineLine:
    row: int
    number: int
    code: str
    path: tuple[str, ...]
    """The line's name, after those of its parents."""
    headings: tuple[str, ...]
    """The lines without figures, such as `Addenda:`, that it is indented under."""


def read_outline(grid: Grid, top: int, left: int) -> list[OutlineLine]:
    """The numbered lines below the header row `top`."""
    lines = []
    above: list[tuple[int, str, bool]] = []
    for row in range(top + 1, grid.height):
        number, name = grid.text(row, left), _FOOTNOTE_MARK.sub("", grid.text(row, left + 1))
        if not name:
            continue
        indent = grid.indent(row, left + 1)
        is_heading = not number.isdecimal() or not any(
            grid.text(row, column) for column in range(left + 2, grid.width)
        )
        # Line 1 is indented for show, and the addenda are part of nothing above them.
        above = [] if name.startswith("Addend") else [each for each in above if each[0] < indent]
        above.append((indent, name, is_heading))
        if not is_heading:
            path = tuple(text for _, text, heading in above if not heading)
            headings = tuple(text for _, text, heading in above if heading)
            if len(number) > _MOST_DIGITS:
                raise grid.error(f"{number} is no line's number. Restore it.", (row, left))
            lines.append(OutlineLine(row, int(number), grid.text(row, left + 2), path, headings))
    return lines


def unique_names(lines: Sequence[OutlineLine]) -> list[str]:
    """Each line's name, after as few of its parents as make it unique."""
    endings = [[line.path[-size:] for size in range(1, len(line.path) + 1)] for line in lines]
    counts = Counter(ending for each in endings for ending in each)
    return ["/".join(next((end for end in each if counts[end] == 1), each[-1])) for each in endings]
