"""From a tableau's cells to its symmetric table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import polars as pl

from ....schemas.digits import amount_text
from ....schemas.errors import DataError, listed
from ....schemas.tables.codes import BASIC, PURCHASERS
from ....schemas.tables.identities import IMPORT_ADJUSTMENT, NOISE, codes_with_role
from ....schemas.tables.layers import TAX_ROW, prices_named
from ....schemas.tables.matrices import block_matrix, codes_of, has_import_split
from ....schemas.tables.result import Table
from ...balancing.problem import Flags, Floats
from ..valuation.purchases import Purchases
from ..valuation.restated import own_valuation, revalued, with_offsets_spread
from .by_products import by_products_apart
from .models import symmetric_table
from .system import BY_PRODUCTS, SymmetricSystem
from .tables import NEGLIGIBLE, SupplyUse, listed_codes

_BY_LAYERS = (
    "Margins and taxes were taken out of the uses by their layers. The view valuation_source says "
    "what those rest on."
)
_BY_DEFAULTS = (
    "The run has no valuation layers, so all users at home bear equal rates of margins and taxes. "
    "Run `quesnay update` for better ones."
)
_SPREAD = "Withheld cells of printed products and industries are estimated from their totals."


def symmetric_system(
    tableau: Table, model: str, by_products: Sequence[str] = (), valuation: str | None = None
) -> SymmetricSystem:
    """Make a tableau symmetric by a model: A to D, or `almon`. The `by_products` get no inputs.

    It is brought to basic prices first, unless it is at a `valuation` that was asked for.
    """
    spread = with_offsets_spread(tableau)
    notes = [_SPREAD] * (spread is not tableau)
    prices = valuation or own_valuation(spread)
    if is_lowered := prices == PURCHASERS and valuation is None:
        notes.insert(0, _BY_LAYERS if spread.layers.height else _BY_DEFAULTS)
        spread, prices = revalued(replace(spread, alerts=()), BASIC), BASIC
        notes += map(str, spread.alerts)
    cells, labels = spread.cells, spread.labels
    purchases = Purchases(cells, labels)
    is_tax_row = purchases.is_tax_row
    products, industries = codes_of(labels, "commodity"), codes_of(labels, "industry")
    is_kept = np.array([not code.startswith(TAX_ROW) for code in products], dtype=bool)
    products = list(compress(products, is_kept))
    is_final = ~_has_role(labels, "final_demand", "imports")
    final_codes = list(compress(codes_of(labels, "final_demand"), is_final))

    def values(block: str, part: str = "total") -> Floats:
        found = block_matrix(cells, labels, block, part).values
        return found if block == "value_added" else (found * ~is_tax_row[:, None])[is_kept]

    def uses_of(part: str) -> Floats:
        return np.hstack([values("use", part), values("final_demand", part)[:, is_final]])

    uses, primary = uses_of("total"), values("value_added")
    split = has_import_split(cells)
    imported = uses_of("imported") if split else np.zeros(uses.shape)
    supply, is_imports = values("supply"), _imports_among_supply(cells, labels)
    final_taxes = None
    if is_tax_row.any() or is_lowered:
        paid = purchases.values[is_tax_row].sum(axis=0)
        primary = np.vstack([primary, paid[: len(industries)]])
        final_taxes = paid[len(industries) :]
    if (is_left := supply.any(axis=0) & ~is_imports).any():
        # What stays in the uses is no output, so it is deducted, as imports are.
        uses, more = np.hstack([uses, -supply[:, is_left]]), (0, int(is_left.sum()))
        imported = np.pad(imported, ((0, 0), more))
        final_taxes = None if final_taxes is None else np.pad(final_taxes, more)
        final_codes += compress(codes_of(labels, "supply"), is_left)
        notes.append(
            f"The uses are at {prices_named(prices)}. The margins and taxes in them are negative "
            "final uses, and count as output in the multipliers. Those are better at basic prices."
        )
    imports = supply[:, is_imports]
    make = values("make")
    all_imports = imports.sum(axis=1) - values("final_demand")[:, ~is_final].sum(axis=1)
    kept = imported.sum(axis=1) - all_imports
    kept *= split & (np.abs(kept) > NEGLIGIBLE + NOISE * np.abs(all_imports))
    if kept.any():
        # A final use of nothing in all: domestic output, and as much less of imports.
        uses, imported = np.pad(uses, ((0, 0), (0, 1))), np.column_stack([imported, -kept])
        final_codes.append(IMPORT_ADJUSTMENT)
        final_taxes = None if final_taxes is None else np.append(final_taxes, 0.0)
        notes.append(
            f"The domestic table keeps entries among imports that belong to no use, such as duties "
            f"and freight, in the column {IMPORT_ADJUSTMENT}: {amount_text(kept.sum(), 3)} in "
            f"{listed_codes(products, kept != 0)}."
        )
    table = SupplyUse(products, industries, make, uses, imported, all_imports, primary)
    added = codes_of(labels, "value_added")
    if by_products:
        table = by_products_apart(table, by_products, len(added))
        notes.append(
            f"By-products call for no inputs, and the row {BY_PRODUCTS} takes their value from "
            f"their makers: {listed(by_products)}."
        )
    tolerance = max(0.01, 1e-12 * float(np.abs(make).sum()))
    symmetric = symmetric_table(table, model, tolerance)
    notes += _on_domestic_inputs(values("use"), imported[:, : len(industries)], products)
    symmetric = replace(symmetric, notes=(*notes, *symmetric.notes))
    return SymmetricSystem(
        model,
        table,
        symmetric,
        final_codes,
        added,
        final_taxes,
        split,
        bool(kept.any()),
        bool(by_products),
        prices,
    )


def _has_role(labels: pl.DataFrame, axis: str, role: str) -> Flags:
    codes = codes_with_role(labels.filter(axis=axis), role)
    return np.array([code in codes for code in codes_of(labels, axis)], dtype=bool)


def _imports_among_supply(cells: pl.DataFrame, labels: pl.DataFrame) -> Flags:
    supply = block_matrix(cells, labels, "supply")
    roles = [_has_role(labels, "supply", role) for role in ("imports", "margins", "taxes")]
    if (is_unknown := supply.values.any(axis=0) & ~np.any(roles, axis=0)).any():
        raise DataError(
            f"The supply columns {listed_codes(supply.columns, is_unknown)} have no role. "
            "List each under imports, margins or taxes in the recipe's [roles]."
        )
    return roles[0]


def _on_domestic_inputs(use: Floats, imported: Floats, products: Sequence[str]) -> Iterator[str]:
    """Name the rows in which a domestic input is not between nothing and the whole."""
    lowest = np.where(use > 0, imported, 0).min(axis=1, initial=0)
    if (lowest < -NEGLIGIBLE).any():
        named = listed_codes(products, lowest < -NEGLIGIBLE)
        yield (
            f"Domestic inputs exceed total ones in {named}, since "
            "this run has negative imported parts there. Run `quesnay update` again."
        )
    excess = np.where(use > 0, imported - use, 0)
    if (is_below := excess > NEGLIGIBLE).any():
        yield (
            f"Imported parts exceed the whole input in {is_below.sum():,} cells of "
            f"{listed_codes(products, is_below.sum(axis=1) > 0)}, by "
            f"{amount_text(excess[is_below].sum(), 3)} in all, so those domestic inputs are "
            "negative."
        )
