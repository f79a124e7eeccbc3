"""What the accounts give for the categories of one of the detail's bridges: values and prices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from math import copysign

import polars as pl

from ....schemas.errors import listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables import mentions
from ....schemas.tables.result import Alert, Table
from ...controls.accounts import Accounts, Figure, split_reference
from ...controls.precedence import is_older
from ...core.constraints import Line
from ..bridges.prior import published_categories
from .matching import SoughtCategory, matched_lines, plain_name


@dataclass(frozen=True)
class CategoryLines:
    """The figures of one table of the accounts, for the categories of one bridge.

    Attributes:
        bridge, table: Their names.
        year: The year of the figures, which may stand in for a year that the table lacks.
        figures: By category, its value with the bridge's sign, or its price over last year's.
        references: By category, its line as TABLE:LINE.
        applies: Whether the figures move the tableau. If not, they are at most measured.
        warnings, notes: What the year's reader should be told.
    """

    bridge: str
    table: str
    year: int
    figures: Mapping[str, Figure] = field(default_factory=dict)
    references: Mapping[str, str] = field(default_factory=dict)
    applies: bool = False
    warnings: Sequence[Alert] = ()
    notes: Sequence[str] = ()


def newest_lines(series: pl.DataFrame, patterns: Sequence[str]) -> tuple[str, list[Line]]:
    """Give the one of the `patterns` whose table is newest in a year's `series`, and its lines.

    The lines are of one file, and all have a figure. There are none if the year has no such table.
    """
    found: list[tuple[str, list[Line]]] = []
    for pattern in patterns:
        lines = series.filter(table_name=split_reference(pattern)[1]).drop_nulls("value")
        if lines.height:
            found.append((pattern, [*lines.filter(pl.col("rank") == pl.min("rank")).to_dicts()]))
    return max(found, key=lambda each: each[1][0]["dated"] or date.max, default=("", []))


class CategoryReader:
    """Reads the accounts for the categories of the one bridge that the table `source` holds.

    `then` has the series of the bridge's own year, which tell a line's size and its sign.

    Attributes:
        year: The bridge's own year.
    """

    def __init__(self, source: Table, then: pl.DataFrame, recipe: Recipe) -> None:
        (self._bridge,), self.year, self._then = source.bridges, source.year, then
        name = self._name = self._bridge.name
        rule = recipe.summary and recipe.summary.categories.get(name)
        self._values, self._prices = rule.values if rule else [], recipe.bridges[name].prices
        self._totals = published_categories(self._bridge, recipe.bridges[name])
        self._names: dict[str, str] = dict(source.labels.filter(axis=name)["code", "label"].rows())

    def values(self, series: pl.DataFrame, published: Table | None = None) -> CategoryLines | None:
        """Give the categories' values from a year's `series`, or None if it lacks their table.

        A line takes the sign of its category, since the accounts print deductions as positive. One
        that is older than the bridge lends only its growth since the bridge's year.

        `published` is the detail's table for the year, if it has one. Figures that are older than
        that, or than a bridge of their own year, do not apply. Nor do any that repeat that bridge.
        """
        lines, matched, then = self._value_lines(series)
        if not lines:
            return None
        table, year, dated = (lines[0][name] for name in ("table_name", "year", "dated"))
        is_outdated = is_older(dated, self._bridge.release)
        figures, linked = {}, False
        for code, line in matched.items():
            total, before = self._totals[code], then.get(line["key"])
            factor = copysign(1, total.value * (before or line["value"]))
            if before and is_outdated and year != self.year and _differ(total, factor * before):
                factor, linked = total.value / before, True
            figures[code] = Figure(factor * line["value"], line["precision"] / 2)
        found = self._told(lines, matched, figures, "figure")
        if year != self.year and published is None:
            note = (
                f"{table} is older than the bridge {self._name}, and differs from it in "
                f"{self.year}, so it gives only the categories' growth since then."
            )
            return replace(found, notes=[*found.notes, *[note] * linked])
        if year == self.year and not any(
            _differ(self._totals[code], figure.value) for code, figure in figures.items()
        ):
            return replace(found, applies=False)
        is_overruled = published and is_older(dated, published.release)
        if not (is_overruled or (is_outdated and year == self.year)):
            return found
        note = (
            f"{table} is older than the detail's published figures. The newer release wins, so it "
            f"does not move the categories of the bridge {self._name}. Ingest its newer release, "
            "or name its file under `prefer` in a recipe to apply it."
        )
        return replace(found, applies=False, notes=[*found.notes, note])

    def prices(self, series: pl.DataFrame) -> CategoryLines | None:
        """Give each category's price over last year's, or None if the `series` lack their table.

        A price is sought under the number and the name of the category's line of values, if any.
        """
        pattern, lines = newest_lines(series, [self._prices] if self._prices else [])
        if not (lines := [line for line in lines if line["previous_value"] is not None]):
            return None
        wanted = {c: replace(each, total=None) for c, each in self._sought(pattern).items()}
        matched = matched_lines(wanted, lines, {})
        valued = self._value_lines(series)[1].items()
        like_values = {
            code: SoughtCategory(str(line["line"]), line["label"]) for code, line in valued
        }
        # A name that the values have shown to be another line's must not find that line's price.
        matched = {c: line for c, line in matched.items() if not valued or c in like_values}
        matched |= matched_lines(like_values, lines, {})
        accounts = Accounts(series.filter(table_name=lines[0]["table_name"]))
        figures = {
            code: Figure(accounts.relative(_reference(line)) or 1.0, 0.0)
            for code, line in matched.items()
        }
        found = self._told(lines, matched, figures, "price")
        return replace(found, notes=[])

    def _sought(self, pattern: str) -> dict[str, SoughtCategory]:
        place = split_reference(pattern)[2]
        return {
            code: SoughtCategory(place.replace("{code}", code), self._names[code], total.value)
            for code, total in self._totals.items()
            if total.value
        }

    def _value_lines(
        self, series: pl.DataFrame
    ) -> tuple[list[Line], dict[str, Line], dict[str, float]]:
        """The table's lines, those of the categories, and its figures in the bridge's year."""
        pattern, lines = newest_lines(series, self._values)
        if not lines:
            return [], {}, {}
        own = self._then.filter(**{name: lines[0][name] for name in ("table_name", "source_hash")})
        then = dict(own.drop_nulls("value")["key", "value"].rows())
        return lines, matched_lines(self._sought(pattern), lines, then), then

    def _told(
        self,
        lines: Sequence[Line],
        matched: Mapping[str, Line],
        figures: Mapping[str, Figure],
        kind: str,
    ) -> CategoryLines:
        """The figures, with what went unmatched, unused, or was found under another name."""
        table, bridge = lines[0]["table_name"], f"the bridge {self._name}"
        warnings, notes = [], []
        if lacking := [c for c, total in self._totals.items() if total.value and c not in matched]:
            cause = (
                f"{table} has no line of the same name and size for some categories of {bridge}, "
                f"so they take no {kind} from it. Check its release and its unit"
            )
            named = listed(mentions.named(self._names[code], code) for code in lacking)
            warnings.append(Alert(cause, named, sum(abs(self._totals[c].value) for c in lacking)))
        if others := [
            f"{self._names[code]} ({code}) is line {line['line']}, {line['label']}"
            for code, line in matched.items()
            if line["key"] != line["label"] or code not in line["key"]
            if str(line["line"]) != code
            or plain_name(line["label"]) != plain_name(self._names[code])
        ]:
            notes.append(
                f"Some categories of {bridge} have another number or name in {table}: "
                f"{'; '.join(others[:3])}{f'; and {len(others) - 3} more' * (len(others) > 3)}."
            )
        used = {line["key"] for line in matched.values()}
        if unused := [line["label"] for line in lines if line["key"] not in used]:
            notes.append(
                f"Lines of {table} that are no category of {bridge}, such as totals, are not used "
                f"for it: {listed(unused, 3)}."
            )
        references = {code: _reference(line) for code, line in matched.items()}
        return CategoryLines(
            self._name, table, lines[0]["year"], figures, references, bool(figures), warnings, notes
        )


def _reference(line: Line) -> str:
    return f"{line['table_name']}:{line['key']}"


def _differ(total: Figure, value: float) -> bool:
    """Whether a figure of the accounts is further from a bridge's total than rounding explains."""
    return abs(total.value - value) > 2 * total.allowance + 1
