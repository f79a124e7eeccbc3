"""Gather what is asked of a run into a bundle of views."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from ...schemas.choices import SymmetricModel, choose
from ...schemas.errors import DataError, UsageError
from ...schemas.tables.codes import CONSTANT_BASES, CURRENT
from ...schemas.tables.matrices import OpenSystem
from ...schemas.tables.source import release_name
from ...schemas.years import year_spans
from ...transforms.audit.index_notes import chain_notes, index_notes
from ...transforms.derived.constant.bridges import bridge_shares
from ...transforms.derived.constant.symmetric import constant_systems
from ...transforms.derived.symmetric.satellites import SatelliteSystem
from ...transforms.derived.symmetric.system import SymmetricSystem
from ...warehouse.exports import SYSTEMS
from ...warehouse.exports.bundle import About, Bundle
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.standing_of_runs import cautions
from ...warehouse.store.views import NAMES
from .breaks import break_cautions, breaks_within, year_marks
from .chains import ChainChoice, RunChain
from .computed_views import bridge_views, constant_views, index_views
from .derived_prices import derived_caution
from .discrepancy_terms import constant_prices_for, discrepancy_terms, views_of
from .tableaux import all_bridges, bridges_of_run, chosen_valuation, valuation_notes

_SOURCE_FACTS = ("name", "publisher", "title", "release", "hash")
_UNAGGREGATED = "Discrepancies, controls and notes keep the original codes. Bands are left out."
_OF_LAYERS = ("valuation", "valuation_source")
_STOCKS = "Take the volume of inventories from the totals: a chained index of them means little."


@dataclass(frozen=True)
class ExportChoice:
    """Which part of a run to export, and in what form.

    Attributes:
        years, price_basis: Only these; by default all.
        concordance: The file of groups to aggregate to, if any.
        model: The symmetric model, for a format that needs one and for Meade's terms.
        chain: The reference year and the formula of constant prices, indexes and coefficients.
        coefficient_year: The year of A in Meade's terms; by default each year's own.
        valuation: The prices at which to value the uses; by default those of the tables.
        digits: The decimals to round the tableaux to, if any. They may be negative.
    """

    years: Collection[int] | None = None
    price_basis: str | None = None
    concordance: Path | None = None
    model: str | None = None
    chain: ChainChoice = field(default_factory=ChainChoice)
    coefficient_year: int | None = None
    valuation: str | None = None
    digits: int | None = None


def bundle_of(
    database: Database, run: Run, names: Collection[str], selection: ExportChoice
) -> Bundle:
    """Gather the views that `names` lists, for the chosen part of a run, with the run's sources.

    `names` must include `tableau`, `label` and `gdp`.
    """
    basis = None if selection.price_basis is None else selection.chain.basis(selection.price_basis)
    valuation = chosen_valuation(selection.valuation)
    selection = replace(selection, price_basis=basis, valuation=valuation)
    path, names = selection.concordance, [n for n in names if not (valuation and n in _OF_LAYERS)]
    _require_effect(selection, names)
    choice = selection.chain if basis in CONSTANT_BASES else selection.chain.or_as_stored()
    with RunChain.opened(database, run, choice, path, valuation) as chain:
        gather = _in_constant_prices if basis in CONSTANT_BASES else _as_stored
        bundle = gather(chain, names, selection)
        bundle = _with_indexes(chain, bundle, names, selection)
    notes = [*chain.concordance_notes, *[_UNAGGREGATED] * bool(path and "band" in bundle.views)]
    notes += [
        *cautions(database, run),
        *valuation_notes(database, run, valuation),
        *bundle.about.notes,
    ]
    if basis not in (CURRENT, *CONSTANT_BASES) or "chain_index" in names:
        # A chain that is exported in part still rests on the years that are left out.
        years = None if "chain_index" in names else bundle.about.years
        notes += derived_caution(database, run, years)
    # An index is spliced at every break between its years and the reference year.
    breaks = breaks_within(database, run, None if "chain_index" in names else bundle.about.years)
    notes += break_cautions(breaks, of_indexes="chain_index" in names)
    marks = {year: mark for year, mark in year_marks(breaks).items() if year in bundle.about.years}
    sources = [
        {fact: str(row[fact] or "") for fact in _SOURCE_FACTS}
        | {"release": release_name(row["release"])}
        for row in published.sources(database, run)
    ]
    named = path.name if path else None
    about = replace(bundle.about, concordance=named, breaks=marks, notes=[*dict.fromkeys(notes)])
    return replace(bundle, about=replace(about, valuation=valuation), sources=sources)


def open_system_of(system: SymmetricSystem, bundle: Bundle, year: int) -> OpenSystem:
    """Give a symmetric table in the blocks of an export, with the year's satellites."""
    satellites = bundle.filled("satellite")
    if satellites is None or year not in satellites["year"]:
        return system.open_system()
    extension = SatelliteSystem(system, satellites.filter(year=year)).extension()
    return replace(system.open_system(), satellites=extension)


def _require_effect(selection: ExportChoice, names: Collection[str]) -> None:
    is_constant = selection.price_basis in CONSTANT_BASES
    has_terms = is_constant and "discrepancy_term" in names
    if selection.chain.is_given and not (is_constant or "chain_index" in names):
        raise UsageError(
            "This export holds no indexes, so a reference year or a formula would change nothing. "
            "Add --price-basis chained or pseudo_fixed, or leave them out."
        )
    if selection.coefficient_year is not None and not has_terms:
        raise UsageError(
            "--coefficient-year is for Meade's discrepancy terms. They need --price-basis chained "
            "or pseudo_fixed, and a csv or parquet folder or the format xlsx, har, gams or series."
        )
    if selection.model and not (has_terms or SYSTEMS in names):
        raise UsageError(
            "--model is for pymrio, and for the discrepancy terms of an export in constant prices. "
            "This export holds supply and use tables."
        )


def _as_stored(chain: RunChain, names: Collection[str], selection: ExportChoice) -> Bundle:
    run, basis = chain.run, selection.price_basis
    held = _views(chain, ["gdp"], selection.years, basis)["gdp"]
    years = sorted(set(held["year"]))
    lacking = set(published.years_in(run, selection.years)) - set(years)
    if not years or (lacking and selection.years is not None):
        spans = year_spans(lacking)
        raise DataError(f"Run {run.run_id} has no tableau for {spans} at {basis} prices.")
    views = _views(chain, names, years, basis)
    if "bridge_share" in names:
        shares = bridge_shares(all_bridges(chain.database, run, years))
        views["bridge_share"] = shares.filter(price_basis=basis) if basis else shares
    about = _about(run, years, sorted(set(held["price_basis"])))
    return Bundle(about, views, layers=published.layers(chain.database, run, years))


def _in_constant_prices(chain: RunChain, names: Collection[str], selection: ExportChoice) -> Bundle:
    """A view of a stored price basis that is not restated, such as the adjustments, is left out."""
    run, basis, vintage = chain.run, str(selection.price_basis), selection.coefficient_year
    years, model = chain.linked_years(selection.years), selection.model or "B"
    prices = constant_prices_for(chain, years, vintage)
    views, on_bridges = constant_views(chain, prices, basis, years, names)
    others = [name for name in names if name not in (*views, "chain_index", "coefficient")]
    stored = _views(chain, others, years, None)
    views |= {n: v for n, v in stored.items() if "price_basis" not in v or n == "derived_price"}
    # Beside indexes, the caution on derived prices covers the whole run.
    notes = [*chain.notes(prices, basis, cautions="chain_index" not in names), *on_bridges]
    notes += chain.left_out(selection.years)
    if "discrepancy_term" in names:
        try:
            terms = discrepancy_terms(chain, prices, years, basis, vintage, model)
            views, notes = views | {**views_of(terms)}, notes + terms.notes
        except DataError as error:
            if vintage is not None or selection.model:
                raise
            notes.append(f"Meade's discrepancy terms are left out. {error}")
    about = replace(_about(run, years, [basis]), notes=notes, coefficient_year=vintage)
    bundle = Bundle(
        replace(about, reference_year=chain.reference_year, formula=chain.formula), views
    )
    if SYSTEMS not in names:
        return bundle
    systems = constant_systems(
        prices, basis, choose("model", model, SymmetricModel), (), selection.valuation
    )
    return replace(
        bundle, systems={(y, basis): open_system_of(systems[y], bundle, y) for y in years}
    )


def _with_indexes(
    chain: RunChain, bundle: Bundle, names: Collection[str], selection: ExportChoice
) -> Bundle:
    """Indexes and coefficients are the run's own, unless the export has a reference year."""
    about, views = bundle.about, dict(bundle.views)
    if "chain_index" not in names:
        return bundle
    if selection.chain.is_given or selection.price_basis in CONSTANT_BASES:
        views |= {n: view for n, view in index_views(chain, about.years).items() if n in names}
        on_formula = index_notes(chain.links, chain.reference_year)
        on_chains = (
            on_formula if chain.formula == "laspeyres" else chain_notes(views["chain_index"])
        )
        has_stocks = "total" in views and "inventories" in views["label"]["role"]
        notes = [*about.notes, *on_chains, *[_STOCKS] * has_stocks]
        about = replace(
            about, reference_year=chain.reference_year, formula=chain.formula, notes=notes
        )
    if bridges_of_run(chain.database, chain.run):
        of_bridges, notes = bridge_views(chain, about.years)
        views |= {name: view for name, view in of_bridges.items() if name in names}
        about = replace(about, notes=[*about.notes, *notes])
    return replace(bundle, about=about, views=views)


def _about(run: Run, years: list[int], bases: list[str]) -> About:
    estimated = [year for year in years if year in run.estimated_years]
    facts = run.dataset, run.title, run.run_id, run.units, bases, years, estimated, run.version
    return About(*facts, nowcast_years=[year for year in years if year in run.nowcast_years])


def _views(
    chain: RunChain, names: Collection[str], years: Collection[int] | None, basis: str | None
) -> dict[str, pl.DataFrame]:
    stored = (name for name in names if name in NAMES)
    views = {name: published.view(chain.database, name, chain.run, years) for name in stored}
    return {
        # The marks go with the indexes, which have no price basis.
        name: view.filter(price_basis=basis)
        if basis and "price_basis" in view and name != "derived_price"
        else view
        for name, view in views.items()
    }
