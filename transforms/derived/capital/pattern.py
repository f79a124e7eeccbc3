"""Put a table of investment by commodity and industry, of any year, in a tableau's codes."""

from fnmatch import fnmatchcase

import numpy as np
import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.matrices import CodedMatrix
from ...balancing.problem import Floats
from ...core.codes import Codes


def in_codes_of(cells: pl.DataFrame, codes: Codes, recipe: Recipe) -> Floats:
    """Turn an investment table's cells into a matrix of the tableau's commodities by industries.

    A line that covers several of them is shared equally, and one that matches none is dropped.
    """
    rows, columns = (cells[side].unique().to_list() for side in ("row_code", "col_code"))
    down = _memberships(rows, "commodity", codes, recipe)
    across = _memberships(columns, "industry", codes, recipe)
    return np.asarray(down.T @ CodedMatrix.from_cells(cells, rows, columns).values @ across)


def _memberships(lines: list[str], axis: str, codes: Codes, recipe: Recipe) -> Floats:
    shares = np.zeros((len(lines), len(codes.on(axis))))
    for at, line in enumerate(lines):
        if homes := _homes(line, axis, codes, recipe):
            shares[at] = np.isin(codes.on(axis), homes) / len(homes)
    return shares


def _homes(line: str, axis: str, codes: Codes, recipe: Recipe) -> list[str]:
    """Itself, or else what the recipe says it is, or else the group that it would be in."""
    if line in codes.names.get(axis, {}):
        return [line]
    for pattern, names in recipe.capital.pattern_codes.items():
        if fnmatchcase(line, pattern):
            return codes.expand(names, axis, f"capital.pattern_codes.{pattern}")
    for group, members in recipe.groups.items():
        if any(fnmatchcase(line, member) for member in members):
            return [c for c in codes.on(axis) if any(fnmatchcase(c, m) for m in (group, *members))]
    return []
