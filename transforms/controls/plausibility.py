"""Inputs whose size is hard to believe: far from the table, or from the year before."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import polars as pl
from scipy import sparse

from ...schemas.errors import DataError, listed
from ...schemas.settings.recipe import Recipe
from ...schemas.tables import mentions
from ...schemas.tables.codes import CELL_KEY, HALVES
from ...schemas.tables.identities import codes_with_role, import_balances
from ...schemas.tables.result import Alert, Table
from ..core.alerts import is_against
from ..core.axes import Axes
from ..core.constraints import Constraint, Line
from ..core.discrepancies import KINDS_BY_DEFINITION, Gap
from ..sources.slips import place_of, remedy_for
from .accounts import is_read_by

WRONG_UNIT = 200  # No revision is this large, and no slip of units is smaller.
SEVERAL_FOLD = 3
# Beyond oil's halving in 2015 and the tripling of gas in Europe in 2021, and well short of ten.
PRICE_JUMP = 4
_LARGE_REVISION = 1.25
_SMALL_SHARE_OF_GDP, _LARGE_SHARE_OF_GDP = 1e-4, 0.02


def size_ratio(one: float, other: float) -> float:
    """Give the larger absolute value over the smaller: infinity if one is 0, and 1 if both are."""
    small, large = sorted((abs(one), abs(other)))
    return large / small if small else float("inf") if large else 1.0


@contextmanager
def naming_likely_cause(alerts: Sequence[Alert]) -> Iterator[None]:
    """Put the largest of the `alerts` before the message of any `DataError` raised in the block.

    An input that is hard to believe is the likely cause of such an error.
    """
    try:
        yield
    except DataError as error:
        if alerts:
            error.args = (f"{max(alerts, key=lambda a: a.size)} It may be the cause of: {error}",)
        raise


def refuse_wrong_unit(
    gaps: Sequence[Gap], subject: str, other: str, lines: Mapping[str, Sequence[Line]] | None = None
) -> None:
    """Raise `DataError` if the two sides of the `gaps` seem to be in different units.

    They do if they differ more than 200-fold in half of the gaps, or in a large one. One small line
    may be that far off by chance. In the message, `subject` names the table's side, with its verb,
    and `other` the control's side. `lines` has the figures of the accounts by item, so that the
    message can say how to accept one.
    """
    sized = [gap for gap in gaps if gap.table_value and gap.control_value]
    largest = max((abs(gap.table_value) for gap in sized), default=0)
    off = [gap for gap in sized if size_ratio(gap.table_value, gap.control_value) > WRONG_UNIT]
    for gap in off:
        if 2 * len(off) >= len(sized) or abs(gap.table_value) > largest / 20:
            factor = float(f"{size_ratio(gap.table_value, gap.control_value):.1g}")
            way = "larger" if abs(gap.table_value) > abs(gap.control_value) else "smaller"
            figures = (lines or {}).get(gap.item, ())
            raise DataError(
                f"{subject} about {factor:,.0f} times {way} than {other}: {gap.item} is "
                f"{gap.table_value:,.6g} against {gap.control_value:,.6g} (millions). One of them "
                "is in another unit, such as billions for millions: correct the unit that the "
                f"file states, or its `unit` in the recipe.{remedy_for(figures)}"
            )


def refuse_other_level(growth: float, controls: Sequence[Constraint], year: int) -> None:
    """Raise `DataError` if the `controls` scale the economy by a `growth` above 3 or below 1/3.

    No revision does that, but another currency does. Controls pass if none is from the accounts, or
    if the recipe accepts one of their figures.
    """
    cited = [control for control in controls if control.lines]
    if cited and size_ratio(growth, 1) > SEVERAL_FOLD and not any(c.accepted for c in cited):
        largest = max(cited, key=lambda control: abs(control.target))
        raise DataError(
            f"{place_of(largest.lines[0])}: in {year} {largest.item} is {largest.target:,.12g}, "
            f"which makes the economy {growth:.3g} times as large as its table. One of them may "
            f"be in another currency or unit: correct it.{remedy_for(largest.lines)}"
        )


def refuse_halves_in_two_units(table: Table, identities: Sequence[Gap]) -> None:
    """Raise an error if the identities show that the use and make tables differ in their unit."""
    use, make = (table.files.get(half, "the table") for half in ("use", "make"))
    refuse_wrong_unit(identities, f"{table.year}: the uses in {use} are", f"the supply in {make}")


def far_controls(
    table: Table, year: int, controls: Sequence[Constraint], matrix: sparse.csr_array, axes: Axes
) -> list[Alert]:
    """Give a warning for each of the controls for `year` that is far from its cells in `table`.

    The table may be of another year, and `matrix` sums its cells for each control. Controls in
    another unit raise `DataError`. Incomes do change several-fold, so they count only where the gap
    is large for the whole economy. Balances, such as net exports or the change in inventories, also
    change sign: they are set against the size of their cells, and never against another year.
    """
    values = table.cells["value"].to_numpy()
    sums = zip(
        controls, (matrix @ values).tolist(), (abs(matrix) @ abs(values)).tolist(), strict=True
    )
    gdp = abs(values[(table.cells["block"] == "value_added").to_numpy()].sum())
    inventories = axes.expand(["inventories"], "final_demand", "roles.inventories")
    levels, far = [], []
    for control, net, gross in sums:
        if not control.terms or control.kind in KINDS_BY_DEFINITION or control.accepted:
            continue
        gap = Gap(control.item, control.label, control.kind, net, control.target, 0.0)
        (block, _, column), miss = control.terms[0][0], abs(control.target - net)
        is_large, is_own_year = miss > _LARGE_SHARE_OF_GDP * gdp, year == table.year
        limit = _LARGE_REVISION if is_large and is_own_year else SEVERAL_FOLD
        if abs(net) < gross / 4 or (block == "final_demand" and column in inventories):
            is_far = is_large and is_own_year and miss > (limit - 1) * gross
        else:
            levels.append((gap, _industry_of(control)))
            matters = is_large or (block != "value_added" and miss > _SMALL_SHARE_OF_GDP * gdp)
            is_far = matters and (
                size_ratio(net, control.target) > limit or net * control.target < 0
            )
        if is_far:
            far.append(_far_control(gap, control.lines, table.year, year))
    files = dict.fromkeys(line["file"] for control in controls for line in control.lines)
    tables = listed(dict.fromkeys(table.files[half] for half in HALVES if half in table.files))
    refuse_wrong_unit(
        _without_a_collapse(levels),
        f"{year}: the table ({tables or table.year}) is",
        f"its controls ({listed(files) or 'in the recipe'})",
        {control.item: control.lines for control in controls},
    )
    return far


def _industry_of(control: Constraint) -> str | None:
    """The one industry whose output, inputs or value added the control is on, if there is one."""
    (block, _, column), *others = (pattern for pattern, _ in control.terms)
    is_one = block in ("make", "use", "value_added") and all(p[2] == column for p in others)
    return column if is_one else None


def _without_a_collapse(gaps: Sequence[tuple[Gap, str | None]]) -> list[Gap]:
    """Where one industry alone falls to almost nothing, it has closed, and its unit is right."""
    fallen = {
        industry
        for gap, industry in gaps
        if abs(gap.table_value) > WRONG_UNIT * abs(gap.control_value) > 0
    }
    closed = fallen - {None} if len(fallen) == 1 else set()
    return [gap for gap, industry in gaps if industry not in closed]


def _far_control(gap: Gap, lines: Sequence[Line], base: int, year: int) -> Alert:
    source = lines[0]["file"] if lines else "The recipe"
    place = f" ({place_of(lines[0], lines[0]['table_name'])})" if lines else ""
    own, theirs = map(mentions.amount, (gap.control_value, gap.table_value))
    when = "the table has" if base == year else f"the table of {base} has"
    return Alert(
        f"{source} has a control that is far from its cells; check it{mentions.DOUBTFUL}",
        f"{mentions.item(gap.item, gap.label)} is {own}{place}, and {when} {theirs}",
        abs(gap.amount),
    )


def far_part(file: str, what: str, total: float, table: Table, expected: float) -> list[Alert]:
    """Warn if a `total` in an import matrix or a bridge is far from the sum `expected` of it.

    `expected` is the sum of the table's cells that it breaks down, and far means that one is over
    1.25 times the other. `file` and `what` name the total in the message. One that seems to be in
    another unit raises `DataError`.
    """
    if not (total and expected):
        return []
    use = table.files.get("use", "the table")
    gap = Gap(mentions.Wording()(what), "", "", total, expected, 0)
    refuse_wrong_unit([gap], f"{table.year}: {file} is", use)
    if size_ratio(total, expected) <= _LARGE_REVISION:
        return []
    cause = f"{file} is far from {use}; check both{mentions.DOUBTFUL}"
    return [Alert(cause, is_against(what, total, expected), abs(gap.amount))]


def far_imports(table: Table, labels: pl.DataFrame) -> list[Alert]:
    """Warn where the import matrix is far from the table's imports, in all or for a commodity."""
    if table.import_matrix.is_empty():
        return []
    imported = table.import_matrix.select(*CELL_KEY, imported="value")
    is_imports = pl.col("col_code").is_in(codes_with_role(labels, "imports"))
    cells = table.cells.join(
        imported.filter(~is_imports), on=CELL_KEY, how="left", maintain_order="left"
    )
    rows = import_balances(cells, labels).filter(pl.col("resources") > 0)
    file, total = table.files["imports"], float(rows["resources"].sum())
    alerts = far_part(file, "the sum of imports", float(rows["uses"].sum()), table, total)
    for item, imports, uses in rows.rows():
        is_large = abs(uses - imports) > _LARGE_SHARE_OF_GDP * total
        if is_large and SEVERAL_FOLD < size_ratio(uses, imports) < WRONG_UNIT:
            row = mentions.lines([item.partition(":")[2]], "commodity")
            alerts += far_part(file, f"the sum of imports of {row}", uses, table, imports)
    return alerts


def far_bridges(table: Table, axes: Axes, recipe: Recipe) -> list[Alert]:
    """Warn of each published bridge whose total is far from its columns of final demand.

    One that seems to be in another unit raises an error.
    """
    alerts = []
    for bridge in (each for each in table.bridges if each.carried_from is None):
        columns = axes.bridged(recipe, bridge.name)
        cells = table.cells.filter(pl.col("col_code").is_in(columns), block="final_demand")
        total, expected = (float(each["value"].sum()) for each in (bridge.cells, cells))
        what = f"the sum of {mentions.lines(columns, 'final_demand')}"
        alerts += far_part(bridge.file, what, total, table, expected)
    return alerts


def price_jumps(lines: pl.DataFrame, recipe: Recipe) -> Iterator[tuple[int, Alert]]:
    """Yield a year and a warning for each price that changes more than fourfold in that year.

    Only the price indexes among `lines` that the recipe reads count, and only if they change as
    much against the year's median price too. A figure that the recipe accepts gives no warning.
    """
    change = (pl.col("value") / pl.col("previous_value")).log()
    prices = lines.filter(is_read_by(recipe), change.is_finite(), unit="index")
    # Where all prices multiply, that is inflation. A handful of prices is too few to tell.
    usual = pl.when(pl.len() > 4).then(change.median()).otherwise(0.0).over("year")
    size = pl.min_horizontal(change.abs(), (change - usual).abs()).exp()
    was_accepted = pl.col("accepted").shift().over("table_name", "key", order_by="year")
    jumps = prices.with_columns(size=size).filter(
        pl.col("size") > PRICE_JUMP, ~pl.col("accepted"), ~was_accepted.fill_null(False)
    )
    for line in jumps.to_dicts():
        cause = f"{line['file']} has a price that changes several-fold in a year; check it"
        name = mentions.lines([line["key"]])
        if line["label"] not in line["key"]:
            name = mentions.named(line["label"], line["key"])
        detail = (
            f"{name} is {line['value']:,.6g} ({place_of(line, line['table_name'])}), "
            f"after {line['previous_value']:,.6g} (cell {line['previous_cell']})"
        )
        yield line["year"], Alert(cause + mentions.DOUBTFUL, detail, line["size"])
