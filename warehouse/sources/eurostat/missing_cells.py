"""Which cells of a table are missing, and whether they can explain the totals that it misses."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ....schemas.tables.source import GAP, MISSED
from ....schemas.tables.withheld import WITHHELD, is_withheld
from ...formats.numbers import Floats
from .classification import divisions, is_signed, uncovered
from .matrix import EurostatMatrix, Incomplete, MatrixSection

Cell = tuple[str, str]

# Elsewhere than in balances and net taxes a negative figure is rare, and small.
_NEGATIVE_SHARE = 1e-3


def missing_cells(matrix: EurostatMatrix, sections: Sequence[MatrixSection]) -> list[Cell]:
    """The cells with no figure. WITHHELD stands for the products or industries that have none."""
    first, flagged = sections[0], matrix.confidential
    rows, columns = {*matrix.rows, *first.needed, *(r for r, _ in flagged)}, {*matrix.columns}
    if _lacks_rows(matrix, first.rows, list(first.column_sums)):
        rows.add(WITHHELD)
    if _lacks_rows(matrix.transposed, first.columns, list(first.row_sums)):
        columns.add(WITHHELD)
    found = []
    for section in sections:
        down = [code for code in section.rows if code in rows]
        across = [code for code in section.columns if code in columns]
        found += [(down[r], across[c]) for r, c in np.argwhere(np.isnan(matrix.at(down, across)))]
    return found


def _lacks_rows(matrix: EurostatMatrix, rows: Sequence[str], totals: Sequence[str]) -> bool:
    """The classification must have room for more rows, and a flag or the totals must show some."""
    room, activities = uncovered(rows), list(filter(divisions, rows))
    short = matrix.at(["TOTAL"], totals) - np.nansum(matrix.at(activities, totals), axis=0)
    is_short = (short > (len(activities) + 1) * matrix.precision / 2 + 1e-9).any()
    return bool(room and is_short) or any(divisions(row) & room for row, _ in matrix.confidential)


def require_explained(
    matrix: EurostatMatrix, sections: Sequence[MatrixSection], missing: list[Cell], has_names: bool
) -> None:
    """Some figures in the missing cells must meet all the printed totals at once."""
    totals = pl.concat(map(matrix.totals, sections)).with_row_index()
    missed = totals.filter(MISSED)
    # With names for codes, a group that is counted beside its parts could hide what is missing.
    if missed.height and missing and not has_names:
        holds = _holds(totals, sections, missing)
        hopeless = missed.filter(~holds[missed["index"].to_numpy()].any(axis=1))
        floors = _floors(matrix, sections[0], missing)
        missed = hopeless if hopeless.height else totals.filter(_unmet(totals, holds, floors))
    if missed.height:
        total = missed.sort(~MISSED, "allowance").row(0, named=True)
        cause = "No missing cell can explain that, so a figure was changed: download it again"
        raise Incomplete(
            f"{matrix.place}, cell {total['cell']}: the total {total['name']} is printed as "
            f"{total['printed']:,.12g} but its cells add up to {total['summed']:,.12g}."
            + ("" if has_names else f" {cause}.")
        )


def _holds(
    totals: pl.DataFrame, sections: Sequence[MatrixSection], missing: list[Cell]
) -> np.ndarray:
    """Whether each total has each of the missing cells among its terms."""
    sums = (
        {code: parts for section in sections for code, parts in section.row_sums.items()},
        {code: parts for section in sections for code, parts in section.column_sums.items()},
    )
    holds = np.ones((totals.height, len(missing)), dtype=bool)
    for side, axis in enumerate(("row", "column")):
        codes = np.array([cell[side] for cell in missing])
        members = {c: np.isin(codes, sums[side].get(c, [c])) for c in totals[axis].unique()}
        holds &= np.array([members[code] for code in totals[axis]])
    return holds


def _floors(matrix: EurostatMatrix, section: MatrixSection, missing: list[Cell]) -> list[float]:
    """The least that each missing cell can be."""
    rows, columns = (
        [code for code in codes if not is_signed(code) and not is_withheld(code)]
        for codes in (section.rows, section.columns)
    )
    printed, flagged = np.nan_to_num(matrix.at(rows, columns)), set(matrix.confidential)
    lowest = printed.min(initial=0.0)
    if_flagged = min(lowest, -_NEGATIVE_SHARE * printed.sum())
    return [
        -np.inf if any(map(is_signed, cell)) else if_flagged if cell in flagged else lowest
        for cell in missing
    ]


def _unmet(totals: pl.DataFrame, holds: np.ndarray, floors: list[float]) -> np.ndarray:
    """The totals that still miss when the missing cells bring all of them as near as they can."""
    from scipy import optimize, sparse  # slow to load, and seldom needed

    count, allowances = totals.height, totals["allowance"].to_list()
    each = sparse.eye_array(count)
    # The unknowns: the cells, each total's rounding, and what is left above and below it.
    found = optimize.linprog(  # type: ignore[call-overload]  # Its stubs lack sparse matrices.
        np.repeat([0, 1], [len(floors) + count, 2 * count]),
        A_eq=sparse.hstack([sparse.csr_array(holds), each, each, -each]),
        b_eq=totals.select(GAP).to_series().to_numpy(),
        bounds=[
            *((floor, np.inf) for floor in floors),
            *((-allowance, allowance) for allowance in allowances),
            *[(0, np.inf)] * (2 * count),
        ],
    )
    if not found.success:
        return totals.select(MISSED).to_series().to_numpy()
    left: Floats = found.x[-2 * count :].reshape(2, count).sum(axis=0)
    return left > 1e-6
