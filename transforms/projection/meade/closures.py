"""What becomes of the gap d'q - p'e between GDP by expenditure and by income (3.3)."""

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..model import Start
from .options import MeadeOptions
from .solver import TOLERANCE

CLOSURES = {
    "hold": "discrepancies stay constant, and the two GDPs drift apart",
    "discrepancy-sector": "the gap is booked as final demand, so expenditure follows income",
    "scale": "the price discrepancies are scaled until the two GDPs agree",
}


def scale_for(fixed: float, induced: float, dq: float, year: int, options: MeadeOptions) -> float:
    """Find the factor s on the price discrepancies at which the two GDPs agree (Meade 3.6-3.7).

    It solves s d'q = p'e, where d'q is `dq`, and p'e = `fixed` + s * `induced` in every price
    system. With one price a row, fixed is v'Le and induced is d'Le, so s = v'Le / d'Lf.
    """
    if abs(dq - induced) <= 1e-9 * (abs(dq) + abs(induced)):
        raise DataError(
            f"No scale closes the gap in {year}: the price discrepancies cancel out in final "
            "demand. Choose another coefficient_year in options.meade, or another closure."
        )
    if options.scaling == "closed-form":
        return fixed / (dq - induced)
    if abs(induced) >= abs(dq):
        raise DataError(
            f"Meade's scaling iteration does not converge in {year}: scaling moves p'e by "
            f"{induced:,.6g} for every {dq:,.6g} of d'q. In options.meade, set "
            'scaling = "closed-form".'
        )
    scale = 1.0
    for _ in range(options.max_iterations):
        last, scale = scale, (fixed + scale * induced) / dq
        if abs(scale - last) <= TOLERANCE * abs(scale):
            return scale
    raise DataError(
        f"Meade's scaling iteration does not converge in {options.max_iterations} rounds in "
        f'{year}. In options.meade, raise max_iterations or set scaling = "closed-form".'
    )


def sector_shares(start: Start, code: str | None) -> Floats:
    """Give each cell's share of the discrepancy sector, which is booked down one column.

    That is the final use `code`, or else inventories. Its cells share in proportion to their rows'
    sizes.
    """
    network, flows = start.network, start.base.current
    chosen = network.columns_with_role("inventories")
    if code is not None:
        network.require("final_demand", code)
        chosen = np.array([line == ("final_demand", code) for line in network.columns])
    chosen &= flows.any(axis=0)
    if not chosen.any():
        raise DataError(
            f"The discrepancy sector cannot be booked in {code or 'inventories'}, which has no "
            "final uses. Name another column as discrepancy_column in options.meade."
        )
    shares, column = np.zeros(network.shape), chosen.argmax()
    shares[:, column] = abs(flows).sum(axis=1) * (flows[:, column] != 0)
    return np.asarray(shares / shares.sum())
