"""What every writer takes: tableaux in memory, with what they are and where they came from."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import polars as pl

from ...schemas.tables.codes import CELL_KEY, INVESTMENT
from ...schemas.tables.layers import layers_in, no_layers, prices_named
from ...schemas.tables.matrices import OpenSystem
from ...schemas.tables.result import CELLS, LABELS, Table
from ...schemas.tables.sam import SocialAccounts
from ...schemas.years import year_mark, year_spans

Views = Mapping[str, pl.DataFrame]


@dataclass(frozen=True)
class About:
    """What an export is, as its files state it.

    Attributes:
        dataset, title, run_id, version: The run that it is from, and the Quesnay that made it.
        units, price_bases, valuation: How its figures are measured.
        years, estimated_years, nowcast_years: Its years, those of them that have no published
            table, and those that rest on some quarters.
        concordance: The concordance by which it is aggregated, if any.
        notes: What its reader should be told.
        reference_year, formula, coefficient_year: The choices behind any constant prices.
        digits: The number of decimals to which it is rounded, if it is.
    """

    dataset: str
    title: str
    run_id: int | None
    units: str
    price_bases: list[str]
    years: list[int]
    estimated_years: list[int]
    version: str
    concordance: str | None = None
    notes: list[str] = field(default_factory=list)
    reference_year: int | None = None
    formula: str | None = None
    coefficient_year: int | None = None
    breaks: dict[int, str] = field(default_factory=dict)
    """The mark of each year that does not compare with the one before, or is linked to it."""
    valuation: str | None = None
    digits: int | None = None
    nowcast_years: list[int] = field(default_factory=list)

    def mark(self, year: int) -> str:
        """Give `nowcast`, `estimate`, or nothing for a year that has a published table."""
        return year_mark(year in self.estimated_years, year in self.nowcast_years)

    def lines(self) -> list[tuple[str, str]]:
        facts = [
            ("Dataset", self.dataset),
            ("Title", self.title),
            ("Run", str(self.run_id or "none")),
            ("Units", self.units),
            ("Price basis", ", ".join(self.price_bases)),
            ("Valuation", prices_named(self.valuation) if self.valuation else ""),
            ("Rounded", self._rounding()),
            ("Reference year", str(self.reference_year or "")),
            ("Index formula", self.formula or ""),
            ("Coefficient year", str(self.coefficient_year or "")),
            ("Years", year_spans(self.years)),
            ("Estimated years", year_spans(self.estimated_years) or "none"),
            ("Nowcast years", year_spans(self.nowcast_years)),
            ("Breaks", ", ".join(f"{year} ({mark})" for year, mark in self.breaks.items())),
            ("Aggregated by", self.concordance or ""),
            ("Quesnay version", self.version),
            *(("Note", note) for note in self.notes),
        ]
        return [(name, text) for name, text in facts if text]

    def _rounding(self) -> str:
        if self.digits is None:
            return ""
        step = f"{10.0**-self.digits:,.{max(self.digits, 0)}f}"
        return f"up or down to multiples of {step}, so that identities and totals hold"


@dataclass(frozen=True)
class Bundle:
    """All that a writer of an export is given.

    Attributes:
        about: What the export is.
        views: Frames in the shape of the warehouse's views. Only `tableau`, `label` and `gdp` must
            be there.
        sources: The facts about each file behind it.
        systems: The symmetric table of each year and price basis, if the format needs them.
        sams: The social accounting matrix of each year, if the format needs them.
        layers: The parts of its cells that are margins or taxes.
    """

    about: About
    views: Views
    sources: Sequence[Mapping[str, str]] = ()
    systems: Mapping[tuple[int, str], OpenSystem] = field(default_factory=dict)
    sams: Mapping[int, SocialAccounts] = field(default_factory=dict)
    layers: pl.DataFrame = field(default_factory=no_layers)

    def held(self) -> list[tuple[int, str]]:
        return sorted(self.views["gdp"].select("year", "price_basis").rows())

    def tables(self) -> Iterator[Table]:
        for key in self.held():
            yield replace(table_in(self.views, *key), layers=layers_in(self.layers, *key))

    def filled(self, name: str) -> pl.DataFrame | None:
        view = self.views.get(name)
        return None if view is None or view.is_empty() else view

    def labels(self, axis: str) -> dict[str, str]:
        """The codes of all years with their names, in the latest year's order and words."""
        labels = self.views["label"].filter(axis=self.axis_of(axis))
        latest = labels.sort("year", "price_basis", "position", descending=[True, False, False])
        return dict(
            latest.unique("code", keep="first", maintain_order=True)["code", "label"].rows()
        )

    def axis_of(self, name: str) -> str:
        """The axis of a bridge's categories. Those of the investment bridge are the industries."""
        return (
            "industry" if name == INVESTMENT and name not in self.views["label"]["axis"] else name
        )

    def derived_years(self) -> dict[tuple[str, str], str]:
        """The years in which a line's price is derived, in short, by its axis and code."""
        if (derived := self.filled("derived_price")) is None:
            return {}
        lines = derived.group_by("axis", "code").agg("year").rows()
        return {(axis, code): year_spans(years) for axis, code, years in lines}

    def described(self) -> dict[str, object]:
        return asdict(self.about) | {"sources": [dict(source) for source in self.sources]}


def table_in(views: Views, year: int, price_basis: str) -> Table:
    def part(name: str) -> pl.DataFrame:
        return views[name].filter(year=year, price_basis=price_basis)

    cells = CELLS.conform(part("tableau"))
    if "origin" in views:
        imported = part("origin").select(*CELL_KEY, "imported")
        cells = cells.join(imported, on=CELL_KEY, how="left", maintain_order="left")
    return Table(year, price_basis, cells, LABELS.conform(part("label")).sort("axis", "position"))


def write_json(content: object, path: Path) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", "utf-8")
