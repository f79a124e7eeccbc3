"""The views that are computed when asked for: constant prices, and the indexes of bridges."""

from collections.abc import Collection, Iterator, Mapping

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.tables.codes import CONSTANT_BASES, CURRENT, INVESTMENT
from ...schemas.years import year_spans
from ...transforms.derived.coefficients import rereferenced
from ...transforms.derived.constant.bridges import ConstantBridge, bridge_shares
from ...transforms.derived.constant.tableau import ConstantPrices
from ...transforms.derived.indexes import chain as chain_links
from ...warehouse.store import published
from ...warehouse.store.published import Run
from ...warehouse.store.run_copy import part_of_run
from . import tableaux
from .chains import RunChain

Views = dict[str, pl.DataFrame]


def as_view(
    figures: pl.DataFrame, run: Run, years: Collection[int], basis: str | None, reference: int
) -> pl.DataFrame:
    """Keep these years of some figures, and add the columns that every view has."""
    period = {} if basis is None else {"price_basis": pl.lit(basis)}
    return figures.filter(pl.col("year").is_in(list(years))).select(
        pl.lit(run.dataset).alias("dataset"),
        pl.col("year").cast(pl.Int32),
        *(each.alias(name) for name, each in period.items()),
        pl.exclude("dataset", "year", "price_basis", "estimated", "run_id", "nowcast"),
        reference_year=pl.lit(reference, pl.Int32),
        estimated=pl.col("year").is_in(run.estimated_years),
        run_id=pl.lit(run.run_id, pl.Int32),
        nowcast=pl.col("year").is_in(run.nowcast_years),
    )


def constant_views(
    chain: RunChain, prices: ConstantPrices, basis: str, years: list[int], names: Collection[str]
) -> tuple[Views, list[str]]:
    """Give the tableau, its totals and any other of these `names` in a constant price basis."""
    bridges = chain.bridges(prices) if {"bridge", "bridge_share"} & set(names) else {}
    totals = all_totals(prices, bridges, basis)
    gdp = totals.filter(total="gdp_expenditure")
    found = {
        "tableau": prices.volumes(basis),
        "total": totals,
        "gdp": gdp.select("year", gdp_before=pl.lit(None, pl.Float64), gdp="volume"),
        "label": prices.labels.filter(price_basis=CURRENT),
    }
    if "origin" in names:
        origin = chain.view("origin", prices.span).filter(price_basis=CURRENT)
        found["origin"] = prices.parts(origin, basis)
    if bridges:
        cells = pl.concat(bridge.volumes(basis) for bridge in bridges.values())
        found |= {"bridge": cells.drop("share"), "bridge_share": cells.drop("value")}
    if INVESTMENT in names and (bought := chain.view(INVESTMENT, prices.span)).height:
        found[INVESTMENT] = pl.concat(
            ConstantBridge(prices, use, own, [use]).volumes(basis).drop("share")
            for (use,), own in sorted(bought.partition_by("final_use", as_dict=True).items())
        ).rename({"bridge": "final_use"})
    reference = prices.span.reference_year
    views = {n: as_view(each, chain.run, years, basis, reference) for n, each in found.items()}
    return views, list(unlinked_notes(bridges.values()))


def all_totals(
    prices: ConstantPrices, bridges: Mapping[str, ConstantBridge], basis: str
) -> pl.DataFrame:
    """List the totals of the tableau and of its bridges."""
    return pl.concat([prices.totals(basis), *(each.totals(basis) for each in bridges.values())])


def unlinked_notes(bridges: Collection[ConstantBridge]) -> Iterator[str]:
    """Yield a note on each bridge whose figures do not reach the reference year, or drift."""
    for bridge in bridges:
        if years := bridge.bridged_over():
            yield (
                f"The bridge {bridge.name} has no price changes of its own in {year_spans(years)}. "
                "There its categories follow the tableau's cells, so levels across those years "
                "can be far from the published ones."
            )
        if cells := bridge.drifting_cells():
            yield (
                f"In the bridge {bridge.name}, the chained prices of {listed(cells, 3)} drift to "
                "over four times off their row's and their category's."
            )
        if codes := bridge.unlinked():
            yield (
                f"The bridge {bridge.name} has no {listed(codes)} in "
                f"{bridge.prices.span.reference_year}. Such a category has its own growth, and "
                "takes its price level from its commodities."
            )


def index_views(chain: RunChain, years: Collection[int] | None) -> Views:
    """Give the views `chain_index` and `coefficient` on the chain's reference year and formula."""
    database, run, reference = chain.database, chain.run, chain.reference_year
    stored = published.view(database, "coefficient", run, years)
    old = part_of_run(database, run.run_id, "index")
    new = chain_links(chain.links, chain.formula, reference)
    indexes = tableaux.chained_indexes(database, run, chain.formula, reference)
    indexes = indexes.filter(pl.col("year").is_in(published.years_in(run, years))).sort("year")
    return {
        "chain_index": indexes.select(
            pl.lit(run.dataset).alias("dataset"),
            *("year", "axis", "code", "value", "price", "volume", "reference_year", "estimated"),
            run_id=pl.lit(run.run_id, pl.Int32),
            nowcast="nowcast",
        ),
        "coefficient": rereferenced(stored, old, new),
    }


def bridge_views(
    chain: RunChain, years: Collection[int] | None, only: str | None = None
) -> tuple[Views, list[str]]:
    """Give the views `bridge_index` and `bridge_coefficient`, of all bridges or `only` of one.

    Years that prices do not link to the reference year refer to the first year of their own chain.
    """
    found: dict[str, list[pl.DataFrame]] = {"bridge_index": [], "bridge_coefficient": []}
    wanted, notes = published.years_in(chain.run, years), list[str]()
    for stretch in chain.stretches:
        if not (own := [year for year in wanted if year in stretch]):
            continue
        reference = chain.reference_year if chain.reference_year in stretch else stretch[0]
        # A year's residuals need the year before.
        prices = chain.prices([max(own[0] - 1, stretch[0]), *own], reference)
        bridges = [each for each in chain.bridges(prices).values() if only in (None, each.name)]
        notes += unlinked_notes(bridges)
        for bridge in bridges:
            for parts, each in zip(
                found.values(), (bridge.indexes(), bridge.coefficients()), strict=True
            ):
                parts.append(as_view(each, chain.run, own, None, reference))
    return {name: pl.concat(parts) for name, parts in found.items() if parts}, notes


def bridge_in(chain: RunChain, year: int, bridge: str, basis: str) -> pl.DataFrame:
    """Give one year's cells of a bridge in any price basis, each with its `value` and `share`."""
    name = tableaux.chosen_bridge(chain.database, chain.run, bridge)
    cells = tableaux.all_bridges(chain.database, chain.run, [year])
    cells = cells.filter(bridge=name, price_basis=CURRENT if basis in CONSTANT_BASES else basis)
    if cells.is_empty():
        raise DataError(f"The run has no bridge {name} for {year} at {basis} prices.")
    if basis not in CONSTANT_BASES:
        return cells.with_columns(bridge_shares(cells)["share"])
    volumes = chain.bridges(chain.prices([year]))[name].volumes(basis)
    return volumes.filter(year=year).with_columns(price_basis=pl.lit(basis))


def bridge_coefficients(
    chain: RunChain, bridge: str, years: Collection[int] | None
) -> pl.DataFrame:
    """Give one bridge's pseudo-fixed-price coefficients, in these years or in all."""
    return _of_bridge(chain, bridge, years)[0]["bridge_coefficient"]


def bridge_indexes(chain: RunChain, bridge: str) -> tuple[pl.DataFrame, list[str]]:
    """Give one bridge's chained indexes in the form of `chained_indexes`, with notes on them.

    A category's price is marked as derived where that of its column of final demand is.
    """
    views, notes = _of_bridge(chain, bridge, None)
    found = views["bridge_index"].sort("code", "year")
    columns = pl.col("code").is_in(set(chain.bridged_columns(found["axis"][0])))
    derived = published.view(chain.database, "derived_price", chain.run)
    years = set(derived.filter(columns, axis="final_demand")["year"])
    kept = ("axis", "code", "year", "value", "price", "volume", "reference_year", "estimated")
    if chain.formula != "laspeyres":
        notes.append("A category counts as one item, so its volume is the same by every formula.")
    return found.select(*kept, derived=pl.col("year").is_in(years), nowcast="nowcast"), notes


def _of_bridge(
    chain: RunChain, bridge: str, years: Collection[int] | None
) -> tuple[Views, list[str]]:
    name = tableaux.chosen_bridge(chain.database, chain.run, bridge)
    views, notes = bridge_views(chain, years, name)
    if not views or views["bridge_index"].is_empty():
        spans = year_spans(years or chain.run.years)
        raise DataError(f"Run {chain.run.run_id} has no volumes of the bridge {name} in {spans}.")
    return views, notes
