"""The cells, labels and printed totals of one IBGE workbook, gathered sheet by sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ...formats.grid import address
from ...formats.numbers import Floats
from ..totals import printed_totals
from .lines import IbgeLine
from .panel import IbgePanel


@dataclass
class IbgeTable:
    precision: float
    cells: list[pl.DataFrame] = field(default_factory=list)
    totals: list[pl.DataFrame] = field(default_factory=list)
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    """By axis, then code."""

    def add_block(
        self, block: str, panel: IbgePanel, rows: Mapping[str, int], columns: Sequence[str]
    ) -> None:
        """These rows of the panel's first columns."""
        at = list(rows.values())
        values = panel.values[at, : len(columns)]
        cells = panel.grid.cells(
            np.take(panel.rows, at), panel.columns, (list(rows), columns), values
        )
        self.cells.append(cells.with_columns(block=pl.lit(block), precision=self.precision))

    def add_lines(self, block: str, panel: IbgePanel, lines: Sequence[IbgeLine]) -> None:
        """A line that is printed in parts becomes their sum, whose address is their range."""
        for line in lines:
            self.labels.setdefault(block, {})[line.code] = line.label
            columns = [panel.columns[at] for at in panel.columns_of(line)]
            ends = sorted({min(columns), max(columns)})
            parts = panel.figures_of([line])[:-1]
            terms = np.isfinite(parts).sum(axis=1)
            frame = {
                "block": block,
                "row_code": list(self.labels["commodity"]),
                "col_code": line.code,
                "value": np.nansum(parts, axis=1),
                "precision": terms * self.precision,
                "sheet": panel.grid.name,
                "cell": [":".join(address(row, end) for end in ends) for row in panel.rows[:-1]],
            }
            self.cells.append(pl.DataFrame(frame).filter(terms > 0))

    def check_column(self, panel: IbgePanel, heading: str, *parts: Floats) -> None:
        """The column under this heading is the sum of the columns of `parts`."""
        self._check(panel, np.s_[:, [panel.column(heading)]], np.hstack(parts), axis=1)

    def check_row(self, panel: IbgePanel, row: int, *parts: Floats) -> None:
        self._check(panel, np.s_[[row], :], np.vstack(parts), axis=0)

    def _check(
        self, panel: IbgePanel, where: tuple[slice | list[int], ...], parts: Floats, axis: int
    ) -> None:
        printed = panel.values[where]
        down, across = where
        names = np.array(panel.names)[down].tolist(), np.array(panel.headings)[across].tolist()
        totals = printed_totals(
            panel.grid,
            np.array(panel.rows)[down],
            np.array(panel.columns)[across],
            names=names,
            checked=np.ones(printed.shape, dtype=bool),
            printed=printed,
            summed=np.nansum(parts, axis=axis, keepdims=True),
            terms=np.isfinite(parts).sum(axis=axis, keepdims=True, dtype=float),
            precision=self.precision,
        )
        # A corner is checked both ways, and each check needs a name of its own.
        self.totals.append(totals.with_columns(pl.col("name") + (" (down)", " (across)")[axis]))
