"""Ghosh's inverse, and the linkages that it and Leontief's give."""

import numpy as np

from ....schemas.tables.matrices import CodedMatrix
from .leontief import leontief_inverse
from .system import SymmetricSystem, require_economy
from .tables import NEGLIGIBLE


def ghosh_inverse(system: SymmetricSystem, part: str) -> CodedMatrix:
    """Give G = (I - B)^-1, where b_ij is the share of row i's supply that column j buys.

    The total part has imports among its sales, so its supply is output and imports together. A row
    with no supply has no shares.
    """
    require_economy(part)
    flows = system.intermediate(part).values
    supply = system.output().on(system.codes, [part]).values
    shares = np.divide(flows, supply, out=np.zeros(flows.shape), where=np.abs(supply) >= NEGLIGIBLE)
    return CodedMatrix(system.codes, system.codes, leontief_inverse(shares, system.codes))


def linkages(system: SymmetricSystem, part: str) -> CodedMatrix:
    """Give the column sums of L and the row sums of G, and each as an index whose mean is 1."""
    backward = system.leontief_inverse(part).values.sum(axis=0)
    sums = np.column_stack([backward, ghosh_inverse(system, part).values.sum(axis=1)])
    columns = ["backward", "forward", "backward_index", "forward_index"]
    return CodedMatrix(system.codes, columns, np.hstack([sums, sums / sums.mean(axis=0)]))
