"""Put a table of investment by commodity and industry, of any year, in a tableau's codes."""

from fnmatch import fnmatchcase

import numpy as np
import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.matrices import CodedMatrix
from ...balancing.problem import Floats
from ...core.axes import Axes


def in_codes_of(cells: pl.DataFrame, axes: Axes, recipe: Recipe) -> Floats:
    """Turn an investment table's cells into a matrix of the tableau's commodities by industries.

    A line that covers several of them is shared equally, and one that matches none is dropped.
    """
    rows, columns = (cells[side].unique().to_list() for side in ("row_code", "col_code"))
    down = _memberships(rows, "commodity", axes, recipe)
    across = _memberships(columns, "industry", axes, recipe)
    return np.asarray(down.T @ CodedMatrix.from_cells(cells, rows, columns).values @ across)


def _memberships(lines: list[str], axis: str, axes: Axes, recipe: Recipe) -> Floats:
    shares = np.zeros((len(lines), len(axes.on(axis))))
    for at, line in enumerate(lines):
        if homes := _homes(line, axis, axes, recipe):
            shares[at] = np.isin(axes.on(axis), homes) / len(homes)
    return shares


def _homes(line: str, axis: str, axes: Axes, recipe: Recipe) -> list[str]:
    """Itself, or else what the recipe says it is, or else the group that it would be in."""
    if line in axes.names.get(axis, {}):
        return [line]
    for pattern, names in recipe.capital.pattern_codes.items():
        if fnmatchcase(line, pattern):
            return axes.expand(names, axis, f"capital.pattern_codes.{pattern}")
    for group, members in recipe.groups.items():
        if any(fnmatchcase(line, member) for member in members):
            return [c for c in axes.on(axis) if any(fnmatchcase(c, m) for m in (group, *members))]
    return []
