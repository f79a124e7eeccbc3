"""Put a run's warnings in order of importance, and find the place that each concerns."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...schemas.tables.mentions import DOUBTFUL, SMALL, marks_in


def by_importance(warnings: Iterable[str], gdp: Mapping[int, float]) -> list[str]:
    """Sort warnings that still have their marks. Those that tie keep their order.

    Inputs that are hard to believe come first. Next is what no amount measures, such as a file or a
    setting that was not used, then what was moved or missed, and last small slips. In each group,
    the largest share of that year's `gdp` comes first.
    """

    def turn(text: str) -> tuple[int, float]:
        cases = (mark[1:] for mark in marks_in(text) if mark[0] == "case")
        year, _, size = next(cases, (0, "", None))
        group = 0 if DOUBTFUL in text else 3 if SMALL in text else 1 if size is None else 2
        # Rounded, so that equal cases have one order on every machine.
        return group, -round(size / abs(gdp[year]), 9) if size and gdp.get(year) else 0.0

    return sorted(warnings, key=turn)


def place_in(warning: str) -> dict[str, Any]:
    """Give the year, the price basis and the first cell or item of a warning's largest case.

    The result is empty if that case mentions neither.
    """
    places = []
    for kind, *given in marks_in(warning):
        if kind == "cell":
            places.append(dict(zip(("block", "row_code", "col_code"), given, strict=True)))
        elif kind in ("item", "unspoken_item"):
            places.append({"item": given[0]})
        elif kind == "case" and places:
            return {"year": given[0], "price_basis": given[1], **places[0]}
        elif kind == "case":
            break
    return {}
