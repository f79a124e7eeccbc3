"""The roles that a recipe gives to a table's columns and rows."""

from .base import Section, Texts

FACTOR_ROLES = ("labour", "capital", "land")
"""The roles of rows of value added."""

ROLE_AXES = dict.fromkeys(FACTOR_ROLES, "value_added") | {"non_market": "industry"}
"""The axis of each role that is not of columns of supply or of final demand."""

_NARROWER = {
    "imports": (),
    "exports": ("re_exports",),
    "inventories": (),
    "margins": ("retail_margins",),
    "taxes": ("vat", "duties"),
}


class Roles(Section):
    """The columns and rows that have a special meaning, each given as codes or patterns.

    Attributes:
        imports: Columns of supply, or negative columns of final demand.
        exports, inventories: Columns of final demand.
        margins, taxes: The columns of supply that lead from basic to purchasers' prices.
        investment, households, government: Columns of final demand, which valuation, the models and
            the social accounting matrix read.
        labour, capital, land: The rows of value added that each factor earns.
        re_exports: The exports that are wholly imported.
        retail_margins: The margins that retailers earn.
        vat, duties: The taxes that firms deduct, and those on imports.
        non_market: The industries whose output a model values at cost, such as public
            administration. It changes no tableau.
    """

    imports: Texts = []
    exports: Texts = []
    inventories: Texts = []
    margins: Texts = []
    taxes: Texts = []
    investment: Texts = []
    labour: Texts = []
    capital: Texts = []
    land: Texts = []
    households: Texts = []
    government: Texts = []
    re_exports: Texts = []
    retail_margins: Texts = []
    vat: Texts = []
    duties: Texts = []
    non_market: Texts = []

    def in_identities(self) -> dict[str, list[str]]:
        """Give the codes of the roles that a tableau's labels carry.

        A column with a narrower role, such as `vat`, has the wider one unless it is given another.
        """
        listed = {role: getattr(self, role) for role in _NARROWER}
        taken = {code for codes in listed.values() for code in codes}
        return {
            role: [
                *codes,
                *(c for n in _NARROWER[role] for c in getattr(self, n) if c not in taken),
            ]
            for role, codes in listed.items()
        }

    def of_columns(self) -> dict[str, list[str]]:
        """Give the codes of each role by which a setting may name columns."""
        given = {role: codes for role, codes in self if codes and role not in ROLE_AXES}
        return given | self.in_identities()
