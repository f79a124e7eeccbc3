"""The price lines that deflated a cell."""

import polars as pl

from ....schemas.settings.controls import PriceRule
from ....transforms.controls.prices import price_references, prices_by_type
from ....transforms.starts.bridges.parts import parts_of
from .explanation import Citation
from .names import Place
from .records import YearRecords, within

_DERIVED = " It is derived by the price model, from final demand's prices and"


def price_lines(records: YearRecords, current: YearRecords, place: Place) -> list[Citation]:
    """Cite the prices that deflated a cell: of the industries that make its row, and of imports.

    `current` are the same year's records at current prices. A source that has no share in the cell
    is left out.
    """
    row, cells = place.row or "", current.result.cells.filter(pl.col("value") != 0)
    made = cells.filter(block="make", row_code=row).select(
        "col_code", share=pl.col("value").abs() / pl.col("value").abs().sum()
    )
    imported = _imported_share(current, place) if made.height else 1.0
    chosen, found = _chosen(records, current), []
    if imported != 1:
        for industry, share in made.sort("share", descending=True).rows():
            rule, (reference,) = chosen["output", industry]
            role = f"Output price of {industry}, which makes {share:.1%} of the row"
            found += records.cite_line(
                reference, f"{role}.{_DERIVED} " if rule.derive else f"{role}: "
            )
    if imported:
        role = f"Import price, for {imported:.1%} of the value: "
        rule, references = chosen["imports", row]
        if rule.derive and any(
            each.derive for (of, _), (each, _) in chosen.items() if of == "output"
        ):
            role = f"{role.removesuffix(': ')}.{_DERIVED} "
        found[:0] = [line for each in references for line in records.cite_line(each, role)]
    return found


def _imported_share(current: YearRecords, place: Place) -> float:
    imports = current.result.labels.filter(role="imports")["code"]
    if place.block in ("supply", "final_demand") and place.column in imports:
        return 1.0
    places = [place]
    if (bridge := place.block.removeprefix("bridge:")) != place.block:
        parts = parts_of(bridge, current.axes.on(bridge), current.axes, current.recipe)
        own = [part for part in parts if place.column in (*part.categories, part.unallocated)]
        places = [Place(part.block, place.row, column) for part in own for column in part.columns]
        if not places or any(each.column in imports for each in places):
            return float(bool(places))
    cells = current.result.cells.filter(within(places))
    value, imported = cells.select(pl.col("value", "imported").sum()).row(0)
    return float(imported / value) if value else 0.0


def _chosen(
    records: YearRecords, current: YearRecords
) -> dict[tuple[str, str], tuple[PriceRule, list[str]]]:
    """A later rule overrides an earlier one, wherever the accounts have its figure."""
    chosen: dict[tuple[str, str], tuple[PriceRule, list[str]]] = {}
    codes, accounts, recipe = records.axes, records.accounts, records.recipe
    for name, rule in recipe.prices.items():
        if records.result.estimated or not rule.estimates_only:
            by_type = prices_by_type(rule, current.result.cells, codes, accounts, recipe)
            chosen |= {(rule.of, code): (used, lines) for code, (_, used, lines) in by_type.items()}
            chosen |= {
                (rule.of, code): (rule, [reference])
                for code, reference in price_references(rule, f"prices.{name}", codes, recipe)
                if accounts.relative(reference, optional=True) is not None
            }
    return chosen
