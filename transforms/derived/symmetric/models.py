"""Eurostat's models A to D, and Almon's method."""

from collections.abc import Callable
from dataclasses import replace
from typing import get_args

import numpy as np

from ....schemas.choices import SymmetricModel, choose
from ....schemas.digits import amount_text
from ....schemas.errors import DataError
from ...balancing.problem import Floats
from .almon import almon_inputs
from .square import checked_pairs, pairs
from .tables import (
    NEGLIGIBLE,
    OWN_LINE,
    SupplyUse,
    SymmetricTable,
    inverse,
    listed_codes,
    per_unit_of_total,
    require_balance,
)

MODELS = get_args(SymmetricModel)
BY_INDUSTRY = ("C", "D")

_Move = Callable[[Floats], Floats]
_NO_OUTPUT = "its output sums to zero, so it cannot be shared out. Merge it with another."


def symmetric_table(table: SupplyUse, model: str, tolerance: float = 0.01) -> SymmetricTable:
    """Make a symmetric table by a model, and check that it adds up to output within `tolerance`.

    With use U, make V, and diagonal matrices q and g of product and industry output, the
    intermediate block is U V^-1 q (A), U g^-1 V' (B), g V^-1 U (C) or V' q^-1 U (D).

    Source: Eurostat Manual of Supply, Use and Input-Output Tables (2008), chapter 11.
    """
    model = choose("model", model, MODELS)
    notes = _pairing_notes(table, model)
    result = _by_industry(table, model) if model in BY_INDUSTRY else _by_product(table, model)
    if model == "almon":
        result = _closed_by_primary_inputs(result, tolerance)
    require_balance(result, tolerance)
    return replace(result, notes=(*notes, *result.notes))


def by_column(table: SupplyUse, model: str, figures: Floats, size: int) -> Floats:
    """Move rows of figures by industry to the `size` columns of the model's symmetric table.

    They move as the industries' inputs do.
    """
    if model in BY_INDUSTRY:
        return np.pad(figures, ((0, 0), (0, size - len(table.industries))))
    fault = "this industry has a satellite's figure but no output. Give the figure to another."
    per_unit_of_total(figures, table.make.sum(axis=0), table.industries, fault)
    return _input_mover(table, model)(figures)


def _by_product(table: SupplyUse, model: str) -> SymmetricTable:
    count = len(table.industries)
    move = _input_mover(table, model)

    def moved(uses: Floats) -> Floats:
        return np.hstack([move(uses[:, :count]), uses[:, count:]])

    imported = moved(table.imported)
    uses = moved(table.uses - table.imported) + imported
    output = table.make.sum(axis=1)
    return SymmetricTable(
        table.products, uses, imported, table.imports, move(table.primary), output
    )


def _input_mover(table: SupplyUse, model: str) -> _Move:
    """What turns columns of industries into columns of products."""
    output = table.make.sum(axis=0)
    fault = "this industry has inputs but no output, so no product can take them. Use model D."
    inputs = np.vstack([table.uses[:, : len(output)], table.primary])
    per_unit_of_total(inputs, output, table.industries, fault)
    mix = per_unit_of_total(table.make, output, table.industries, _NO_OUTPUT).T
    if model == "B":
        return lambda block: block @ mix

    products, industries = pairs(table, model)
    square = table.make[np.ix_(products, industries)]
    paired_share = mix[np.ix_(industries, products)].sum(axis=1)
    transfer = _inverse_make(table, model) * square.sum(axis=1) if model == "A" else None

    def move(block: Floats) -> Floats:
        moved = block @ mix
        paired = block[:, industries] * paired_share
        moved[:, products] = almon_inputs(paired, square) if transfer is None else paired @ transfer
        return moved

    return move


def _by_industry(table: SupplyUse, model: str) -> SymmetricTable:
    output = table.make.sum(axis=1)
    shares = per_unit_of_total(table.make.T, output, table.products, _NO_OUTPUT)
    if model == "C":
        products, industries = pairs(table, model)
        paired_output = table.make[np.ix_(products, industries)].sum(axis=0)
        shares[np.ix_(industries, products)] = paired_output[:, None] * _inverse_make(table, model)

    # No industry can take the row of a product that is only imported, so it keeps its own.
    is_used = (np.abs(table.uses) + np.abs(table.imported) >= NEGLIGIBLE).any(axis=1)
    kept = np.flatnonzero((np.abs(output) < NEGLIGIBLE) & is_used)
    shares = np.vstack([shares, np.eye(len(output))[kept]])
    empty = [len(table.industries)] * len(kept)
    return SymmetricTable(
        [*table.industries, *(OWN_LINE + table.products[index] for index in kept.tolist())],
        uses=np.insert(shares @ table.uses, empty, 0, axis=1),
        imported=np.insert(shares @ table.imported, empty, 0, axis=1),
        imports=shares @ table.imports,
        primary=np.insert(table.primary, empty, 0, axis=1),
        output=np.insert(table.make.sum(axis=0), empty, 0),
    )


def _inverse_make(table: SupplyUse, model: str) -> Floats:
    products, industries = pairs(table, model)
    square = table.make[np.ix_(products, industries)]
    output = table.make.sum(axis=0)[industries]
    fault = (
        f"these industries' product mixes depend on one another, so the make table is singular "
        f"and model {model} has no solution. Merge them, or use model B or D."
    )
    codes = [table.industries[index] for index in industries]
    inverted: Floats = inverse(square / output, codes, fault) / output[:, None]
    return inverted


def _closed_by_primary_inputs(table: SymmetricTable, tolerance: float) -> SymmetricTable:
    """Almon's method keeps row sums only. The columns' gaps cancel, so primary rows keep theirs."""
    gaps = table.output - table.costs
    if np.abs(gaps).max() <= NEGLIGIBLE:
        return table
    sizes = np.abs(table.primary.sum(axis=1))
    if abs(gaps.sum()) > tolerance * len(gaps) or not sizes.any():
        raise DataError(
            f"Inputs miss output by {gaps.sum():,.3f} in all, or there is no value added to close "
            "Almon's columns. Run `quesnay check` on the tableau."
        )
    worst = int(np.abs(gaps).argmax())
    note = (
        "Value added takes up what Almon's method leaves open in each column: "
        f"at most {amount_text(gaps[worst], 3, signed=True)}, in {table.codes[worst]}."
    )
    primary = table.primary + np.outer(sizes / sizes.sum(), gaps)
    if (is_negative := primary.sum(axis=0) < -NEGLIGIBLE).any():
        note += f" That leaves it negative in {listed_codes(table.codes, is_negative)}."
    return replace(table, primary=primary, notes=(note,))


def _pairing_notes(table: SupplyUse, model: str) -> list[str]:
    if model in ("B", "D"):
        return []
    output, (products, industries) = table.make.sum(axis=1), pairs(table, model)
    notes, is_unpaired = checked_pairs(table, products, industries), np.abs(output) >= NEGLIGIBLE
    is_unpaired[products] = False
    if is_unpaired.any():
        notes.append(
            f"Products with no industry of their own follow model {'D' if model == 'C' else 'B'}: "
            f"{listed_codes(table.products, is_unpaired)} "
            f"({output[is_unpaired].sum() / output.sum():.2%} of output)."
        )
    return notes
