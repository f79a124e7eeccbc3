"""Olsen and Jensen (2000): demand prices with error terms, and ways to keep the identities."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..model import Drivers, Model, Start, Year, parsed
from .closures import CLOSURES
from .error_terms import ErrorTerms
from .options import Options
from .solver import Solver


def project(
    start: Start, drivers: Sequence[Drivers], closure: str, options: Mapping[str, Any]
) -> Iterator[Year]:
    settings, network = parsed(Options, options, "olsen-jensen"), start.network
    terms, solver = ErrorTerms(start, settings), Solver(network, CLOSURES[closure], settings)
    flows, prices = start.base.current, np.ones(network.nodes)
    for each in drivers:
        year = solver.step(flows, prices, each, *terms.of(each))
        flows, prices = year.current, prices if year.prices is None else year.prices
        yield year


MODEL = Model(project, {name: closure.summary for name, closure in CLOSURES.items()})
