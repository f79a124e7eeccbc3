"""Give a year of an old release its share of the difference between two releases."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import polars as pl

from ....schemas.errors import DataError
from ....schemas.settings.links import ReleaseLink
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CELL_KEY, TABLEAU_AXES
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import ADJUSTMENTS, CELLS, DIFFERENCES, Result, Table
from ...balancing.problem import Floats
from ...core.axes import Axes
from ...core.balance import balanced_cells
from ...core.cell_rules import rules_in, with_weights
from ...core.code_groups import code_groups, described
from ...core.constraints import SHARING_RELIABILITY, Constraint, identities, sums_of
from ...core.draft import Draft
from ...core.keys import IN_TABLEAU
from ...core.ledger import Ledger, nonzero
from ...core.reclassification import reclassified
from ...derived.constant.chaining import divided

_AMOUNTS = ("value", "imported")
_TOTALS = {
    "make": "industry",
    **{block: block for block in ("supply", "final_demand", "value_added")},
}


@dataclass(frozen=True)
class Revision:
    """One year's balanced table in two releases, which a link of the recipe joins.

    Attributes:
        name, link: The link.
        old, new: The year as each release has it.
    """

    name: str
    link: ReleaseLink
    old: Table
    new: Table

    def share_in(self, table: Table) -> float:
        """Give the share of the difference, new less old, that another year's `table` takes.

        From the last benchmark b to the year n of both releases, that is (t - b) / (n - b). Where
        the whole difference applies, it keeps its size against GDP, so it is GDP(t) / GDP(n).
        """
        since, year = self.link.since, self.new.year
        if since is not None and table.year < year:
            return (table.year - since) / (year - since)
        own, then = (gdp(each.cells, each.labels).expenditure for each in (table, self.old))
        return own / then if then else 1.0


@dataclass(frozen=True)
class LinkedTable:
    """A year of an old release, as far as links have moved it. It is not balanced yet.

    Attributes:
        table: Its cells, with their imported parts, and its codes.
        ledger: The steps of its old release, and those of the links.
        differences: What each cell took its share of.
    """

    table: Table
    ledger: Ledger
    differences: pl.DataFrame = field(default_factory=DIFFERENCES.empty)

    @classmethod
    def of(cls, old: Result) -> Self:
        """Start from a balanced year. Its balancing gets another name, since another follows."""
        step = pl.col("step").replace({"balance": "reconciled", "fill": "reconciled"})
        table, steps = tableau_of(old), old.adjustments.filter(IN_TABLEAU).with_columns(step)
        return cls(table, _one_entry_a_step(Ledger(CELLS.conform(table.cells), (steps,))))

    def converted(self, like: Table, name: str, recipe: Recipe) -> Self:
        """Restate the year in the later codes of `like`, for the link of that `name`."""
        table = _in_codes_of(self.table, like, name, recipe, is_old=True)
        ledger = self.ledger.replaced("reclassified", CELLS.conform(table.cells))
        return replace(self, table=table, ledger=_one_entry_a_step(ledger))

    def revised(self, revision: Revision, recipe: Recipe) -> Self:
        """Add the year's share w of a revision to each cell x, which gives x + w (new - old).

        That line keeps every identity, but can take a cell through zero. Unless the new release has
        that sign, or the recipe lets the cell cross zero, it is scaled instead, by 1 - w + w new /
        old, and the other cells restore the line's totals. A cell that the recipe fixes stays.
        """
        table, axes = self.table, Axes.of(self.table.labels, recipe)
        tables, share = (
            (table, *_releases_in_codes_of(revision, table, recipe)),
            revision.share_in(table),
        )
        keys = pl.concat(each.cells.select(CELL_KEY) for each in tables).unique(maintain_order=True)
        start, before, after = (aligned(keys, each.cells, "value") for each in tables)
        rules = with_weights(keys, rules_in(table.year, recipe), axes)
        change = share * (after - before) * (rules["weight"].to_numpy() > 0)
        line = start + change
        ledger = self.ledger.set("link", keys.with_columns(value=line))
        is_kept = (
            rules["linear"].to_numpy() | (line * start > 0) | (line * after > 0) | (change == 0)
        )
        if not is_kept.all():
            scaled = start * (1 - share + share * divided(after, before, 1.0)).clip(min=0)
            signed = keys.with_columns(value=np.where(is_kept, line, scaled))
            ledger = ledger.replaced("signs", _with_totals(ledger, signed, table, axes, recipe))
        own, old, new = (aligned(keys, each.cells, "imported") for each in tables)
        # An imported share stays between 0 and 1, unless the old release had it outside.
        was, values = divided(own, start, 0.0), aligned(keys, ledger.cells, "value")
        shares = divided(own + share * (new - old), values, 0.0)
        imported = values * shares.clip(np.minimum(was, 0), np.maximum(was, 1))
        cells = nonzero(keys.with_columns(value=values, imported=imported))
        about = {"link": revision.name, "overlap_year": revision.new.year, "share": share}
        taken = DIFFERENCES.conform(
            keys.with_columns(old=before, new=after).filter(change != 0), **about
        )
        differences = pl.concat([self.differences, taken])
        return type(self)(replace(table, cells=cells), _one_entry_a_step(ledger), differences)


def tableau_of(table: Table | Result) -> Table:
    """Give a balanced year without its bridges."""
    cells = table.cells.filter(IN_TABLEAU).select(*CELL_KEY, *_AMOUNTS)
    labels = table.labels.filter(pl.col("axis").is_in(TABLEAU_AXES))
    return Table(table.year, table.price_basis, cells, labels)


def _in_codes_of(table: Table, like: Table, link: str, recipe: Recipe, *, is_old: bool) -> Table:
    """Restate a table in the codes of `like`, or raise a DataError if a concordance is lacking."""
    groups = code_groups(*((table, like) if is_old else (like, table)), recipe)
    if unknown := [group for group in groups if not group.is_known]:
        raise DataError(
            f"recipe: links.{link} joins tables with different codes: {described(unknown)}. "
            "Say what became of each old code, as in:\n"
            '[concordances.NAME]\ncodes = { OLD = ["NEW1", "NEW2"] }'
        )
    return reclassified(table, like, groups)


def _with_totals(
    line: Ledger, cells: pl.DataFrame, old: Table, axes: Axes, recipe: Recipe
) -> pl.DataFrame:
    """Balance cells that left the `line` to its output, final uses and kinds of value added."""
    totals = [
        Constraint(
            f"{block}:{code}", "", [(pattern, 1)], 0.0, "soft", reliability=SHARING_RELIABILITY
        )
        for block, axis in _TOTALS.items()
        for code in axes.on(axis)
        for pattern in [(block, code, None) if block == "value_added" else (block, None, code)]
    ]
    sums = sums_of(line.cells, totals)
    held = (replace(each, target=total) for each, total in zip(totals, sums, strict=True) if total)
    draft = Draft(
        old.year, old.price_basis, axes, recipe, Ledger.opened("signs", cells), 0.0, cells.clear()
    )
    draft = replace(draft, constraints=[*identities(axes), *held], bounded=False)
    return CELLS.conform(balanced_cells(draft))


def _releases_in_codes_of(revision: Revision, year: Table, recipe: Recipe) -> tuple[Table, Table]:
    """The two releases in the codes of the `year` that is linked."""
    old, new = revision.old, revision.new
    like = next((each for each in (new, old) if not code_groups(each, year, recipe)), year)
    is_old = like is new or (like is year and _is_later(year, old, recipe))
    return (
        _in_codes_of(old, like, revision.name, recipe, is_old=is_old),
        _in_codes_of(new, like, revision.name, recipe, is_old=is_old and like is year),
    )


def _is_later(table: Table, other: Table, recipe: Recipe) -> bool:
    """Whether the concordances lead from the other's codes to this table's."""
    return all(group.is_known for group in code_groups(other, table, recipe))


def aligned(keys: pl.DataFrame, cells: pl.DataFrame, column: str) -> Floats:
    """Give a column of the `cells` for each of these keys, with 0 where it has no figure."""
    found = keys.join(cells, on=CELL_KEY, how="left", maintain_order="left")
    return found[column].fill_null(0.0).to_numpy()


def _one_entry_a_step(ledger: Ledger) -> Ledger:
    """Sum the entries of a step that came twice, as it does where two links move a year."""
    entries = ledger.adjustments().sort("position", maintain_order=True)
    steps = entries.group_by("step", *CELL_KEY, maintain_order=True).agg(pl.sum("amount"))
    parts = enumerate(steps.partition_by("step"))
    return Ledger(ledger.cells, tuple(ADJUSTMENTS.conform(each, position=k) for k, each in parts))
