"""Views as CSV or Parquet files, one row a figure, described as a Frictionless data package."""

import json
import re
from dataclasses import asdict
from pathlib import Path

import polars as pl

from ..formats.formulas import CODE_LIKE_FORMULA, LIKE_FORMULA
from .bundle import Bundle, write_json

_CODES = ("code", "row_code", "col_code")
_MEDIA: dict[str, dict[str, object]] = {
    "csv": {"mediatype": "text/csv", "encoding": "utf-8", "dialect": {"csv": {"delimiter": ","}}},
    "parquet": {"mediatype": "application/vnd.apache.parquet"},
}


def write_csv(frame: pl.DataFrame, path: Path, separator: str = ",") -> None:
    """With an apostrophe before any text that a spreadsheet would run."""
    frame.with_columns(
        pl.col(name).str.replace(CODE_LIKE_FORMULA if name in _CODES else LIKE_FORMULA, "'${0}")
        for name, kind in frame.schema.items()
        if kind == pl.String
    ).write_csv(path, separator=separator)


def write_csv_folder(bundle: Bundle, folder: Path) -> None:
    for name, view in bundle.views.items():
        write_csv(view, folder / f"{name}.csv")
    _write_package(bundle, folder, "csv")


def write_parquet_folder(bundle: Bundle, folder: Path) -> None:
    for name, view in bundle.views.items():
        view.write_parquet(folder / f"{name}.parquet", metadata=_metadata(bundle))
    _write_package(bundle, folder, "parquet")


def write_csv_file(bundle: Bundle, path: Path) -> None:
    write_csv(_standing_alone(bundle), path)


def write_parquet_file(bundle: Bundle, path: Path) -> None:
    _standing_alone(bundle).write_parquet(path, metadata=_metadata(bundle))


def _standing_alone(bundle: Bundle) -> pl.DataFrame:
    """In constant prices, each total and its residual follow the cells, as blocks of their own."""
    cells = bundle.views["tableau"]
    if (totals := bundle.filled("total")) is not None:
        more = (
            totals.with_columns(
                block=pl.lit(block), row_code="code", col_code="total", value=figure
            )
            for block, figure in (("total", "volume"), ("residual", "residual"))
        )
        cells = pl.concat([cells, *(each.select(cells.columns) for each in more)])
    # The newest column comes last, so that those of earlier releases keep their places.
    return cells.select(pl.exclude("nowcast"), units=pl.lit(bundle.about.units), nowcast="nowcast")


def _metadata(bundle: Bundle) -> dict[str, str]:
    return {"quesnay": json.dumps(asdict(bundle.about))}


def _write_package(bundle: Bundle, folder: Path, kind: str) -> None:
    about = bundle.about
    resources = [
        {
            "name": name,
            "type": "table",
            "path": f"{name}.{kind}",
            "format": kind,
            **_MEDIA[kind],
            "schema": {"fields": [{"name": each.name, "type": _type(each, kind)} for each in view]},
        }
        for name, view in bundle.views.items()
    ]
    package = {
        "name": re.sub("[^a-z0-9._-]", "-", about.dataset.lower()),
        "title": about.title or about.dataset,
        "description": "; ".join(f"{name}: {text}" for name, text in about.lines()),
        "sources": [{"title": f"{s['publisher']}: {s['name']}"} for s in bundle.sources],
        "quesnay": bundle.described(),
        "resources": resources,
    }
    write_json(package, folder / "datapackage.json")


def _type(column: pl.Series, kind: str) -> str:
    # Frictionless reads Parquet through pandas, where whole numbers with gaps become floats.
    if column.dtype.is_integer() and not (kind == "parquet" and column.has_nulls()):
        return "integer"
    if column.dtype.is_numeric():
        return "number"
    return "boolean" if column.dtype == pl.Boolean else "string"
