"""What a scenario changes: its projection, set against a baseline's."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from ..flows.queries.what_if import on_settings_left_out
from ..schemas.display import displayed
from ..schemas.errors import UsageError
from ..transforms.projection import deviations, outcome
from ..transforms.projection.model import Start, Year
from ..warehouse.exports.destination import whole_file
from ..warehouse.exports.frames import write_frames
from .arguments import PathLike
from .projection import Projection

HEADINGS = {
    "gdp": "GDP",
    "gdp_volume": "GDP volume",
    "gdp_price": "GDP price",
    "consumer_prices": "Consumer prices",
}


def heading_of(column: str) -> str:
    return HEADINGS.get(column, column.replace("_", " ").capitalize())


@displayed("scenario", details=("years", "warnings", "notes"))
@dataclass(frozen=True)
class Deviations:
    """How far a scenario is from its baseline, in percent unless a column's name ends in `added`.

    Attributes:
        scenario, baseline: The two projections.

    >>> found = quesnay.open().what_if("oil-shock", against="steady", years=2)
    >>> found.years.columns[:3]
    ['year', 'gdp', 'gdp_volume']
    """

    scenario: Projection
    baseline: Projection

    @property
    def _both(self) -> tuple[Start, list[Year], list[Year]]:
        ours, theirs = (list(each._result.years) for each in (self.scenario, self.baseline))
        return self.scenario._start, ours, theirs

    @cached_property
    def years(self) -> pl.DataFrame:
        """GDP, prices, the volumes of consumption and trade, and any jobs and capital."""
        return deviations.in_total(*self._both)

    @cached_property
    def lines(self) -> pl.DataFrame:
        """The value, price and volume of each commodity, industry and final use."""
        labels = self.scenario._start.network.labels.select("axis", "code", "label")
        lines = deviations.by_line(*self._both)
        return lines.join(labels, on=["axis", "code"], how="left", maintain_order="left")

    @cached_property
    def industries(self) -> pl.DataFrame:
        """Each one's output, and any jobs, capital and investment. Returns differ in points."""
        return deviations.by_industry(*self._both)

    @property
    def notes(self) -> list[str]:
        """What the model had to assume in either projection."""
        texts = [*self.scenario.notes, *self.baseline.notes, *outcome.on_jobs(self.scenario._start)]
        return list(dict.fromkeys(texts))

    @property
    def warnings(self) -> list[str]:
        """Those of either projection, and settings that only the baseline has."""
        own, both = self.scenario.warnings, (self.scenario, self.baseline)
        others = [f"In the baseline: {text}" for text in self.baseline.warnings if text not in own]
        return [*own, *others, *on_settings_left_out(*(each._start.scenario for each in both))]

    def chart(self, out: PathLike) -> Path:
        """Draw the columns of `years` that are in percent, as the SVG file `out`.

        >>> quesnay.open().what_if("oil-shock", against="steady", years=2).chart("oil.svg").name
        'oil.svg'
        """
        from ..report.line_chart import line_chart

        if (path := Path(out)).suffix.lower() != ".svg":
            raise UsageError(f"{path}: the chart needs the name of a file that ends in .svg.")
        shown = self.years.select(pl.exclude("year", "^.*_added$")).fill_null(0.0)
        series = {heading_of(column.name): column.to_list() for column in shown}
        picture = line_chart(
            "Deviation from the baseline, in percent", self.years["year"].to_list(), series, 1e-3
        )
        with whole_file(path) as file:
            file.write_text(picture, "utf-8")
        return path

    def export(self, out: PathLike, format: str | None = None) -> list[Path]:
        """Write `years`, `lines` and `industries`, and return the files.

        Args:
            out: An .xlsx file, a folder, or a .csv or .parquet file for `lines` alone.
            format: For a folder, `csv` or `parquet`.

        >>> found = quesnay.open().what_if("oil-shock", against="steady", years=2)
        >>> [file.name for file in found.export("oil.xlsx")]
        ['oil.xlsx']
        """
        frames = {"lines": self.lines, "years": self.years, "industries": self.industries}
        return write_frames(frames, Path(out), format)
