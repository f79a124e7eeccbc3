"""Show a scenario's tariffs as a tax on products, in a column of their own.

To a model a tariff is a dearer import. Its revenue is taken out of the imports afterwards.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.tables.result import LABELS
from ..balancing.problem import Floats
from .model import Drivers, Start, Year

TARIFF = "tariff"
REVENUE = "tariff_revenue"


def on_fixed_shares(start: Start) -> list[str]:
    """Warn of what a model with fixed coefficients cannot tell of the scenario's tariffs."""
    text = (
        "In this model buyers do not turn from dearer imports to home output. It gives a tariff's "
        "effect on prices, and its revenue at unchanged volumes. For volumes, use the model monash."
    )
    return [text] * bool(start.scenario.tariffs)


def with_tariff_column(start: Start) -> Start:
    """Give the start with an empty column of supply for the tariffs, as the last row of flows."""
    network = start.network
    if TARIFF in network.labels.filter(axis="supply")["code"]:
        raise DataError(f"scenario: tariffs need the code {TARIFF}, which the table already has.")
    places = [
        ("supply", code, TARIFF, 1, len(network.rows), column)
        for column, (kind, code) in enumerate(network.columns)
        if kind == "commodity"
    ]
    label = ("supply", TARIFF, "The scenario's tariffs", "taxes", network.labels.height)
    wider = replace(
        network,
        rows=[*network.rows, ("taxes", TARIFF)],
        labels=pl.concat([network.labels, LABELS.from_rows([label])]),
        places=pl.concat(
            [network.places, pl.DataFrame(places, network.places.schema, orient="row")]
        ),
    )
    history = [
        Year(
            year.year,
            _apart(year.current),
            None if year.deflated is None else _apart(year.deflated),
        )
        for year in start.history
    ]
    return replace(start, network=wider, history=history)


def with_revenue(year: Year, drivers: Drivers) -> Year:
    """Move the tariffs out of a projected year's imports. Its volumes bear last year's rates."""
    current = _apart(year.current, drivers.last_tariff * drivers.tariff)
    return replace(
        year,
        current=current,
        deflated=_apart(year.volumes, drivers.last_tariff),
        figures={**year.figures, REVENUE: float(current[-1].sum())},
    )


def _apart(flows: Floats, power: Floats | float = 1.0) -> Floats:
    before_tariffs = flows / power
    return np.vstack([before_tariffs, (flows - before_tariffs).sum(axis=0)])
