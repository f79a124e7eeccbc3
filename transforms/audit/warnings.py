"""Results that add up, but deserve a look."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ...schemas.errors import listed
from ...schemas.frames import BLOCKS, CELL_KEY, CURRENT
from ...schemas.result import NOTES, Result

# A cell stands out if it moved by a quarter, five times as far as the rest of its row and of its
# column, and by enough to matter to GDP.
_LEAST_MOVE, _TIMES_ITS_LINES, _LEAST_SHARE_OF_GDP = 0.25, 5.0, 1e-4
_LEAST_MISS = 1e-3


def with_warnings(result: Result) -> Result:
    """Volumes and estimates are meant to move a long way, so their moves raise no warning."""
    if result.price_basis != CURRENT:
        return result
    texts = [*_controls_that_gave_way(result), *(() if result.estimated else _outliers(result))]
    warnings = NOTES.from_rows(("warning", text) for text in texts)
    return replace(result, notes=pl.concat([result.notes, warnings]))


def _controls_that_gave_way(result: Result) -> Iterator[str]:
    miss = pl.col("achieved") - pl.col("target")
    lasting = result.discrepancies.filter(kind="concept")["item"].to_list()
    gave = result.constraints.filter(
        miss.abs() > pl.max_horizontal(1, _LEAST_MISS * pl.col("target").abs()),
        ~pl.col("item").is_in(lasting),
        firmness="soft",
    )
    if gave.height:
        worst = gave.select("item", miss).sort(pl.col("achieved").abs(), descending=True)
        named = (f"{item} by {amount:+,.0f}" for item, amount in worst.rows())
        yield f"Controls gave way: {listed(named, 3)}."


def _outliers(result: Result) -> Iterator[str]:
    move, before = pl.col("move").abs(), (pl.col("value") - pl.col("move")).abs()
    moves = result.adjustments.filter(step="balance").select(*CELL_KEY, move="amount")
    least = _LEAST_SHARE_OF_GDP * abs(result.totals["gdp"].item())
    if moves.filter(move >= least).is_empty():
        return

    def others_in(*line: str) -> pl.Expr:
        rest = (move.sum().over(*line) - move) / (before.sum().over(*line) - before)
        return rest.fill_nan(float("inf"))

    usual = pl.max_horizontal(others_in("block", "row_code"), others_in("block", "col_code"))
    found = (
        result.cells.filter(pl.col("block").is_in(BLOCKS))
        .join(moves, on=CELL_KEY, how="left")
        .with_columns(pl.col("move").fill_null(0.0))
        .filter(
            move / before > pl.max_horizontal(_LEAST_MOVE, _TIMES_ITS_LINES * usual), move >= least
        )
        .join(result.terms, on=CELL_KEY, how="anti")  # A cell with its own control is explained.
        .sort(move, descending=True)
    )
    if found.height:
        named = (
            f"{block} {row} {column} from {value - moved:,.0f} to {value:,.0f}"
            for block, row, column, value, moved in found[[*CELL_KEY, "value", "move"]].rows()
        )
        yield f"Moved far more than their rows and columns: {listed(named, 3)}."
