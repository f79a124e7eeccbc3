"""Meade's final-demand and value-added discrepancies in observed years."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.matrices import CodedMatrix
from ...balancing.problem import Floats
from ..symmetric.tables import NEGLIGIBLE, listed_codes
from .chaining import divided
from .symmetric import ConstantSystem


@dataclass(frozen=True)
class MeadeTerms:
    """One year as Meade's equations (3.2), with the discrepancies that make them hold.

        e = q - Aq - f        d' = p' - p'A - v'

    Attributes:
        coefficients: A, the inputs for a unit of output, both in constant prices.
        q: Each sector's chained output.
        p: The chained price of that output.
        f: The sum of its final uses less its imports, each in constant prices.
        v: Its value added at current prices, with any taxes on its inputs, for a unit of q.
    """

    coefficients: CodedMatrix
    q: Floats
    p: Floats
    f: Floats
    v: Floats

    @property
    def e(self) -> Floats:
        """The final-demand discrepancy, in the reference year's money."""
        return self.q - self.coefficients.values @ self.q - self.f

    @property
    def d(self) -> Floats:
        """The value-added discrepancy for a unit of output. A sector with no output has none."""
        return np.where(_is_idle(self.q), 0.0, self.p - self.p @ self.coefficients.values - self.v)

    def sectors(self) -> pl.DataFrame:
        """List each sector's `code` with its q, p, f, v, e and d, and its pe and dq."""
        vectors = {name: getattr(self, name) for name in "qpfved"}
        products = {"pe": self.p * self.e, "dq": self.d * self.q}
        return pl.DataFrame({"code": self.coefficients.rows, **vectors, **products})

    def totals(self) -> dict[str, float]:
        """Give p'e, d'q, the two GDPs p'f and v'q, and their gap, which is d'q - p'e (3.3)."""
        spent, earned = float(self.p @ self.f), float(self.v @ self.q)
        return {
            "pe": float(self.p @ self.e),
            "dq": float(self.d @ self.q),
            "gdp_expenditure": spent,
            "gdp_income": earned,
            "gap": spent - earned,
        }


def meade_terms(system: ConstantSystem, vintage: ConstantSystem) -> MeadeTerms:
    """Set one year's symmetric table against the input coefficients of a `vintage`.

    A sector that had no output then keeps its own coefficients.
    """
    codes, output = system.codes, system.arrays.output
    direct = vintage.direct_requirements("total")
    is_gone = ~np.isin(direct.rows, codes) & direct.values.any(axis=1)
    if is_gone.any():
        raise DataError(
            f"The coefficient year has inputs of {listed_codes(direct.rows, is_gone)}, which "
            "this year lacks. Choose another coefficient year, or merge those codes with a "
            "concordance."
        )
    then = vintage.output().on(codes, ["domestic"]).values[:, 0]
    own = system.direct_requirements("total").values
    values = np.where(_is_idle(then), own, direct.on(codes, codes).values)
    earned = system.at_current_prices.arrays.primary.sum(axis=0)
    return MeadeTerms(
        CodedMatrix(codes, codes, values),
        q=output,
        p=system.prices,
        f=system.final_demand("total").values.sum(axis=1) - system.arrays.imports,
        v=divided(earned, np.where(_is_idle(output), 0.0, output), 0.0),
    )


def _is_idle(output: Floats) -> np.ndarray:
    return np.asarray(abs(output) < NEGLIGIBLE)
