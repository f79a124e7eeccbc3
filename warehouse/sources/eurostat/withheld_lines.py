"""Work out the withheld lines of a table from its printed totals."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import polars as pl

from ....schemas.errors import listed
from ....schemas.tables.flags import merged_flags
from ....schemas.tables.source import MISSED
from ....schemas.tables.withheld import WITHHELD, is_withheld
from .classification import divisions, is_name
from .matrix import EurostatMatrix, Incomplete, MatrixSection, Sums, WithheldCell
from .missing_cells import Cell, missing_cells, require_explained

_DECIMALS = 9


def completed(
    matrix: EurostatMatrix, sections: Sequence[MatrixSection]
) -> tuple[EurostatMatrix, pl.DataFrame]:
    """The matrix with any withheld lines that it needs, and the printed totals that it then meets.

    On each axis of a section, a withheld line comes after the lines that it stands for.
    """
    totals = pl.concat(map(matrix.totals, sections))
    is_missed = not totals.filter(MISSED).is_empty()
    missing = missing_cells(matrix, sections) if is_missed or matrix.confidential else []
    has_names = any(map(is_name, (*sections[0].rows, *sections[0].columns)))
    require_explained(matrix, sections, missing, has_names)
    is_flagged = any(WITHHELD in cell for cell in missing) or set(matrix.confidential) & {*missing}
    if not is_missed and (has_names or not is_flagged):
        for section in sections:
            matrix.require_vouched(section)
        return matrix, totals
    matrix = matrix.with_cells(_withheld(matrix, sections, missing))
    # A subtotal, such as all consumption of a product, has no withheld line of its own.
    return matrix, pl.concat(map(matrix.totals, sections)).filter(~MISSED)


def _homes(codes: Sequence[str]) -> dict[str, str]:
    """The withheld line that stands for each code."""
    homes, home = {}, ""
    for code in reversed(codes):
        homes[code] = home = code if is_withheld(code) else home
    return homes


def _withheld(
    matrix: EurostatMatrix, sections: Sequence[MatrixSection], missing: list[Cell]
) -> list[WithheldCell]:
    row_homes = {k: v for section in sections for k, v in _homes(section.rows).items()}
    column_homes = {k: v for section in sections for k, v in _homes(section.columns).items()}
    row_sums = {code: parts for section in sections for code, parts in section.row_sums.items()}
    column_sums = sections[0].column_sums
    in_rows = _lacked(matrix, [(r, column_homes[c]) for r, c in missing], column_sums)
    in_columns = _lacked(matrix.transposed, [(c, row_homes[r]) for r, c in missing], row_sums)
    figures = [
        *in_rows,
        *(f._replace(row_code=f.col_code, col_code=f.row_code) for f in in_columns),
    ]
    # The other table of the pair can close a product or an industry, but nothing else.
    commodities = sections[0].rows
    unknown = [
        row if is_withheld(column) else column
        for row, column, value, *_ in figures
        if not value and not (row in commodities if is_withheld(column) else divisions(column))
    ]
    if unknown:
        raise _no_total(matrix, unknown)
    lined = matrix.with_cells(figures)
    crossings = dict.fromkeys((row_homes[row], column_homes[column]) for row, column in missing)
    found = (_crossing(lined, row, column, row_sums, column_sums) for row, column in crossings)
    return [*figures, *(figure for figure in found if figure.value)]


def _lacked(matrix: EurostatMatrix, cells: list[Cell], sums: Sums) -> Iterator[WithheldCell]:
    """What each row lacks of its totals, in these cells of withheld columns; 0 if it has none."""
    homes: dict[str, dict[str, None]] = {}
    for row, home in cells:
        if row in matrix.rows:
            homes.setdefault(row, {})[home] = None
    # A total that tells one withheld column from the others comes first, and of those the widest.
    order = sorted(sums, key=lambda code: (sum(map(is_withheld, sums[code])), -len(sums[code])))
    for row, columns in homes.items():
        amounts: dict[str, float] = {}
        for total in order:
            unsettled = [code for code in sums[total] if code in columns and code not in amounts]
            if unsettled and (rest := _rest(matrix, (row, total), [row], sums[total])):
                known = sum(amounts.get(code, 0.0) for code in sums[total])
                amount = round(rest.value - known, _DECIMALS)
                amounts |= dict.fromkeys(unsettled, 0.0) | {unsettled[-1]: amount}
                if amount:
                    yield rest._replace(col_code=unsettled[-1], value=amount)
        for column in columns:
            if column not in amounts:
                yield WithheldCell(row, column, 0.0, "none", matrix.precision)


def _crossing(
    matrix: EurostatMatrix, row: str, column: str, row_sums: Sums, column_sums: Sums
) -> WithheldCell:
    """Only withheld products and industries can be lines of their own. The rest sum to zero."""
    if (row, column) != (WITHHELD, WITHHELD):
        line, own = (row, matrix) if column == WITHHELD else (column, matrix.transposed)
        offset = round(-float(np.nansum(own.at([line], list(own.columns)))), _DECIMALS)
        source, flag = f"none (offsets the rest of {line})", own.flag([line], list(own.columns))
        return WithheldCell(row, column, offset, source, matrix.precision, flag)
    down, across = (
        [code for code, parts in sums.items() if list(filter(is_withheld, parts)) == [WITHHELD]]
        for sums in (row_sums, column_sums)
    )
    for total in product(reversed(down), across):
        if rest := _rest(matrix, total, row_sums[total[0]], column_sums[total[1]]):
            return rest._replace(row_code=row, col_code=column)
    raise _no_total(matrix, ["all products and industries"])


def _rest(
    matrix: EurostatMatrix, total: Cell, rows: Sequence[str], columns: Sequence[str]
) -> WithheldCell | None:
    """What a total, if it is printed, has beyond these cells. It has the rounding of them all."""
    printed, cells = matrix.at(total[:1], total[1:]).item(), matrix.at(rows, columns)
    if np.isnan(printed):
        return None
    amount = round(float(printed - np.nansum(cells)), _DECIMALS)
    terms = int(np.isfinite(cells).sum())
    source = f"{matrix.cell(*total)} less the cells of that total"
    flag = merged_flags([matrix.flag(total[:1], total[1:]), matrix.flag(rows, columns)])
    return WithheldCell(*total, amount, source, (terms + 1) * matrix.precision, flag)


def _no_total(matrix: EurostatMatrix, lines: Sequence[str]) -> Incomplete:
    return Incomplete(
        f"{matrix.place}: cells are withheld or missing, and so is the total of "
        f"{listed(lines, 3)}, which would tell their amount. Download the table with its totals."
    )
