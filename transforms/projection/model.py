"""What every projection model takes and gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import polars as pl
from pydantic import ValidationError
from scipy import linalg

from ...schemas.errors import DataError, listed
from ...schemas.settings.advice import invalid_settings
from ...schemas.settings.base import Section
from ...schemas.settings.recipe import Recipe
from ...schemas.settings.scenario import Scenario
from ...schemas.tables.result import Table
from ...schemas.tables.satellites import INVESTMENT_CELLS, SATELLITE_PARTS
from ..balancing.problem import Flags, Floats
from ..core.axes import Axes
from ..derived.constant.symmetric import ConstantSystem
from .network import Line, Network
from .no_effect import ModelScope

Options = TypeVar("Options", bound=Section)


@dataclass(frozen=True)
class Year:
    """One year's table of flows, observed or projected, laid out as its `Network` is.

    Attributes:
        year: The year.
        current: The flows at current prices.
        deflated: The flows at the prices of the year before, if they are known.
        imported: The imported part of each current flow, if it is known.
        prices: The nodes' prices, 1 in the base year, for a model in which they are not the rows'.
        figures: The model's own figures for the whole economy, by name.
        by_industry: Its further figures by industry, such as capital.
        notes: What the model had to assume.
        by_node: Its further figures by node, such as Meade's discrepancies.
    """

    year: int
    current: Floats
    deflated: Floats | None = None
    imported: Floats | None = None
    prices: Floats | None = None
    figures: Mapping[str, float] = field(default_factory=dict)
    by_industry: Mapping[str, Floats] = field(default_factory=dict)
    notes: Sequence[str] = ()
    by_node: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def volumes(self) -> Floats:
        """The `deflated` flows of a year that must have them: a projected or a linked one."""
        assert self.deflated is not None, f"{self.year} has no flows at previous-year prices"
        return self.deflated


@dataclass(frozen=True)
class Drivers:
    """One year's assumptions. Each array is shaped like the flows.

    Attributes:
        year: The year.
        growth: The factor on last year's volume in each cell of final demand, and 1 elsewhere.
        inflation: The factor on last year's price in each cell of primary inputs, and 1 elsewhere.
        jrf, jrp: Each cell's quantity and price residual, which is 0 unless the scenario sets it.
        quantity_terms, price_terms: Amounts for cells that ratios cannot carry. They are added
            before the column's growth and before the row's change in price.
        tariff: The part of `inflation` in each cell of imports that is due to the scenario's
            tariffs, as a factor, and 1 elsewhere. A model's imports include those tariffs.
        last_tariff: One plus the rate of those tariffs in the year before, in the same cells.
    """

    year: int
    growth: Floats
    inflation: Floats
    jrf: Floats
    jrp: Floats
    quantity_terms: Floats | float = 0.0
    price_terms: Floats | float = 0.0
    tariff: Floats | float = 1.0
    last_tariff: Floats | float = 1.0


@dataclass(frozen=True)
class CgeDatabase:
    """What a CGE database knows beyond its tableau.

    Flows are by commodity, source (domestic, then imported) and user.

    Attributes:
        commodities, users: The codes and the lines on those axes.
        margins: The flows of margins, by the commodity that earns them.
        taxes: The flows of taxes, by the tableau's code for the tax.
        armington: By user, each commodity's elasticity of substitution between the two sources.
        parameters: The database's parameters, under ORANI-G's names.
    """

    commodities: Sequence[str]
    users: Sequence[Line]
    margins: Mapping[str, Floats]
    taxes: Mapping[str, Floats]
    armington: Mapping[Line, Floats]
    parameters: Mapping[str, Floats]


@dataclass(frozen=True)
class LayerFlows:
    """A year's margins and taxes by user, each laid out as its flows are.

    Attributes:
        table: The year's tableau, with its layers.
        by_layer: The figures of each, by its code.
        imported: The imported part of each flow at basic prices.
        duties: The codes of the taxes that fall on imports alone.
    """

    table: Table
    by_layer: Mapping[str, Floats]
    imported: Floats
    duties: Sequence[str]


@dataclass(frozen=True)
class Baseline:
    """The projection that a scenario is set against: its own `scenario`, and its `years`."""

    scenario: Scenario
    years: Sequence[Year]


@dataclass(frozen=True)
class Start:
    """Everything that a projection starts from.

    Attributes:
        network: The layout of the flows.
        history: The years up to the base year, without a gap.
        series: Gives the figures by year of a line of the accounts, named as TABLE:LINE.
        recipe: The run's recipe.
        cge: Reads the CGE database that the base year came from, if there is one.
        scenario: The scenario that the drivers were made from.
        satellites: The run's satellites, up to the base year.
        investment: Reads the run's investment by industry, up to the base year.
        bridges: The cells of the latest of each bridge.
        baseline: The projection that this one is set against, if any.
        progress: Takes a line of text on how a long run is going.
        constant_systems: Takes a reference year and some years, and reads the run's symmetric
            tables of those years in its chained prices.
        layers: Gives the base year's layers, if its uses include margins or taxes.
    """

    network: Network
    history: Sequence[Year]
    series: Callable[[str], Mapping[int, float]]
    recipe: Recipe
    cge: Callable[[], CgeDatabase | None] | None = None
    scenario: Scenario = field(default_factory=Scenario)
    satellites: pl.DataFrame = field(default_factory=SATELLITE_PARTS.empty)
    investment: Callable[[], pl.DataFrame] = INVESTMENT_CELLS.empty
    bridges: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    baseline: Baseline | None = None
    progress: Callable[[str], None] = lambda text: None
    constant_systems: Callable[[int, Sequence[int]], Mapping[int, ConstantSystem]] | None = None
    layers: Callable[[], LayerFlows | None] = lambda: None

    @property
    def base(self) -> Year:
        """The base year, which is the last of the history."""
        return self.history[-1]

    @property
    def linked_history(self) -> Sequence[Year]:
        """The unbroken run of years to the base year that previous-year prices link."""
        breaks = [k for k, year in enumerate(self.history) if year.deflated is None]
        return self.history[max(breaks, default=0) :]

    @property
    def projected_years(self) -> range:
        """The years that the scenario covers, from the one after the base year."""
        return range(self.base.year + 1, self.base.year + self.scenario.years + 1)

    @property
    def baseline_scenario(self) -> Scenario:
        """The baseline's scenario, or the projection's own if it has no baseline."""
        return self.baseline.scenario if self.baseline else self.scenario

    @property
    def axes(self) -> Axes:
        """The base year's codes, and what the recipe's names for them stand for."""
        return Axes.of(self.network.labels, self.recipe)

    def investment_codes(self) -> list[str]:
        """List the columns of final demand that the recipe calls investment."""
        return self.axes.expand(self.recipe.roles.investment, "final_demand", "roles.investment")

    def final_users(self) -> list[int]:
        """List the columns of final demand other than exports and inventories.

        The recipe's households come first and investment last, and otherwise the largest leads.
        """
        network, sizes = self.network, self.base.current.sum(axis=0)
        ranks = dict.fromkeys(self.investment_codes(), 1)
        ranks |= dict.fromkeys(self.axes.with_role("households", "final_demand"), -1)
        others = network.columns_with_role("exports") | network.columns_with_role("inventories")
        at_home = np.flatnonzero(network.columns_of("final_demand") & ~others).tolist()
        return sorted(at_home, key=lambda k: (ranks.get(network.columns[k][1], 0), -sizes[k]))


@dataclass(frozen=True)
class Model:
    """A projection model.

    Attributes:
        project: Takes a start, each year's drivers, a closure and options, and yields each `Year`.
        closures: A line on what each closure does, by name. The first is the default.
        scope: Takes a start, a closure and options, and says which settings can have no effect.
        compared: Whether a comparison of closures includes it unasked. One that needs more than a
            tableau is not.
        implied: For an option, the closure that it asks for where none is named.
        cautions: Takes a start, and says what the model's answer to its scenario leaves out.
    """

    project: Callable[[Start, Sequence[Drivers], str, Mapping[str, Any]], Iterator[Year]]
    closures: Mapping[str, str]
    scope: Callable[[Start, str, Mapping[str, Any]], ModelScope]
    compared: bool = True
    implied: Mapping[str, str] = field(default_factory=dict)
    cautions: Callable[[Start], list[str]] = lambda start: []


def parsed(kind: type[Options], options: Mapping[str, Any], model: str) -> Options:
    """Validate a model's options as `kind`, or raise an error that names the bad settings."""
    try:
        return kind.model_validate(options)
    except ValidationError as error:
        raise invalid_settings(f"scenario: options.{model}", error, kind) from None


def ratio(top: Floats, bottom: Floats, otherwise: float = 1.0) -> Floats:
    """Divide `top` by `bottom`, giving `otherwise` wherever `bottom` is zero."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.asarray(np.divide(top, bottom, out=out, where=bottom != 0))


def per_unit(totals: Floats, own: Floats, given: Floats) -> tuple[Floats, Floats]:
    """Restate totals * x = own @ x + given as (I - A) x = b, and give I - A and b.

    A node with no total keeps x = 1.
    """
    empty = abs(totals) <= 1e-12 * abs(own).sum(axis=1)
    system = np.eye(len(totals)) - ratio(own, np.where(empty, 0, totals)[:, None], 0.0)
    return system, np.where(empty, 1.0, ratio(given, totals))


def solved(totals: Floats, own: Floats, given: Floats, network: Network, what: str) -> Floats:
    """Solve totals * x = own @ x + given for x, which has a figure for each node.

    If there is no solution, a DataError calls the equations `what` and names any nodes to blame.
    """
    system, right = per_unit(totals, own, given)
    factors, pivots, _ = linalg.lapack.dgetrf(system)
    if len(stuck := np.flatnonzero(abs(factors.diagonal()) < 1e-11)):
        names = listed(network.row_name(k) for k in stuck.tolist())
        raise DataError(f"The {what} has no solution: {names} takes all of its own output.")
    found = np.asarray(linalg.lu_solve((factors, pivots), right, check_finite=False))
    if not np.isfinite(found).all():
        raise DataError(f"The {what} has no finite solution; look at the scenario's rates.")
    return found


def require_positive(
    factors: Floats, what: str, year: int, network: Network, among: Flags | None = None
) -> None:
    """Raise a DataError if a node's factor of `what`, such as its volume, is not positive.

    Only the nodes marked in `among` count, and by default the industries: a commodity that is net
    of large negative uses may pass through zero.
    """
    among = network.rows_of("industry")[: network.nodes] if among is None else among
    if len(wrong := np.flatnonzero((factors <= 0) & among)):
        raise DataError(
            f"The scenario has no solution in {year}: the {what} of "
            f"{network.row_name(int(wrong[0]))} would fall to zero or below."
        )
