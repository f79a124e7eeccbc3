"""Explain what lies between a use's basic value and its price to the purchaser."""

from collections import defaultdict

import polars as pl

from ....schemas.tables.codes import BASIC, CELL_KEY, PRODUCERS
from ....schemas.tables.layers import MARGINS_TABLE, prices_named
from ....warehouse.store import provenance
from .explanation import Citation, Part
from .names import Place
from .records import Rows, YearRecords, remembered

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
    if place.block not in ("use", "final_demand") or not (sources := _sources_by_layer(records)):
        return []
    layers = _layers_by_cell(records).get(place, [])
    included = sum(value for _, kind, _, value in layers if kind != "added_margin")
    lowest = PRODUCERS if sources.keys().isdisjoint(records.axes.on("supply")) else BASIC
    parts = [Part(lowest, f"At {prices_named(lowest)}", records.value(place) - included)]
    for layer, kind, prior, value in layers:
        name, total = f"The {layer} margin", "what its earners take from this user"
        if kind != "added_margin":
            name, total = records.names.of("supply", layer), f"the cell supply {place.row} {layer}"
        change = value / prior - 1 if prior else 0
        fit = f"changed by {change:+.0%} to fit" if round(change, 2) else "fitted to"
        cited = _cited(records, layer).get((place.row, place.column), [])
        parts.append(
            Part(layer, f"{name}: {_origin(records, layer)}, then {fit} {total}", value, cited)
        )
    return parts


@remembered
def _sources_by_layer(records: YearRecords) -> dict[str, Rows]:
    period = records.run.run_id, records.year, records.price_basis
    return provenance.layer_sources(records.database, *period).rows_by_key("layer", named=True)


@remembered
def _layers_by_cell(
    records: YearRecords,
) -> dict[tuple[str | None, ...], list[tuple[str, str, float, float]]]:
    period = records.run.run_id, records.year, records.price_basis
    return provenance.layers_with_priors(records.database, *period).rows_by_key(CELL_KEY)


@remembered
def _origin(records: YearRecords, layer: str) -> str:
    own = _sources_by_layer(records)[layer]
    years = dict.fromkeys(str(each["from_year"]) for each in own if each["from_year"])
    return _ORIGINS[own[0]["origin"]].format(
        years=" and ".join(years), basis=" and ".join(each["basis"] for each in own)
    )


@remembered
def _cited(records: YearRecords, layer: str) -> dict[tuple[str | None, ...], list[Citation]]:
    """Cite a layer's sources by row and column. A margins table has its own names for margins."""
    found: dict[tuple[str | None, ...], list[Citation]] = defaultdict(list)
    for source in (each for each in _sources_by_layer(records)[layer] if each["source_hash"]):
        key = source["source_hash"], source["basis"], source["from_year"]
        basis = records.price_basis if source["origin"] != "carried" else "current"
        cells = provenance.source_table(records.database, *key, basis)
        if source["basis"] == MARGINS_TABLE:
            cells = cells.filter(
                pl.col("part").is_null() | pl.col("part").is_in(_margins_in_layer(records, layer))
            )
        for each in cells.with_columns(block=pl.lit(f"{key[2]}:")).iter_rows(named=True):
            found[each["row_code"], each["col_code"]].append(records.cite_cell(each))
    return found


def _margins_in_layer(records: YearRecords, layer: str) -> list[str]:
    earned = records.result.cells.filter(pl.col("value") < 0, block="supply", col_code=layer)
    return [
        name
        for name, rows in records.recipe.valuation.earned_by.items()
        if name == layer
        or set(records.axes.expand(rows, "commodity", "")) & set(earned["row_code"])
    ] + ["earned"]
