"""Read a run's tableaux, bridges and chained indexes."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.choices import Formula, Valuation, choose
from ...schemas.errors import DataError, UsageError
from ...schemas.tables.codes import CURRENT, INVESTMENT, PRICE_BASES, PRODUCERS, SATELLITE_COLUMNS
from ...schemas.tables.layers import layers_in, prices_named
from ...schemas.tables.matrices import CodedMatrix, codes_of
from ...schemas.tables.result import Table
from ...schemas.years import year_spans
from ...transforms.derived.indexes import chain
from ...transforms.derived.valuation.restated import MOVED, revalued
from ...warehouse.exports.bundle import table_in
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import links_of, results_of
from .derived_prices import marked


def read_table(
    database: Database,
    run: Run,
    year: int,
    price_basis: str,
    concordance: Path | None,
    valuation: str | None,
) -> Table:
    """Read one tableau of a run, with any `concordance` file and `valuation` applied to it."""
    names = ("tableau", "origin", "label")
    views = {name: published.view(database, name, run, [year]) for name in names}
    table = table_in(views, year, price_basis)
    if table.cells.is_empty():
        raise DataError(f"Run {run.run_id} has no tableau for {year} at {price_basis} prices.")
    layers = layers_in(published.layers(database, run, [year]), year, price_basis)
    table = replace(table, layers=layers)
    if concordance is not None:
        from .aggregation import aggregated_table  # loads the readers

        table = aggregated_table(table, concordance)
    return revalued(table, valuation) if valuation else table


def years_at_prices(database: Database, run: Run, price_basis: str) -> list[int]:
    """List the years that a run has at current or at previous-year prices."""
    return [year for year, basis in results_of(database, run.run_id) if basis == price_basis]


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


def all_bridges(database: Database, run: Run, years: Collection[int] | None) -> pl.DataFrame:
    """Read the view `bridge`, and add the bridge of investment, summed over its final uses."""
    bridges, bought = (published.view(database, n, run, years) for n in ("bridge", INVESTMENT))
    summed = bought.group_by(pl.exclude("final_use", "value"), maintain_order=True)
    bought = summed.agg(pl.sum("value")).with_columns(bridge=pl.lit(INVESTMENT))
    return pl.concat([bridges, bought], how="diagonal")


def chosen_bridge(database: Database, run: Run, given: str) -> str:
    """Give the bridge that was named, or raise a UsageError that lists those of the run."""
    name: str = choose("bridge", given, bridges_of_run(database, run) or [given])
    return name


def bridges_of_run(database: Database, run: Run) -> list[str]:
    """List a run's bridges, with that of investment last."""
    has_investment = published.view(database, INVESTMENT, run, run.years[-1:]).height
    return [*published.bridge_names(database, run), *[INVESTMENT] * bool(has_investment)]


def bridge_matrix(database: Database, run: Run, cells: pl.DataFrame) -> CodedMatrix:
    """Arrange one year's cells of a bridge as a matrix, with every commodity and every category."""
    year, name, price_basis = cells.select("year", "bridge", "price_basis").row(0)
    basis = price_basis if price_basis in PRICE_BASES else CURRENT
    labels = published.view(database, "label", run, [year]).filter(price_basis=basis)
    listed = codes_of(labels, name) or codes_of(labels, "industry") * (name == INVESTMENT)
    columns = list(dict.fromkeys([*listed, *cells["col_code"]]))
    return CodedMatrix.from_cells(cells, codes_of(labels, "commodity"), columns)


def yearly_links(database: Database, run: Run) -> pl.DataFrame:
    """Read each line's growth and price change in each year that has volumes."""
    return links_of(database, results_of(database, run.run_id).values())


def chosen_reference(database: Database, run: Run, links: pl.DataFrame, given: int | None) -> int:
    """Give the reference year that was asked for, if the `links` reach it, or else the run's."""
    if links.is_empty():
        raise DataError(f"Run {run.run_id} has no volumes; its notes say what is missing.")
    years: set[int] = {*links["year"], *(links["year"] - 1)}
    if given is not None and given not in years:
        raise UsageError(f"The reference year must be one of {year_spans(years)}, not {given}.")
    return given or published.reference_year(database, run) or min(years)


def chained_indexes(
    database: Database, run: Run, formula: str, reference_year: int | None
) -> pl.DataFrame:
    """Chain a run's yearly links into price and volume indexes, by a formula.

    Both are left empty where the price is not positive. Estimated years, derived prices and
    nowcasts are marked.
    """
    links = yearly_links(database, run)
    indexes = chain(links, formula, chosen_reference(database, run, links, reference_year))
    indexes = indexes.with_columns(
        *(pl.when(pl.col("price") > 0).then(name).alias(name) for name in ("price", "volume")),
        estimated=pl.col("year").is_in(run.estimated_years),
    )
    indexes = marked(indexes, published.view(database, "derived_price", run))
    return indexes.with_columns(nowcast=pl.col("year").is_in(run.nowcast_years))


def chosen_formula(database: Database, run: Run, given: str | None) -> Formula:
    """Give the index formula that was asked for, or else the recipe's, or else Laspeyres."""
    method = published.recipe_settings(database, run).get("method", {})
    named = method.get("formula", "laspeyres") if given is None else given
    formula: Formula = choose("formula", named, Formula)
    return formula


def chosen_valuation(given: str | None) -> Valuation | None:
    """Give the valuation that was asked for, if any. An apostrophe in it does no harm."""
    return None if given is None else choose("valuation", str(given).replace("'", ""), Valuation)


def valuation_notes(database: Database, run: Run, valuation: str | None) -> list[str]:
    """Say what the tableaux at a valuation are, unless they are the run's own."""
    if valuation is None:
        return []
    kinds = set(published.layers(database, run, run.years[-1:])["kind"])
    if not kinds & MOVED[valuation]:
        return []
    notes = [
        f"The uses are at {prices_named(valuation)}, by the layers that the view valuation_source "
        "traces. Bridges, adjustments and bands go with the tables as published, and are left out."
    ]
    if valuation == PRODUCERS and "tax" in kinds and "vat" not in kinds:
        notes.append("No column has the role vat, so all taxes on products stay in the uses.")
    return notes
