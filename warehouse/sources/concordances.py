"""Read a concordance: `code` and `group`, and optionally `axis`, `weight` and `label`."""

import unicodedata
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from ...schemas.errors import listed
from ...schemas.tables.codes import TABLEAU_AXES, whole_code
from ..formats.guard import guarded
from .own.labels import Labels, without_float_marks
from .own.opening import Hints, open_sheet
from .own.sheet import Sheet, rows_in

_NAMES = ("axis", "code", "group", "label", "weight")
_REST = "*"

_Row = tuple[str, str, str, str | None, float]


@guarded(str)
def read_concordance(path: Path, labels: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """The groups of each of these codes that the file names, and notes on the reading.

    A code's weights add up to 1. The code `*` stands for those that no other row lists, and the
    group `*` keeps each of them as it is.
    """
    sheet = open_sheet(path, Hints(), "concordance")
    in_order = labels.sort("position", maintain_order=True) if "position" in labels else labels
    by_axis = labels.group_by("axis", maintain_order=True).agg(pl.col("code").unique().sort())
    known = {axis: Labels(axis, codes) for axis, codes in by_axis.rows()}
    top, columns = _concordance_header(sheet)
    groups: dict[tuple[str, str], dict[str, float | None]] = {}
    spellings: dict[str, str] = {}
    names: dict[tuple[str, str], str] = {}
    unused, rests = [], dict[str, int]()
    records = dict(_concordance_records(sheet, top, columns))
    weights = _stated_weights(sheet, list(records), columns.get("weight"))
    _restore_groups(list(records.values()), set(labels["code"]))
    spelled = {(_axis_named(record["axis"]), record["code"]) for record in records.values()}
    for row, record in records.items():
        place = row, columns["code"]
        group = spellings.setdefault(_as_typed(record["group"]), record["group"])
        axes = _axes(sheet, record["axis"], known, (row, columns.get("axis", 0)))
        found = [known[axis] for axis in axes if _is_meant(record["code"], known[axis], spelled)]
        if not found and record["code"] == _REST:
            if rests.setdefault(axes[0] if record["axis"] else "", row) != row:
                raise sheet.grid.error("the codes of * go whole to one group. Keep one row.", place)
            record["group"] = group
        elif not found:
            unused.append(record["code"])
        for each in found:
            code, label = each.labels[each.index(sheet, place)], record["label"]
            own = groups.setdefault((each.kind, code), {})
            if own.setdefault(group, weights[row]) != weights[row]:
                raise sheet.grid.error(f"{code} has two weights in {group}. Keep one.", place)
            if len(own) > 1 and None in own.values():
                fault = (
                    f"{code} is in both {next(iter(own))} and {group}. A code goes whole to one "
                    "group, unless a column `weight` gives its share in each."
                )
                raise sheet.grid.error(fault, place)
            if label and (first := names.setdefault((each.kind, group), label)) != label:
                fault = f"the group {group} is labelled both {first!r} and {label!r}. Keep one."
                raise sheet.grid.error(fault, (row, columns["label"]))
    if not (groups or any(rests)):
        examples = listed(known["commodity"].labels)
        raise sheet.grid.error(f"it has none of the tableau's codes, such as {examples}.")
    if unused:
        sheet.notes.append(f"{path.name} has codes that the tableau lacks: {listed(unused)}.")
    rows: list[_Row] = [
        (axis, code, group, names.get((axis, group)), share)
        for (axis, code), own in groups.items()
        for group, share in _shares(sheet, code, own)
    ]
    kept, touched = [], {axis for axis, _ in groups}
    for axis in sorted(known):
        if (rest := rests.get(axis, rests.get("") if axis in touched else None)) is None:
            continue
        codes = in_order.filter(axis=axis)["code"].unique(maintain_order=True).to_list()
        rows, count = _with_rest(sheet, rows, axis, codes, records[rest], (rest, columns["code"]))
        kept += [f"{count} on the axis {axis}"] * bool(count)
    if kept:
        sheet.notes.append(f"{path.name} keeps the codes that it does not list: {', '.join(kept)}.")
    schema = dict.fromkeys(_NAMES, pl.String) | {"weight": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row"), sheet.notes


def _restore_groups(records: list[dict[str, str]], codes: set[str]) -> None:
    """Groups that were saved as 1.0 and 2.0 are 1 and 2, unless the tableau has such a code."""
    groups = [record["group"] for record in records]
    for record, whole in zip(records, without_float_marks(groups), strict=True):
        if record["group"] not in codes:
            record["group"] = whole


def _is_meant(code: str, axis: Labels, spelled: set[tuple[str, str]]) -> bool:
    """10.10 stands for the axis's 10.1 only if no other row spells that as the axis does."""
    found = (axis.labels[at] for at in axis.matches(code))
    return any(
        each == code
        or whole_code(code) == each
        or spelled.isdisjoint({("", each), (axis.kind, each)})
        for each in found
    )


def _with_rest(
    sheet: Sheet,
    rows: list[_Row],
    axis: str,
    codes: list[str],
    record: dict[str, str],
    place: tuple[int, int],
) -> tuple[list[_Row], int]:
    """The rows with those of an axis's other `codes`, and how many of these are kept as they are.

    An axis that keeps codes also keeps its order, with each group in its first member's place.
    """
    own = [row for row in rows if row[0] == axis]
    given = {row[1] for row in own}
    rest = [code for code in codes if code not in given]
    if record["group"] != _REST or not rest:
        label = record["label"] or None
        return [*rows, *((axis, code, record["group"], label, 1.0) for code in rest)], 0
    names = {_as_typed(row[2]): row[2] for row in own}
    for code in rest:
        if group := names.get(_as_typed(code)):
            raise sheet.grid.error(
                f"the {axis} code {code} would be kept, but a group is called {group} too. To "
                f"merge them, add a row that puts {code} in {group}. Otherwise rename the group.",
                place,
            )
    own += [(axis, code, code, None, 1.0) for code in rest]
    order = {code: position for position, code in enumerate(codes)}
    others = (row for row in rows if row[0] != axis)
    return [*others, *sorted(own, key=lambda row: order[row[1]])], len(rest)


def _as_typed(group: str) -> str:
    """The same for names that differ in case, Unicode form or a stray stop. 1.1 is not 1.10."""
    return unicodedata.normalize("NFKC", group).casefold().rstrip(" .,;")


def _stated_weights(sheet: Sheet, rows: list[int], column: int | None) -> dict[int, float | None]:
    if column is None:
        return dict.fromkeys(rows)
    sheet.ambiguity_remedy = "Write it with more or fewer decimals."
    figures = sheet.figures(rows, [column])[:, 0].tolist()
    for row, figure in zip(rows, figures, strict=True):
        if figure < 0:
            raise sheet.grid.error("a weight cannot be negative.", (row, column))
    return {row: None if np.isnan(each) else each for row, each in zip(rows, figures, strict=True)}


def _shares(sheet: Sheet, code: str, weights: dict[str, float | None]) -> list[tuple[str, float]]:
    """Weights may be shares, percentages or amounts. A lone share below 1 has lost its rest."""
    figures = {group: 1.0 if weight is None else weight for group, weight in weights.items()}
    if (total := sum(figures.values())) < 0.98:
        raise sheet.grid.error(
            f"the weights of {code} add up to {total:g}, so some of it would be lost. "
            "Give the rest a group."
        )
    return [(group, weight / total) for group, weight in figures.items() if weight]


def _concordance_header(sheet: Sheet) -> tuple[int, dict[str, int]]:
    for top in range(min(sheet.grid.height, 30)):
        names = [sheet.label(top, at).casefold() for at in range(sheet.grid.width)]
        if {"code", "group"} <= set(names):
            read = ((name, (top, at)) for at, name in enumerate(names) if name in _NAMES)
            sheet.grid.refuse_duplicates("column", read)
            return top, {name: at for at, name in enumerate(names) if name}
    raise sheet.grid.error("there is no header with the columns code and group. Add one.")


def _concordance_records(
    sheet: Sheet, top: int, columns: dict[str, int]
) -> Iterator[tuple[int, dict[str, str]]]:
    rows = [row for row in rows_in(sheet.filled, top + 1) if not sheet.is_footnote(row)]
    sheet.refuse_outside(rows, [0, *columns.values()])
    for row in rows:
        given = {name: sheet.code(row, columns[name]) for name in _NAMES if name in columns}
        record = {name: " ".join(given.get(name, "").split()) for name in _NAMES}
        for name in ("code", "group"):
            if not record[name]:
                raise sheet.grid.error(f"the {name} is empty. Fill it in.", (row, columns[name]))
        yield row, record


def _axis_named(given: str) -> str:
    return given.casefold().replace(" ", "_")


def _axes(sheet: Sheet, given: str, known: dict[str, Labels], place: tuple[int, int]) -> list[str]:
    """A bridge's categories are often numbered like industries, so their axis must be named."""
    axis = _axis_named(given)
    if axis and axis not in known:
        raise sheet.grid.error(f"there is no axis {given}. Axes: {listed(known, 20)}.", place)
    return [axis] if axis else [each for each in known if each in TABLEAU_AXES]
