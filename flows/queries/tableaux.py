"""Read a run's tableaux, bridges and chained indexes."""

from pathlib import Path

import polars as pl

from ...schemas.choices import Formula, choose
from ...schemas.errors import DataError, UsageError
from ...schemas.tables.codes import CURRENT, INVESTMENT, SATELLITE_COLUMNS
from ...schemas.tables.matrices import CodedMatrix, codes_of
from ...schemas.tables.result import Table
from ...schemas.years import year_spans
from ...transforms.derived.indexes import chain
from ...warehouse.exports.bundle import table_in
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import links_of, results_of
from .derived_prices import marked


def read_table(
    database: Database, run: Run, year: int, price_basis: str, concordance: Path | None
) -> Table:
    """Read one tableau of a run, aggregated by the `concordance` file if there is one."""
    names = ("tableau", "origin", "label")
    views = {name: published.view(database, name, run, [year]) for name in names}
    table = table_in(views, year, price_basis)
    if table.cells.is_empty():
        raise DataError(f"Run {run.run_id} has no tableau for {year} at {price_basis} prices.")
    if concordance is None:
        return table
    from .aggregation import aggregated_table  # loads the readers

    return aggregated_table(table, concordance)


def read_satellites(
    database: Database, run: Run, year: int, concordance: Path | None
) -> pl.DataFrame:
    """Read one year's satellites, aggregated by the `concordance` file if there is one."""
    figures = published.view(database, "satellite", run, [year]).select(SATELLITE_COLUMNS)
    if concordance is None or figures.is_empty():
        return figures
    from .aggregation import aggregated_satellites  # loads the readers

    labels = published.view(database, "label", run, [year]).filter(price_basis=CURRENT)
    return aggregated_satellites(figures, labels, concordance)


def bridge_cells(
    database: Database, run: Run, year: int, name: str, price_basis: str
) -> pl.DataFrame:
    """Read one year's cells of a bridge. That of investment is summed over its final uses."""
    names = published.bridge_names(database, run)
    bridges = published.view(database, "bridge", run, [year])
    if (bought := published.view(database, INVESTMENT, run, [year])).height:
        summed = bought.group_by(pl.exclude("final_use", "value"), maintain_order=True)
        bought = summed.agg(pl.sum("value"), bridge=pl.lit(INVESTMENT))
        names, bridges = [*names, INVESTMENT], pl.concat([bridges, bought], how="diagonal")
    name = choose("bridge", name, names or [name])
    cells = bridges.filter(bridge=name, price_basis=price_basis)
    if cells.is_empty():
        raise DataError(f"The run has no bridge {name} for {year} at {price_basis} prices.")
    return cells


def bridge_matrix(database: Database, run: Run, cells: pl.DataFrame) -> CodedMatrix:
    """Arrange what `bridge_cells` gave as a matrix, with every commodity and every category."""
    year, name, price_basis = cells.select("year", "bridge", "price_basis").row(0)
    labels = published.view(database, "label", run, [year]).filter(price_basis=price_basis)
    columns = codes_of(labels, name) or codes_of(labels, "industry")
    return CodedMatrix.from_cells(cells, codes_of(labels, "commodity"), columns)


def chained_indexes(
    database: Database, run: Run, formula: str, reference_year: int | None
) -> pl.DataFrame:
    """Chain a run's yearly links into price and volume indexes, by a formula.

    Both are left empty where the price is not positive. Estimated years and derived prices are
    marked.
    """
    links = links_of(database, results_of(database, run.run_id).values())
    if links.is_empty():
        raise DataError(f"Run {run.run_id} has no volumes; its notes say what is missing.")
    years = {*links["year"], *(links["year"] - 1)}
    if reference_year is not None and reference_year not in years:
        spans = year_spans(years)
        raise UsageError(f"The reference year must be one of {spans}, not {reference_year}.")
    indexes = chain(links, formula, reference_year or published.reference_year(database, run))
    indexes = indexes.with_columns(
        *(pl.when(pl.col("price") > 0).then(name).alias(name) for name in ("price", "volume")),
        estimated=pl.col("year").is_in(run.estimated_years),
    )
    return marked(indexes, published.view(database, "derived_price", run))


def chosen_formula(database: Database, run: Run, given: str | None) -> Formula:
    """Give the index formula that was asked for, or else the recipe's, or else Laspeyres."""
    method = published.recipe_settings(database, run).get("method", {})
    named = method.get("formula", "laspeyres") if given is None else given
    formula: Formula = choose("formula", named, Formula)
    return formula
