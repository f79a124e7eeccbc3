"""Turn a scenario, and recent trends for what it leaves out, into each year's drivers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...schemas.errors import DataError
from ...schemas.settings.scenario import ALL, Rate, Scenario, rate_in
from ..balancing.problem import Flags, Floats
from .categories import with_categories
from .model import Drivers, Start, ratio
from .network import Network
from .no_effect import CompetingItems, IdleCells

TREND_YEARS = 5
TRENDING = ("final_demand", "unit_value_added", "import_prices")
SECTIONS = (*TRENDING, "tariffs")


@dataclass(frozen=True)
class Trends:
    """Recent yearly growth, as factors. Each is NaN if the run has no volumes to take it from.

    Attributes:
        final_demand: The growth in volume of each of the network's columns.
        unit_value_added: The change in the price of all value added.
        import_prices: The change in the price of all imports.
    """

    final_demand: Floats
    unit_value_added: float
    import_prices: float


def trends(start: Start) -> Trends:
    """Give the geometric mean of recent yearly changes, in volumes and in two prices."""
    network, recent = start.network, start.history[-TREND_YEARS - 1 :]
    pairs = [
        (last.current, year.deflated, year.current)
        for last, year in pairwise(recent)
        if year.deflated is not None
    ]
    if not pairs:
        return Trends(np.full(network.shape[1], np.nan), np.nan, np.nan)
    last, deflated, current = (np.array(side) for side in zip(*pairs, strict=True))

    def mean(steps: Floats) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(np.exp(np.log(steps).mean(axis=0)))

    def price(kind: str) -> float:
        rows = network.rows_of(kind)
        return float(
            mean(ratio(current[:, rows].sum(axis=(1, 2)), deflated[:, rows].sum(axis=(1, 2))))
        )

    final = network.columns_of("final_demand")
    overall = mean(ratio(deflated[..., final].sum(axis=(1, 2)), last[..., final].sum(axis=(1, 2))))
    columns = mean(ratio(deflated.sum(axis=1), last.sum(axis=1)))
    # Inventories, and any column that has changed sign, have no trend of their own.
    erratic = network.columns_with_role("inventories") | ~np.isfinite(columns) | (columns == 0)
    return Trends(np.where(erratic, overall, columns), price("value_added"), price("imports"))


def drivers_for(start: Start, scenario: Scenario) -> list[Drivers]:
    """Give each projected year's drivers, with the scenario's rates by category among them."""
    start = replace(start, scenario=scenario)
    return with_categories(start, before_categories(start))


def before_categories(start: Start) -> list[Drivers]:
    """Give each projected year's drivers, leaving out the scenario's rates by category."""
    network, scenario, trend, base = start.network, start.scenario, trends(start), start.base
    final = ItemRates("final_demand", scenario.final_demand, network)
    wages = ItemRates("unit_value_added", scenario.unit_value_added, network)
    imports = ItemRates("import_prices", scenario.import_prices, network)
    places = [network.place(r.block, r.row, r.column, base.current) for r in scenario.residuals]
    tariffs, is_dutiable = ItemRates("tariffs", scenario.tariffs, network), dutiable(start)
    found, last_tariff = [], np.ones(network.shape)
    for year in start.projected_years:
        growth = final.factors(year, np.ones(network.shape), trend.final_demand)
        inflation = wages.factors(year, np.ones(network.shape), trend.unit_value_added)
        inflation = imports.factors(year, inflation, trend.import_prices)
        inflation = _with_duties(start, inflation)
        tariff = np.where(is_dutiable, tariffs.factors(year, np.ones(network.shape), 1.0), 1.0)
        jrf, jrp = np.zeros(network.shape), np.zeros(network.shape)
        for place, residual in zip(places, scenario.residuals, strict=True):
            if place is not None:
                jrf[place] = (rate_in(residual.quantity, year) or 1) - 1
                jrp[place] = (rate_in(residual.price, year) or 1) - 1
        step = tariff / last_tariff
        found.append(
            Drivers(year, growth, inflation * step, jrf, jrp, tariff=step, last_tariff=last_tariff)
        )
        last_tariff = tariff
    return found


def dutiable(start: Start) -> Flags:
    """Mark the cells of imports that can bear a tariff. Adjustments of the other sign cannot."""
    imports = start.base.current * start.network.rows_of("imports")[:, None]
    return np.asarray((imports > 0) & (imports.sum(axis=0) > 0))


def _with_duties(start: Start, inflation: Floats) -> Floats:
    """The duties that a table already has are ad valorem, so they follow the price of imports."""
    if not start.network.rows_of("taxes").any():
        return inflation
    is_import, duties = start.network.rows_of("imports"), start.axes.with_role("duties", "supply")
    is_duty = np.array([kind == "taxes" and code in duties for kind, code in start.network.rows])
    return np.where(is_duty[:, None], inflation[is_import.argmax()], inflation)


class ItemRates:
    """The `rates` of one `section` of a scenario, placed on the network's cells.

    An item is `all`, a column's code, or COLUMN:ROW for one cell. A narrower item overrides a
    wider.
    """

    def __init__(self, section: str, rates: Mapping[str, Rate], network: Network) -> None:
        self._section, self._rates, self._network = section, rates, network
        self._axes, rows, columns = {
            "final_demand": (("final_demand", "commodity"), ["commodity"], ["final_demand"]),
            # Product taxes per unit keep pace with value added, unless an item says otherwise.
            "unit_value_added": (
                ("industry", "value_added"),
                ["value_added", "taxes"],
                ["industry", "commodity"],
            ),
            "import_prices": (("commodity",), ["imports"], ["commodity"]),
            "tariffs": (("commodity",), ["imports"], ["commodity"]),
        }[section]
        self._area = np.outer(network.rows_of(*rows), network.columns_of(*columns))
        by_breadth = sorted(rates, key=lambda item: (item != ALL, item.count(":")))
        self._items = {item: self._cells(item) for item in by_breadth}

    def overrides(self, name: str, idle_cells: IdleCells) -> CompetingItems:
        """Give the items under the setting's `name`, to check that each has an effect."""
        return CompetingItems.of(name, self._rates, self._items, idle_cells)

    def _cells(self, item: str) -> Flags:
        network, codes = self._network, item.split(":", len(self._axes) - 1)
        chosen = self._area.copy()
        for axis, code, side in zip(self._axes, codes, (1, 0), strict=False):
            if code == ALL:
                continue
            network.require(axis, code)
            lines = np.array(
                [line == (axis, code) for line in (network.rows, network.columns)[side]]
            )
            if not lines.any():
                raise DataError(f"scenario: the item {item} is imports, which follow from demand.")
            chosen &= lines if side else lines[:, None]
        return chosen

    def factors(self, year: int, factors: Floats, trend: Floats | float) -> Floats:
        """Give `factors` with this section's cells set to a year's rates, or to the `trend`."""
        factors = np.where(self._area, trend, factors)
        for item, cells in self._items.items():
            if (factor := rate_in(self._rates[item], year)) is not None:
                factors[cells] = factor
        if np.isnan(factors).any():
            raise DataError(
                f"The run has no volumes before {year} to take a trend from. In a scenario file, "
                f"set {self._section} = RATE, in percent a year."
            )
        return factors
