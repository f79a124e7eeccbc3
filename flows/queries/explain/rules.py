"""Say what the recipe's rules asked of a cell."""

from collections import defaultdict

from ....schemas.tables.codes import CELL_KEY, CURRENT
from ....transforms.core.bounds import BOUND
from ....transforms.core.cell_rules import rules_in, unfixed
from .names import Place
from .records import YearRecords, remembered

_SETTINGS = {"fixed", "value", "reliability", "may_cross_zero", "may_fill", "lower", "upper"}


def is_held(records: YearRecords, place: Place) -> bool:
    """Tell whether balancing was forbidden to move a cell. Deflated value added is a residual."""
    is_residual = place.block == "value_added" and records.price_basis != CURRENT
    return not is_residual and any(row["weight"] == 0 for row in records.rows_of("cells", place))


def rule_notes(records: YearRecords, place: Place) -> list[str]:
    """Name the rules that cover a cell, and say whether they held it or bound it."""
    notes = [*_rules(records).get(place, [])]
    if is_held(records, place):
        notes.insert(0, "The recipe holds this cell fixed, so balancing did not move it.")
    return notes + [
        f"The cell ends at its bound in {term['item'].partition(':')[0]}, which binds."
        for term in records.rows_of("terms", place)
        if term["item"].startswith(BOUND)
    ]


@remembered
def _rules(records: YearRecords) -> dict[tuple[str | None, ...], list[str]]:
    rules, cells = rules_in(records.year, records.recipe), records.result.cells
    found = defaultdict(list)
    for setting, rule in (rules if records.price_basis == CURRENT else unfixed(rules)).items():
        given = rule.model_dump(include=_SETTINGS, exclude_none=True)
        asked = " and ".join(
            f"{name} = {str(value).lower() if isinstance(value, bool) else f'{value:,.12g}'}"
            for name, value in given.items()
        )
        covered = cells.filter(records.axes.selected(cells, rule, setting)) if given else cells[:0]
        for key in covered.select(CELL_KEY).rows():
            found[key].append(f"The recipe's rule {setting} gives it {asked}.")
    return found
