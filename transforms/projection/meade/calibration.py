"""The base year as Meade's equations, with the discrepancies that make them hold."""

from dataclasses import dataclass, replace

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Flags, Floats
from ..model import Start, ratio
from ..network import Network


@dataclass(frozen=True)
class MeadeEconomy:
    """The base year as Meade's equations. With an import matrix, imports are nodes of their own.

    Attributes:
        network: The model's lines, those extra nodes included.
        flows: The coefficients times the base year's output, beside final demand.
        output: Each node's output in the base year.
        e: Each node's discrepancy in final demand, which is output less its row's sum.
        d: Its discrepancy in value added, which is output less its column's sum. This is Meade's d
            times output.
        row_of, column_of: For each line here, the line of the tableau's network that it is part of.
    """

    network: Network
    flows: Floats
    output: Floats
    e: Floats
    d: Floats
    row_of: np.ndarray
    column_of: np.ndarray

    def spread(self, factors: Floats) -> Floats:
        """Give each cell here the factor of the tableau's cell that it is part of."""
        return np.asarray(factors[np.ix_(self.row_of, self.column_of)])

    def gathered(self, flows: Floats) -> Floats:
        """Sum flows in the model's lines to those of the tableau's network."""
        shape = self.row_of.max() + 1, self.column_of.max() + 1
        places = self.row_of[:, None] * shape[1] + self.column_of
        return np.asarray(np.bincount(places.ravel(), flows.ravel()).reshape(shape), float)

    def by_node(self, amounts: Floats) -> Floats:
        """Sum a figure for each of the model's nodes to the nodes of the tableau's network."""
        return np.asarray(np.bincount(self.row_of[: self.network.nodes], amounts), float)


def calibrated(start: Start, flows: Floats, with_import_matrix: bool) -> MeadeEconomy:
    """Set up Meade's equations on the base year's output and these `flows`.

    The discrepancy e is output less each row's sum, and d is output less each column's sum. With
    `with_import_matrix`, the imports of a commodity get a row and a column of their own.
    """
    network, n = start.network, start.network.nodes
    output = start.base.current[:n].sum(axis=1)
    # A commodity's output here is its whole supply, whose imports the flows may value anew.
    output += (flows - start.base.current)[network.rows_of("imports"), :n].sum(axis=0)
    split = _with_imported_uses(start) if with_import_matrix else np.zeros(0, int)
    row_of, column_of = (np.insert(np.arange(size), n, split) for size in network.shape)
    if with_import_matrix:
        imports = start.base.current[network.rows_of("imports")].sum(axis=0)[split]
        flows = _imports_apart(start, flows, split, imports)
        output[split] -= imports
        output, n = np.append(output, imports), n + len(split)
        rows = [network.rows[k] for k in row_of.tolist()]
        columns = [network.columns[k] for k in column_of.tolist()]
        network = replace(network, rows=rows, columns=columns, nodes=n)
    e, d = output - flows[:n].sum(axis=1), output - flows[:, :n].sum(axis=0)
    return MeadeEconomy(network, flows, output, e, d, row_of, column_of)


def made_at_home(network: Network, flows: Floats) -> Flags:
    """Mark the nodes that are commodities with domestic output, and so have a domestic price."""
    supply = flows[:, : network.nodes]
    output, domestic = supply[network.rows_of("industry")], supply[~network.rows_of("imports")]
    return np.asarray((output.sum(axis=0) > 0) & (domestic.sum(axis=0) > 0))


def _with_imported_uses(start: Start) -> np.ndarray:
    network, base, n = start.network, start.base, start.network.nodes
    if base.imported is None or not base.imported.any():
        raise DataError(
            f"The tableau of {base.year} has no import matrix. In options.meade, set "
            'prices = "weighted", which needs none.'
        )
    is_imported = base.current[network.rows_of("imports"), :n].sum(axis=0) > 0
    has_users = base.imported[:n].sum(axis=1) > 0
    return np.flatnonzero(is_imported & has_users & made_at_home(network, base.current))


def _imports_apart(start: Start, flows: Floats, split: np.ndarray, imports: Floats) -> Floats:
    """`flows` with a new node for the imports of each of the `split` commodities."""
    network, base, n = start.network, start.base, start.network.nodes
    assert base.imported is not None
    uses, imported = base.current[split], base.imported[split]
    imported = imported * (imports / imported.sum(axis=1))[:, None]
    average = ratio(imports, uses.sum(axis=1), 0.0)[:, None]
    shares = np.where(uses != 0, ratio(imported, uses), average).clip(0, 1)
    imported = imported + shares * (flows[split] - uses)
    domestic = flows.copy()
    domestic[split] -= imported
    from_abroad = flows[:, split] * network.rows_of("imports")[:, None]
    domestic[:, split] -= from_abroad
    wide = np.hstack([domestic[:, :n], from_abroad, domestic[:, n:]])
    sales = np.hstack([imported[:, :n], np.zeros((len(split), len(split))), imported[:, n:]])
    return np.vstack([wide[:n], sales, wide[n:]])
