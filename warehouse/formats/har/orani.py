"""An ORANI-style CGE database as named arrays, whatever its headers are called."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....schemas.errors import DataError, NoInput, listed
from ..numbers import Floats
from .header import Header

# Axes: commodity, source (domestic, then imported), industry, margin and occupation.
_USERS = {"1": "csi", "2": "csi", "3": "cs", "4": "c", "5": "cs", "6": "cs"}
FLOWS = {
    **{f"{user}{kind}": axes for kind in ("BAS", "TAX") for user, axes in _USERS.items()},
    **{f"{user}MAR": f"{axes}m" for user, axes in _USERS.items()},
    **dict.fromkeys(("1CAP", "1LND", "1PTX", "1OCT"), "i"),
    "1LAB": "io",
    "MAKE": "ci",
    "0TAR": "c",
}
PARAMETERS = {
    "SIGMA1": ("1ARM", "c"),
    "SIGMA2": ("2ARM", "c"),
    "SIGMA3": ("3ARM", "c"),
    "SIGMA1PRIM": ("P028", "i"),
    "SIGMA1LAB": ("SLAB", "i"),
    "SIGMA1OUT": ("SCET", "i"),
    "EPS": ("XPEL", "c"),
    "FRISCH": ("P021", ""),
    "EXP_ELAST": ("P018", "c"),
    "EXP_ELAST_NT": ("EXNT", ""),
    "ISINDIVEXP": ("ITEX", "c"),
}
"""ORANI-G's coefficients, each with its usual header and its axes."""

_REQUIRED = ("1BAS", "2BAS", "3BAS", "4BAS", "5BAS", "1LAB", "1CAP", "MAKE")
_YEARS = range(1900, 2200)


@dataclass(frozen=True)
class OraniDatabase:
    """The flows and parameters of a CGE database.

    Attributes:
        commodities, industries, margins: The codes on each axis.
        year: The year that the file states, if it does.
    """

    commodities: tuple[str, ...]
    industries: tuple[str, ...]
    margins: tuple[str, ...]
    flows: dict[str, Floats]
    """Each of `FLOWS`, on its axes. One that the file lacks is zero, and not in `headers`."""
    parameters: dict[str, Floats]
    """Those of `PARAMETERS` that the file has."""
    headers: dict[str, str]
    """The file's own name for each flow."""
    year: int | None


def parse_orani(headers: Mapping[str, Header], name: str) -> OraniDatabase:
    """Raises NoInput for a header-array file of another kind."""
    found = {flow: header for flow in FLOWS if (header := _find_flow(headers, flow, name))}
    if not any(flow.endswith("BAS") for flow in found):
        raise NoInput(
            f"{name}: a header-array file without ORANI's basic flows (1BAS to 6BAS), such as a "
            "summary or a solution. Pass the database itself."
        )
    if missing := [flow for flow in _REQUIRED if flow not in found]:
        raise DataError(f"{name}: the ORANI database lacks {listed(missing)}. Use a complete one.")
    sets = _orani_sets(found, headers, name)
    flows = {
        flow: _arranged(found[flow], axes, sets, name)
        if flow in found
        else np.zeros([len(sets[axis]) for axis in axes])
        for flow, axes in FLOWS.items()
    }
    parameters = {
        key: _arranged(header, axes, sets, name)
        for key, (usual, axes) in PARAMETERS.items()
        if (header := _find(headers, (usual,), (key,), name))
    }
    own_names = {flow: header.name for flow, header in found.items()}
    labels = (sets["c"], sets["i"], sets["m"])
    return OraniDatabase(*labels, flows, parameters, own_names, _year_in_headers(headers, name))


def _find_flow(headers: Mapping[str, Header], flow: str, name: str) -> Header | None:
    return _find(headers, (flow, flow[1:] + flow[0]), (f"V{flow}", flow), name)


def _find(
    headers: Mapping[str, Header], names: tuple[str, ...], coefficients: tuple[str, ...], name: str
) -> Header | None:
    numeric = [header for header in headers.values() if header.array.dtype.kind != "U"]
    found = [header for header in numeric if header.name.upper() in names] or [
        header for header in numeric if header.coefficient.upper() in coefficients
    ]
    if len(found) > 1:
        rivals = listed(header.name for header in found)
        raise DataError(f"{name}: the headers {rivals} could each be {names[0]}. Keep one.")
    return found[0] if found else None


def _orani_sets(
    found: Mapping[str, Header], headers: Mapping[str, Header], name: str
) -> dict[str, tuple[str, ...]]:
    """From the first array that labels each axis, or else from the set's own header."""
    sets: dict[str, tuple[str, ...]] = {}
    for flow, header in found.items():
        if len(header.sets) == len(FLOWS[flow]):
            for axis, (_, labels) in zip(FLOWS[flow], header.sets, strict=True):
                sets[axis] = sets.get(axis) or labels
    for axis, key in {"c": "COM", "i": "IND", "m": "MAR", "o": "OCC"}.items():
        own = tuple(map(str, headers[key].array.ravel())) if key in headers else ()
        sets[axis] = sets.get(axis) or own
        if len({label.upper() for label in sets[axis]}) < len(sets[axis]):
            raise DataError(f"{name}: the set {key} has a label twice. Rename one.")
        if not sets[axis] and axis in "ci":
            raise DataError(f"{name}: the set {key} has no labels. Add them as header {key}.")
    commodities = {label.upper(): label for label in sets["c"]}
    if strays := [label for label in sets["m"] if label.upper() not in commodities]:
        raise DataError(f"{name}: the margins {listed(strays)} are no commodities. Correct MAR.")
    margins = tuple(commodities[label.upper()] for label in sets["m"])
    return {**sets, "s": ("DOM", "IMP"), "m": margins, "o": sets["o"] or ("labour",)}


def _arranged(header: Header, axes: str, sets: Mapping[str, tuple[str, ...]], name: str) -> Floats:
    """The array with each axis in the order of its set."""
    place, shape = f"{name}, header {header.name}", tuple(len(sets[axis]) for axis in axes)
    if [size for size in header.array.shape if size != 1] != [size for size in shape if size != 1]:
        raise DataError(
            f"{place}: its size is {header.array.shape}, where ORANI's sets give {shape}. "
            "Arrange it as in ORANI-G."
        )
    array = header.array.astype(float).reshape(shape)
    if not np.isfinite(array).all():
        raise DataError(f"{place}: a figure is not a number. Correct it.")
    for index, (axis, (set_name, labels)) in enumerate(zip(axes, header.sets, strict=False)):
        own = [label.upper() for label in labels]
        own = [re.sub(r"^(DOM|IMP).*", r"\1", label) for label in own] if axis == "s" else own
        wanted = [label.upper() for label in sets[axis]]
        if own and sorted(own) != sorted(wanted):
            raise DataError(
                f"{place}: its set {set_name} has {listed(labels)}, where {listed(sets[axis])} "
                "are expected. Arrange it as in ORANI-G."
            )
        if own:
            array = array.take([own.index(label) for label in wanted], index)
    return array


def _year_in_headers(headers: Mapping[str, Header], name: str) -> int | None:
    header = _find(headers, ("BYER", "YEAR"), ("BASEYEAR",), name)
    if header is None or header.array.size != 1 or header.array.item() not in _YEARS:
        return None
    return int(header.array.item())
