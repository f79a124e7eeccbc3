"""Round the tableaux of an export, and say what becomes of its other views."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...schemas.errors import UsageError, listed
from ...schemas.tables.codes import CELL_KEY, CONSTANT_BASES
from ...schemas.tables.identities import gdp
from ...schemas.tables.layers import no_layers
from ...transforms.derived.rounded import rounded
from ...warehouse.exports.bundle import Bundle

_TABLEAU = ("year", "price_basis")
_MADE_TABLES = {"pymrio": "symmetric tables", "sam": "social accounting matrices"}
_AGREEING = ("tableau", "gdp", "label", "note", "derived_price")
_UNROUNDED = ("chain_index", "coefficient", "control", "discrepancy", "satellite", "series_break")
"""Views that are no parts of the cells. Any view that is in neither list is left out."""


def require_roundable(file_format: str, price_basis: str | None) -> None:
    """Raise a UsageError if an export in this format and at these prices cannot be rounded."""
    if made := _MADE_TABLES.get(file_format):
        raise UsageError(
            f"--digits rounds supply and use tables, and the format {file_format} holds {made}. "
            "Choose another format, or leave --digits out."
        )
    if price_basis in CONSTANT_BASES:
        raise UsageError(
            f"Cells at {price_basis} prices do not add up, so there are no identities for --digits "
            "to keep. Round the current or the previous_year prices, or leave --digits out."
        )


def rounded_bundle(bundle: Bundle, digits: int) -> Bundle:
    """Round each tableau of a bundle and its GDP, and leave out the views that split its cells."""
    cells, totals, notes = [], [], []
    for table in (rounded(each, digits) for each in bundle.tables()):
        own = {"year": pl.lit(table.year), "price_basis": pl.lit(table.price_basis)}
        cells.append(table.cells.with_columns(**own))
        total = np.round(gdp(table.cells, table.labels).income, digits)
        totals.append(pl.DataFrame({"gdp": [total]}).with_columns(**own))
        notes += [
            f"{a.cause} in {table.year}, at {table.price_basis} prices." for a in table.alerts
        ]
    views = {n: view for n, view in bundle.views.items() if n in (*_AGREEING, *_UNROUNDED)}
    views["tableau"] = views["tableau"].update(pl.concat(cells), on=[*_TABLEAU, *CELL_KEY])
    before = pl.Series(np.round(views["gdp"]["gdp_before"].to_numpy(), digits), nan_to_null=True)
    views["gdp"] = views["gdp"].with_columns(gdp_before=before).update(pl.concat(totals), _TABLEAU)
    filled = [name for name in bundle.views if bundle.filled(name) is not None]
    if unrounded := [name for name in filled if name in _UNROUNDED]:
        notes.append(
            "Only the tableau and GDP are rounded. These are not, and rest on the unrounded "
            f"figures: {listed(unrounded, len(filled))}."
        )
    if left_out := [name for name in filled if name not in views]:
        notes.append(
            "These would not agree with the rounded cells, and are left out: "
            f"{listed(left_out, len(filled))}. Export without --digits to get them."
        )
    about = replace(bundle.about, digits=digits, notes=[*bundle.about.notes, *notes])
    return replace(bundle, about=about, views=views, layers=no_layers())
