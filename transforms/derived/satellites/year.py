"""One year's satellites: each line's figure, shared among the codes that it covers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.satellites import Satellite
from ....schemas.tables import mentions
from ....schemas.tables.result import Alert, Table
from ....schemas.tables.satellites import DEPRECIATION, OWN_UNIT, SATELLITE_PARTS, STOCK
from ...controls.accounts import Accounts
from ...core.axes import Axes
from ...core.concordance import Concordance
from ...core.keys import sums_by
from ...sources.slips import place_of
from ..capital.bridge import bought_by_named, satellite_names
from .lines import Line, placed_lines

_Weights = tuple[str, Mapping[str, float]]
"""What a line is shared by, in words, and how much of that each code has."""


@dataclass
class Mapped:
    """One year's satellites, in the tableau's codes.

    Attributes:
        parts: The share and the amount of each line that goes to each code.
        notes: The level and the text of each note or warning.
        slips: An alert for each total that its lines miss by a little.
    """

    parts: pl.DataFrame = field(default_factory=SATELLITE_PARTS.empty)
    notes: list[tuple[str, str]] = field(default_factory=list)
    slips: list[Alert] = field(default_factory=list)


def satellites_of(
    table: Table, series: pl.DataFrame, recipe: Recipe, of_summary: pl.DataFrame | None = None
) -> Mapped:
    """Share the lines of each of the recipe's satellites among the codes of a year's table.

    `series` are the year's `best_lines`. A fault raises a DataError, or gives a warning if the
    satellite is optional. A satellite that has parts `of_summary` shares those out instead.
    """
    mapped, accounts = Mapped(), Accounts(series)
    for name, rule in recipe.satellites.items():
        if of_summary is not None and name in of_summary["satellite"]:
            _share_out(mapped, of_summary.filter(satellite=name), table, recipe)
            continue
        lines = series.filter(table_name=rule.table_of(name)).to_dicts()
        if not rule.enabled or not lines:
            continue
        try:
            _add(mapped, name, lines, accounts, table, recipe)
        except DataError as error:
            if not rule.optional:
                raise
            mapped.notes.append(("warning", f"The satellite {name} is left out. {error}"))
    return mapped


def _add(
    mapped: Mapped,
    name: str,
    lines: Sequence[Line],
    accounts: Accounts,
    table: Table,
    recipe: Recipe,
) -> None:
    rule, setting = recipe.satellites[name], f"satellites.{name}"
    axes, names = Axes.of(table.labels, recipe), recipe.lists.get(rule.for_each or "", {})
    also = [(accounts.line(line), targets) for line, targets in rule.also.items()]
    placed, slips = placed_lines(setting, rule, lines, also, axes, names)
    mapped.slips += slips
    if missing := [each.line["key"] for each in placed if each.line["value"] is None]:
        text = f"The satellite {name} is left out, since it has no figure for {listed(missing)}."
        mapped.notes.append(("warning", text))
        return
    unit = _unit(setting, rule, [each.line for each in placed] or lines, recipe.currency)
    weights = _weights_by_axis(mapped.parts, name, table, recipe)
    named = bought_by_named(table, recipe, name)
    rows, shared = [], dict[str, list[str]]()
    for each in placed:
        basis, shares = _after_named(each.codes, weights[each.axis], named, each.line["value"])
        if basis:
            shared.setdefault(basis, []).append(each.line["label"])
        source = f"{each.line['table_name']}:{each.line['key']}"
        place, amount = (table.year, name, each.axis), each.line["value"]
        rows += [(*place, code, source, basis, s, s * amount, unit) for code, s in shares.items()]
    mapped.parts = pl.concat([mapped.parts, SATELLITE_PARTS.from_rows(rows)])
    for basis, labels in shared.items():
        text = f"The satellite {name} shares lines among several codes by {basis}"
        mapped.notes.append(("note", f"{text}: {listed(labels)}."))
    covered = {code for each in placed if each.axis == "industry" for code in each.codes}
    covered.update(axes.expand(rule.without, "industry", f"{setting}.without"))
    output = _sums(table.cells.filter(block="make"))
    if bare := [code for code in axes.on("industry") if output.get(code) and code not in covered]:
        industries = mentions.lines(bare, "industry")
        text = f"The satellite {name} has no line for {industries}, which count as zero."
        mapped.notes.append(("warning", text))


def _share_out(mapped: Mapped, parts: pl.DataFrame, table: Table, recipe: Recipe) -> None:
    """Share each figure of the summary among the codes that it has here."""
    name, axes = parts["satellite"][0], Axes.of(table.labels, recipe)
    weights = _weights_by_axis(mapped.parts, name, table, recipe)
    named = bought_by_named(table, recipe, name)
    homes = Concordance.of_homes(recipe.summary.members if recipe.summary else {})
    members: dict[tuple[str, str], list[str]] = {}
    for axis, code in ((each, own) for each in weights for own in axes.on(each)):
        members.setdefault((axis, homes.home_of(code, axis)), []).append(code)
    rows, shared = [], dict[str, list[str]]()
    for year, _, axis, home, line, by, share, value, unit in parts.iter_rows():
        basis, shares = _after_named(members.get((axis, home), [home]), weights[axis], named, value)
        shared.setdefault(basis, []).append(home)
        how = ", and then by ".join(dict.fromkeys(filter(None, (by, basis))))
        rows += [
            (year, name, axis, c, line, how, s * share, s * value, unit) for c, s in shares.items()
        ]
    mapped.parts = pl.concat([mapped.parts, SATELLITE_PARTS.from_rows(rows)])
    for basis, codes in shared.items():
        text = f"The satellite {name} shares the summary's figures among their parts by {basis}"
        mapped.notes += [("note", f"{text}: {listed(dict.fromkeys(codes))}.")] * bool(basis)


def _weights_by_axis(
    earlier: pl.DataFrame, name: str, table: Table, recipe: Recipe
) -> dict[str, list[_Weights]]:
    return {
        "industry": list(_candidate_weights(earlier, name, table, recipe)),
        "final_demand": [("final demand", _sums(table.cells.filter(block="final_demand")))],
    }


def _sums(cells: pl.DataFrame, by: str = "col_code") -> dict[str, float]:
    return sums_by(cells[by], cells["value"])


def _candidate_weights(
    earlier: pl.DataFrame, name: str, table: Table, recipe: Recipe
) -> Iterator[_Weights]:
    """In the order in which they are tried."""
    rule, axes = recipe.satellites[name], Axes.of(table.labels, recipe)
    if rule.split_like:
        like = earlier.filter(satellite=rule.split_like, axis="industry")
        yield rule.split_like, _sums(like, "code")
    if name in (STOCK, DEPRECIATION):  # A stock must cover the assets that its owner invests in.
        bought = earlier.filter(pl.col("satellite").is_in(satellite_names(recipe)), axis="industry")
        yield "investment", _sums(bought, "code")
    if rows := axes.expand(rule.split_by, "value_added", f"satellites.{name}.split_by"):
        added = table.cells.filter(pl.col("row_code").is_in(rows), block="value_added")
        yield listed(axes.names["value_added"][row] for row in rows), _sums(added)
    yield "output", _sums(table.cells.filter(block="make"))


def _after_named(
    codes: Sequence[str], weights: Sequence[_Weights], named: Mapping[str, float], amount: float
) -> tuple[str, dict[str, float]]:
    """As in the investment bridge, `named` buyers take their own columns and nothing else."""
    others = [code for code in codes if code not in named]
    if len(others) in (0, len(codes)):
        return _shares(codes, weights)
    own = {code: max(named[code], 0.0) for code in codes if code in named}
    whole = max(amount, sum(own.values())) or 1.0
    basis, shares = _shares(others, weights)
    left = 1 - sum(own.values()) / whole
    found = {c: own[c] / whole if c in own else left * shares[c] for c in codes}
    return ", and then by ".join(filter(None, ("the columns of their named buyers", basis))), found


def _shares(codes: Sequence[str], weights: Sequence[_Weights]) -> tuple[str, dict[str, float]]:
    if len(codes) == 1:
        return "", {codes[0]: 1.0}
    for basis, sizes in weights:
        own = {code: max(sizes.get(code, 0.0), 0.0) for code in codes}
        if whole := sum(own.values()):
            return basis, {code: size / whole for code, size in own.items()}
    return "equal shares", dict.fromkeys(codes, 1 / len(codes))


def _unit(setting: str, rule: Satellite, lines: Sequence[Line], currency: str) -> str:
    """The file's own unit, or else the recipe's. Money has been turned into millions."""
    first = lines[0]
    kind: str = first["unit"]
    for line in lines:
        if line["unit"].casefold() != kind.casefold():
            one, other = (each["unit"].removeprefix(OWN_UNIT) for each in (line, first))
            raise DataError(
                f"{place_of(line)}: the unit is {one!r}, but {other!r} in {place_of(first)}. "
                "Give all the lines of a satellite in one unit."
            )
    if kind == "other" and rule.unit:
        return rule.unit
    if kind == "money" and not rule.unit:
        return f"millions of {currency}" if currency else "millions"
    stated = kind.removeprefix(OWN_UNIT)
    if kind.startswith(OWN_UNIT) and rule.unit.casefold() in ("", stated.casefold()):
        return stated
    raise DataError(
        f"{place_of(first)}: the line was read as {stated!r}, and {setting} has "
        f"{f'the unit {rule.unit!r}' if rule.unit else 'no unit'}. Correct the recipe. For "
        "figures that are not money, name your file's column `satellite` in place of `table`, "
        "and give their unit there."
    )
