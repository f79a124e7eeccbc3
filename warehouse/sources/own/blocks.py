"""Sort the figures of one panel into the blocks of a tableau."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ....schemas.settings.table_layout import SUPPLY_COLUMNS, USE_COLUMNS
from ....schemas.tables.source import PRINTED_TOTALS, SOURCE_CELLS
from ...formats.grid import address, pick
from ...formats.numbers import Floats, in_millions, last_digit
from .panel import ABSENT
from .sheet import Mask
from .sorting import COMMODITY, INDUSTRY, TOTAL, Sorting
from .stated import Settled

_FIELDS = ("block", "row_code", "col_code", "value", "precision", "sheet", "cell")
CELL_FIELDS = {name: SOURCE_CELLS.columns[name] for name in _FIELDS}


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
        self._blocks = {
            "make" if layout.is_supply else "use": np.outer(self._commodities, self._industries),
            "final_demand": np.outer(self._commodities, self._final),
            "supply": np.outer(self._commodities & ~self.supplied, self._supply),
            "value_added": np.outer(rows.having("value_added"), self._industries),
        }
        self._data: Mask = np.any(list(self._blocks.values()), axis=0)
        self._outputs = np.outer(rows.having("output"), self._industries)
        self._outputs |= np.outer(rows.having(COMMODITY), columns.having("output"))
        figures = self._figures(
            self._data | self._outputs | np.outer(self._by_product, self._industries)
        )
        figures[list(rows.negated)] *= -1
        figures[:, list(columns.negated)] *= -1
        self._precision = float(last_digit(figures[self._data])) * settled.millions
        self._values = in_millions(figures, settled.millions) + 0.0  # no negative zero
        self._refuse_misplaced()
        self._give_imports_their_sign()

    def _figures(self, needed: Mask) -> Floats:
        """NaN where a cell is empty, which in the data only the recipe can allow."""
        panel, zero = self._panel, self.layout.zero
        values = panel.figures(zero)
        incomes = self.rows.having("value_added")
        bare = np.isnan(values[incomes]).all(axis=0) & self._industries
        for at in np.flatnonzero(bare) if incomes.any() and not zero else ():
            raise self.grid.error(
                f"the industry {self.columns.codes[at]} has no value added. Add it, or if this "
                "is no industry, list it in the recipe under final_demand or skip.",
                panel.columns[at].place,
            )
        # Rows that are no products are often left blank where they do not apply.
        is_product = self.rows.having(COMMODITY, "value_added", "output") | self._by_product
        empty = np.isnan(values) & needed
        if ABSENT in zero:
            empty &= panel.places[..., 0] >= 0
        for down, across in np.argwhere(empty):
            row, column = panel.places[down, across]
            text = panel.mark(down, across)
            if not (text or is_product[down] or self._industries[across]):
                continue
            if row >= 0 and panel.sheet.separator:
                panel.sheet.refuse_absent([row], [column])
            if text not in zero:
                raise self.grid.error(
                    f"there is no figure for {self.rows.codes[down]} / "
                    f"{self.columns.codes[across]} in {self.year}, and a missing one is "
                    f'not taken for zero. Put one there, or in the recipe: zero = ["{text}"].',
                    (row, column) if row >= 0 else None,
                )
        return values

    def _refuse_misplaced(self) -> None:
        figures = np.nan_to_num(self._values)
        corner = np.outer(self.rows.having("value_added"), self._final)
        for down, across in np.argwhere(corner & (figures != 0)):
            raise self.grid.error(
                f"{self.rows.codes[down]!r} runs on under final demand, as value added does not. "
                "In the recipe, list a row of imported inputs under imports, and one of taxes on "
                "products under taxes.",
                tuple(self._panel.places[down, across]),
            )
        if not figures[self._data].any():
            raise self.grid.error("the table has no figures. Restore them.")

    def _give_imports_their_sign(self) -> None:
        """Imports add to supply, and are deducted from uses, however they are printed."""
        imports = self.columns.having("imports")
        total = np.nansum(self._values[self._data & imports])
        if total < 0 if self.layout.is_supply else total > 0:
            text = (
                f"imports add up to {total:,.6g}, but they are positive in a supply table and "
                "negative in a column of a use or symmetric table."
            )
            if self.columns.negated & set(np.flatnonzero(imports)):
                raise self.grid.error(f"{text} Check negate in the recipe.")
            self._values[:, imports] *= -1
            advice = "Their sign is changed; list them under negate in the recipe to say so."
            self.warnings.append(str(self.grid.error(f"{text} {advice}")))

    def cells(self) -> pl.DataFrame:
        frames = [self._cells(name, mask) for name, mask in self._blocks.items()]
        by_product = self._cells("supply", np.outer(self._by_product, self._industries))
        frames.append(by_product.with_columns(row_code="col_code", col_code="row_code"))
        outputs = self._cells("make", self._outputs)
        branch = "col_code" if self.rows.having("output").any() else "row_code"
        frames.append(outputs.with_columns(row_code=branch, col_code=branch))
        return pl.concat(frames)

    def _cells(self, block: str, mask: Mask) -> pl.DataFrame:
        mask = mask & ~np.isnan(self._values)
        down, across = np.nonzero(mask)
        if not len(down):
            return pl.DataFrame(schema=CELL_FIELDS)
        codes = {
            "row_code": pick(self.rows.codes, down),
            "col_code": pick(self.columns.codes, across),
        }
        places = self.grid.places(*self._panel.places[mask].T)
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
        summed = self._data if self.layout.is_supply else self._data & ~self._supply
        terms = summed & ~np.isnan(self._values)
        figures, found = np.where(terms, self._values, 0), []
        for axis, side in enumerate((self.rows, self.columns)):
            edge = np.expand_dims(side.having(TOTAL), 1 - axis) & summed.any(axis, keepdims=True)
            for down, across in np.argwhere(edge & ~np.isnan(self._values)):
                line = np.s_[down, :] if axis else np.s_[:, across]
                name = f"{self.rows.codes[down]} / {self.columns.codes[across]}"
                sums = self._values[down, across], figures[line].sum()
                allowance = (terms[line].sum() + 1) * self._precision / 2
                place = self.grid.name, address(*self._panel.places[down, across])
                found.append((*key, name, *sums, allowance, *place))
        return PRINTED_TOTALS.from_rows(found)
