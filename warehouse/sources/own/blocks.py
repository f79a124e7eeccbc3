"""Sort the figures of one panel into the blocks of a tableau."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from ....schemas.errors import DataError
from ....schemas.settings.table_layout import SUPPLY_COLUMNS, USE_COLUMNS
from ....schemas.tables.source import PRINTED_TOTALS, SOURCE_CELLS
from ...formats.grid import Position, address, pick
from ...formats.numbers import Floats, in_millions, last_digit
from .panel import ABSENT
from .sheet import Mask
from .sorting import COMMODITY, INDUSTRY, TOTAL, Sorting
from .stated import Settled

_FIELDS = ("block", "row_code", "col_code", "value", "precision", "sheet", "cell")
CELL_FIELDS = {name: SOURCE_CELLS.columns[name] for name in _FIELDS}

_Area = tuple[Mask, Mask]
"""Some rows and some columns of a table, which stand for the cells where they cross."""


class Blocks:
    """One year of one table, or of one part of it."""

    def __init__(self, sorting: Sorting, settled: Settled) -> None:
        self._panel, self.layout = sorting.panel, sorting.layout
        self.grid = sorting.panel.sheet.grid
        self.rows, self.columns, self.year = sorting.rows, sorting.columns, settled.year
        self.warnings = list(settled.warnings)
        rows, columns, layout = self.rows, self.columns, self.layout
        self._by_product = np.isin(np.arange(len(rows.codes)), list(rows.by_product))
        self.supplied = rows.having(*SUPPLY_COLUMNS) & ~self._by_product
        """Rows of imports or taxes that are used like commodities."""
        self._commodities = rows.having(COMMODITY, "adjustments") | self.supplied
        self._industries = columns.having(INDUSTRY)
        self._final = columns.having(*USE_COLUMNS) & (not layout.is_supply)
        self._supply = columns.having(*SUPPLY_COLUMNS) & ~self._final
        self._entries = self._panel.entries
        self._blocks: dict[str, _Area] = {
            "make" if layout.is_supply else "use": (self._commodities, self._industries),
            "final_demand": (self._commodities, self._final),
            "supply": (self._commodities & ~self.supplied, self._supply),
            "value_added": (rows.having("value_added"), self._industries),
        }
        self._data = self._in(*self._blocks.values())
        self._outputs = [
            (rows.having("output"), self._industries),
            (rows.having(COMMODITY), columns.having("output")),
        ]
        figures = self._figures(
            [*self._blocks.values(), *self._outputs, (self._by_product, self._industries)]
        )
        figures[np.isin(self._entries.down, list(rows.negated))] *= -1
        figures[np.isin(self._entries.across, list(columns.negated))] *= -1
        self._precision = float(last_digit(figures[self._data])) * settled.millions
        self._values = in_millions(figures, settled.millions) + 0.0  # no negative zero
        self._refuse_misplaced()
        self._give_imports_their_sign()

    def _in(self, *areas: _Area) -> Mask:
        """Mark the entries that lie in any of these areas."""
        return np.asarray(np.any([self._entries.within(*area) for area in areas], axis=0))

    def _figures(self, needed: Sequence[_Area]) -> Floats:
        """NaN where a cell is empty, which in the data only the recipe can allow."""
        panel, entries, zero = self._panel, self._entries, self.layout.zero
        values = panel.figures(zero)
        incomes = self.rows.having("value_added")
        bare = self._industries.copy()
        bare[entries.across[incomes[entries.down] & ~np.isnan(values)]] = False
        for at in np.flatnonzero(bare).tolist() if incomes.any() and not zero else ():
            raise self.grid.error(
                f"the industry {self.columns.codes[at]} has no value added. Add it, or if this "
                "is no industry, list it in the recipe under final_demand or skip.",
                panel.columns[at].place,
            )
        # Rows that are no products are often left blank where they do not apply.
        is_product = self.rows.having(COMMODITY, "value_added", "output") | self._by_product
        for at in np.flatnonzero(np.isnan(values) & self._in(*needed)).tolist():
            down, across, text = entries.down[at], entries.across[at], panel.mark(at)
            if not (text or is_product[down] or self._industries[across]):
                continue
            if panel.sheet.separator:
                panel.sheet.refuse_absent([entries.row[at]], [entries.column[at]])
            if text not in zero:
                raise self._no_figure(down, across, text, entries.place(at))
        if ABSENT not in zero:
            self._refuse_omitted(needed)
        return values

    def _refuse_omitted(self, needed: Sequence[_Area]) -> None:
        """A pair that a long table omits is not the same as one that it lists with no figure."""
        entries = self._entries
        for rows, columns in needed:
            counts = np.bincount(entries.down[entries.within(rows, columns)], minlength=len(rows))
            for down in np.flatnonzero(rows & (counts < columns.sum())).tolist():
                omitted = np.setdiff1d(
                    np.flatnonzero(columns), entries.across[entries.down == down]
                )
                raise self._no_figure(down, omitted[0], ABSENT, None)

    def _no_figure(self, down: int, across: int, text: str, place: Position | None) -> DataError:
        return self.grid.error(
            f"there is no figure for {self.rows.codes[down]} / "
            f"{self.columns.codes[across]} in {self.year}, and a missing one is "
            f'not taken for zero. Put one there, or in the recipe: zero = ["{text}"].',
            place,
        )

    def _refuse_misplaced(self) -> None:
        figures = np.nan_to_num(self._values)
        corner = self._in((self.rows.having("value_added"), self._final))
        for at in np.flatnonzero(corner & (figures != 0)).tolist():
            raise self.grid.error(
                f"{self.rows.codes[self._entries.down[at]]!r} runs on under final demand, as value "
                "added does not. In the recipe, list a row of imported inputs under imports, and "
                "one of taxes on products under taxes.",
                self._entries.place(at),
            )
        if not figures[self._data].any():
            raise self.grid.error("the table has no figures. Restore them.")

    def _give_imports_their_sign(self) -> None:
        """Imports add to supply, and are deducted from uses, however they are printed."""
        imports = self.columns.having("imports")
        is_import = imports[self._entries.across]
        total = np.nansum(self._values[self._data & is_import])
        if total < 0 if self.layout.is_supply else total > 0:
            text = (
                f"imports add up to {total:,.6g}, but they are positive in a supply table and "
                "negative in a column of a use or symmetric table."
            )
            if self.columns.negated & set(np.flatnonzero(imports)):
                raise self.grid.error(f"{text} Check negate in the recipe.")
            self._values[is_import] *= -1
            advice = "Their sign is changed; list them under negate in the recipe to say so."
            self.warnings.append(str(self.grid.error(f"{text} {advice}")))

    def cells(self) -> pl.DataFrame:
        frames = [self._cells(name, area) for name, area in self._blocks.items()]
        by_product = self._cells("supply", (self._by_product, self._industries))
        frames.append(by_product.with_columns(row_code="col_code", col_code="row_code"))
        outputs = self._cells("make", *self._outputs)
        branch = "col_code" if self.rows.having("output").any() else "row_code"
        frames.append(outputs.with_columns(row_code=branch, col_code=branch))
        return pl.concat(frames)

    def _cells(self, block: str, *areas: _Area) -> pl.DataFrame:
        mask = self._in(*areas) & ~np.isnan(self._values)
        down, across, row, column = self._entries.only(mask)
        if not len(down):
            return pl.DataFrame(schema=CELL_FIELDS)
        codes = {
            "row_code": pick(self.rows.codes, down),
            "col_code": pick(self.columns.codes, across),
        }
        places = self.grid.places(row, column)
        frame = pl.DataFrame({**codes, "value": self._values[mask], **places})
        return frame.with_columns(block=pl.lit(block), precision=self._precision).select(_FIELDS)

    def labels(self) -> Iterator[tuple[str, str, str]]:
        """The axis, code and name of each line."""
        for side, axis, mask in (
            (self.rows, COMMODITY, self._commodities),
            (self.rows, "value_added", self.rows.having("value_added")),
            (self.columns, INDUSTRY, self._industries),
            (self.columns, "final_demand", self._final),
            (self.columns, "supply", self._supply),
            (self.rows, "supply", self.supplied | self._by_product),
        ):
            for at in np.flatnonzero(mask):
                yield axis, side.codes[at], side.lines[at].name or side.codes[at]

    def totals(self, key: tuple[object, ...]) -> pl.DataFrame:
        """`key` is the dataset, table, year and price basis."""
        entries, is_figure, found = self._entries, ~np.isnan(self._values), []
        areas = [
            area for name, area in self._blocks.items() if self.layout.is_supply or name != "supply"
        ]
        terms = self._in(*areas) & is_figure
        for axis, side in enumerate((self.rows, self.columns)):
            edge, line = entries[axis], entries[1 - axis]
            is_summed = np.any([area[1 - axis] & area[axis].any() for area in areas], axis=0)
            sums, counts = (
                np.bincount(line[terms], weights, len(is_summed))
                for weights in (self._values[terms], None)
            )
            for at in np.flatnonzero(
                side.having(TOTAL)[edge] & is_summed[line] & is_figure
            ).tolist():
                down, across = entries.down[at], entries.across[at]
                name = f"{self.rows.codes[down]} / {self.columns.codes[across]}"
                allowance = (counts[line[at]] + 1) * self._precision / 2
                place = self.grid.name, address(*entries.place(at))
                found.append((*key, name, self._values[at], sums[line[at]], allowance, *place))
        return PRINTED_TOTALS.from_rows(found)
