"""A projection's years as tableaux and bridges, and as a bundle for the exports."""

from collections.abc import Iterator, Sequence

import polars as pl

from ...schemas.tables.codes import CURRENT
from ...schemas.tables.matrices import codes_of
from ...schemas.tables.result import Table
from ...transforms.balancing.problem import Floats
from ...transforms.derived.valuation.restated import with_layers
from ...transforms.projection.categories import Categories
from ...transforms.projection.drivers import before_categories
from ...transforms.projection.model import Start, Year
from ...transforms.projection.outcome import lines, node_figures
from ...warehouse.exports.bundle import About, Bundle
from ...warehouse.store.published import Run
from .project import Projected


def projected_table(start: Start, year: Year, price_basis: str) -> Table:
    """Turn a projected year's flows into a tableau in one price basis."""
    cells = start.network.cells(_flows(year, price_basis))
    return Table(year.year, price_basis, cells, start.network.labels)


def projected_layers(start: Start, table: Table) -> pl.DataFrame:
    """Give a projected tableau's layers, at the relative rates of the base year."""
    base = start.layers()
    return table.layers if base is None else with_layers(table, like=base.table).layers


def _flows(year: Year, price_basis: str) -> Floats:
    return year.current if price_basis == CURRENT or year.deflated is None else year.deflated


def bridges_of(result: Projected, bases: Sequence[str]) -> Iterator[pl.DataFrame]:
    """Yield each bridge's cells in each projected year, in each of the price `bases`."""
    start = result.start
    drivers = before_categories(start)
    commodities = codes_of(start.network.labels, "commodity")
    for bridge in (part for name in start.bridges for part in Categories.of(start, name)):
        for year, (shares, _) in zip(result.years, bridge.paths(start, drivers), strict=True):
            for basis in bases:
                head = pl.DataFrame(
                    {"year": year.year, "price_basis": basis, "bridge": bridge.name}
                )
                yield _beside(head, bridge.cells(shares, _flows(year, basis), commodities))


def _beside(head: pl.DataFrame, frame: pl.DataFrame) -> pl.DataFrame:
    return head.join(frame, how="cross", maintain_order="right")


def projection_bundle(run: Run, result: Projected, bases: Sequence[str]) -> Bundle:
    """Gather a projection into a bundle of views, for an export.

    It has a dataset name of its own and no run number, so that it cannot pass for history.
    """
    start, dataset = result.start, f"{run.dataset}-projection"
    views: dict[str, list[pl.DataFrame]] = {"tableau": [], "label": [], "gdp": []}
    for table in (projected_table(start, year, basis) for year in result.years for basis in bases):
        total = start.network.gdp(start.network.flows(table.cells))[0]
        head = pl.DataFrame({"year": table.year, "price_basis": table.price_basis})
        frames = (table.cells, table.labels, pl.DataFrame({"gdp": total}))
        for parts, frame in zip(views.values(), frames, strict=True):
            parts.append(_beside(head, frame))
    views["chain_index"] = [lines(start, result.years).with_columns(reference_year=start.base.year)]
    views["bridge"] = list(bridges_of(result, bases))
    if (terms := node_figures(start, result.years)).height:
        views["projected_discrepancy"] = [terms]
    years = [year.year for year in result.years]
    how = f"the model {result.model} with the closure {result.closure}"
    about = About(
        dataset,
        f"Projection: {run.title or run.dataset}",
        None,
        run.units,
        list(bases),
        years,
        years,
        run.version,
        notes=[f"Projected from {start.base.year} of run {run.run_id}, by {how}."],
    )
    named = pl.lit(dataset).alias("dataset")
    return Bundle(
        about,
        {
            name: pl.concat(parts).select(named, pl.all(), estimated=True, nowcast=False)
            for name, parts in views.items()
            if parts
        },
    )
