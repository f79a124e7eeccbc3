"""The files of rules for single cells, and of totals over groups of cells."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from ....schemas.errors import listed
from ...formats.guard import guarded
from .labels import Labels, loose
from .matrix import OwnMatrix
from .remarks import heads_words, leave_out
from .sheet import Sheet, rows_in

Cell = tuple[str, str]
_FLAGS = ("fixed", "may_cross_zero")
_CELL_FIGURES = ("value", "reliability", "lower", "upper")
_GROUP_FIGURES = ("coefficient", "total", "reliability")
_YES = {"yes", "y", "true", "1", "x"}
_NO = {"no", "n", "false", "0"}


@dataclass
class StatedGroup:
    """A total that a file states: its `name`, and the `cells` that it sums with their weights."""

    name: str
    cells: dict[Cell, float] = field(default_factory=dict)
    stated: dict[str, float] = field(default_factory=dict)
    """The total, and the reliability if it has one."""


@dataclass(frozen=True)
class _Line:
    row: int
    columns: dict[str, int]
    figures: dict[str, float]

    def place(self, heading: str) -> tuple[int, int]:
        return self.row, self.columns[heading]


@guarded(lambda sheet: sheet.grid.file)
def read_cells(sheet: Sheet, matrix: OwnMatrix) -> dict[str, dict[Cell, float]]:
    """What each column that is in use says about the cells for which it is filled in."""
    rules: dict[str, dict[Cell, float]] = defaultdict(dict)
    for line in _rule_lines(sheet, matrix, ("row", "column"), _FLAGS, _CELL_FIGURES):
        flags = [name for name in _FLAGS if name in line.columns and sheet.filled[line.place(name)]]
        settings = line.figures | {name: _flag(sheet, line.place(name)) for name in flags}
        if not settings:
            raise sheet.grid.error(
                "the line says nothing about its cell. To hold the cell, write yes under fixed.",
                line.place("row"),
            )
        for cell, (name, value) in product(_cells(sheet, line, matrix), settings.items()):
            if rules[name].setdefault(cell, value) != value:
                raise sheet.grid.error(
                    f"an earlier line gives the cell {cell} another {name}. Keep one of them.",
                    line.place(name),
                )
    return dict(rules)


@guarded(lambda sheet: sheet.grid.file)
def read_groups(sheet: Sheet, matrix: OwnMatrix) -> list[StatedGroup]:
    groups: dict[str, StatedGroup] = {}
    for line in _rule_lines(sheet, matrix, ("group", "row", "column", "total"), (), _GROUP_FIGURES):
        if not (name := sheet.label(*line.place("group"))):
            raise sheet.grid.error("name the group on each of its lines.", line.place("group"))
        group = groups.setdefault(loose(name), StatedGroup(name))
        coefficient = line.figures.pop("coefficient", 1.0)
        for heading, value in line.figures.items():
            if group.stated.setdefault(heading, value) != value:
                raise sheet.grid.error(
                    f"an earlier line gives the group {name!r} another {heading}. State it once.",
                    line.place(heading),
                )
        for cell in _cells(sheet, line, matrix):
            # A row less a column cross in one cell. Twice with one sign is more likely a slip.
            earlier = group.cells.get(cell, 0.0)
            if earlier * coefficient > 0:
                raise sheet.grid.error(
                    f"the cell {cell} is in the group {name!r} twice, with the same sign. "
                    "List it once.",
                    line.place("row"),
                )
            group.cells[cell] = earlier + coefficient
    if lacking := [group.name for group in groups.values() if "total" not in group.stated]:
        raise sheet.grid.error(f"the group {listed(lacking)} has no total. Give it on one line.")
    return list(groups.values())


def _rule_lines(
    sheet: Sheet,
    matrix: OwnMatrix,
    required: Sequence[str],
    flags: Sequence[str],
    figures: Sequence[str],
) -> Iterator[_Line]:
    header, columns = _rules_header(
        sheet, required, [*dict.fromkeys([*required, *flags, *figures])]
    )
    rows = rows_in(sheet.filled, header + 1)

    def names_cells(row: int) -> bool:
        """A footnote begins with a star too, but names no row and column."""
        named = ((sheet.label(row, columns[e.kind]), e) for e in (matrix.rows, matrix.columns))
        return all(label == "*" or labels.matches(label) for label, labels in named)

    while rows and sheet.is_remark(rows[-1]) and not names_cells(rows[-1]):
        sheet.note(f"read as a note, and left out: {sheet.first_text(rows.pop())[:40]!r}.")
    sheet.refuse_outside(rows, list(columns.values()))
    for column in (column for name, column in columns.items() if heads_words(name)):
        leave_out(sheet, rows, column, sheet.label(header, column))
    given = [name for name in figures if name in columns]
    figure_columns = [columns[name] for name in given]
    problem = "a dash may mean zero or nothing. Write 0, or leave it empty."
    sheet.refuse_marked(sheet.dashes, rows, figure_columns, problem)
    values = sheet.figures(rows, figure_columns)
    for row, line in zip(rows, values.tolist(), strict=True):
        pairs = zip(given, line, strict=True)
        yield _Line(row, columns, {name: value for name, value in pairs if not np.isnan(value)})


def _rules_header(
    sheet: Sheet, required: Sequence[str], known: list[str]
) -> tuple[int, dict[str, int]]:
    for row in range(sheet.grid.height):
        headings = [
            (loose(sheet.label(row, column)).replace(" ", "_"), (row, column))
            for column in np.flatnonzero(sheet.filled[row]).tolist()
        ]
        if set(required) <= {name for name, _ in headings}:
            break
    else:
        raise sheet.grid.error(f"found no header with the columns {listed(required)}. Add one.")
    sheet.grid.refuse_duplicates("heading", headings)
    for name, place in headings:
        # Only its heading marks a column of remarks: any other may be a mistyped rule.
        if name not in known and not heads_words(name):
            raise sheet.grid.error(
                f"{name!r} is none of the headings {listed([*known, 'remarks'], 9)}.", place
            )
    return row, {name: place[1] for name, place in headings}


def _cells(sheet: Sheet, line: _Line, matrix: OwnMatrix) -> Iterator[Cell]:
    def chosen(labels: Labels) -> list[str]:
        place = line.place(labels.kind)
        if sheet.label(*place) == "*" and not labels.matches("*"):
            return labels.labels
        return [labels.labels[labels.index(sheet, place)]]

    return product(chosen(matrix.rows), chosen(matrix.columns))


def _flag(sheet: Sheet, place: tuple[int, int]) -> bool:
    text = loose(sheet.label(*place))
    if text not in _YES | _NO:
        raise sheet.grid.error(
            f"found {text!r} where yes or no belongs. A cell's figure goes under value.", place
        )
    return text in _YES
