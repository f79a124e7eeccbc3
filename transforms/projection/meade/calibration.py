"""The base year as Meade's equations, with the discrepancies that make them hold."""

from dataclasses import dataclass

import numpy as np

from ...balancing.problem import Flags, Floats
from ..model import Start
from ..network import Network
from ..sourcing import Sourcing


@dataclass(frozen=True)
class MeadeEconomy:
    """The base year as Meade's equations.

    Attributes:
        network: The layout of the flows.
        flows: The coefficients times the base year's output, beside final demand.
        output: Each node's output in the base year.
        e: Each node's discrepancy in final demand, which is output less its row's sum.
        d: Its discrepancy in value added, which is output less its column's sum. This is Meade's d
            times output.
        sourcing: What each purchase is made of, with each part's share of e.
    """

    network: Network
    flows: Floats
    output: Floats
    e: Floats
    d: Floats
    sourcing: Sourcing


def calibrated(start: Start, flows: Floats, with_import_matrix: bool) -> MeadeEconomy:
    """Set up Meade's equations on the base year's output and these `flows`.

    The discrepancy e is output less each row's sum, and d is output less each column's sum. Only
    `with_import_matrix` does a buyer get its own parts of a commodity.
    """
    network, n = start.network, start.network.nodes
    output = start.base.current[:n].sum(axis=1)
    # A commodity's output here is its whole supply, whose imports the flows may value anew.
    output += (flows - start.base.current)[network.rows_of("imports"), :n].sum(axis=0)
    sourcing = Sourcing.of(start) if with_import_matrix else Sourcing.blended(network)
    e, d = output - flows[:n].sum(axis=1), output - flows[:, :n].sum(axis=0)
    return MeadeEconomy(network, flows, output, e, d, sourcing.with_unsold(flows))


def made_at_home(network: Network, flows: Floats) -> Flags:
    """Mark the nodes that are commodities with domestic output, and so have a domestic price."""
    supply = flows[:, : network.nodes]
    output, domestic = supply[network.rows_of("industry")], supply[~network.rows_of("imports")]
    return np.asarray((output.sum(axis=0) > 0) & (domestic.sum(axis=0) > 0))
