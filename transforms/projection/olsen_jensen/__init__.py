"""Olsen and Jensen (2000): demand prices with error terms, and ways to keep the identities."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..drivers import ItemRates
from ..model import Drivers, Model, Start, Year, parsed
from ..no_effect import EMPTY, ModelScope, unread
from ..sourcing import Sourcing
from ..tariffs import on_fixed_shares
from .closures import CLOSURES
from .error_terms import ErrorTerms
from .options import OlsenJensenOptions
from .solver import Solver


def project(
    start: Start, drivers: Sequence[Drivers], closure: str, options: Mapping[str, Any]
) -> Iterator[Year]:
    """Yield one year for each set of drivers, each starting from the year before.

    A demand price is the supply prices weighted by input shares, with an error term. Source: Olsen
    and Jensen (2000), equations 4 to 6.
    """
    settings, network = parsed(OlsenJensenOptions, options, "olsen-jensen"), start.network
    sourcing, solver = Sourcing.of(start), Solver(network, CLOSURES[closure], settings)
    terms = ErrorTerms(start, sourcing, settings)
    flows, prices = start.base.current, np.ones(network.nodes)
    for each in drivers:
        year = solver.step(sourcing, flows, prices, each, *terms.of(each))
        flows, prices = year.current, prices if year.prices is None else year.prices
        sourcing = sourcing.after(year)
        yield replace(year, notes=terms.notes)


def scope(start: Start, closure: str, options: Mapping[str, Any]) -> ModelScope:
    """Say which of the scenario's settings this model cannot act on under this closure."""
    settings, causes = parsed(OlsenJensenOptions, options, "olsen-jensen"), {}
    if not CLOSURES[closure].residual:
        causes["residual_item"] = "it needs the closure full-residual or simple-residual"
    if CLOSURES[closure].moves != "supply prices":
        causes["surplus_row"] = "it needs the closure supply-prices"
    overrides = [
        ItemRates("final_demand", getattr(settings, name), start.network).overrides(
            f"options.olsen-jensen.{name}", {EMPTY: start.base.current == 0}
        )
        for name in ("price_errors", "quantity_errors")
    ]
    return ModelScope(overrides, unread("olsen-jensen", options, causes))


MODEL = Model(
    project,
    {name: closure.summary for name, closure in CLOSURES.items()},
    scope,
    cautions=on_fixed_shares,
)
