"""Restate a table in the codes of another, after a change of classification."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ...schemas.tables.codes import CELL_KEY, TABLEAU_AXES
from ...schemas.tables.result import Table
from ..sources.slips import economy_size
from .code_groups import CodeGroup, common_codes
from .concordance import HOME, Concordance

_VALUE, _SIZE = pl.col("value"), pl.col("value").abs()


def reclassified(table: Table, like: Table, groups: Sequence[CodeGroup]) -> Table:
    """Give `table` in the codes of `like`, where `groups` has the codes that differ between them.

    Each cell is summed to its groups, and that sum is shared out as `like` has it. Where `like` has
    nothing, it is shared by the size of the rows and columns. Every cell keeps the imported share
    of its sum. The identities of a split code hold only roughly, until the table is balanced.
    """
    if not groups:
        return table
    common, parts = common_codes(groups), ["imported"] * ("imported" in table.cells)
    sums = common.summed(table.cells.select(*CELL_KEY, "value", *parts)).filter(_VALUE != 0)
    at_home = sums.rename(dict(zip(CELL_KEY, HOME, strict=True)) | {"value": "sum"})
    members = common.with_homes(like.cells.select(*CELL_KEY, "value").filter(_VALUE != 0))
    # With cells of both signs a share of their sum means nothing, so each keeps its own level.
    level = _VALUE * (economy_size(table.cells) or 1.0) / (economy_size(like.cells) or 1.0)
    shared = members.join(at_home, on=HOME, maintain_order="left").with_columns(
        value=level + (pl.col("sum") - level.sum().over(HOME)) * _SIZE / _SIZE.sum().over(HOME)
    )
    shared = shared.with_columns(pl.col(parts) * _VALUE / pl.col("sum")).select(sums.columns)
    unmatched = sums.join(
        members, left_on=CELL_KEY, right_on=HOME, how="anti", maintain_order="left"
    )
    cells = pl.concat([shared, _by_size(like, groups).summed(unmatched).filter(_VALUE != 0)])
    is_of_tableau = pl.col("axis").is_in(TABLEAU_AXES)
    own = table.labels.join(like.labels.filter(is_of_tableau), on=["axis", "code"], how="anti")
    changed = {(group.axis, code) for group in groups for code in (*group.old, *group.new)}
    kept = [line not in changed for line in own["axis", "code"].rows()]
    labels = like.labels.filter(is_of_tableau).select(own.columns), own.filter(kept)
    return replace(table, cells=cells, labels=pl.concat(labels))


def _by_size(like: Table, groups: Sequence[CodeGroup]) -> Concordance:
    """From each group's code to its members in `like`, weighted by the size of their lines."""
    rows = []
    for group in groups:
        side = "row_code" if group.axis in ("commodity", "value_added") else "col_code"
        block = "make" if group.axis in ("commodity", "industry") else group.axis
        sizes = dict(like.cells.filter(block=block).group_by(side).agg(_SIZE.sum()).rows())
        held = set(like.labels.filter(axis=group.axis)["code"])
        members = [code for code in dict.fromkeys((*group.new, *group.old)) if code in held]
        total = sum(sizes.get(code, 0.0) for code in members)
        rows += [
            (
                group.axis,
                group.code,
                code,
                sizes.get(code, 0) / total if total else 1 / len(members),
            )
            for code in members
        ]
    return Concordance("", pl.DataFrame(rows, ["axis", "code", "group", "weight"], orient="row"))
