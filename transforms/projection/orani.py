"""The detail of an ORANI-style database that its tableau leaves out."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from ..balancing.problem import Floats
from .model import CgeDatabase


class Orani(Protocol):
    """What is needed of an ORANI-style database.

    Attributes:
        commodities, industries, margins: The codes of its sets.
        flows, parameters: Its arrays under ORANI-G's names, such as 1BAS and SIGMA1.
    """

    @property
    def commodities(self) -> Sequence[str]: ...
    @property
    def industries(self) -> Sequence[str]: ...
    @property
    def margins(self) -> Sequence[str]: ...
    @property
    def flows(self) -> Mapping[str, Floats]: ...
    @property
    def parameters(self) -> Mapping[str, Floats]: ...


def cge_database(orani: Orani, final_users: Mapping[str, str]) -> CgeDatabase:
    """Arrange an ORANI database's margins, taxes and elasticities by the tableau's users.

    `final_users` gives the tableau's code for each of ORANI's users 2 to 6.
    """
    industries = [("industry", code) for code in orani.industries]
    finals = {user: ("final_demand", code) for user, code in final_users.items()}
    buyers = {"SIGMA1": industries, "SIGMA2": [finals["2"]], "SIGMA3": [finals["3"]]}
    imported = _by_user(orani, "BAS") * np.array([[0], [1]])
    return CgeDatabase(
        orani.commodities,
        [*industries, *finals.values()],
        dict(zip(orani.margins, np.moveaxis(_by_user(orani, "MAR"), -1, 0), strict=True)),
        {"TAX": _by_user(orani, "TAX"), "DUTY": imported},
        {
            user: orani.parameters[name]
            for name, users in buyers.items()
            if name in orani.parameters
            for user in users
        },
        orani.parameters,
    )


def _by_user(orani: Orani, kind: str) -> Floats:
    """Commodity by source by user. Investment (2) is summed, and exports (4) are domestic."""
    flows = {user: orani.flows[user + kind] for user in "23456"}
    flows["2"] = flows["2"].sum(axis=2)
    flows["4"] = np.stack([flows["4"], np.zeros_like(flows["4"])], axis=1)
    finals = np.stack(list(flows.values()), axis=2)
    return np.concatenate([orani.flows["1" + kind], finals], axis=2)
