"""Solve Meade's model for each year: quantities, then prices, then the closure."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Flags, Floats
from ..drivers import trends
from ..model import Drivers, Start, Year, parsed, ratio, require_positive
from ..network import Network
from .calibration import MeadeEconomy, calibrated
from .closures import scale_for, sector_shares
from .coefficients import coefficient_year, with_coefficients_of
from .history import notes_on_history, with_terms_of_history
from .options import MeadeOptions
from .prices import MeadePrices, PriceSolver
from .solver import solution


def project(
    start: Start, drivers: Sequence[Drivers], closure: str, settings: Mapping[str, Any]
) -> Iterator[Year]:
    """Solve q = Aq + f + e and p' = p'A + v' + d' (Meade 3.2), and close the gap (3.3-3.7)."""
    options = parsed(MeadeOptions, settings, "meade")
    vintage, assumed, notes = _base_year(start, options)
    economy = calibrated(start, assumed, options.prices == "import-matrix")
    system, has_sector = PriceSolver(economy, options), closure == "discrepancy-sector"
    _refuse_residuals(start.network, assumed, drivers)
    if options.prices == "single":
        _refuse_import_prices(start, system.at_row_price, drivers)
    shares = sector_shares(start, options.discrepancy_column) if has_sector else 0.0
    flows, last_sector = economy.flows, 0.0
    last_prices = _prices_paid(start, assumed)
    for each in drivers:
        flows = flows * each.growth * (1 + each.jrf)
        growth, volumes = _quantities(economy, flows, options)
        system.advance(each)
        prices, scale = system.solve(flows, volumes, growth, 1.0), 1.0
        pe, dq = float(prices.pe.sum()), float(economy.d @ growth)
        # A gap of mere rounding would give a scale that means nothing.
        if closure == "scale" and abs(pe - dq) > 1e-12 * (prices.nodes * economy.output) @ growth:
            without = system.solve(flows, volumes, growth, 0.0)
            fixed = float(without.pe.sum())
            scale = scale_for(fixed, pe - fixed, dq, each.year, options)
            prices = without.towards(prices, scale)
            pe, dq = float(prices.pe.sum()), scale * dq
        require_positive(growth, "volume", each.year, start.network)
        require_positive(prices.nodes, "price", each.year, start.network)
        require_positive(prices.home, "price at home", each.year, start.network, system.is_exported)
        # The paper's (3.5) has the opposite sign, which would double the gap.
        sector = pe - dq if has_sector else 0.0
        figures = {
            "coefficient_year": vintage,
            "final_demand_discrepancy": pe,
            "value_added_discrepancy": dq,
            "scale": scale,
            "discrepancy_sector": sector,
        }
        yield Year(
            each.year,
            volumes * prices.cells + sector * shares,
            # The sector's quantity is always 1, so all of its change is price.
            volumes * last_prices + last_sector * shares,
            prices=prices.nodes,
            figures=figures,
            notes=notes,
            by_node=_vectors(economy, prices, growth, scale),
        )
        last_prices, last_sector = prices.cells, sector


def _base_year(start: Start, options: MeadeOptions) -> tuple[int, Floats, list[str]]:
    """The coefficient year, the base year's flows with its coefficients, and notes on them."""
    if options.reference_year is None:
        vintage = coefficient_year(start, options.coefficient_year)
        return vintage, with_coefficients_of(start, vintage), []
    vintage = start.base.year if options.coefficient_year is None else options.coefficient_year
    flows = with_terms_of_history(start, options, vintage)
    return vintage, flows, notes_on_history(start, flows, options.reference_year, vintage)


def _prices_paid(start: Start, assumed: Floats) -> Floats:
    """The base year's prices: 1, unless a final use or an import was valued at its row's."""
    network = start.network
    is_final = network.columns_of("final_demand") | network.rows_of("imports")[:, None]
    return np.where(is_final, ratio(start.base.current, assumed), 1.0)


def _vectors(
    economy: MeadeEconomy, prices: MeadePrices, growth: Floats, scale: float
) -> dict[str, Floats]:
    """Each node's discrepancies: e in base-year money, d for a unit of output, and their values."""
    d = ratio(scale * economy.d, economy.output, 0.0)
    return {"e": economy.e, "d": d, "pe": prices.pe, "dq": scale * economy.d * growth}


def _quantities(
    economy: MeadeEconomy, flows: Floats, options: MeadeOptions
) -> tuple[Floats, Floats]:
    """Each node's output over the base year's, and the cells at base-year prices."""
    own, given = economy.sourcing.demand(economy.flows, flows)
    growth = solution(economy.output, own, given, economy.network, "quantity model", options)
    return growth, flows * economy.sourcing.cell_growth(economy.flows, flows, growth)


def _refuse_residuals(network: Network, flows: Floats, drivers: Sequence[Drivers]) -> None:
    """A quantity residual changes a coefficient or a final use. The model has no other kind."""
    movable = network.columns_of("industry", "final_demand") & (flows != 0)
    for each in drivers:
        reasons = {
            "sets a cell's price by options.meade.prices": each.jrp != 0,
            "moves only the uses and value added that its coefficients have": (
                (each.jrf != 0) & ~movable
            ),
        }
        for reason, cells in reasons.items():
            if cells.any():
                row, column = np.argwhere(cells)[0]
                raise DataError(
                    f"scenario: the residual from {network.row_name(row)} to "
                    f"{network.column_name(column)} cannot be used, as the model meade "
                    f"{reason}. Remove it, or use the model chain."
                )


def _refuse_import_prices(start: Start, overruled: Flags, drivers: Sequence[Drivers]) -> None:
    """With one price a row, a path of their own for import prices would have no effect."""
    if start.scenario.tariffs:
        raise DataError(
            'scenario: with prices = "single", imports take the price of their row, so a tariff '
            "cannot make them dearer. Choose other prices in options.meade."
        )
    trend, value_added = trends(start).import_prices, start.network.rows_of("value_added")
    for each in drivers:
        rates = np.unique(each.inflation[overruled])
        domestic = each.inflation[np.ix_(value_added, start.network.columns_of("industry"))]
        if len(rates) > 1 or not np.isin(rates, np.append(domestic, trend)).all():
            raise DataError(
                'scenario: with prices = "single", imports take the price of their row, so '
                "import_prices cannot apply. Leave them out, set them equal to unit_value_added, "
                "or choose other prices in options.meade."
            )
