"""Split each use of a commodity into its domestic and imported parts."""

import numpy as np
import polars as pl

from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.identities import imported_parts
from ..balancing.problem import Floats
from .keys import keys_of


def shares_in(cells: pl.DataFrame) -> pl.DataFrame:
    """Give the key of each cell that has an imported part, with `share` = imported / value."""
    split = cells.filter(pl.col("value") != 0, pl.col("imported") != 0)
    return split.select(*CELL_KEY, share=pl.col("imported") / pl.col("value"))


def shares_from(cells: pl.DataFrame, import_matrix: pl.DataFrame) -> pl.DataFrame:
    """Give the share of each cell that an import matrix says is imported."""
    return shares_in(cells.join(import_matrix.select(*CELL_KEY, imported="value"), on=CELL_KEY))


def with_imported(cells: pl.DataFrame, labels: pl.DataFrame, shares: pl.DataFrame) -> pl.DataFrame:
    """Add `imported`, which starts from the shares and sums along each row to its imports.

    What a row still lacks goes first to cells that import already, then to its other domestic
    uses, and only then to exports, in each case up to the cell's value. With no shares, that is a
    split in proportion. A row with too much gives it back in proportion.

    Negative imports, such as duties and freight that offset other rows' imports, are no user's.
    Such a row keeps the parts that its shares give, and the rest is its import adjustment.
    """
    keys, value = keys_of(cells), cells["value"].to_numpy()
    known = cells[CELL_KEY].join(shares, on=CELL_KEY, how="left", maintain_order="left")
    share, row = known["share"].fill_null(0.0).to_numpy(), keys.row.places
    is_imports, is_export = (keys.has_role(labels, role) for role in ("imports", "exports"))
    imports = is_imports * np.where(keys.in_block("supply"), value, -value)
    is_use = keys.in_block("use", "final_demand") & ~is_imports
    is_input = keys.in_block("use") & (value > 0)
    value = value * is_use
    # A negative imported input would make the domestic one exceed the total.
    at_home, imported = value * ~is_export, np.where(is_input, share.clip(min=0), share) * value
    gap = np.where(np.bincount(row, imports) < 0, 0.0, np.bincount(row, imports - imported))

    def spread(room: np.ndarray, least: float, most: float) -> None:
        room = np.maximum(room, 0)
        total = np.bincount(row, room)
        used = np.clip(np.divide(gap, total, out=np.zeros_like(gap), where=total > 0), least, most)
        imported[:] += used[row] * room
        gap[:] -= used * total

    spread(imported, -1, 0)
    spread(np.minimum(imported, at_home - imported), 0, 1)
    spread(np.where(at_home > 0, at_home - imported, 0), 0, 1)
    spread(np.where(is_export, value - imported, 0), 0, 1)
    # What is left fits in no cell, as when negative uses leave imports above all the others.
    spread(abs(at_home), 0, np.inf)
    spread(abs(value), 0, np.inf)
    parts = pl.Series(np.where(is_use, imported, np.nan), nan_to_null=True)
    return cells.with_columns(imported=parts)


def imported_amounts(cells: pl.DataFrame, labels: pl.DataFrame) -> Floats:
    """Give the imported part of every cell. An entry among imports counts as imported."""
    return cells.select(imported_parts(labels)).to_series().to_numpy()
