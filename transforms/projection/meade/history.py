"""Start from the discrepancy terms that the base year has in a run's constant prices."""

import numpy as np

from ....schemas.digits import amount_text
from ....schemas.errors import DataError
from ....schemas.tables.matrices import CodedMatrix
from ...balancing.problem import Floats
from ...derived.constant.discrepancy_terms import meade_terms
from ..model import Start, ratio
from .options import MeadeOptions


def with_terms_of_history(start: Start, options: MeadeOptions, vintage: int) -> Floats:
    """Give the base year's flows as the discrepancy terms have them, at one price a row.

    Each chained cell of A q, of final demand and of imports is valued at its row's price p. So a
    commodity's row misses its supply by its p e. A commodity's inputs go to the industries that
    make it, by their shares of its output, and its d q goes with them.
    """
    network, year, reference = start.network, start.base.year, options.reference_year
    if start.constant_systems is None or reference is None:
        raise DataError("scenario: options.meade.reference_year needs a run with volumes.")
    systems = start.constant_systems(reference, [year, vintage])
    chained, terms = systems[year], meade_terms(systems[year], systems[vintage])
    current, price = chained.at_current_prices, terms.p[:, None]
    inputs = price * terms.coefficients.values * terms.q - current.intermediate("total").values
    make, final = current.source.make, current.final_demand("total")
    changes = {
        "industry": (
            current.source.industries,
            inputs @ ratio(make, make.sum(axis=1)[:, None], 0.0),
        ),
        "final_demand": (
            final.columns,
            price * chained.final_demand("total").values - final.values,
        ),
    }
    flows, rows = start.base.current.copy(), network.rows_of("commodity")
    commodities = network.codes("commodity")
    for axis, (codes, change) in changes.items():
        placed = CodedMatrix(chained.codes, codes, change).on(commodities, network.codes(axis))
        flows[np.ix_(rows, network.columns_of(axis))] += placed.values
    dearer = ratio(terms.p * chained.arrays.imports, current.arrays.imports)
    by_code = dict(zip(chained.codes, dearer.tolist(), strict=True))
    imports = np.ix_(network.rows_of("imports"), network.columns_of("commodity"))
    flows[imports] *= [by_code[code] for code in commodities]
    return flows


def notes_on_history(start: Start, flows: Floats, reference: int, vintage: int) -> list[str]:
    """Say which terms the projection starts from, and count the cells that they make negative."""
    network, base, year = start.network, start.base.current, start.base.year
    notes = [
        f"e and d are those of {year} in `quesnay discrepancy-terms --reference-year {reference} "
        f"--coefficient-year {vintage}`, in the money of {year}."
    ]
    if reference != year:
        gap = network.gdp(flows)[0] - network.gdp(base)[0]
        notes.append(
            f"They have one price a row, at which GDP by expenditure in {year} is "
            f"{amount_text(gap, signed=True)} from the tableau's. That step is part of the first "
            "year's price change."
        )
    if (is_negative := (flows < -1e-6) & (base >= 0)).any():
        notes.append(
            f"Sharing commodities' inputs among their makers leaves {is_negative.sum():,} cells "
            f"negative, by {amount_text(-flows[is_negative].sum(), 1)} in all."
        )
    return notes
