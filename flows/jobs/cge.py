"""The detail of a stored ORANI-style database that its tableau leaves out."""

import numpy as np

from ...transforms.projection.model import CgeDatabase
from ...warehouse.formats.har import is_har, read_har
from ...warehouse.formats.har.orani import Floats, OraniDatabase, parse_orani
from ...warehouse.sources.orani import FINAL_USERS as FINAL_USERS
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import plan_of
from ...warehouse.store.sources import stored_files


def stored_cge(database: Database, run: Run, year: int) -> CgeDatabase | None:
    inputs = plan_of(database, run.run_id).inputs.filter(holds="cells", year=year)
    for file in reversed(stored_files(database, set(inputs["source_hash"]))):
        if is_har(file.content):
            return _detail(parse_orani(read_har(file.content, file.name), file.name))
    return None


def _detail(orani: OraniDatabase) -> CgeDatabase:
    industries = [("industry", code) for code in orani.industries]
    finals = {user: ("final_demand", code) for user, code in FINAL_USERS.items()}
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


def _by_user(orani: OraniDatabase, kind: str) -> Floats:
    flows = {user: orani.flows[user + kind] for user in FINAL_USERS}
    flows["2"] = flows["2"].sum(axis=2)
    flows["4"] = np.stack([flows["4"], np.zeros_like(flows["4"])], axis=1)
    finals = np.stack(list(flows.values()), axis=2)
    return np.concatenate([orani.flows["1" + kind], finals], axis=2)
