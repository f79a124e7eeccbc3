"""Which rows of value added are labour, capital or land, and which industries earn no rents."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....schemas.errors import DataError, listed
from ...balancing.problem import Flags
from ...core.axes import Axes, LenientAxes
from ..model import Start, ratio
from .options import MonashOptions, require

# For a recipe with no such roles, so that scenarios written without them still run.
_NO_FACTOR = "tax|subs[ií]d|impost|skat"
_NAMES = {
    "labour": "compensation|wage|labou?r|social contrib|remunera|sal[aá]r|contribui|previd|løn",
    "capital": "surplus|capital|land|mixed|excedente|misto|overskud",
}


class PrimaryFactors(NamedTuple):
    """Which rows of value added are which factors.

    Attributes:
        labour: Marks the rows that earn a wage.
        fixed: Marks those that earn a rental.
        capital: Marks those of the fixed that investment builds, which leaves out land.
        non_market: Marks the industries whose output is valued at cost.
        notes: What had to be guessed, for want of a role.
    """

    labour: Flags
    fixed: Flags
    capital: Flags
    non_market: Flags
    notes: Sequence[str]


def factors_of(start: Start, options: MonashOptions) -> PrimaryFactors:
    """Sort the rows of value added into factors, by the options, the roles or their names."""
    axes, roles, notes = start.axes, start.recipe.roles, []
    rows = axes.on("value_added")

    def chosen(option: str, role: str, names: Sequence[str]) -> Flags:
        given = getattr(options, option)
        for code in given or ():
            require(option, code, "value added", rows)
        if given is None and not (given := axes.expand(names, "value_added", f"roles.{role}")):
            given = _by_name(axes, option, role)
            notes.append(
                f"The recipe has no roles.{role}, so it was taken from the rows' names: "
                f"{listed(given)}. Set that role, and update."
            )
        return np.isin(rows, given)

    labour = chosen("labour", "labour", roles.labour)
    land = np.isin(rows, axes.expand(roles.land, "value_added", "roles.land"))
    fixed = chosen("fixed_factors", "capital", roles.capital)
    fixed |= land & (options.fixed_factors is None)
    if both := [code for code, twice in zip(rows, labour & fixed, strict=True) if twice]:
        raise DataError(
            f"scenario: {listed(both)} counts as labour and as a fixed factor. "
            "Set options.monash.labour and fixed_factors so that they share no row."
        )
    non_market, guessed = _non_market(start)
    return PrimaryFactors(labour, fixed, fixed & ~land, non_market, notes + guessed)


def _non_market(start: Start) -> tuple[Flags, list[str]]:
    """By the role, or else those that sell most of their output to government, with a note."""
    network, roles, flows = start.network, start.recipe.roles, start.base.current
    codes = np.array(network.codes("industry"))
    axes = LenientAxes(network.labels, start.recipe)
    named = axes.expand(roles.non_market, "industry", "roles.non_market")
    if named or ("non_market" in roles.model_fields_set and not roles.non_market):
        return np.isin(codes, named), []
    public = [("final_demand", code) for code in axes.with_role("government", "final_demand")]
    sales = flows[network.rows_of("commodity")]
    shares = ratio(sales[:, [line in public for line in network.columns]].sum(1), sales.sum(1), 0.0)
    made = flows[np.ix_(network.rows_of("industry"), network.columns_of("commodity"))]
    found = made @ shares > abs(made).sum(axis=1) / 2
    note = (
        "The recipe's roles.non_market names no industry, so those that sell most of their output "
        f"to government are valued at cost: {listed(codes[found].tolist())}."
    )
    return found, [note] * bool(found.any())


def _by_name(axes: Axes, option: str, role: str) -> list[str]:
    names = axes.names["value_added"]
    found = [
        code
        for code, name in names.items()
        if re.search(_NAMES[role], name, re.I) and not re.search(_NO_FACTOR, name, re.I)
    ]
    if not found:
        raise DataError(
            f"Set roles.{role} in the recipe, or options.monash.{option} in the scenario, to a "
            f"list of value added rows from {listed(names, 20)}; their names do not tell."
        )
    return found
