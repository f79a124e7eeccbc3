"""A table under construction, which books every change to a named step."""

from dataclasses import dataclass

import polars as pl

from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.result import ADJUSTMENTS, CELLS, Table


def nonzero(cells: pl.DataFrame, column: str = "value") -> pl.DataFrame:
    """Keep the rows whose figure in `column` is not zero."""
    kept = cells[column].to_numpy() != 0
    return cells if kept.all() else cells.filter(kept)


@dataclass(frozen=True)
class Ledger:
    """A table's cells, with the record of what each step added to them.

    A cell's value is the sum of its amounts in the entries. A ledger is never changed: each step
    returns a new one.

    Attributes:
        cells: The cells as they now stand, without those that are zero.
        entries: A frame for each step, in order, with the `amount` that it added to each cell.
    """

    cells: pl.DataFrame
    entries: tuple[pl.DataFrame, ...] = ()

    @classmethod
    def opened(cls, step: str, cells: pl.DataFrame) -> "Ledger":
        """Make a ledger that starts from these cells, and book their values to `step`."""
        return cls(CELLS.empty()).start(step, cells)

    @classmethod
    def of_published(cls, table: Table) -> "Ledger":
        """Make a ledger that ends at the table's cells, and starts from them as they were printed.

        The printed figures are booked to the step `published`, and each correction or completion to
        its own step.
        """
        if table.printed.is_empty():
            return cls.opened("published", table.cells)
        ledger = cls.opened(
            "published", CELLS.conform(table.cells).update(table.printed, on=CELL_KEY)
        )
        for (step,), cells in table.printed.group_by("step", maintain_order=True):
            ledger = ledger.set(
                str(step), table.cells.join(cells, on=CELL_KEY, how="semi", maintain_order="left")
            )
        return ledger

    def start(self, step: str, cells: pl.DataFrame) -> "Ledger":
        """Add cells that the ledger does not have yet, and book their starting values to `step`."""
        filled = nonzero(CELLS.conform(cells))
        entry = ADJUSTMENTS.conform(filled.rename({"value": "amount"}), step=step, position=0)
        return Ledger(pl.concat([self.cells, filled]), (*self.entries, entry))

    def set(self, step: str, cells: pl.DataFrame) -> "Ledger":
        """Give these cells their new values, adding any new ones, and book the change to `step`."""
        if cells.is_empty():
            return self
        cells = self._beside(cells)
        moved = nonzero(cells.with_columns(amount=cells["new"] - cells["value"]), "amount")
        entry = ADJUSTMENTS.conform(moved, step=step, position=len(self.entries))
        kept = nonzero(CELLS.conform(cells.with_columns(value=cells["new"])))
        return Ledger(kept, (*self.entries, entry))

    def replaced(self, step: str, cells: pl.DataFrame) -> "Ledger":
        """Give these cells their new values and all others zero, and book the change to `step`."""
        gone = self.cells.join(cells, on=CELL_KEY, how="anti", maintain_order="left")
        return self.set(step, pl.concat([cells, gone.with_columns(value=0.0)]))

    def _beside(self, cells: pl.DataFrame) -> pl.DataFrame:
        if all(self.cells[name].equals(cells[name]) for name in CELL_KEY):
            return self.cells.with_columns(new=cells["value"])
        new = cells.select(*CELL_KEY, new="value")
        return self.cells.join(
            new, on=CELL_KEY, how="full", coalesce=True, maintain_order="left_right"
        ).with_columns(pl.col("value").fill_null(0.0), new=pl.coalesce("new", "value"))

    def adjustments(self) -> pl.DataFrame:
        """Give all the entries as one frame, with a row for each cell that each step changed."""
        return pl.concat(self.entries)
