"""Give a year of an old release its share of the difference between two releases."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.errors import DataError
from ....schemas.settings.links import Link
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import BLOCKS, CELL_KEY, TABLEAU_AXES
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import CELLS, DIFFERENCES, Result, Table
from ...balancing.problem import Floats
from ...core.axes import Axes
from ...core.cell_rules import rules_in, with_weights
from ...core.code_groups import code_groups, described
from ...core.ledger import Ledger
from ...core.reclassification import reclassified

_IN_TABLEAU = pl.col("block").is_in(BLOCKS)
_AMOUNTS = ("value", "imported")


@dataclass(frozen=True)
class Revision:
    """One year's balanced table in two releases, which a link of the recipe joins.

    Attributes:
        name, link: The link.
        old, new: The year as each release has it.
    """

    name: str
    link: Link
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
class OnTheLine:
    """A linked year before it is balanced.

    Attributes:
        ledger: Its cells, with the steps of its old release and those of the link.
        labels: Its codes.
        import_shares: The imported `share` of each cell.
        differences: What each cell took its share of.
    """

    ledger: Ledger
    labels: pl.DataFrame
    import_shares: pl.DataFrame
    differences: pl.DataFrame


def tableau_of(table: Table | Result) -> Table:
    """Give a balanced year without its bridges."""
    cells = table.cells.filter(_IN_TABLEAU).select(*CELL_KEY, *_AMOUNTS)
    labels = table.labels.filter(pl.col("axis").is_in(TABLEAU_AXES))
    return Table(table.year, table.price_basis, cells, labels)


def in_codes_of(table: Table, like: Table, setting: str, recipe: Recipe, *, is_old: bool) -> Table:
    """Restate a table in the codes of `like`, or raise a DataError if a concordance is lacking."""
    groups = code_groups(*((table, like) if is_old else (like, table)), recipe)
    if unknown := [group for group in groups if not group.is_known]:
        raise DataError(
            f"recipe: {setting} joins tables with different codes: {described(unknown)}. Say what "
            "became of each old code, as in:\n"
            '[concordances.NAME]\ncodes = { OLD = ["NEW1", "NEW2"] }'
        )
    return reclassified(table, like, groups)


def on_the_line(
    old: Result, converted: Table, revisions: Sequence[Revision], recipe: Recipe
) -> OnTheLine:
    """Add to a year of an `old` release its share w of each revision: x + w (new - old).

    `converted` is that year in the codes that it is to have. The line keeps every identity, but can
    take a cell through zero. Unless the new release has that sign, or the recipe lets the cell
    cross zero, it is scaled instead: x (1 - w + w new / old). A cell that the recipe fixes stays.
    """
    axes = Axes.of(converted.labels, recipe)
    sides = [_sides(each, converted, recipe) for each in revisions]
    tables = [converted, *(table for pair in sides for table in pair)]
    keys = pl.concat(each.cells.select(CELL_KEY) for each in tables).unique(maintain_order=True)
    rules = with_weights(keys, rules_in(old.year, recipe), axes)
    is_free, may_cross = rules["weight"].to_numpy() > 0, rules["linear"].to_numpy()
    start, imported = first = _aligned(keys, converted)
    line, signed, differences = start, start, []
    for revision, pair in zip(revisions, sides, strict=True):
        (before, imported_before), (after, imported_after) = (_aligned(keys, t) for t in pair)
        share = revision.share_in(converted)
        change = share * (after - before) * is_free
        moved = signed + change
        is_kept = may_cross | (moved * signed > 0) | (moved * after > 0) | (change == 0)
        ratio = np.divide(after, before, out=np.ones(len(after)), where=before != 0)
        signed = np.where(is_kept, moved, signed * (1 - share + share * ratio).clip(min=0))
        line, imported = line + change, imported + share * (imported_after - imported_before)
        about = {"link": revision.name, "overlap_year": revision.new.year, "share": share}
        figures = keys.with_columns(old=before, new=after).filter(change != 0)
        differences.append(DIFFERENCES.conform(figures, **about))
    ledger = _reopened(old).replaced("reclassified", CELLS.conform(converted.cells))
    ledger = ledger.set("link", keys.with_columns(value=line))
    return OnTheLine(
        ledger.set("signs", keys.with_columns(value=signed)),
        converted.labels,
        keys.with_columns(share=_import_shares(first, signed, imported)),
        DIFFERENCES.concat(differences),
    )


def _sides(revision: Revision, year: Table, recipe: Recipe) -> tuple[Table, Table]:
    """The two releases in the codes of the `year` that is linked."""
    old, new, setting = revision.old, revision.new, f"links.{revision.name}"
    like = next((each for each in (new, old) if not code_groups(each, year, recipe)), year)
    is_old = like is new or (like is year and _is_later(year, old, recipe))
    return (
        in_codes_of(old, like, setting, recipe, is_old=is_old),
        in_codes_of(new, like, setting, recipe, is_old=is_old and like is year),
    )


def _is_later(table: Table, other: Table, recipe: Recipe) -> bool:
    """Whether the concordances lead from the other's codes to this table's."""
    return all(group.is_known for group in code_groups(other, table, recipe))


def _aligned(keys: pl.DataFrame, table: Table) -> tuple[Floats, Floats]:
    """A table's figure for each of these cells, and its imported part."""
    cells = keys.join(table.cells, on=CELL_KEY, how="left", maintain_order="left").fill_null(0.0)
    return cells["value"].to_numpy(), cells["imported"].to_numpy()


def _import_shares(first: tuple[Floats, Floats], values: Floats, imported: Floats) -> Floats:
    """A share stays between 0 and 1, unless the old release had it outside."""
    was, now = (
        np.divide(part, whole, out=np.zeros(len(whole)), where=whole != 0)
        for whole, part in (first, (values, imported))
    )
    return np.asarray(now.clip(np.minimum(was, 0), np.maximum(was, 1)))


def _reopened(old: Result) -> Ledger:
    """The old release's ledger of the tableau. Its balancing is renamed, since another follows."""
    step = pl.col("step").replace({"balance": "reconciled", "fill": "reconciled"})
    steps = (
        old.adjustments.filter(_IN_TABLEAU)
        .group_by(*CELL_KEY, step, maintain_order=True)
        .agg(pl.max("position"), pl.sum("amount"))
        .with_columns((pl.col("position").rank("dense") - 1).cast(pl.Int32))
        .sort("position", maintain_order=True)
    )
    return Ledger(CELLS.conform(old.cells.filter(_IN_TABLEAU)), (*steps.partition_by("position"),))
