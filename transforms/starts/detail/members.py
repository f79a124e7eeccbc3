"""Which of the summary's lines each line of the detail belongs to."""

from collections.abc import Mapping

import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.detail import Split
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import BLOCK_AXES
from ....schemas.tables.result import CELLS, Table
from ...core.axes import Axes, suggestion
from ...core.concordance import Concordance

Members = Mapping[str, Mapping[str, str]]
"""By axis, the summary's code for each code of the detail. One that is not listed is its own."""

AXES = tuple(dict.fromkeys(axis for axes in BLOCK_AXES.values() for axis in axes))


def members_of(
    labels: pl.DataFrame, summary_labels: pl.DataFrame, given: Members, recipe: Recipe
) -> dict[str, dict[str, str]]:
    """Give, by axis, the summary's code for each code of the detail that is not its own.

    The concordance that is `given` decides first, and then equal codes or the recipe's groups.
    Raises `DataError` if a code of the detail belongs to no line of the summary, or if a line of
    the summary has no member.
    """
    summary = Axes.of(summary_labels, recipe)
    members: dict[str, dict[str, str]] = {}
    for axis in AXES:
        own, known = labels.filter(axis=axis)["code"].unique(maintain_order=True), summary.on(axis)
        spelled = {code.casefold(): code for code in known}
        homes = {
            code: spelled.get(given.get(axis, {}).get(code, "").casefold())
            or summary.home_of(code, axis)
            or spelled.get(code.casefold())
            for code in own
        }
        if lost := [code for code, home in homes.items() if home is None]:
            raise DataError(
                f"the {axis.replace('_', ' ')} {listed(lost)} of {recipe.dataset} belongs to no "
                "line of the summary. Give each its group, in summary.concordance or in [groups]."
            )
        if empty := [code for code in known if code not in homes.values()]:
            raise DataError(
                f"no line of {recipe.dataset} belongs to the summary's {axis.replace('_', ' ')} "
                f"{listed(empty)}. Correct summary.concordance or [groups]."
            )
        members[axis] = {code: home for code, home in homes.items() if home and home != code}
    return {axis: homes for axis, homes in members.items() if homes}


def members_of_splits(
    splits: Mapping[str, Split], summary_labels: pl.DataFrame
) -> dict[str, dict[str, str]]:
    """Give, by axis, the summary's code for each part into which the recipe splits a sector.

    A sector's product and its industry are split alike. Raises `DataError` if the summary lacks the
    sector, or if a part has the code of another line.
    """
    members: dict[str, dict[str, str]] = {}
    for code, split in splits.items():
        wanted = dict.fromkeys(AXES, code) | {"industry": split.industry or code}
        found = [each for each in wanted.items() if each in summary_labels["axis", "code"].rows()]
        if not found or (split.industry and ("industry", split.industry) not in found):
            name = split.industry if found else code
            raise DataError(
                f"recipe: splits.{code}: the summary has no code {name}."
                f"{suggestion(str(name), summary_labels['code'].to_list())}"
            )
        for axis, home in found:
            others = {*summary_labels.filter(axis=axis)["code"], *members.get(axis, ())} - {home}
            if taken := sorted(others.intersection(split.parts)):
                raise DataError(f"recipe: splits.{code}: another {axis} has the code {taken[0]}.")
            members.setdefault(axis, {}).update(dict.fromkeys(split.parts, home))
    return members


def split_labels(summary_labels: pl.DataFrame, members: Members, recipe: Recipe) -> pl.DataFrame:
    """Give the summary's labels, with each split sector replaced by its parts."""
    names = {code: name for split in recipe.splits.values() for code, name in split.names.items()}
    rows: list[tuple[str, str, str]] = []
    for axis, code, label in summary_labels["axis", "code", "label"].rows():
        parts = [part for part, home in members.get(axis, {}).items() if home == code]
        rows += [(axis, part, names.get(part, part)) for part in parts] or [(axis, code, label)]
    return pl.DataFrame(rows, ["axis", "code", "label"], orient="row")


def in_codes(table: Table, homes: Members) -> pl.DataFrame:
    """Sum the table's cells into other codes. `homes` has the new code for each old one, by axis.

    A cell whose row or column is not in `homes` is dropped, and so are the bridges.
    """
    is_kept = pl.any_horizontal(
        (pl.col("block") == block)
        & pl.col("row_code").is_in(list(homes[down]))
        & pl.col("col_code").is_in(list(homes[across]))
        for block, (down, across) in BLOCK_AXES.items()
    )
    return Concordance.of_homes(homes).summed(CELLS.conform(table.cells.filter(is_kept)))
