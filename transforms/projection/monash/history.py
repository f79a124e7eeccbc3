"""MONASH's equations read backwards: the changes between two years that prices do not explain.

Changes are logarithms until the end, so that yearly links chain by addition. NaN marks what
cannot be measured, and leaves this module as null.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ....schemas.tables.codes import BASIC, PURCHASERS
from ....schemas.tables.identities import codes_with_role
from ....schemas.tables.layers import TAX_ROW
from ....schemas.tables.matrices import block_matrix, codes_of
from ....schemas.tables.result import Table
from ...balancing.problem import Flags, Floats
from ...derived.valuation.restated import own_valuation, revalued
from .equations import cresh, household, shares_of

# A smaller figure is what balancing leaves of a zero, and its growth means nothing.
_NEGLIGIBLE = 1e-6


class ObservedFlows(NamedTuple):
    """One tableau as arrays, with commodities in rows.

    Attributes:
        make: Each industry's output.
        purchases: What each user pays. Users are the industries, then the columns of final demand.
        domestic, imported: The purchases from each source, without margins and taxes.
    """

    make: Floats
    purchases: Floats
    domestic: Floats
    imported: Floats


class Link(NamedTuple):
    """The three tables that link one year to the next.

    Attributes:
        before: Last year, at its own prices.
        deflated: This year, at last year's prices.
        after: This year, at its own prices.
    """

    before: ObservedFlows
    deflated: ObservedFlows
    after: ObservedFlows


@dataclass(frozen=True)
class Behaviour:
    """What is assumed, in order to tell responses to prices from other changes.

    Attributes:
        armington: Each commodity's elasticity of substitution between domestic supply and imports.
        expenditure_elasticities: Households' elasticity of demand for each commodity to spending.
        frisch: The Frisch parameter.
        households: Their position among the users.
        choosers: Marks the users that choose between sources.
        household_growth: The growth in their number over the whole span, as a logarithm.
        factor_growth: The same for each industry's labour and capital, or NaN where it is unknown.
    """

    armington: Floats
    expenditure_elasticities: Floats
    frisch: float
    households: int
    choosers: Flags
    household_growth: float
    factor_growth: Floats


@dataclass(frozen=True)
class Coverage:
    """How much of the table one measure rests on. A cell counts once in each yearly link.

    Attributes:
        measured: The number of cells whose change could be measured.
        left_out: The number that have a figure but no measurable change.
        value_share: The share of all the value that is in those left out.
    """

    measured: int
    left_out: int
    value_share: float


@dataclass(frozen=True)
class Changes:
    """The measured changes, in percent over the whole span. A negative technical one saves inputs.

    Attributes:
        commodities: Each commodity's import twist, technical change and change in taste.
        industries: Each industry's change in activity, and its technical changes.
        overall: The import twist and the technical change of the whole economy.
        coverage: How much of the table each measure rests on.
    """

    commodities: pl.DataFrame
    industries: pl.DataFrame
    overall: dict[str, float | None]
    coverage: dict[str, Coverage]


class _Cells(NamedTuple):
    """One link's changes, which have no weight where they cannot be measured.

    `values` are in the link's three tables. A unit of change moves that much `money`.
    """

    change: Floats
    weight: Floats
    usable: Flags
    values: Floats
    money: Floats

    @property
    def size(self) -> Floats:
        return _size(self.values)

    def effect(self, axis: int) -> Floats:
        return np.asarray(np.where(self.usable, self.change * self.money, 0).sum(axis=axis))

    def mean(self, axis: int | None = None) -> Floats:
        weight = self.weight * self.usable
        total = weight.sum(axis=axis)
        summed = (weight * np.where(self.usable, self.change, 0)).sum(axis=axis)
        return np.where(total > 0, summed / np.where(total > 0, total, 1), np.nan)


def flows_of(table: Table, labels: pl.DataFrame) -> ObservedFlows:
    """Arrange a tableau as output, purchases, and domestic and imported uses, on these labels."""
    is_imports = np.isin(codes_of(labels, "final_demand"), [*codes_with_role(labels, "imports")])

    def uses(cells: pl.DataFrame, part: str) -> Floats:
        blocks = [block_matrix(cells, labels, b, part).values for b in ("use", "final_demand")]
        return np.hstack([blocks[0], blocks[1] * ~is_imports])

    lowest = revalued(table, BASIC) if own_valuation(table) == PURCHASERS else table
    basic = lowest.cells.filter(~pl.col("row_code").str.starts_with(TAX_ROW))
    imported, make = uses(basic, "imported"), block_matrix(table.cells, labels, "make").values
    return ObservedFlows(
        make, uses(table.cells, "total"), uses(basic, "total") - imported, imported
    )


def measure(
    links: Sequence[Link],
    behaviour: Behaviour,
    commodities: Sequence[str],
    industries: Sequence[str],
) -> Changes:
    """Chain the yearly links into changes in activity, import twists, technology and tastes."""
    outputs = [_outputs(link) for link in links]
    twists = [_twists(link, behaviour) for link in links]
    inputs = [_inputs(link, made.mean(0)) for link, made in zip(links, outputs, strict=True)]
    tastes = [_tastes(link, behaviour, behaviour.household_growth / len(links)) for link in links]
    activity = _chained(outputs, 0)
    by_commodity = _frame(
        commodities,
        import_twist=_chained(twists, 1),
        technical_change=_chained(inputs, 1),
        taste_change=_chained(tastes, 1),
    ).hstack(_in_money(1, import_twist=twists, technical_change=inputs, taste_change=tastes))
    by_industry = _frame(
        industries,
        activity=activity,
        technical_change=_chained(inputs, 0),
        factor_technical_change=behaviour.factor_growth - activity,
    ).hstack(_in_money(0, activity=outputs, technical_change=inputs))
    overall = _frame([""], import_twist=_chained(twists), technical_change=_chained(inputs))
    parts = {"activity": outputs, "import_twist": twists}
    parts |= {"technical_change": inputs, "taste_change": tastes}
    coverage = {name: _coverage(cells) for name, cells in parts.items()}
    return Changes(by_commodity, by_industry, overall.drop("code").row(0, named=True), coverage)


def _changes(values: Floats) -> tuple[Floats, Floats, Flags]:
    """Volume and price changes, and where they exist. The first axis is a link's three tables."""
    usable = np.asarray((values > _NEGLIGIBLE).all(axis=0))
    before, deflated, after = np.log(np.where(usable, values, 1))
    return deflated - before, after - deflated, usable


def _tornqvist(values: Floats) -> Floats:
    """The mean of the two years' shares in each column."""
    before, _, after = shares_of(np.swapaxes(values, -1, -2))
    return np.asarray((before + after).T / 2)


def _size(values: Floats) -> Floats:
    return np.asarray(np.abs(values).max(axis=0))


def _midway(values: Floats) -> Floats:
    return np.asarray((values[0] + values[2]) / 2)


def _outputs(link: Link) -> _Cells:
    make = np.stack([flows.make for flows in link])
    volume, _, usable = _changes(make)
    return _Cells(volume, _tornqvist(make * usable), usable, make, _midway(make))


def _twists(link: Link, behaviour: Behaviour) -> _Cells:
    """The move in each user's import/domestic ratio, less that due to prices (38.18)."""
    sources = np.stack([np.stack([f.domestic, f.imported], axis=-1) for f in link])
    sources = sources[:, :, behaviour.choosers]
    volume, price, exists = _changes(sources)
    usable = np.asarray(exists.all(axis=-1))
    shares = shares_of(sources * usable[..., None])
    response = cresh(shares[0] + shares[2], behaviour.armington[:, None, None])
    unexplained = volume - (response @ price[..., None])[..., 0]
    # A twist moves spending in proportion to the cell's value times both of its shares.
    moved = sources[..., 0] * shares[..., 1]
    has_choice = (_size(sources) > _NEGLIGIBLE).all(axis=-1)
    twist, imports = unexplained[..., 1] - unexplained[..., 0], sources[..., 1] * has_choice
    return _Cells(twist, _midway(moved), usable, imports, _midway(moved))


def _composites(link: Link, users: slice) -> tuple[Floats, Floats, Floats, Flags]:
    """Purchases from both sources together: their values, volume and price changes, and where."""
    values = np.stack([flows.purchases[:, users] for flows in link])
    imported = np.stack([flows.imported[:, users] for flows in link])
    volume, price, usable = _changes(values)
    sources = np.stack([values - imported, imported], axis=-1)
    by_source, _, exists = _changes(sources)
    before, _, after = shares_of(sources)
    # Where a source comes or goes, the cell's own volume still stands.
    composite = np.where(exists.all(axis=-1), ((before + after) / 2 * by_source).sum(-1), volume)
    return values, composite, volume + price - composite, usable


def _inputs(link: Link, activity: Floats) -> _Cells:
    """The change in each input per unit of activity (38.19)."""
    values, volume, _, usable = _composites(link, slice(len(activity)))
    usable = usable & ~np.isnan(activity)
    kept = values * usable
    # Each industry's cost shares, times its share of all inputs.
    weight = _tornqvist(kept) * _tornqvist(kept.sum(axis=1)[..., None]).T
    return _Cells(volume - activity, weight, usable, values, _midway(values))


def _tastes(link: Link, behaviour: Behaviour, households: float) -> _Cells:
    """The change in consumption a household, less that due to its budget and prices (40.11)."""
    column = slice(behaviour.households, behaviour.households + 1)
    values, volume, price, usable = _composites(link, column)
    shares = _tornqvist(values * usable)
    income, response = household(shares[:, 0], behaviour.expenditure_elasticities, behaviour.frisch)
    budget = (shares * (volume + price)).sum() - households
    explained = households + income[:, None] * budget + response @ price
    return _Cells(volume - explained, shares, usable, values, _midway(values))


def _chained(links: Sequence[_Cells], axis: int | None = None) -> Floats:
    return np.atleast_1d(np.sum([cells.mean(axis) for cells in links], axis=0))


def _frame(codes: Sequence[str], **logarithms: Floats) -> pl.DataFrame:
    per_cent = {name: 100 * np.expm1(values) for name, values in logarithms.items()}
    return pl.DataFrame({"code": list(codes), **per_cent}).fill_nan(None)


def _in_money(axis: int, **measures: Sequence[_Cells]) -> pl.DataFrame:
    """Each measure's `size` in the first year, and its `effect`: the spending that it moved."""
    columns = {}
    for name, links in measures.items():
        columns[f"{name}_size"] = links[0].values[0].sum(axis=axis)
        columns[f"{name}_effect"] = np.sum([cells.effect(axis) for cells in links], axis=0)
    return pl.DataFrame(columns)


def _coverage(links: Sequence[_Cells]) -> Coverage:
    usable, size = np.stack([c.usable for c in links]), np.stack([c.size for c in links])
    left_out = ~usable & (size > _NEGLIGIBLE)
    share = float(size[left_out].sum() / size.sum()) if left_out.any() else 0.0
    return Coverage(int(usable.sum()), int(left_out.sum()), share)
