"""Aggregate or convert tableaux by a concordance. Amounts are summed, and all else derived anew."""

from dataclasses import astuple

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.tables.codes import BLOCK_AXES, CELL_KEY, CURRENT, INVESTMENT_CELL
from ...schemas.tables.identities import NOISE, TOLERANCE, balances, codes_with_role, gdp
from ...schemas.tables.result import CELLS, LABELS, Table
from ..core.concordance import Concordance


def aggregate(table: Table, concordance: Concordance) -> Table:
    """Sum a balanced table into the concordance's groups, and give the new table.

    Raises `DataError` if a code has no group on an axis that the concordance covers, if a group
    mixes roles, or if the sums do not balance or change GDP.
    """
    labels = _aggregated_labels(table.labels, concordance)
    cells, layers = (
        cells_summed(table.cells, concordance),
        _aggregated_layers(table.layers, concordance),
    )
    result = Table(table.year, table.price_basis, cells, labels, layers=layers)
    _require_balance(table, result, concordance)
    return result


def cells_summed(cells: pl.DataFrame, concordance: Concordance) -> pl.DataFrame:
    """Sum the cells, and their imported parts, by group. Cells that come to zero are left out."""
    return concordance.summed(cells).filter(pl.any_horizontal(pl.exclude(CELL_KEY) != 0))


def _aggregated_layers(layers: pl.DataFrame, concordance: Concordance) -> pl.DataFrame:
    """A layer goes by the code of its column of supply, and so follows that into its group."""
    if layers.is_empty():
        return layers
    homes = {code: concordance.home_of(code, "supply") for code in layers["layer"].unique()}
    grouped = concordance.regrouped(layers).with_columns(pl.col("layer").replace(homes))
    return grouped.group_by(pl.exclude("value"), maintain_order=True).sum()


def adjustments_summed(adjustments: pl.DataFrame, concordance: Concordance) -> pl.DataFrame:
    """Sum each step's adjustments by group, so that they still add up to the grouped cells."""
    steps = concordance.regrouped(adjustments).group_by(*CELL_KEY, "step", maintain_order=True)
    return steps.agg(pl.col("position").min(), pl.col("amount").sum())


def satellites_regrouped(figures: pl.DataFrame, concordance: Concordance) -> pl.DataFrame:
    """Replace each figure's `code` by its group, without summing the figures.

    A figure whose code is split is repeated for each group, with its `value` and any `share`
    multiplied by that group's weight.
    """
    groups = concordance.weighted()
    joined = figures.join(groups, on=["axis", "code"], how="left", maintain_order="left_right")
    amounts = pl.col(name for name in ("value", "share") if name in figures)
    return joined.with_columns(
        amounts * pl.col("weight").fill_null(1.0), code=pl.coalesce("group", "code")
    ).drop("group", "weight")


def investment_summed(cells: pl.DataFrame, concordance: Concordance) -> pl.DataFrame:
    """Sum the cells of investment bridges by their groups of final use, commodity and industry.

    Any other columns, such as the year, keep cells apart.
    """
    for axis, side in zip(("final_demand", "commodity", "industry"), INVESTMENT_CELL, strict=True):
        lines = cells.rename({side: "code"}).with_columns(axis=pl.lit(axis))
        cells = satellites_regrouped(lines, concordance).drop("axis").rename({"code": side})
    return cells.group_by(pl.exclude("value"), maintain_order=True).sum()


def year_before(current: Table, residuals: pl.DataFrame, links: pl.DataFrame) -> Table:
    """Rebuild last year's table from the `residuals` and `links` of the `current` year.

    A run may lack that year, and this gives as much of it as a Laspeyres link reads. Use, final
    demand and value added have every cell. Output is known only by industry, and imports only in
    total, so their row code is empty.
    """
    flows = residuals.select(*CELL_KEY, value="last_value")
    added = links.filter(axis="industry_value_added").select(col_code="code", value="last_value")
    used = flows.filter(block="use").select("col_code", "value")
    output = pl.concat([added, used]).group_by("col_code", maintain_order=True).sum()
    parts = [flows, CELLS.conform(output, block="make", row_code="")]
    if columns := codes_with_role(current.labels.filter(axis="supply"), "imports"):
        spent = float(flows.filter(block="final_demand")["value"].sum())
        imports = spent - links.filter(axis="gdp")["last_value"].item()
        parts.append(CELLS.from_rows([("supply", "", columns[0], imports)]))
    return Table(current.year - 1, CURRENT, CELLS.concat(parts), current.labels)


def year_in_comparison(cells: pl.DataFrame, current: Table) -> Table:
    """Give last year's table from the `cells` on which the `current` year's growth is measured."""
    last = CELLS.conform(cells.filter(pl.col("last_value") != 0).with_columns(value="last_value"))
    lines = pl.concat(
        last.filter(block=block).select(axis=pl.lit(axis), code=side)
        for block, axes in BLOCK_AXES.items()
        for side, axis in zip(CELL_KEY[1:], axes, strict=True)
    ).unique(maintain_order=True)
    roles = lines.join(current.labels, on=["axis", "code"], how="left", maintain_order="left")
    return Table(current.year - 1, CURRENT, last, roles)


def links_kept(grouped: pl.DataFrame, original: pl.DataFrame) -> pl.DataFrame:
    """Give the `grouped` links, in which a line that no group changes keeps its `original` growth.

    So GDP and any untouched column have the same volume, by every formula, as before aggregation.
    """
    both = original.join(grouped, on=["axis", "code"])
    is_same = (
        (pl.col(name) - pl.col(f"{name}_right")).abs() <= NOISE * pl.col(name).abs()
        for name in ("last_value", "value", "laspeyres")
    )
    kept = both.filter(*is_same).select("axis", "code", "paasche", "tornqvist")
    return grouped.update(kept, on=["axis", "code"], maintain_order="left")


def _aggregated_labels(labels: pl.DataFrame, concordance: Concordance) -> pl.DataFrame:
    groups = concordance.groups.rename({"label": "given"}).with_row_index("order")
    members = labels.join(groups, on=["axis", "code"], how="left", maintain_order="left")
    is_lost = pl.col("group").is_null() & pl.col("axis").is_in(set(groups["axis"]))
    for (axis,), lost in members.filter(is_lost).group_by("axis", maintain_order=True):
        raise DataError(
            f"{concordance.name} gives no group to the {axis} codes {listed(lost['code'])}, whose "
            "figures would be lost. Add a row for each, or one row with the code * and the group * "
            "to keep them as they are. If the file is not meant for that axis, say which it is for "
            "in a column `axis`."
        )
    merged = members.group_by("axis", code=pl.coalesce("group", "code"), maintain_order=True)
    for (axis, group), part in merged:
        if part["role"].n_unique() > 1:
            kinds = part.unique("role", keep="first", maintain_order=True)["code", "role"].rows()
            mixed = listed(f"{code} ({role or 'no role'})" for code, role in kinds)
            raise DataError(
                f"{concordance.name}: the {axis} group {group} merges columns of different roles: "
                f"{mixed}. Give each role a group of its own."
            )
    own_label = pl.when(pl.len() == 1).then(pl.col("label").first())
    return LABELS.conform(
        merged.agg(
            pl.col("role").first(),
            label=pl.coalesce(pl.col("given").first(), own_label, pl.col("group").first()),
            order=pl.coalesce("order", "position").min(),
        )
        .with_columns(position=pl.col("order").rank("ordinal").over("axis") - 1)
        .sort("axis", "position")
    )


def _require_balance(before: Table, after: Table, concordance: Concordance) -> None:
    sides = balances(after.cells, after.labels)
    measures = (astuple(gdp(table.cells, table.labels)) for table in (before, after))
    pairs = [*sides.rows(), *(("GDP", *pair) for pair in zip(*measures, strict=True))]
    for item, left, right in pairs:
        if not abs(left - right) <= max(TOLERANCE, 1e-13 * abs(left)):
            raise DataError(
                f"Aggregated by {concordance.name}, {after.year} at {after.price_basis} prices "
                f"does not balance: {item} is {left:,.4f} on one side and {right:,.4f} on the "
                "other. Run `quesnay check`."
            )
