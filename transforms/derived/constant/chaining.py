"""Chain any figures that are known at current and at previous-year prices.

Arrays have a year on each row of their first axis. A line's *guide* is the price that it follows
wherever it has none of its own, as a cell follows its row.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from ....schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ....schemas.tables.identities import NOISE
from ...balancing.problem import Flags, Floats
from ...core.keys import Places
from ..indexes import FARTHEST_PRICE


@dataclass(frozen=True)
class ChainSpan:
    """The years that a chain runs through, and how it is made.

    Attributes:
        years: Consecutive years. Each but the first has a table at previous-year prices.
        reference_year: The one among them in which every price is 1.
        formula: The index formula for the volume of a total.
        lacks_first: Whether the first year has no table, and only lends its prices to the second.
    """

    years: range
    reference_year: int
    formula: str = "laspeyres"
    lacks_first: bool = False

    def linked(self, steps: Floats, guide: Floats) -> Floats:
        """Multiply yearly price changes into prices that are 1 in the reference year.

        `steps` has a row for each year but the first. Where it is NaN the chain is broken, and the
        price changes as the `guide` does.
        """
        beyond = np.nan_to_num(steps / changes(guide), nan=1.0)
        drift = np.concatenate([np.ones((1, *beyond.shape[1:])), beyond.cumprod(axis=0)])
        return np.asarray(guide * (drift / drift[self.years.index(self.reference_year)]))

    def prices(self, current: Floats, deflated: Floats, guide: Floats) -> Floats:
        """Chain each figure's own price, p(t) = p(t-1) c(t) / d(t), or its guide's where broken.

        Its volume c / p then grows by d(t) / c(t-1), whatever the reference year.
        """
        return self.linked(own_steps(current, deflated, guide), guide)


def changes(prices: Floats) -> Floats:
    """Give each year's price over that of the year before."""
    return prices[1:] / prices[:-1]


def divided(top: Floats, bottom: Floats, otherwise: Floats | float = np.nan) -> Floats:
    """Divide `top` by `bottom`, giving `otherwise` wherever `bottom` is zero."""
    return np.asarray(np.where(bottom != 0, top / np.where(bottom != 0, bottom, 1.0), otherwise))


def own_steps(current: Floats, deflated: Floats, guide: Floats) -> Floats:
    """Give each figure's own price change c / d, or NaN where its chain is broken.

    It is broken if the figure is nil in either year or changes sign. It is broken too if c / d is
    over four times off the guide's change, as happens to a net figure near zero.
    """
    last, volume, value = current[:-1], deflated[1:], current[1:]
    step = divided(value, volume)
    apart = step / changes(guide)
    is_whole = (last * volume > 0) & (np.minimum(abs(last), abs(value)) > NOISE)
    is_near = (apart >= 1 / FARTHEST_PRICE) & (apart <= FARTHEST_PRICE)
    return np.where(is_whole & is_near, step, np.nan)


@dataclass(frozen=True)
class YearlyLines:
    """An array of `values`, with a column for each of the `lines` that a frame of keys names."""

    lines: pl.DataFrame
    values: Floats

    def of(self, keys: pl.DataFrame, otherwise: Floats | float = np.nan) -> Floats:
        """Give the column of each of the `keys`, or `otherwise` where there is no such line."""
        named = keys.rename(dict(zip(keys.columns, self.lines.columns, strict=True)))
        places = _places_among_lines(named, self.lines)
        padded = np.column_stack([self.values, np.zeros(len(self.values))])
        return np.asarray(np.where(places >= 0, padded[:, places], otherwise))


@dataclass(frozen=True)
class LinkedFigures:
    """Figures through a span of years, in both price bases. One that is absent is zero.

    Attributes:
        span: The years.
        lines: The key of each column of the arrays.
        current, deflated: The figures at current prices, and at those of the year before.
    """

    span: ChainSpan
    lines: pl.DataFrame
    current: Floats
    deflated: Floats

    @classmethod
    def of(cls, figures: pl.DataFrame, key: Sequence[str], span: ChainSpan) -> Self:
        """Sum a frame's `value` by its `year`, its `price_basis` and the `key`."""
        figures = figures.filter(pl.col("year").is_between(span.years[0], span.years[-1]))
        lines = figures.select(key).unique().sort(key)
        shape = len(span.years), lines.height

        def at(basis: str) -> Floats:
            own = figures.filter(price_basis=basis)
            rows = own["year"].to_numpy().astype(np.intp) - span.years[0]
            places = rows * lines.height + _places_among_lines(own, lines)
            sums = np.bincount(places, own["value"].to_numpy(), shape[0] * shape[1])
            return np.asarray(sums.reshape(shape), float)

        current, deflated = at(CURRENT), at(PREVIOUS_YEAR)
        if span.lacks_first:
            current[0] = deflated[1]
        return cls(span, lines, current, deflated)

    def prices(self, guide: Floats) -> YearlyLines:
        """Chain each line's own price, following the `guide` where its chain is broken."""
        return YearlyLines(self.lines, self.span.prices(self.current, self.deflated, guide))

    def frame(self, shown: Flags | None = None, **arrays: Floats) -> pl.DataFrame:
        """List arrays by year and line, where `shown` or else where the line has a figure."""
        is_shown = (self.current != 0) if shown is None else shown.copy()
        is_shown[0] &= not self.span.lacks_first
        rows, places = np.nonzero(is_shown)
        years = pl.Series("year", rows + self.span.years[0], pl.Int32)
        figures = (pl.Series(name, array[rows, places]) for name, array in arrays.items())
        return pl.DataFrame([years, *self.lines[places], *figures]).fill_nan(None)


def _places_among_lines(keys: pl.DataFrame, lines: pl.DataFrame) -> Places:
    """Where each row of `keys` is among the `lines`, or -1."""
    numbered = lines.with_columns(place=pl.int_range(pl.len()))
    found = keys.select(lines.columns).join(
        numbered, on=lines.columns, how="left", maintain_order="left"
    )
    return found["place"].fill_null(-1).to_numpy().astype(np.intp)
