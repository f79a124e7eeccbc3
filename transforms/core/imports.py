"""Split each use of a commodity into its domestic and imported parts."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from ...schemas.tables import mentions
from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.identities import imported_parts
from ...schemas.tables.result import Alert
from ..balancing.problem import Floats
from .axes import Axes
from .keys import keys_of

_RE_EXPORTS = re.compile(r"(?<![a-z])r[eé][\W_]?export", re.IGNORECASE)
_NOT_ONLY = re.compile(r"\b(excl|incl|except|less|net of|without|other than|and)", re.IGNORECASE)
_ROUNDING = 1e-3  # of a row's re-exports


def shares_in(cells: pl.DataFrame) -> pl.DataFrame:
    """Give the key of each cell that has an imported part, with `share` = imported / value."""
    split = cells.filter(pl.col("value") != 0, pl.col("imported") != 0)
    return split.select(*CELL_KEY, share=pl.col("imported") / pl.col("value"))


def shares_from(cells: pl.DataFrame, import_matrix: pl.DataFrame) -> pl.DataFrame:
    """Give the share of each cell that an import matrix says is imported."""
    return shares_in(cells.join(import_matrix.select(*CELL_KEY, imported="value"), on=CELL_KEY))


def with_imported(
    cells: pl.DataFrame, labels: pl.DataFrame, shares: pl.DataFrame, re_exports: Sequence[str] = ()
) -> pl.DataFrame:
    """Add `imported`, which starts from the shares and sums along each row to its imports.

    The columns of `re_exports` come first, whatever their shares: they are wholly imported, as far
    as the row's imports go.

    What a row still lacks goes first to cells that import already, then to its other domestic
    uses, in each case up to the cell's value. Then it goes to negative cells that have imports, and
    only then to exports. With no shares, that is a split in proportion. A row with too much gives
    it back in proportion.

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
    is_resold = keys.in_block("final_demand") & keys.column.among(re_exports)
    supplied, resold = np.bincount(row, imports), value.clip(min=0) * is_resold
    asked = np.bincount(row, resold)
    resold *= np.divide(supplied, asked, out=np.zeros(len(asked)), where=asked > 0).clip(0, 1)[row]
    imported, is_export = imported * ~is_resold, is_export & ~is_resold
    gap = np.where(supplied < 0, 0.0, np.bincount(row, imports - resold - imported))

    def spread(room: np.ndarray, least: float, most: float) -> None:
        room = np.maximum(room, 0)
        total = np.bincount(row, room)
        used = np.clip(np.divide(gap, total, out=np.zeros_like(gap), where=total > 0), least, most)
        imported[:] += used[row] * room
        gap[:] -= used * total

    spread(imported, -1, 0)
    spread(np.minimum(imported, at_home - imported), 0, 1)
    spread(np.where(at_home > 0, at_home - imported, 0), 0, 1)
    # A negative cell with imports is a net figure, as travel abroad less visitors' spending is.
    spread(imported * (at_home < 0) * (gap > 0)[row], 0, np.inf)
    spread(np.where(is_export, value - imported, 0), 0, 1)
    # What is left fits in no cell, as when negative uses leave imports above all the others.
    spread(abs(at_home), 0, np.inf)
    spread(abs(value), 0, np.inf)
    parts = pl.Series(np.where(is_use, imported + resold, np.nan), nan_to_null=True)
    return cells.with_columns(imported=parts)


def re_exports_beyond_imports(
    cells: pl.DataFrame, labels: pl.DataFrame, re_exports: Sequence[str]
) -> Iterator[Alert]:
    """Yield an alert for each row whose `re_exports` are more than its imports can supply.

    `cells` have their imported parts. Where uses are at purchasers' prices, the row's margins and
    taxes may make up the difference.
    """
    if not re_exports:
        return
    keys, value = keys_of(cells), cells["value"].to_numpy()
    is_resold = keys.in_block("final_demand") & keys.column.among(re_exports)
    is_added = keys.has_role(labels, "margins") | keys.has_role(labels, "taxes")
    resold, added = (keys.row.sums(value.clip(min=0) * each) for each in (is_resold, is_added))
    imported = keys.row.sums(cells["imported"].fill_null(0.0).to_numpy() * is_resold)
    cause = "Some re-exports exceed their commodity's imports, so the rest counts as made at home"
    for code, total in resold.items():
        if (rest := total - imported[code]) > added[code] + _ROUNDING * total:
            place = mentions.lines([code], "commodity")
            if len(re_exports) == 1:
                place = mentions.cell("final_demand", code, re_exports[0])
            part = f"{mentions.amount(rest)} of {mentions.amount(total)}"
            yield Alert(cause, f"{part} in {place}", rest)


def unlisted_re_exports(axes: Axes) -> list[str]:
    """Give a note for each column that is called re-exports, and lacks that role."""
    named = axes.with_role("re_exports", "final_demand")
    return [
        f"The column {code} seems to hold re-exports. To have it wholly imported, list it under "
        "roles.re_exports in the recipe."
        for code, label in axes.names.get("final_demand", {}).items()
        if code not in named
        and any(_RE_EXPORTS.search(each) and not _NOT_ONLY.search(each) for each in (code, label))
    ]


def imported_amounts(cells: pl.DataFrame, labels: pl.DataFrame) -> Floats:
    """Give the imported part of every cell. An entry among imports counts as imported."""
    return cells.select(imported_parts(labels)).to_series().to_numpy()
