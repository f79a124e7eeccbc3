"""Who is who in the model, and where each is in the network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....schemas.errors import DataError, listed
from ...balancing.problem import Flags
from ...core.keys import Places
from ..model import CgeDatabase, Start
from ..network import Network
from .factors import factors_of
from .options import Axis, MonashOptions, require


@dataclass(frozen=True)
class CgeLayout:
    """Where the model's commodities, users and factors are in the network.

    Attributes:
        network: The network.
        commodities, value_added, imports, taxes: Their rows in it.
        users: Each user's column in it.
        industries, margins, finals: The slices of the users that are industries, kinds of margin
            and final demand, in that order.
        households: Their position among the users.
        exports, inventories, investment: Mark those users.
        duties: Marks the taxes that fall on imports alone.
        labour, fixed, capital, non_market, notes: As in `PrimaryFactors`.
    """

    network: Network
    commodities: Places
    users: Places
    value_added: Places
    imports: Places
    taxes: Places
    industries: slice
    margins: slice
    finals: slice
    households: int
    exports: Flags
    inventories: Flags
    investment: Flags
    duties: Flags
    labour: Flags
    fixed: Flags
    capital: Flags
    non_market: Flags
    notes: Sequence[str]

    @classmethod
    def of(cls, start: Start, options: MonashOptions, cge: CgeDatabase | None) -> "CgeLayout":
        """Lay the model out on the base year. A CGE database gives each kind of margin a user."""
        network = start.network
        industries, margins, finals = (
            np.flatnonzero(network.columns_of(kind))
            for kind in ("industry", "margin", "final_demand")
        )
        if cge:
            _require_same_codes(network, cge)
            margins = np.repeat(margins, len(cge.margins))
        users = np.concatenate([industries, margins, finals])
        first_final = len(users) - len(finals)
        exports, inventories = (network.columns_with_role(r) for r in ("exports", "inventories"))
        households = _households(start, start.final_users(), options.households)
        invested = [("final_demand", code) for code in start.investment_codes()]
        taxes = np.flatnonzero(network.rows_of("taxes"))
        duties = start.axes.with_role("duties", "supply")
        return cls(
            network,
            np.flatnonzero(network.rows_of("commodity")),
            users,
            np.flatnonzero(network.rows_of("value_added")),
            np.flatnonzero(network.rows_of("imports")),
            taxes,
            slice(len(industries)),
            slice(len(industries), first_final),
            slice(first_final, None),
            users.tolist().index(households),
            exports[users],
            inventories[users],
            np.array([network.columns[k] in invested for k in users]),
            np.isin([network.rows[k][1] for k in taxes.tolist()], duties),
            *factors_of(start, options),
        )

    @property
    def commodity_axis(self) -> Axis:
        """The name and the codes of the axis of commodities."""
        return "commodity", self.codes(self.commodities)

    @property
    def industry_axis(self) -> Axis:
        """The name and the codes of the axis of industries."""
        return "industry", self.codes(self.users[self.industries])

    @property
    def user_axis(self) -> Axis:
        """The name and the codes of the axis of users, both industries and final ones."""
        return "user", [self.network.columns[k][1] for k in self.users]

    @property
    def axes(self) -> dict[str, tuple[Axis, ...]]:
        """What the parts of an item name, for each option that has items."""
        commodity, industry = self.commodity_axis, self.industry_axis
        rows = self.codes(self.value_added)
        factors = [
            c if used else "" for c, used in zip(rows, self.labour | self.fixed, strict=True)
        ]
        return {
            "armington": (commodity, self.user_axis),
            "factor_substitution": (industry, ("factor", factors)),
            "transformation": (industry, commodity),
            "expenditure_elasticity": (commodity,),
            "export_elasticity": (commodity,),
            "capital": (industry, ("factor", rows)),
            "technical_change": (industry, ("input", [*commodity[1], *rows])),
            "margin_change": (commodity, self.user_axis),
            "twist": (commodity, self.user_axis),
            "factor_twist": (industry,),
            "tastes": (commodity,),
            "export_demand": (commodity,),
            "export_preference": (commodity,),
            "export_charges": (commodity,),
            "taxes": (("tax", self.codes(self.taxes)), commodity),
        }

    def codes(self, rows: Places) -> list[str]:
        """List the codes of these rows of the network."""
        return [self.network.rows[k][1] for k in rows]


def _require_same_codes(network: Network, cge: CgeDatabase) -> None:
    theirs = {*cge.users, *(("commodity", code) for code in cge.commodities)}
    ours = {line for line in network.columns if line[0] != "margin"}
    if strays := sorted(
        ours - theirs | {line for line in theirs - ours if line[0] != "final_demand"}
    ):
        raise DataError(
            f"The tableau and its ORANI database differ in {listed(map(network.name, strays))}. "
            "Set options.monash.use_database = false to project the tableau alone."
        )


def _households(start: Start, candidates: list[int], named: str | None) -> int:
    codes = [start.network.columns[k][1] for k in candidates]
    if named is not None:
        require("households", named, "domestic final demand", codes)
        return int(candidates[codes.index(named)])
    if not codes:
        raise DataError("The model monash needs a column of domestic final demand; there is none.")
    return candidates[0]
