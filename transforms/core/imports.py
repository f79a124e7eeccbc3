"""Split each use of a commodity into its domestic and imported parts."""

import numpy as np
import polars as pl

from ...schemas.tables.codes import CELL_KEY
from .codes import has_role
from .sums import numbered


def shares_in(cells: pl.DataFrame) -> pl.DataFrame:
    """The `share` of each cell that is imported, from its column `imported`."""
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
    block, is_imports = pl.col("block"), has_role(labels, "imports")
    table = cells.join(shares, on=CELL_KEY, how="left", maintain_order="left").select(
        "value",
        share=pl.col("share").fill_null(0.0),
        imports=is_imports * pl.when(block == "supply").then("value").otherwise(-pl.col("value")),
        is_use=block.is_in(["use", "final_demand"]) & ~is_imports,
        is_export=has_role(labels, "exports"),
        is_input=(block == "use") & (pl.col("value") > 0),
    )
    _, row = numbered(cells["row_code"])
    value, share, imports, is_use, is_export, is_input = (series.to_numpy() for series in table)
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
