"""Explain what lies between a use's basic value and its price to the purchaser."""

import polars as pl

from ....schemas.tables.codes import BASIC, PRODUCERS
from ....schemas.tables.layers import MARGINS_TABLE, prices_named
from ....warehouse.store import provenance
from .explanation import Citation, Part
from .names import Place
from .records import YearRecords

_ORIGINS = {
    "published": "from the published figures",
    "both_prices": "from its share of the gap between the use tables at two prices",
    "carried": "at the rate of {years}",
    "last_year": "at the rate of {years}, on this year's volume",
    "summary": "at the rate of the summary's cell",
    "recipe": "by the weights of {basis}",
    "default": "by the default weights",
}


def layer_parts(records: YearRecords, place: Place) -> list[Part]:
    """Give a part for each layer of a use, the lowest first, if the tableau has layers."""
    period = records.run.run_id, records.year, records.price_basis
    sources = provenance.layer_sources(records.database, *period)
    if sources.is_empty() or place.block not in ("use", "final_demand"):
        return []
    layers = provenance.layers_of_cell(records.database, *period, *place)
    included = float(layers.filter(pl.col("kind") != "added_margin")["value"].sum())
    is_in_supply = sources["layer"].is_in(records.axes.on("supply")).any()
    lowest = BASIC if is_in_supply else PRODUCERS
    parts = [Part(lowest, f"At {prices_named(lowest)}", records.value(place) - included)]
    for layer, kind, prior, value in layers.iter_rows():
        own = sources.filter(layer=layer)
        years = " and ".join(map(str, own["from_year"].drop_nulls().unique(maintain_order=True)))
        origin = _ORIGINS[own["origin"][0]].format(years=years, basis=" and ".join(own["basis"]))
        name = (
            f"The {layer} margin" if kind == "added_margin" else records.names.of("supply", layer)
        )
        total = "what its earners take from this user"
        if kind != "added_margin":
            total = f"the cell supply {place.row} {layer}"
        text = f"{name}: {prior:,.2f} {origin}, then fitted to {total}"
        parts.append(Part(layer, text, value, _cited(records, place, layer, own)))
    return parts


def _cited(records: YearRecords, place: Place, layer: str, sources: pl.DataFrame) -> list[Citation]:
    """A margins table has its own names for the margins that a column of supply holds."""
    found = []
    for source in sources.drop_nulls("source_hash").iter_rows(named=True):
        key = source["source_hash"], source["basis"], source["from_year"]
        basis = records.price_basis if source["origin"] != "carried" else "current"
        cells = provenance.source_cell(records.database, *key, basis, place.row, place.column)
        if source["basis"] == MARGINS_TABLE:
            cells = cells.filter(
                pl.col("part").is_null() | pl.col("part").is_in(_held(records, layer))
            )
        found += records.cite_cells(cells.with_columns(block=pl.lit(f"{key[2]}: {place.block}")))
    return found


def _held(records: YearRecords, layer: str) -> list[str]:
    earned = records.result.cells.filter(pl.col("value") < 0, block="supply", col_code=layer)
    return [
        name
        for name, rows in records.recipe.valuation.earned_by.items()
        if name == layer
        or set(records.axes.expand(rows, "commodity", "")) & set(earned["row_code"])
    ] + ["earned"]
