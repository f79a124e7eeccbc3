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
from ...schemas.tables.satellites import INVESTMENT_CELLS, SATELLITE_PARTS
from ..balancing.problem import Floats
from ..core.codes import Codes
from .network import Line, Network
from .no_effect import ModelScope

Options = TypeVar("Options", bound=Section)


@dataclass(frozen=True)
class Year:
    """A year's flows at `current` prices and, if known, `deflated` to those of the year before.

    `imported` is the imported part of each current use. `figures` is what a model has to report.
    `prices` are the nodes' (1 in the base year), for a model where they are not those of the rows.
    `by_industry` has further figures, such as capital, and `notes` what the model had to assume.
    """

    year: int
    current: Floats
    deflated: Floats | None = None
    imported: Floats | None = None
    prices: Floats | None = None
    figures: Mapping[str, float] = field(default_factory=dict)
    by_industry: Mapping[str, Floats] = field(default_factory=dict)
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Drivers:
    """One year's assumptions, as factors on the year before, each shaped like the flows.

    `growth` is for the cells of final demand, and `inflation` for those of primary inputs; both
    are 1 elsewhere. `jrf` and `jrp` are residuals, 0 by default. `quantity_terms` and
    `price_terms` are amounts for cells that ratios cannot carry, before the column's growth and
    the row's price change.
    """

    year: int
    growth: Floats
    inflation: Floats
    jrf: Floats
    jrp: Floats
    quantity_terms: Floats | float = 0.0
    price_terms: Floats | float = 0.0


@dataclass(frozen=True)
class CgeDatabase:
    """What a CGE database knows beyond its tableau. Flows are by commodity, source (domestic, then
    imported) and user; `margins` are also by the commodity that earns them, and `taxes` are by the
    tableau's code. `parameters` go by ORANI-G's names, and `armington` by user."""

    commodities: Sequence[str]
    users: Sequence[Line]
    margins: Mapping[str, Floats]
    taxes: Mapping[str, Floats]
    armington: Mapping[Line, Floats]
    parameters: Mapping[str, Floats]


@dataclass(frozen=True)
class Baseline:
    """The projection that a scenario is set against."""

    scenario: Scenario
    years: Sequence[Year]


@dataclass(frozen=True)
class Start:
    """`history` runs up to the base year, without a gap. `series` looks up a line of the accounts
    by its TABLE:LINE reference, and gives its figures by year. `cge` reads the database that the
    base year came from, if any. `scenario` is the one that the drivers were made from.

    `satellites` and `investment` are the run's views of those names, up to the base year; the
    second is read when it is asked for. `bridges` has the cells of the latest of each bridge.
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

    @property
    def base(self) -> Year:
        return self.history[-1]

    def final_users(self) -> list[int]:
        """The columns of final demand at home but inventories: largest first, investment last."""
        network, sizes = self.network, self.base.current.sum(axis=0)
        codes, names = Codes(network.labels, self.recipe), self.recipe.roles.investment
        invested = codes.expand(names, "final_demand", "roles.investment")
        others = network.columns_with_role("exports") | network.columns_with_role("inventories")
        at_home = np.flatnonzero(network.columns_of("final_demand") & ~others).tolist()
        return sorted(at_home, key=lambda k: (network.columns[k][1] in invested, -sizes[k]))


@dataclass(frozen=True)
class Model:
    """`project(start, drivers, closure, options)` gives one Year for each Drivers.

    `closures` maps each name to a line on what it does; the first is the default. A model that
    needs more than a tableau is `compared` only when it is named. `scope(start, closure, options)`
    says which settings the model can act on, so that the others are reported. `implied` has the
    closure that an option asks for, where none is named.
    """

    project: Callable[[Start, Sequence[Drivers], str, Mapping[str, Any]], Iterator[Year]]
    closures: Mapping[str, str]
    scope: Callable[[Start, str, Mapping[str, Any]], ModelScope]
    compared: bool = True
    implied: Mapping[str, str] = field(default_factory=dict)


def parsed(kind: type[Options], options: Mapping[str, Any], model: str) -> Options:
    """Validate a model's options as `kind`, or raise an error that names the bad settings."""
    try:
        return kind.model_validate(options)
    except ValidationError as error:
        raise invalid_settings(f"scenario: options.{model}", error, kind) from None


def ratio(top: Floats, bottom: Floats, otherwise: float = 1.0) -> Floats:
    """Divide `top` by `bottom`, giving `otherwise` wherever `bottom` is zero."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom != 0))


def per_unit(totals: Floats, own: Floats, given: Floats) -> tuple[Floats, Floats]:
    """totals * x = own @ x + given, as (I - A) x = b. A node with no total keeps x = 1."""
    empty = abs(totals) <= 1e-12 * abs(own).sum(axis=1)
    system = np.eye(len(totals)) - ratio(own, np.where(empty, 0, totals)[:, None], 0.0)
    return system, np.where(empty, 1.0, ratio(given, totals))


def solved(totals: Floats, own: Floats, given: Floats, network: Network, what: str) -> Floats:
    """The x of totals * x = own @ x + given."""
    system, right = per_unit(totals, own, given)
    factors, pivots, _ = linalg.lapack.dgetrf(system)
    if len(stuck := np.flatnonzero(abs(factors.diagonal()) < 1e-11)):
        names = listed(network.name(network.rows[k]) for k in stuck.tolist())
        raise DataError(f"The {what} has no solution: {names} takes all of its own output.")
    found = np.asarray(linalg.lu_solve((factors, pivots), right, check_finite=False))
    if not np.isfinite(found).all():
        raise DataError(f"The {what} has no finite solution; look at the scenario's rates.")
    return found
