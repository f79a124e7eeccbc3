"""Apply a recipe's verdicts on figures that files print: accepted as they are, or corrected."""

from collections.abc import Mapping
from typing import Any

import polars as pl
import tomli_w

from ...schemas.settings.recipe import Recipe
from ...schemas.settings.sources import PrintedFigure

_PLACE = ("value", "cell", "year")
_YEAR_BEFORE = ("previous_value", "previous_cell", "previous_year")


def is_figure(figure: PrintedFigure, columns: tuple[str, str, str]) -> pl.Expr:
    """Give an expression that is true in the row that has this printed figure.

    `columns` name the columns of the row's value, its address and its year.
    """
    value, cell, year = map(pl.col, columns)
    return (
        (pl.col("table_name") == figure.table)
        & (year == figure.year)
        & (cell.str.to_uppercase() == figure.cell.upper())
        & ((value - figure.printed).abs() <= 1e-9 * abs(figure.printed))
    ).fill_null(False)


def is_accepted(recipe: Recipe, columns: tuple[str, str, str] = _PLACE) -> pl.Expr:
    """Give an expression that is true for each printed figure that the recipe accepts."""
    accepted = (figure for figure in recipe.figures.values() if figure.accept)
    return pl.any_horizontal(False, *(is_figure(figure, columns) for figure in accepted))


def corrected_value(recipe: Recipe, columns: tuple[str, str, str] = _PLACE) -> pl.Expr:
    """Give an expression for each printed figure, or for the recipe's correction of it."""
    value = pl.col(columns[0])
    for figure in recipe.figures.values():
        if figure.value is not None:
            value = pl.when(is_figure(figure, columns)).then(figure.value).otherwise(value)
    return value.alias(columns[0])


def corrected(figures: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """Apply the recipe's corrections to a frame of cells or of lines of the accounts.

    `value` then has the figure to use, `printed` the file's, and `accepted` whether the recipe
    accepts it.
    """
    changes = [corrected_value(recipe), is_accepted(recipe).alias("accepted")]
    if "previous_value" in figures.columns:
        figures = figures.with_columns(previous_year=pl.col("year") - 1)
        changes.append(corrected_value(recipe, _YEAR_BEFORE))
    return figures.with_columns(*changes, printed="value").drop("previous_year", strict=False)


def setting_for(figure: Mapping[str, Any], printed: float) -> str:
    """Write the lines of a recipe that accept a figure, given its table_name, year and cell."""
    table, year, cell = figure["table_name"], figure["year"], figure["cell"]
    entry = {"table": table, "year": year, "cell": cell, "printed": printed, "accept": True}
    return tomli_w.dumps({"figures": {f"{table}_{year}_{cell}": entry}}).strip()
