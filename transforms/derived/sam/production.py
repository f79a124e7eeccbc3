"""Book each cell of a tableau as a payment from one account to another."""

import polars as pl

from ....schemas.errors import DataError
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.sam import SAVING, UNASSIGNED, WORLD, Account
from ....schemas.tables.codes import BLOCK_AXES
from ....schemas.tables.layers import TAX_ROW
from ....schemas.tables.result import Table
from ...core.axes import Axes

Line = tuple[str, str]
"""An axis of the tableau, and a code on it."""

UNASSIGNED_KINDS = ("income", "final_use")
_BY_ROLE = {"imports": WORLD, "exports": WORLD, "inventories": "inventories"}
# The accounts that stand for one line each, by its axis or else its role.
_OWN = {
    "industry": Account("activity", ""),
    "commodity": Account("commodity", ""),
    "margins": Account("margin", ""),
    "taxes": Account("tax", "", "government"),
    "value_added": Account("income", "", UNASSIGNED),
    "final_demand": Account("final_use", "", UNASSIGNED, draws=True),
}


def homes_of(table: Table, recipe: Recipe) -> tuple[dict[Line, str], dict[str, Account]]:
    """Assign each line of a tableau to an account of the social accounting matrix.

    It gives the account's name for each line, and the new accounts that stand for one line each,
    such as an industry's.
    """
    homes, own = _assigned(table, recipe), {}
    for axis, code, label, role in table.labels["axis", "code", "label", "role"].rows():
        if (axis, code) in homes or axis not in (*_OWN, "supply"):
            continue
        if axis == "commodity" and code.startswith(TAX_ROW):  # Its users pay the tax directly.
            homes[axis, code] = f"tax:{code.removeprefix(TAX_ROW)}"
        elif role in _BY_ROLE:
            homes[axis, code] = _BY_ROLE[role]
        else:
            account = _OWN[role or axis]
            name = homes[axis, code] = f"{account.kind}:{code}"
            own[name] = account._replace(label=label)
    return homes, own


def _assigned(table: Table, recipe: Recipe) -> dict[Line, str]:
    """By the recipe's [sam.accounts], or else by its roles."""
    axes, homes, usual = Axes.of(table.labels, recipe), dict[Line, str](), dict[Line, str]()
    trade = table.labels.filter(pl.col("role").is_in(["imports", "exports"]))["axis", "code"].rows()
    roles = recipe.roles
    for name, axis, names in (
        ("labor", "value_added", roles.labour),
        ("capital", "value_added", [*roles.capital, *roles.land]),
        ("households", "final_demand", roles.households),
        ("government", "final_demand", roles.government),
        (SAVING, "final_demand", roles.investment),
    ):
        usual |= {(axis, code): name for code in axes.expand(names, axis, "roles")}
    for name, account in recipe.sam.accounts.items():
        for axis in ("value_added", "final_demand"):
            setting = f"sam.accounts.{name}.{axis}"
            for code in axes.expand(getattr(account, axis), axis, setting):
                other = homes.setdefault((axis, code), WORLD if (axis, code) in trade else name)
                if other != name:
                    raise DataError(
                        f"recipe: {setting} takes {code}, which belongs to the account {other}. "
                        "Give each code to one account, and update."
                    )
    return usual | homes


def payments(table: Table, homes: dict[Line, str]) -> pl.DataFrame:
    """Book each cell of a tableau as a payment between the accounts that are its lines' `homes`.

    Commodities pay for their supply and are paid for their uses. Industries pay for their inputs.
    """
    roles = {(axis, code): role for axis, code, role in table.labels["axis", "code", "role"].rows()}
    rows = []
    cells = table.cells.filter(pl.col("value") != 0)["block", "row_code", "col_code", "value"]
    for block, row, column, value in cells.iter_rows():
        if block == "supply" and row.startswith(TAX_ROW):
            continue
        down, across = BLOCK_AXES[block]
        ends, role = (homes[down, row], homes[across, column]), roles[across, column]
        if block in ("make", "supply"):
            ends = ends[::-1]
        # A tableau prints these two with a minus: they are payments the other way.
        if (role == "margins" and value < 0) or (role == "imports" and block == "final_demand"):
            ends, value = ends[::-1], -value
        rows.append((*ends, value, "tableau", f"{block} {row} {column}"))
    return pl.DataFrame(rows, ["receiver", "payer", "value", "origin", "item"], orient="row")
