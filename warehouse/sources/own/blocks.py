"""Sort the figures of a user's table into the blocks of a tableau."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.errors import listed
from ....schemas.frames import BLOCK_AXES
from ....schemas.source import PRINTED_TOTALS, SOURCE_CELLS, SOURCE_LABELS
from ....schemas.table_layout import SUPPLY_COLUMNS, USE_COLUMNS, TableLayout
from ...formats.grid import address, pick
from ...formats.numbers import Floats, in_millions, last_digit
from .labels import Labels, loose
from .panel import Line, Panel
from .sheet import Mask, Sheet
from .stated import scale_of, year_of

ABSENT, _TOTAL = "absent", "total"


class Spellings:
    """One spelling for each code of a file, though a sheet may have 1 for 01, or another case."""

    def __init__(self, panels: Sequence[Panel]) -> None:
        self._usual: dict[tuple[bool, str], str] = {}
        for panel in panels:
            for is_row, lines in ((True, panel.rows), (False, panel.columns)):
                for line in lines:
                    key = is_row, loose(line.code)
                    if key not in self._usual or line.code.startswith("0"):
                        self._usual[key] = line.code

    def of(self, lines: Sequence[Line], is_row: bool) -> list[str]:
        labels = Labels("", [line.code for line in lines])
        if any(len(labels.alike(code)) > 1 for code in labels.labels):
            return labels.labels
        return [self._usual[is_row, loose(code)] for code in labels.labels]


@dataclass(frozen=True)
class _Side:
    codes: list[str]
    names: list[str]
    axes: list[str]

    def on(self, axis: str) -> Mask:
        return np.array([each == axis for each in self.axes])


class Blocks:
    """One year of one table. The panel has its commodities in rows."""

    def __init__(self, panel: Panel, layout: TableLayout, dataset: str, usual: Spellings) -> None:
        self._panel, self._layout, self._grid = panel, layout, panel.sheet.grid
        self._key = {
            "dataset": dataset,
            "table_name": "make" if layout.is_supply else "use",
            "year": year_of(panel, layout),
            "price_basis": layout.price_basis,
        }
        self._blocks = ["make", "supply"]
        others = {"supply": layout.named(*SUPPLY_COLUMNS)}
        if not layout.is_supply:
            self._blocks = ["use", "final_demand", "value_added"]
            others = {"final_demand": layout.named(*USE_COLUMNS)}
        totals = [[name] if name else [] for name in (layout.total_row, layout.total_column)]
        if layout.commodities_in == "columns":
            totals.reverse()
        named = {"value_added": layout.value_added, _TOTAL: totals[0]}
        self._rows = self._side(panel.rows, usual.of(panel.rows, True), "commodity", named)
        named = {**others, _TOTAL: totals[1]}
        self._columns = self._side(panel.columns, usual.of(panel.columns, False), "industry", named)
        if layout.kind == "symmetric":
            self._pair_codes()
        self._data = np.any([self._in(block) for block in self._blocks], axis=0)
        figures, scale = self._figures(), scale_of(panel, layout)
        self._precision = float(last_digit(figures[self._data])) * scale
        self._values = in_millions(figures, scale)
        self._refuse_misplaced()

    def _side(
        self, lines: list[Line], codes: list[str], otherwise: str, named: dict[str, list[str]]
    ) -> _Side:
        self._grid.refuse_duplicates("code", ((line.code, line.place) for line in lines))
        axes = [otherwise] * len(lines)
        by_code = Labels("", [line.code for line in lines])
        by_name = Labels("", [line.name for line in lines])
        for axis, names in named.items():
            for name in names:
                found = by_code.matches(name) or by_name.matches(name)
                if len(found) != 1:
                    raise self._grid.error(
                        f"the recipe names {name!r} ({axis}), but {len(found) or 'none'} of these "
                        f"match: {listed(by_code.labels, 30)}. Correct it, or commodities_in."
                    )
                axes[found[0]], codes[found[0]] = axis, name
        for line, axis in zip(lines, axes, strict=True):
            if axis == otherwise and line.is_like_total and not line.is_among(self._layout.keep):
                raise self._grid.error(
                    f"{line.name!r} is named like a total, which must not be counted twice. List "
                    "it in the recipe under total_row, total_column or skip, or else under keep.",
                    line.place,
                )
        if otherwise not in axes:
            raise self._grid.error(f"the table has no {otherwise}. Check it against the recipe.")
        return _Side(codes, [line.name for line in lines], axes)

    def _pair_codes(self) -> None:
        rows, columns = (
            {loose(side.codes[at]): at for at in np.flatnonzero(side.on(axis))}
            for side, axis in ((self._rows, "commodity"), (self._columns, "industry"))
        )
        if lone := sorted(rows.keys() ^ columns.keys()):
            raise self._grid.error(
                f"a symmetric table has the same rows as columns, but {listed(lone)} is only one "
                "or the other. List it in the recipe under final_demand, value_added or skip."
            )
        for key, at in columns.items():
            self._columns.codes[at] = self._rows.codes[rows[key]]

    def _in(self, block: str) -> Mask:
        down, across = BLOCK_AXES[block]
        return np.outer(self._rows.on(down), self._columns.on(across))

    def _figures(self) -> Floats:
        """NaN where a cell is empty, which in the data only the recipe can allow."""
        sheet, zero = self._panel.sheet, self._layout.zero
        values = figures_of(self._panel, zero)
        incomes = self._rows.on("value_added")
        bare = np.isnan(values[incomes]).all(axis=0) & self._columns.on("industry")
        for at in np.flatnonzero(bare) if incomes.any() and not zero else ():
            raise self._grid.error(
                f"the industry {self._columns.codes[at]} has no value added. Add it, or if this "
                "is no industry, list it in the recipe under final_demand or skip.",
                self._panel.columns[at].place,
            )
        empty = np.isnan(values) & self._data
        if ABSENT in zero:
            empty &= self._panel.places[..., 0] >= 0
        for down, across in np.argwhere(empty):
            row, column = self._panel.places[down, across]
            if row >= 0 and sheet.separator:
                sheet.refuse_absent([row], [column])
            if (text := mark_at(sheet, row, column)) not in zero:
                raise self._grid.error(
                    f"there is no figure for {self._rows.codes[down]} / "
                    f"{self._columns.codes[across]} in {self._key['year']}, and a missing one is "
                    f'not taken for zero. Put one there, or in the recipe: zero = ["{text}"].',
                    (row, column) if row >= 0 else None,
                )
        return values

    def _refuse_misplaced(self) -> None:
        figures = np.nan_to_num(self._values)
        corner = np.outer(self._rows.on("value_added"), self._columns.on("final_demand"))
        for down, across in np.argwhere(corner & (figures != 0)):
            raise self._grid.error(
                "a tableau has no place for value added under final demand. Empty the cell, or "
                "make its row a commodity in both tables.",
                tuple(self._panel.places[down, across]),
            )
        imports = np.isin(self._columns.codes, self._layout.imports)
        total = figures[self._data & imports].sum()
        if total < 0 if self._layout.is_supply else total > 0:
            raise self._grid.error(
                f"imports add up to {total:,.6g}, but they are positive in a supply table and "
                "negative in a use or symmetric table. Change their sign."
            )
        if not figures[self._data].any():
            raise self._grid.error("the table has no figures. Restore them.")

    def _places(self, mask: Mask) -> dict[str, pl.Series | str]:
        return self._grid.places(*self._panel.places[mask].T)

    def cells(self) -> pl.DataFrame:
        frames = []
        for block in self._blocks:
            mask = self._in(block) & ~np.isnan(self._values)
            down, across = np.nonzero(mask)
            if len(down):
                codes = {
                    "row_code": pick(self._rows.codes, down),
                    "col_code": pick(self._columns.codes, across),
                }
                frame = pl.DataFrame({**codes, "value": self._values[mask], **self._places(mask)})
                constants = {"block": block, "precision": self._precision, **self._key}
                frames.append(SOURCE_CELLS.conform(frame, **constants))
        if self._layout.kind == "symmetric":
            frames.append(self._outputs())
        return SOURCE_CELLS.concat(frames)

    def _outputs(self) -> pl.DataFrame:
        """Each branch makes its own product alone, to the sum of its column."""
        outputs = []
        for at in np.flatnonzero(self._columns.on("industry")):
            terms = self._data[:, at] & ~np.isnan(self._values[:, at])
            if terms.any():
                places, code = self._panel.places[terms, at], self._columns.codes[at]
                figure = self._values[terms, at].sum(), self._precision * terms.sum()
                span = f"{address(*places[0])}:{address(*places[-1])}"
                key = (self._key | {"table_name": "make"}).values()
                outputs.append((*key, "make", code, code, *figure, self._grid.name, span))
        return SOURCE_CELLS.from_rows(outputs)

    def labels(self) -> pl.DataFrame:
        lines = [
            (axis, code, name)
            for side in (self._rows, self._columns)
            for axis, code, name in zip(side.axes, side.codes, side.names, strict=True)
            if axis != _TOTAL
        ]
        rows = [(self._key["table_name"], *line) for line in lines]
        if self._layout.kind == "symmetric":
            rows += [("make", *line) for line in lines if line[0] in BLOCK_AXES["make"]]
        return SOURCE_LABELS.from_rows((self._key["dataset"], *row) for row in rows)

    def totals(self) -> pl.DataFrame:
        terms = self._data & ~np.isnan(self._values)
        figures, found = np.where(terms, self._values, 0), []
        for axis, side in enumerate((self._rows, self._columns)):
            edge = np.expand_dims(side.on(_TOTAL), 1 - axis) & self._data.any(axis, keepdims=True)
            for down, across in np.argwhere(edge & ~np.isnan(self._values)):
                line = np.s_[down, :] if axis else np.s_[:, across]
                name = f"{self._rows.codes[down]} / {self._columns.codes[across]}"
                sums = self._values[down, across], figures[line].sum()
                allowance = (terms[line].sum() + 1) * self._precision / 2
                place = self._grid.name, address(*self._panel.places[down, across])
                found.append((*self._key.values(), name, *sums, allowance, *place))
        return PRINTED_TOTALS.from_rows(found)


def mark_at(sheet: Sheet, row: int, column: int) -> str:
    """A pair that a long table omits is not the same as one that it lists with no figure."""
    return sheet.grid.text(row, column) if row >= 0 else ABSENT


def figures_of(panel: Panel, zero: Sequence[str]) -> Floats:
    """NaN for a blank, a dash, one of the marks in `zero`, or no cell at all."""
    present = panel.places[..., 0] >= 0
    (rows, down), (columns, across) = (
        np.unique(side, return_inverse=True) for side in panel.places[present].T
    )
    values = np.full(present.shape, np.nan)
    values[present] = panel.sheet.figures(rows, columns, zero)[down, across]
    return values
