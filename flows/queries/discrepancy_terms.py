"""Meade's discrepancy terms in a run's own years."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from ...schemas.choices import SymmetricModel, choose
from ...schemas.display import displayed
from ...schemas.errors import DataError
from ...schemas.tables.names import Names
from ...transforms.derived.constant.discrepancy_terms import meade_terms
from ...transforms.derived.constant.symmetric import constant_systems
from ...transforms.derived.constant.tableau import ConstantPrices
from .chains import RunChain
from .computed_views import as_view

_FINAL_TAXES = "Both GDPs are before the taxes on final uses, which belong to no sector."


@displayed("dataset", "reference_year", "coefficient_year", details=("totals", "notes"))
@dataclass(frozen=True)
class DiscrepancyTerms:
    """The discrepancies of q = Aq + f + e and p' = p'A + v' + d' (Meade 3.2), year by year.

    Attributes:
        dataset, run_id, units: The run, and the unit of its money.
        price_basis, reference_year, formula: The constant prices that q, A and f are in.
        coefficient_year: The year of A, or None where each year has its own.
        model: The symmetric model that made A.
        sectors: Each year's and sector's `q`, `p`, `f`, `v`, `e` and `d`, with `pe` and `dq`.
        totals: Each year's `pe` and `dq`, and the `gap` between `gdp_expenditure`, which is p'f,
            and `gdp_income`, which is v'q. The gap is d'q - p'e (3.3).
        coefficients: The cells of the A that each year is set against.
        notes: What the figures rest on.

    >>> terms = quesnay.open().discrepancy_terms(reference_year=2017, coefficient_year=2017)
    >>> terms.sectors.filter(year=2017)["e"].abs().max() < 1e-6
    True
    """

    dataset: str
    run_id: int
    units: str
    price_basis: str
    reference_year: int
    formula: str
    coefficient_year: int | None
    model: str
    sectors: pl.DataFrame
    totals: pl.DataFrame
    coefficients: pl.DataFrame
    notes: list[str] = field(default_factory=list)

    def export(self, out: str | Path, format: str | None = None) -> list[Path]:
        """Write the three tables, and return the files.

        Args:
            out: A folder or an .xlsx file. A .csv or .parquet file gets the sectors alone.
            format: For a folder, `csv` (the default) or `parquet`.

        >>> [file.name for file in quesnay.open().discrepancy_terms().export("terms")]
        ['direct_requirement.csv', 'discrepancy_term.csv', 'discrepancy_total.csv']
        """
        from ...warehouse.exports.frames import write_frames

        return write_frames(views_of(self), Path(out), format)


def views_of(terms: DiscrepancyTerms) -> Mapping[str, pl.DataFrame]:
    """Give the tables of the terms by the names that they have in an export."""
    return {
        "discrepancy_term": terms.sectors,
        "discrepancy_total": terms.totals,
        "direct_requirement": terms.coefficients,
    }


def constant_prices_for(
    chain: RunChain, years: Collection[int], vintage: int | None
) -> ConstantPrices:
    """Read the constant prices of these years, and of any coefficient year, the `vintage`."""
    try:
        more = [] if vintage is None else chain.linked_years([vintage])
    except DataError as error:
        raise DataError(f"The coefficient year {vintage} cannot be used. {error}") from None
    return chain.prices([*years, *more])


def discrepancy_terms(
    chain: RunChain,
    prices: ConstantPrices,
    years: Collection[int],
    basis: str,
    coefficient_year: int | None,
    model: str,
) -> DiscrepancyTerms:
    """Compute the terms of these years, with the A of the `coefficient_year` or else their own."""
    model = choose("model", model, SymmetricModel)
    systems, run, span = constant_systems(prices, basis, model), chain.run, prices.span
    names, frames = Names(prices.labels), list[list[pl.DataFrame]]()
    for year in years:
        vintage = year if coefficient_year is None else coefficient_year
        try:
            terms = meade_terms(systems[year], systems[vintage])
        except DataError as error:
            raise DataError(f"{year}: {error}") from None
        labels = pl.Series("label", [names.of(systems[year].axis, c) for c in systems[year].codes])
        direct = terms.coefficients.frame().unpivot(index="row_code", variable_name="col_code")
        own = (
            terms.sectors().insert_column(1, labels),
            pl.DataFrame(terms.totals()),
            direct.filter(pl.col("value") != 0),
        )
        dated = {"year": pl.lit(year), "coefficient_year": pl.lit(vintage, pl.Int32)}
        frames.append([each.with_columns(**dated) for each in own])
    sectors, totals, coefficients = (
        as_view(pl.concat(parts), run, years, basis, span.reference_year)
        for parts in zip(*frames, strict=True)
    )
    notes = [_FINAL_TAXES] * any(each.final_taxes is not None for each in systems.values())
    if coefficient_year in run.estimated_years:
        what = "a nowcast" if coefficient_year in run.nowcast_years else "an estimate"
        notes.append(f"The coefficient year, {coefficient_year}, is {what}.")
    about = (run.dataset, run.run_id, run.units, basis, span.reference_year, span.formula)
    return DiscrepancyTerms(*about, coefficient_year, model, sectors, totals, coefficients, notes)
