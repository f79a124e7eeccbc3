"""Settle what the quarters of a user's series are: annual rates or amounts, and adjusted or not."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.source import SOURCE_QUARTERS, place_name

ANNUAL_RATE, ADJUSTED = "annual_rate", "seasonally_adjusted"
SECTION = 'a section of the recipe that gives this file under [tables], with kind = "series"'
_QUESTIONS = {
    ANNUAL_RATE: "at annual rates (yes), or are the amounts of three months (no)",
    ADJUSTED: "seasonally adjusted",
}
# Adjusted quarters need not add up to their year, but the two readings are four times apart.
_TOLERANCE = 0.1

_Figure = Mapping[str, Any]


@dataclass(frozen=True)
class QuarterTerms:
    """What a recipe says of the quarters in a file.

    Attributes:
        annual_rate, seasonally_adjusted: Its settings, or None where it gives none.
        financial: Whether any of its tables has financial years.
    """

    annual_rate: bool | None = None
    seasonally_adjusted: bool | None = None
    financial: bool = False


def settled_quarters(figures: pl.DataFrame, terms: QuarterTerms, file: str) -> pl.DataFrame:
    """Give the quarters among a file's series, or raise a DataError for what cannot be known.

    Beside the columns of a series, `figures` has a `quarter`, which is null for a year, whether
    the year is written as a `financial` one, and what each row says under the two settings' names.
    """
    given, is_quarter = figures.drop_nulls("value"), pl.col("quarter").is_not_null()
    if terms.financial or figures["financial"].any():
        for figure in given.filter(is_quarter, ~pl.col("financial")).iter_rows(named=True):
            raise _error(
                file,
                figure,
                f"beside financial years, {_period(figure)} may be a quarter of the calendar year "
                "or of a financial one. Write the year as FY2021, for one that ends in 2021, and "
                "count its quarters from its start.",
            )
    lines = (
        _QuarterlyLine(rows.rows(named=True), terms, file)
        for rows in given.filter(is_quarter.any().over("line")).partition_by("line")
    )
    kinds = pl.DataFrame(
        [line.settled() for line in lines],
        {"line": pl.Int32, "year_is": pl.String, "adjusted": pl.Boolean},
        orient="row",
    )
    return SOURCE_QUARTERS.conform(
        given.filter(is_quarter).join(kinds, on="line", maintain_order="left")
    )


class _QuarterlyLine:
    """The figures of one line that has quarters."""

    def __init__(self, figures: Sequence[_Figure], terms: QuarterTerms, file: str) -> None:
        self._figures, self._terms, self._file = figures, terms, file
        self._quarters = [each for each in figures if each["quarter"]]
        self._name = "{table_name}:{key}".format(**figures[0])
        self._by_year: dict[int, list[_Figure]] = defaultdict(list)
        for each in sorted(self._quarters, key=lambda each: each["quarter"]):
            self._by_year[each["year"]].append(each)

    def settled(self) -> tuple[int, str, bool]:
        """Give the line's number, what a year is of its quarters, and whether they are adjusted."""
        first = self._quarters[0]
        for other in (each for each in self._figures if each["unit"] != first["unit"]):
            problem = f"{self._name} is both money and an index. Give its unit on each of its rows."
            raise _error(self._file, other, problem)
        self._refuse_holes()
        is_mean = self._is_mean(True if first["unit"] == "index" else self._stated(ANNUAL_RATE))
        adjusted = self._stated(ADJUSTED)
        if is_mean is None or adjusted is None:
            answers = {ANNUAL_RATE: is_mean, ADJUSTED: adjusted}
            raise self._unstated([name for name, answer in answers.items() if answer is None])
        return first["line"], "mean" if is_mean else "sum", adjusted

    def _refuse_holes(self) -> None:
        """Earlier years may have holes, as where a series begins, but the newest is completed."""
        for due, figure in enumerate(self._by_year[max(self._by_year)], 1):
            if figure["quarter"] < due:
                problem = f"{self._name} has {_period(figure)} twice. Delete one of them."
                raise _error(self._file, figure, problem)
            if figure["quarter"] > due:
                raise _error(
                    self._file,
                    figure,
                    f"{self._name} has {_period(figure)}, but no figure for {figure['year']}Q{due}."
                    " Add that, or delete the later quarters.",
                )

    def _stated(self, setting: str) -> bool | None:
        """Give what the recipe, or any of the line's quarters, says. All must agree."""
        answer: bool | None = getattr(self._terms, setting)
        where = "in the recipe"
        for figure in (each for each in self._quarters if each[setting] is not None):
            if answer is None:
                answer, where = figure[setting], f"for {_period(figure)}"
            elif figure[setting] != answer:
                raise _error(
                    self._file,
                    figure,
                    f"for {self._name}, {setting} is {_word(not answer)} here but {_word(answer)} "
                    f"{where}. All of a line's quarters must be of one kind: correct or delete one "
                    "of the two.",
                )
        return answer

    def _is_mean(self, stated: bool | None) -> bool | None:
        """Check a statement against the years that have both kinds of figure, or tell by them."""
        compared, answer = list(self._compared()), stated
        said = f"{ANNUAL_RATE} says {_word(bool(stated))}. Correct that, or the figures."
        if self._quarters[0]["unit"] == "index":
            said = "a year of an index is their mean. Correct the figures, or the unit."
        for yearly, _, fits in compared:
            if len(fits) == 1 and answer is None:
                (answer,) = fits
                said = f"that of {yearly['year']} is their {_year_is(answer)}. Correct the figures."
            elif len(fits) == 1 and answer not in fits:
                raise _error(
                    self._file,
                    yearly,
                    f"the figure of {self._name} for {yearly['year']} is the "
                    f"{_year_is(not answer)} of its quarters, but {said}",
                )
        # One year may be far off in a line that is near zero, such as inventories.
        if compared and not any(fits for *_, fits in compared):
            yearly, total, _ = compared[-1]
            raise _error(
                self._file,
                yearly,
                f"the figure of {self._name} for {yearly['year']}, {yearly['value']:,.10g}, is "
                f"neither the sum of its quarters, {total:,.10g}, nor their mean. Correct the "
                "figures or their units. If they are of two releases, give each its own file.",
            )
        return answer

    def _compared(self) -> Iterator[tuple[_Figure, float, set[bool]]]:
        """Yield each yearly figure with its four quarters' sum, and the answers that would fit."""
        for yearly in (each for each in self._figures if not each["quarter"]):
            if len(quarters := self._by_year.get(yearly["year"], [])) == 4:
                total = sum(each["value"] for each in quarters)
                rounding = yearly["precision"] / 2 + 2 * quarters[0]["precision"]
                room = _TOLERANCE * abs(yearly["value"]) + rounding
                readings = {False: total, True: total / 4}
                fits = {at for at, year in readings.items() if abs(year - yearly["value"]) <= room}
                yield yearly, total, fits

    def _unstated(self, settings: Sequence[str]) -> DataError:
        questions = ", nor whether they are ".join(_QUESTIONS[name] for name in settings)
        names, plural = " and ".join(settings), "s" * (len(settings) > 1)
        return _error(
            self._file,
            self._quarters[0],
            f"nothing says whether the quarters of {self._name} are {questions}. Write yes or no "
            f"in the column{plural} {names}, or set {names} to true or false in {SECTION}.",
        )


def _error(file: str, figure: _Figure, problem: str) -> DataError:
    return DataError(f"{place_name(file, figure['sheet'], figure['cell'])}: {problem}")


def _period(figure: _Figure) -> str:
    return f"{figure['year']}Q{figure['quarter']}"


def _word(answer: bool) -> str:
    return "yes" if answer else "no"


def _year_is(is_mean: bool) -> str:
    return "mean" if is_mean else "sum"
