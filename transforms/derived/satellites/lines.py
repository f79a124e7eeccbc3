"""Find where each line of a satellite belongs, so that none is lost or counted twice."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal

from ....schemas.errors import DataError, listed
from ....schemas.settings.satellites import Satellite
from ....schemas.tables.result import Alert
from ....schemas.tables.satellites import OWN_UNIT
from ...controls.accounts import folded, spelled
from ...core.axes import Axes, suggestion
from ...sources.printed_figures import setting_for
from ...sources.slips import how_to_accept, largest_slip, place_of, slip_alert

Line = Mapping[str, Any]
"""A row of one year's `best_lines`."""

_AXES = ("industry", "final_demand")


@dataclass(frozen=True)
class Placed:
    """A line of a satellite, and where in the tableau it belongs.

    Attributes:
        line: The line, with its figure.
        axis: `industry` or `final_demand`.
        codes: The codes that it covers on that axis.
        by: How they were found: the `recipe` gave them, the line's `key` names them, or its key is
            a finer code `within` one of them.
    """

    line: Line
    axis: str
    codes: list[str]
    by: Literal["recipe", "key", "within"]


def placed_lines(
    setting: str,
    rule: Satellite,
    lines: Sequence[Line],
    also: Sequence[tuple[Line | None, Sequence[str]]],
    axes: Axes,
    names: Mapping[str, str],
) -> tuple[list[Placed], list[Alert]]:
    """Place each of a satellite's `lines`, and give an alert if they miss their total by a slip.

    `setting` is the rule's name, for messages, and `names` gives industries' lines by code. `also`
    has lines of other tables, or None where a table is absent, each with its codes. A line that
    would be lost or counted twice raises a DataError.
    """
    total = _required(rule.total, lines, setting) if rule.total else _find("total", lines)
    if total is not None:  # An older release must not fill in for a line that was renamed.
        lines = [line for line in lines if line["rank"] <= total["rank"]]
    wanted = {name: _targets(given, axes, setting) for name, given in rule.lines.items()}
    others = [(line, _targets(given, axes, setting)) for line, given in also]
    covered = {code for _, found in (*wanted.values(), *(to for _, to in others)) for code in found}
    covered.update(axes.expand(rule.without, "industry", f"{setting}.without"))
    for code, name in names.items():
        axis, found = _targets([code], axes, setting)
        if rest := [each for each in found if each not in covered]:
            wanted[name] = axis, [*wanted.get(name, (axis, []))[1], *rest]
    placed = [Placed(_required(n, lines, setting), *to, "recipe") for n, to in wanted.items()]
    taken = [total, *(p.line for p in placed), *(_find(name, lines) for name in rule.leave_out)]
    for line in lines:
        if any(line is each for each in taken):
            continue
        if not names and (found_by_key := _by_key(line, axes)):
            placed.append(found_by_key)
        elif total is None or total["value"] is None:
            hint = suggestion(line["key"], axes.on("industry"))
            raise DataError(
                f"{place_of(line)}: the line {line['key']!r} is no industry or final use of the "
                f"table, so its figure would be lost.{hint}"
                f" Correct it, or in a recipe list it under lines or leave_out in [{setting}]."
            )
    _refuse_overlaps(placed, setting)
    slips = [*_slips(total, [each.line for each in placed], lines, setting)] if total else []
    return [*placed, *(Placed(line, *to, "recipe") for line, to in others if line)], slips


def _find(name: str, lines: Sequence[Line]) -> Line | None:
    """By its key, or else by a label that no other line of the best source has."""
    for column in ("key", "label"):
        found = [line for line in lines if folded(line[column]) == folded(name)]
        found = [line for line in found if spelled(line[column]) == spelled(name)] or found
        best = [line for line in found if line["rank"] == min(each["rank"] for each in found)]
        if len(best) == 1:
            return best[0]
    return None


def _required(name: str, lines: Sequence[Line], setting: str) -> Line:
    if (line := _find(name, lines)) is None:
        known = [each[column] for each in lines for column in ("key", "label")]
        raise DataError(
            f"{lines[0]['file']}: {lines[0]['table_name']} has no single line {name!r}, which "
            f"{setting} needs.{suggestion(name, known)} Correct the file or the recipe."
        )
    return line


def _on_axes(name: str, axes: Axes) -> Iterator[tuple[str, list[str]]]:
    """What a code, pattern or group stands for. The imports column is no final use."""
    imports = axes.expand(["imports"], "final_demand", "roles.imports")
    for axis in _AXES:
        with suppress(DataError):
            found = axes.expand([name], axis, "")
            if found := [code for code in found if axis == "industry" or code not in imports]:
                yield axis, found


def _targets(given: Sequence[str], axes: Axes, setting: str) -> tuple[str, list[str]]:
    found = {name: next(_on_axes(name, axes), None) for name in given}
    kinds = {each[0] for each in found.values() if each}
    # A pattern may match nothing, so long as the line has somewhere to go.
    unknown = [n for n, each in found.items() if not each and not set(n) & set("*?[")]
    if unknown or len(kinds) != 1:
        raise DataError(
            f"recipe: {setting} names {listed(unknown or given) or 'no code'} for a line. Give "
            "codes that the table lists, of either industries or final uses."
        )
    return kinds.pop(), [*dict.fromkeys(c for each in found.values() if each for c in each[1])]


def _by_key(line: Line, axes: Axes) -> Placed | None:
    key = line["key"]
    for axis, found in _on_axes(key, axes):
        return Placed(line, axis, found, "key")
    alike = [
        (axis, found)
        for on in _AXES
        for code, label in axes.names.get(on, {}).items()
        if folded(key) in (folded(code), folded(label))
        for axis, found in _on_axes(code, axes)
        if axis == on
    ]
    if len(alike) == 1:
        return Placed(line, *alike[0], "key")
    home = axes.home_of(key, "industry")
    return Placed(line, "industry", [home], "within") if home else None


def _refuse_overlaps(placed: Sequence[Placed], setting: str) -> None:
    """Lines may share a code if the recipe says so, or if they are separate parts of it."""
    sharing: dict[tuple[str, str], list[Placed]] = {}
    for each in placed:
        for code in each.codes:
            sharing.setdefault((each.axis, code), []).append(each)
    for (_, code), group in sharing.items():
        for one, other in combinations(group, 2):
            short, long = sorted((one.line["key"], other.line["key"]), key=len)
            kinds = {one.by, other.by}
            is_apart = kinds == {"recipe"} or (kinds == {"within"} and not long.startswith(short))
            if one.line is other.line or not is_apart:
                raise DataError(
                    f"{place_of(other.line)}: the lines {short!r} and {long!r} both cover {code}, "
                    f"which would count twice. In [{setting}] of a recipe, list a subtotal under "
                    "leave_out, or separate parts under lines."
                )


def _slips(
    total: Line, parts: Sequence[Line], lines: Sequence[Line], setting: str
) -> Iterator[Alert]:
    """A warning if the parts miss their total by a slip, and an error if they miss it by more."""
    if any(line["value"] is None for line in (total, *parts)):
        return
    summed, size = sum(x["value"] for x in parts), sum(abs(x["value"]) for x in parts)
    miss, allowance = total["value"] - summed, sum(x["precision"] for x in (total, *parts)) / 2
    if abs(miss) <= allowance + 1e-12 * abs(summed) or any(x["accepted"] for x in (total, *parts)):
        return
    limit = allowance + largest_slip(total["value"], total["precision"], size)
    if abs(miss) > limit:
        others = [x["key"] for x in lines if not any(x is each for each in (total, *parts))]
        raise DataError(
            f"{place_of(total)}: {total['label']} is {total['value']:,.12g}, but the lines that "
            f"{setting} places sum to {summed:,.12g}, and a publisher's slip explains at most "
            f"{limit:,.4g}. Lines without a place: {listed(others) or 'none'}. Correct the file or "
            f"the recipe. {how_to_accept([setting_for(total, total['printed'])])}"
        )
    unit = {"money": None, "other": ""}.get(total["unit"], total["unit"].removeprefix(OWN_UNIT))
    yield slip_alert(total, f"{total['table_name']} {total['label']}", miss, unit)
