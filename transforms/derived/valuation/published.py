"""Turn a publisher's valuation matrices, margins table or tables at both prices into layers."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import polars as pl

from ....schemas.errors import listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables import mentions
from ....schemas.tables.codes import BASIC, MATRIX, PRODUCERS, PURCHASERS, VALUATIONS
from ....schemas.tables.layers import EARNED, MARGINS_TABLE
from ....schemas.tables.result import Table
from ...balancing.problem import Floats
from ...core.axes import Axes
from .evidence import KnownLayers
from .fit import split_among
from .purchases import Purchases, ratio
from .weights import UserWeights
from .year import fitted_layers, has_charges

_IS_USE = pl.col("block").is_in(["use", "final_demand"])
_LEAST_PLACED = 0.9  # of a table's figures, in cells that the tableau has
_FAR_APART = 0.25  # of a layer, between its matrix and the supply table
_MOST_APART = 0.02  # of the margins and taxes, between two tables of one release


class EvidenceTable(NamedTuple):
    """A source table that says something of the layers.

    Attributes:
        name: Its stored name: `margins`, or `valuation:` with a layer or a valuation.
        source_hash, file: Its source.
        cells: Its cells.
    """

    name: str
    source_hash: str
    file: str
    cells: pl.DataFrame


def known_layers(
    year: int,
    tables: list[EvidenceTable],
    tableau: Table,
    recipe: Recipe,
    *,
    has_use_table: bool = True,
) -> tuple[list[KnownLayers], list[str]]:
    """Give the layers that one year's `tables` show, the best last, and warnings on unused tables.

    `tableau` is that year's table as published. If there is none, another tableau only
    lends its codes, and only a margins table can be used.
    """
    reader = _Reader(year, tableau, recipe, has_use_table)
    # Two tables at different prices leave open what the others say, so they are read last.
    ordered = sorted(tables, key=lambda t: (t.name.removeprefix(MATRIX) in VALUATIONS, t.name))
    warnings = []
    for table in ordered:
        faults = [f"{table.file} is not used for the layers: {why}." for why in reader.read(table)]
        warnings += faults or _on_stray_codes(table, tableau)
    return reader.known, warnings + reader.doubts


def _on_stray_codes(table: EvidenceTable, tableau: Table) -> list[str]:
    """A margins table may be of another framework, and so have other columns of imports."""
    cells, known = table.cells.filter(pl.col("value") != 0), set(tableau.labels["code"])
    known |= set(cells.filter(block="supply")["row_code"])
    uses = cells.filter(_IS_USE & (table.name != MARGINS_TABLE))
    strays = [c for c in dict.fromkeys((*uses["row_code"], *uses["col_code"])) if c not in known]
    text = f"{table.file} has figures for {listed(strays)}, which the use table does not list."
    return [f"{text} They are left out of the layers."] * bool(strays)


class _Reader:
    def __init__(self, year: int, tableau: Table, recipe: Recipe, has_use_table: bool) -> None:
        self._has_use_table, self.doubts = has_use_table, list[str]()
        self._year, self._tableau, self._recipe = year, tableau, recipe
        self._uses = Purchases(tableau.cells, tableau.labels)
        self._weights = UserWeights(self._uses, Axes.of(tableau.labels, recipe), recipe)
        self.known: list[KnownLayers] = []

    def read(self, table: EvidenceTable) -> Iterator[str]:
        """Add what the table shows, or yield the reason why it cannot be used."""
        name, uses = table.name.removeprefix(MATRIX), self._uses
        own = table.cells.filter(_IS_USE)
        taxes = table.cells.filter(block="supply")["row_code"].to_list()
        figures = uses.matrix(own)
        whole = own.filter(pl.col("value") > 0, ~pl.col("row_code").is_in(taxes))
        if uses.matrix(whole).sum() < _LEAST_PLACED * float(whole["value"].sum()):
            yield "its products or users have other codes than those of the use table"
        elif table.name == MARGINS_TABLE:
            yield from self._margins_table(table, own, figures)
        elif not self._has_use_table:
            yield "there is no use table of its year and price basis to go with it"
        elif name in VALUATIONS:
            yield from self._both_prices(table, name, figures)
        elif name in uses.charges:
            yield from self._matrix(table, name, figures)
        elif name in self._recipe.valuation.earned_by:
            self._add(table, "published", uses.values, {name: figures})
        else:
            yield f"the supply table has no margin or tax {name}, nor has valuation.earned_by"

    def _matrix(self, table: EvidenceTable, name: str, figures: Floats) -> Iterator[str]:
        """A product's figures must add up to its cell of supply. Earners' rows may be left out."""
        uses, totals = self._uses, self._uses.charges[name]
        sums = figures.sum(axis=1)
        is_left_out = (name in uses.margins) & (totals < 0) & ~figures.any(axis=1)
        gaps = abs(sums - totals) * ~is_left_out
        worst = int(gaps.argmax())
        product = mentions.lines([uses.products[worst]], "commodity")
        has, wanted = map(mentions.amount, (sums[worst], totals[worst]))
        example = f"for {product} it has {has}, and the supply table {wanted}"
        if gaps.sum() > _FAR_APART * abs(totals[~is_left_out]).sum():
            yield f"it is far from the column {name} of the supply table: {example}"
            return
        self._add(table, "published", uses.values, {name: figures})
        digit = float(table.cells["precision"].to_numpy().max())
        rounding = digit * (np.count_nonzero(figures, axis=1) + 1) / 2
        if (is_off := gaps > rounding + _MOST_APART * abs(totals)).any():
            self.doubts.append(
                f"{table.file} does not add up to the column {name} of the supply table in "
                f"{mentions.lines(compress(uses.products, is_off), 'commodity')}: {example}. It is "
                "scaled to that, and a row that it lacks takes the default weights."
            )
        unbought = abs(figures * (uses.values == 0) * (totals > 0)[:, None]).max(axis=1)
        if (is_idle := (unbought > digit) & ~uses.is_earner).any():
            self.doubts.append(
                f"{table.file} has figures for users that buy no "
                f"{mentions.lines(compress(uses.products, is_idle), 'commodity')}. They go to the "
                "other users."
            )

    def _margins_table(
        self, table: EvidenceTable, own: pl.DataFrame, producers: Floats
    ) -> Iterator[str]:
        blocks = own.select("col_code", "block").unique()
        margins = {
            block.removeprefix("margin:"): self._uses.matrix(
                cells.drop("block").join(blocks, "col_code")
            )
            for (block,), cells in table.cells.partition_by("block", as_dict=True).items()
            if block.startswith("margin:")
        }
        purchasers = producers + sum(margins.values())
        earned = margins.pop(EARNED, 0 * producers)
        if unknown := [name for name in margins if not self._weights.earners(name).any()]:
            yield f"the recipe's valuation.earned_by does not say who earns the margin {unknown[0]}"
            return
        layers = {
            n: each + earned * self._weights.earners(n)[:, None] for n, each in margins.items()
        }
        self._add(table, "published", purchasers if self._uses.margins else producers, layers)

    def _both_prices(self, table: EvidenceTable, valuation: str, other: Floats) -> Iterator[str]:
        uses, earned_by = self._uses, self._recipe.valuation.earned_by
        if valuation == PURCHASERS and not uses.margins and earned_by:
            gaps = other - uses.values
            if abs(gaps.sum(axis=0)).sum() > _MOST_APART * abs(gaps).sum():
                yield "its users' totals are not those of the use table, as in another release"
                return
            earned = {name: gaps * self._weights.earners(name)[:, None] for name in earned_by}
            paid, every = gaps - sum(earned.values()), np.sum([*earned.values()], axis=(0, 1))
            layers = {n: own + paid * ratio(own.sum(axis=0), every) for n, own in earned.items()}
            self._add(table, "both_prices", uses.values, layers)
        elif valuation in (BASIC, PRODUCERS) and has_charges(uses):
            yield from self._split(table, valuation, uses.values - other)
        else:
            yield (
                "it needs a use table at purchasers' prices or, if it is that one, a use table at "
                "producers' prices and the recipe's valuation.earned_by"
            )

    def _split(self, table: EvidenceTable, valuation: str, gaps: Floats) -> Iterator[str]:
        """Share each cell's gap among the layers that no matrix gives."""
        uses, totals = self._uses, self._uses.charges
        first = fitted_layers(
            replace(self._tableau, year=self._year), self._recipe, self.known
        ).cells
        first = first.filter((pl.col("kind") != "tax") | (valuation == BASIC))
        layers = {
            n: uses.matrix(c) for (n,), c in first.partition_by("layer", as_dict=True).items()
        }
        wanted = np.array([totals[name] for name in layers])
        if abs(gaps.sum(axis=1) - wanted.sum(axis=0)).sum() > _MOST_APART * abs(wanted).sum():
            yield "it does not differ from the use table by the supply table's margins and taxes"
            return
        given = {name for each in self.known for name in each.layers}
        if names := [name for name in layers if name not in given]:
            split = split_among(
                np.array([layers[name] for name in names]),
                np.array([totals[name] for name in names]),
                gaps - sum(layers[name] for name in given & layers.keys()),
                np.array([name in uses.margins for name in names]),
            )
            self._add(table, "both_prices", uses.values, dict(zip(names, split, strict=True)))

    def _add(
        self, table: EvidenceTable, origin: str, cells: Floats, layers: Mapping[str, Floats]
    ) -> None:
        """Margins that one column of supply holds together, as wholesale and retail, are summed."""
        summed: dict[str, Floats] = {}
        for name, figures in layers.items():
            earners, columns = self._weights.earners(name), self._uses.margins
            if columns and name not in self._uses.charges:
                name = min(columns, key=lambda column: columns[column][earners].sum())
            summed[name] = summed.get(name, 0) + figures
        self.known.append(
            KnownLayers(
                self._year,
                origin,
                self._uses.cells(value=cells),
                {name: self._uses.cells(value=figures) for name, figures in summed.items()},
                (table.name, table.source_hash),
            )
        )
