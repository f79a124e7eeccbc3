"""Draft the roles that only labels can tell: who the households are, and which tax is the VAT."""

from collections.abc import Iterator, Sequence

import polars as pl

from ...schemas.tables.identities import codes_with_role
from ...schemas.tables.result import Table
from ...transforms.layout.words import narrow_role
from .draft import DraftSection

# The roles that a line may take, by its axis and the role that it has.
_CHOICES = {
    ("final_demand", None): ("investment", "government", "households"),
    ("final_demand", "exports"): ("re_exports",),
    ("supply", "margins"): ("retail_margins",),
    ("supply", "taxes"): ("vat", "duties"),
    ("value_added", None): ("labour", "capital"),
}


def role_sections(tables: Sequence[Table]) -> Iterator[DraftSection]:
    """Yield the sections `roles` and `valuation.earned_by`, as far as the tables' labels tell."""
    roles: dict[str, list[str]] = {}
    retailers: list[str] = []
    for table in tables:
        margins = pl.col("col_code").is_in(codes_with_role(table.labels, "margins"))
        earners = set(table.cells.filter(margins, pl.col("value") < 0, block="supply")["row_code"])
        for axis, code, label, role in table.labels["axis", "code", "label", "role"].rows():
            if found := narrow_role(code, label, _CHOICES.get((axis, role), ())):
                roles.setdefault(found, []).append(code)
            elif axis == "commodity" and code in earners:
                retailers += [code] * bool(narrow_role("", label, ["retail_margins"]))
    if roles:
        settings = {role: list(dict.fromkeys(codes)) for role, codes in roles.items()}
        yield DraftSection("roles", settings)
    if retailers and "retail_margins" not in roles:
        yield DraftSection("valuation.earned_by", {"retail": list(dict.fromkeys(retailers))})
