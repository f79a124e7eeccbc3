"""Read a concordance: `code` and `group`, and optionally `axis` and the group's `label`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from ...schemas.errors import listed
from ...schemas.frames import BLOCK_AXES
from ..formats.guard import guarded
from .own.labels import Labels
from .own.opening import Hints, open_sheet
from .own.sheet import Sheet

_NAMES = ("axis", "code", "group", "label")
_TABLEAU_AXES = {axis for axes in BLOCK_AXES.values() for axis in axes}


@guarded(str)
def read_concordance(path: Path, labels: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """The group of each of these codes that the file names, and notes on the reading."""
    sheet = open_sheet(path, Hints(), "concordance")
    by_axis = labels.group_by("axis", maintain_order=True).agg(pl.col("code").unique().sort())
    known = {axis: Labels(axis, codes) for axis, codes in by_axis.rows()}
    top, columns = _header(sheet)
    groups: dict[tuple[str, str], str] = {}
    spellings: dict[str, str] = {}
    names: dict[tuple[str, str], str] = {}
    unused = []
    for row, record in _records(sheet, top, columns):
        place = row, columns["code"]
        group = spellings.setdefault(record["group"].casefold(), record["group"])
        axes = _axes(sheet, record["axis"], known, (row, columns.get("axis", 0)))
        found = [known[axis] for axis in axes if known[axis].matches(record["code"])]
        if not found:
            unused.append(record["code"])
        for each in found:
            code, label = each.labels[each.index(sheet, place)], record["label"]
            if (first := groups.setdefault((each.kind, code), group)) != group:
                fault = f"{code} is in both {first} and {group}. A code goes whole to one group."
                raise sheet.grid.error(fault, place)
            if label and (first := names.setdefault((each.kind, group), label)) != label:
                fault = f"the group {group} is labelled both {first!r} and {label!r}. Keep one."
                raise sheet.grid.error(fault, (row, columns["label"]))
    if not groups:
        examples = listed(known["commodity"].labels)
        raise sheet.grid.error(f"it has none of the tableau's codes, such as {examples}.")
    if unused:
        sheet.notes.append(f"{path.name} has codes that the tableau lacks: {listed(unused)}.")
    rows = [(*key, group, names.get((key[0], group))) for key, group in groups.items()]
    return pl.DataFrame(rows, dict.fromkeys(_NAMES, pl.String), orient="row"), sheet.notes


def _header(sheet: Sheet) -> tuple[int, dict[str, int]]:
    for top in range(min(sheet.grid.height, 30)):
        names = [sheet.label(top, at).casefold() for at in range(sheet.grid.width)]
        if {"code", "group"} <= set(names):
            read = ((name, (top, at)) for at, name in enumerate(names) if name in _NAMES)
            sheet.grid.refuse_duplicates("column", read)
            return top, {name: at for at, name in enumerate(names) if name}
    raise sheet.grid.error("there is no header with the columns code and group. Add one.")


def _records(
    sheet: Sheet, top: int, columns: dict[str, int]
) -> Iterator[tuple[int, dict[str, str]]]:
    rows = [int(row) for row in np.flatnonzero(sheet.filled.any(axis=1)) if row > top]
    rows = [row for row in rows if not (sheet.is_remark(row) and " " in sheet.first_text(row))]
    sheet.refuse_outside(rows, [0, *columns.values()])
    for row in rows:
        record = {name: _text(sheet, row, columns.get(name)) for name in _NAMES}
        for name in ("code", "group"):
            if not record[name]:
                raise sheet.grid.error(f"the {name} is empty. Fill it in.", (row, columns[name]))
        yield row, record


def _text(sheet: Sheet, row: int, column: int | None) -> str:
    return "" if column is None else " ".join(sheet.code(row, column).split())


def _axes(sheet: Sheet, given: str, known: dict[str, Labels], place: tuple[int, int]) -> list[str]:
    """A bridge's categories are often numbered like industries, so their axis must be named."""
    axis = given.casefold().replace(" ", "_")
    if axis and axis not in known:
        raise sheet.grid.error(f"there is no axis {given}. Axes: {listed(known, 20)}.", place)
    return [axis] if axis else [each for each in known if each in _TABLEAU_AXES]
