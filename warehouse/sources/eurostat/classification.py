"""Which of a table's overlapping codes hold its cells, and which are sums of those."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from .vocabulary import LINES

AddsUp = Callable[[str, Sequence[str]], bool]

# The first and last division of each section, in NACE Rev. 2 and in CPA.
_FIRSTS = (1, 5, 10, 35, 36, 41, 45, 49, 55, 58, 64, 68, 69, 77, 84, 85, 86, 90, 94, 97, 99)
_LASTS = (3, 9, 33, 35, 39, 43, 47, 53, 56, 63, 66, 68, 75, 82, 84, 85, 88, 93, 96, 98, 99)
_SECTIONS = dict(zip("ABCDEFGHIJKLMNOPQRSTU", zip(_FIRSTS, _LASTS, strict=True), strict=True))
_SPAN = re.compile(r"([A-U])(\d\d)?([AB])?((?:[-_](?:[A-U]?\d\d|[A-U]))*)")
# Every country reports these, whereas the divisions in them come and go between years and tables.
_STANDARD_GROUPS = (
    *("B", "C10-12", "C13-15", "C31_32", "E37-39", "F", "I", "J59_60", "J62_63"),
    *("M69_70", "M74_75", "N80-82", "Q87_88", "R90-92", "T"),
)
_PARTS = {
    "P3": ("P3_S13", "P3_S14", "P3_S15"),
    "P5": ("P51G", "P5M"),
    "P5M": ("P52", "P53"),
    "P6": ("P6_B0", "P6_D0"),
    "P7": ("P7_B0", "P7_D0"),
    "B1G": ("D1", "D29X39", "B2A3G"),
    "B2A3G": ("P51C", "B2A3N"),
}
_KEPT_WHOLE = ("P6", "P7", "B2A3G")
# Sales of assets, merchanting, subsidies, margins earned and losses all count as negatives.
_SIGNED = ("P5", "P6", "OTTM", "D2", "B1G", "B2A3", "CIF_FOB", "OP_")


@cache
def divisions(code: str) -> frozenset[int]:
    """What a code covers, in halves of a division since 68 has two; empty if it is no activity."""
    found = _SPAN.fullmatch(code)
    if not found:
        return frozenset()
    section, number, half, rest = found.groups()
    first, last = _SECTIONS[section]
    if number and not first <= int(number) <= last:
        return frozenset()
    if half:
        return frozenset({2 * int(number or 0) + (half == "B")}) if number else frozenset()
    covered = {int(number)} if number else set(range(first, last + 1))
    for mark, other in re.findall(r"([-_])[A-U]?(\d\d|[A-U])", rest):
        start, end = _SECTIONS.get(other) or (int(other), int(other))
        covered |= set(range(max(covered) if mark == "-" else start, end + 1))
    return frozenset(2 * division + part for division in covered for part in (0, 1))


def uncovered(codes: Sequence[str]) -> frozenset[int]:
    """The parts of the classification that none of these codes covers."""
    return divisions("_".join(_SECTIONS)).difference(*map(divisions, codes))


def is_signed(code: str) -> bool:
    """Whether a large negative figure in this line is no surprise."""
    return code.startswith(_SIGNED)


def is_name(code: str) -> bool:
    """Whether this is the label of a product or industry, in a file that has no codes."""
    return code not in LINES and not re.fullmatch(r"[A-Z0-9_-]+", code)


def activities(codes: Sequence[str], adds_up: AddsUp) -> list[str]:
    """Products or industries that do not overlap. A group stays unless its parts make it up."""
    standard = set(map(divisions, _STANDARD_GROUPS))
    kept: list[str] = []
    for code in sorted(filter(divisions, codes), key=lambda code: len(divisions(code))):
        span = divisions(code)
        parts = [other for other in kept if divisions(other) <= span]
        if not parts or span in standard or not adds_up(code, parts):
            kept = [*(other for other in kept if other not in parts), code]
    return [*sorted(kept, key=lambda code: min(divisions(code))), *filter(is_name, codes)]


def components(
    code: str, present: Mapping[str, int], adds_up: AddsUp, has_total: Callable[[str], bool]
) -> list[str]:
    """The finest lines that make up a transaction, or the transaction itself."""
    if code in present and code in _KEPT_WHOLE:
        return [code]
    found = [components(part, present, adds_up, has_total) for part in _PARTS.get(code, ())]
    parts = [leaf for leaves in found for leaf in leaves]
    if code not in present or (
        parts and (all(map(has_total, _PARTS[code])) or adds_up(code, parts))
    ):
        return parts
    return [code]
