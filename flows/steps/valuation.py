"""Work out the margins and taxes in each use, for every tableau of a run that has any."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cache

import polars as pl

from ...schemas.run import Plan
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.layers import IS_EVIDENCE, LAYER_CELLS, LAYER_SOURCES
from ...schemas.tables.result import Table
from ...schemas.tables.withheld import IS_WITHHELD
from ...schemas.years import neighbours
from ...transforms.core.axes import Axes
from ...transforms.core.concordance import Concordance
from ...transforms.derived.valuation.evidence import KnownLayers
from ...transforms.derived.valuation.from_summary import layers_of_summary
from ...transforms.derived.valuation.published import EvidenceTable, known_layers
from ...transforms.derived.valuation.year import Layers, layers_of, notes_on
from ...transforms.sources.printed_figures import corrected
from ...warehouse.store.database import Database
from ...warehouse.store.runs import load_table, load_with_layers, published_layers, results_of
from ...warehouse.store.sources import catalogue, cells_of
from .history import Key
from .satellites import Note
from .tables import Tables, by_nearness

_WITHHELD = (
    "Withheld cells bear margins and taxes as a user of their own, so the layers are rough for the "
    "products and the users that have such cells."
)


def years_lending_layers(inputs: pl.DataFrame, years: Collection[int]) -> set[int]:
    """Give the years whose published layers are the nearest to these `years`, on either side."""
    held = _evidence(inputs).filter(price_basis=CURRENT).group_by("table_name").agg("year")
    return {near for own in held["year"] for y in years for near in neighbours(y, own.to_list())}


def valuation_layers(
    database: Database, plan: Plan, result_ids: Mapping[Key, int]
) -> tuple[pl.DataFrame, pl.DataFrame, list[Note]]:
    """Give the layers of each planned year in each price basis, their sources, and notes.

    At previous-year prices the layers start from the rates of the year before.
    """
    recipe, evidence = plan.recipe, _evidence(plan.inputs)
    roles = recipe.roles.in_identities()
    summary_run = plan.upstream[recipe.summary.dataset].run_id if recipe.summary else None
    lent = published_layers(database, summary_run) if evidence.is_empty() else {}
    if evidence.is_empty() and not (roles["margins"] or roles["taxes"] or lent):
        return LAYER_CELLS.empty(), LAYER_SOURCES.empty(), []
    from ...schemas.tables.layer_checks import check_layers  # loads Pandera

    notes: list[Note] = []

    def table(year: int, basis: str) -> Table:
        return load_table(database, result_ids[year, basis], year, basis)

    @cache
    def published(year: int, basis: str) -> list[KnownLayers]:
        given = list(
            _evidence_tables(database, plan, evidence.filter(year=year, price_basis=basis))
        )
        if not given:
            return []
        tables = Tables(database, plan)
        if has_use_table := (year, basis) in tables.available:
            own = tables.table(year, basis)
            own = replace(own, labels=Axes.of(own.labels, recipe).labels())
        else:
            own = table(by_nearness(plan.years, year)[0], CURRENT)
        known, warnings = known_layers(year, given, own, recipe, has_use_table=has_use_table)
        notes.extend((None, "warning", text) for text in warnings)
        return known

    @cache
    def layered(year: int, basis: str) -> tuple[Table, Layers]:
        lenders = sorted(years_lending_layers(evidence, [year]))
        known = [each for lender in lenders for each in published(lender, CURRENT)]
        if basis == PREVIOUS_YEAR:
            last = KnownLayers.of(layered(year - 1, CURRENT)[0])
            known = [last, *published(year, basis)]
        own = table(year, basis)
        if basis == CURRENT and year in lent and summary_run and recipe.summary:
            result_id = results_of(database, summary_run)[year, basis]
            whole = load_with_layers(database, summary_run, result_id, year, basis)
            homes = Concordance.of_homes(recipe.summary.members)
            known = [layers_of_summary(whole, lent[year], own, homes)]
        found = layers_of(own, recipe, known)
        return replace(own, layers=found.cells), found

    made = [layered(year, basis) for year, basis in sorted(result_ids) if year in plan.years]
    for year in set(evidence.filter(price_basis=PREVIOUS_YEAR)["year"]) & set(plan.years):
        published(year, PREVIOUS_YEAR)  # It warns of a table that has nothing to go with.
    for own, found in made:
        check_layers(own, plan.dataset)
        if own.price_basis == CURRENT:
            notes += [(own.year, *note) for note in notes_on(found, bool(recipe.roles.households))]
        if own.price_basis == CURRENT and own.layers.filter(IS_WITHHELD).height:
            notes.append((own.year, "note", _WITHHELD))
    cells = LAYER_CELLS.concat(found.cells for _, found in made)
    sources = LAYER_SOURCES.concat(found.sources for _, found in made)
    return (
        LAYER_CELLS.validate(cells, plan.dataset),
        LAYER_SOURCES.validate(sources, plan.dataset),
        notes,
    )


def _evidence(inputs: pl.DataFrame) -> pl.DataFrame:
    return inputs.filter(IS_EVIDENCE, holds="cells")


def _evidence_tables(
    database: Database, plan: Plan, inputs: pl.DataFrame
) -> Iterator[EvidenceTable]:
    """The dataset's own table comes before one that it borrows."""
    scopes = [plan.dataset, *plan.recipe.valuation.datasets]
    for (name,), rows in inputs.partition_by("table_name", as_dict=True).items():
        best = rows.sort(pl.col("scope").cast(pl.Enum(list(dict.fromkeys(scopes))))).head(1)
        digest, cells = best["source_hash"][0], corrected(cells_of(database, best), plan.recipe)
        yield EvidenceTable(
            name, digest, catalogue(database).filter(source_hash=digest)["file"][0], cells
        )
