"""The price lines that deflated a cell."""

import polars as pl

from ....schemas.settings.controls import PriceRule
from ....schemas.tables.codes import CURRENT
from ....transforms.controls.prices import price_references, prices_by_type
from ....transforms.starts.bridges.parts import bridge_parts
from .explanation import Citation
from .names import Place
from .records import YearRecords, remembered

_DERIVED = " It is derived by the price model, from final demand's prices and"


def price_lines(records: YearRecords, place: Place) -> list[Citation]:
    """Cite the prices of a cell: of the industries that make its row, and of imports.

    A source that has no share in the cell is left out.
    """
    row, current = place.row or "", records.of(records.year, CURRENT)
    imported = _imported_share(current, place) if row in _makers(current) else 1.0
    found = [*_output_prices(records, row)] if imported != 1 else []
    if imported:
        role = f"Import price, for {imported:.1%} of the value: "
        rule, references = _winning_price_rules(records).get(("imports", row), (None, []))
        if rule and rule.derive and _derives_output_prices(records):
            role = f"{role.removesuffix(': ')}.{_DERIVED} "
        found[:0] = [line for each in references for line in records.cite_line(each, role)]
    return found


@remembered
def _derives_output_prices(records: YearRecords) -> bool:
    return any(
        rule.derive
        for (of, _), (rule, _) in _winning_price_rules(records).items()
        if of == "output"
    )


@remembered
def _makers(current: YearRecords) -> dict[str, list[tuple[str, float]]]:
    """The industries that make each commodity, with their shares, the largest first."""
    made, size = current.result.cells.filter(block="make"), pl.col("value").abs()
    shares = made.filter(size != 0).select(
        "row_code", "col_code", share=size / size.sum().over("row_code")
    )
    return shares.sort("share", descending=True, maintain_order=True).rows_by_key("row_code")


@remembered
def _output_prices(records: YearRecords, row: str) -> list[Citation]:
    found = []
    for industry, share in _makers(records.of(records.year, CURRENT))[row]:
        rule, references = _winning_price_rules(records).get(("output", industry), (None, []))
        role = f"Output price of {industry}, which makes {share:.1%} of the row"
        role += f".{_DERIVED} " if rule and rule.derive else ": "
        found += [line for each in references for line in records.cite_line(each, role)]
    return found


def _imported_share(current: YearRecords, place: Place) -> float:
    imports = _import_columns(current)
    if place.block in ("supply", "final_demand") and place.column in imports:
        return 1.0
    places = [place]
    if (bridge := place.block.removeprefix("bridge:")) != place.block:
        columns = _bridged_columns(current, bridge, place.column)
        places = [Place(block, place.row, column) for block, column in columns]
        if not places or any(each.column in imports for each in places):
            return float(bool(places))
    cells = [row for each in places for row in current.rows_of("cells", each)]
    value, imported = (sum(row[name] or 0 for row in cells) for name in ("value", "imported"))
    return float(imported / value) if value else 0.0


@remembered
def _import_columns(current: YearRecords) -> set[str]:
    return set(current.result.labels.filter(role="imports")["code"])


@remembered
def _bridged_columns(
    current: YearRecords, bridge: str, category: str | None
) -> list[tuple[str, str]]:
    parts = bridge_parts(bridge, current.axes.on(bridge), current.axes, current.recipe)
    own = [part for part in parts if category in (*part.categories, part.unallocated)]
    return [*dict.fromkeys((part.block, column) for part in own for column in part.columns)]


@remembered
def _winning_price_rules(
    records: YearRecords,
) -> dict[tuple[str, str], tuple[PriceRule, list[str]]]:
    """A later rule overrides an earlier one, wherever the accounts have its figure."""
    chosen: dict[tuple[str, str], tuple[PriceRule, list[str]]] = {}
    current = records.of(records.year, CURRENT)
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
