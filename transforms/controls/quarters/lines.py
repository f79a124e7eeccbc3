"""Give a year's accounts the lines that have quarters and no annual figure."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from ....schemas.settings.controls import Control, Volume
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.sam import SamSettings
from ...balancing.problem import Floats
from ...core.constraints import Line
from ...sources.printed_figures import corrected
from ...sources.releases import with_dated
from ..accounts import as_recipe_reads, folded, is_read_by, split_reference
from .doubts import doubt_about
from .paths import WINDOW, beside_aggregate, on_annual_level, own_path, usual_error

LineKey = tuple[str, str]
"""A line's table, and its `folded` key."""

_PAST_YEARS = 12  # Those whose completions give a line its error.
_LINE = ("source_hash", "table_name", "line")


def key_of(line: Line) -> LineKey:
    """Give what a line of the accounts is known by, whichever source it is from."""
    return line["table_name"], folded(line["key"])


def moves_a_figure(recipe: Recipe) -> pl.Expr:
    """Give an expression for whether a line of the accounts can bear on a tableau."""
    controls = {
        name: each
        for name, each in recipe.controls.items()
        if each.balance
        or each.stands_in_for
        or each.volume
        or each.kind == "concept"
        or ":" in name
    }
    others = {"controls": controls, "satellites": {}, "sam": SamSettings()}
    return is_read_by(recipe.model_copy(update=others))


@dataclass(frozen=True)
class Completion:
    """A line's yearly figure, and the printed figures that it rests on.

    Attributes:
        line: The figure, as a row of the accounts. It also has the number of its `quarters`, and
            its standard `error`, which is None if it is simply the total of four quarters.
        printed: The places of the line's own quarters, for `Quarters.rows`.
        followed: Those of the aggregate, in the quarters that the line lacks.
        annual_before: The figure for the year before to which it is linked, if any.
        printed_before: The places of that year's quarters, if it is linked.
        doubt: What is odd about its quarters, if anything.
    """

    line: dict[str, Any]
    printed: list[int]
    followed: list[int]
    annual_before: Line | None
    printed_before: list[int]
    doubt: str


class Quarters:
    """The quarters of the lines that a recipe reads, from each of a run's sources.

    It is made from the stored `quarters`, the `ranks` (each a source, table, year and rank), and
    the `annual` lines, which lend their codes to a file that has none.
    """

    def __init__(
        self, quarters: pl.DataFrame, ranks: pl.DataFrame, annual: pl.DataFrame, recipe: Recipe
    ) -> None:
        self._recipe = recipe
        own, coded = (
            e.unique(_LINE, keep="first", maintain_order=True) for e in (quarters, annual)
        )
        named = as_recipe_reads(pl.concat([own, coded], how="diagonal_relaxed"), recipe)
        keys = named.head(own.height).filter(moves_a_figure(recipe)).select(*_LINE, "key")
        figures = quarters.drop("key").join(keys.with_row_index("at"), on=_LINE)
        self._figures = with_dated(corrected(figures, recipe), recipe).sort("at", "year", "quarter")
        self._lines = self._figures.unique("at", keep="first", maintain_order=True).to_dicts()
        self._cells, self._flags = (self._figures[name].to_list() for name in ("cell", "flag"))
        self._keys = [*map(key_of, self._lines)]
        numbered = {(e["table_name"], str(e["line"])): key_of(e) for e in self._lines}
        self._names = numbered | {key: key for key in self._keys}
        self._ranks = {tuple(place): int(rank) for *place, rank in ranks.rows()}
        at, years, quarter = self._figures["at", "year", "quarter"].to_numpy().T.astype(int)
        # There is room before the first year for the windows of its own past.
        self._start = min(years, default=0) - _PAST_YEARS - WINDOW // 4
        shape = len(self._lines), max(years, default=0) - self._start + 1, 4
        self._values, self._places = np.full(shape, np.nan), np.full(shape, -1)
        self._values[at, years - self._start, quarter - 1] = self._figures["value"].to_numpy()
        self._places[at, years - self._start, quarter - 1] = np.arange(len(at))
        self._counts = np.isfinite(self._values).cumprod(axis=2).sum(axis=2)

    def adds_to(self, year: int, annual: Collection[LineKey]) -> bool:
        """Tell whether any line has quarters in the year, and no `annual` figure."""
        counts = self._counts[:, year - self._start] if self._has(year) else []
        return any(self._keys[at] not in annual for at in np.flatnonzero(counts))

    def completed(
        self,
        year: int,
        annual: Collection[LineKey],
        before: Mapping[LineKey, Line],
        out: Mapping[LineKey, int],
        *,
        whole_only: bool,
    ) -> list[Completion]:
        """Complete the year for each line that has quarters, unless it has an `annual` figure.

        `before` has the lines of the year before. Of the lines in `out`, only so many quarters are
        seen. With `whole_only`, a line needs all four.
        """
        best, groups = self._best(year, out), defaultdict(list)
        aggregates = _Aggregates(self._recipe)
        for key, (at, known) in best.items():
            if key not in annual and (known == 4 or not whole_only):
                line = self._lines[at]
                leader = best.get(self._key_named(aggregates.reference_for(line)))
                # An unadjusted aggregate would lend its seasons to a line that has none.
                if leader and line["adjusted"] and not self._lines[leader[0]]["adjusted"]:
                    leader = None
                groups[known, line["adjusted"], leader].append(at)
        found = []
        for (known, adjusted, leader), members in groups.items():
            values = self._windows(members, year)
            filled = own_path(values, known, adjusted=adjusted)
            followed = []
            if leader and known < 4:
                is_adjusted, kept = self._lines[leader[0]]["adjusted"], aggregates.trend_kept
                path = own_path(self._windows([leader[0]], year), leader[1], adjusted=is_adjusted)
                shared = beside_aggregate(values, known, path, kept, adjusted=adjusted)
                is_usable = np.isfinite(shared[..., -4:]).all(axis=-1, keepdims=True)
                filled[..., -4:] = np.where(is_usable, shared, filled)[..., -4:]
                followed = self._places[leader[0], year - self._start, known : leader[1]].tolist()
            for at, window, error in zip(
                members,
                filled[:, -1],
                np.nan_to_num(usual_error(filled, values, known)).tolist(),
                strict=True,
            ):
                printed = self._places[at, year - self._start, :known].tolist()
                found.append(self._completion(printed, followed, window, error, before))
        return found

    def rows(self, places: Iterable[int]) -> list[Line]:
        """Give the printed quarters at these places of a `Completion`."""
        return [self._figures.row(place, named=True) for place in places]

    def year_before(self, quarter: Line) -> float | None:
        """Give the figure that a printed quarter's source has for it a year earlier, if any."""
        place = quarter["at"], quarter["year"] - self._start - 1, quarter["quarter"] - 1
        return None if np.isnan(self._values[place]) else float(self._values[place])

    def growth_so_far(self, start: int, end: int, known: int) -> float | None:
        """Give the aggregate in the first `known` quarters of `end`, over the same in `start`."""
        reference = _Aggregates(self._recipe).reference_for({"unit": "money", "table_name": ""})
        found = self._best(end, {}).get(self._key_named(reference))
        if found is None or not self._has(start):
            return None
        before, after = self._values[found[0], [start - self._start, end - self._start], :known]
        return float(after.sum() / before.sum()) if np.isfinite([before, after]).all() else None

    def _best(self, year: int, out: Mapping[LineKey, int]) -> dict[LineKey, tuple[int, int]]:
        """For each line, the best source that can complete the year, and its number of quarters."""
        found, column = [], year - self._start
        for at, line in enumerate(self._lines if self._has(year) else ()):
            known = min(int(self._counts[at, column]), out.get(self._keys[at], 4))
            has_seasons = line["adjusted"] or 4 in (known, self._counts[at, column - 1])
            if known and has_seasons and (rank := self._rank(line, year)):
                found.append((rank, at, known))
        return {self._keys[at]: (at, known) for _, at, known in sorted(found, reverse=True)}

    def _key_named(self, reference: str) -> LineKey:
        """A recipe may name a line by its number."""
        _, table, name = split_reference(reference)
        return self._names.get((table, folded(name)), (table, ""))

    def _has(self, year: int) -> bool:
        return bool(0 < year - self._start < self._counts.shape[1])

    def _rank(self, line: Line, year: int) -> int | None:
        return self._ranks.get((line["source_hash"], line["table_name"], year))

    def _windows(self, members: list[int], year: int) -> Floats:
        """For each line, the windows that end in each past year and then in this one."""
        end = year - self._start + 1
        span = self._values[members, end - _PAST_YEARS - WINDOW // 4 : end]
        return sliding_window_view(span.reshape(len(members), -1), WINDOW, axis=1)[:, ::4]

    def _completion(
        self,
        printed: list[int],
        followed: list[int],
        window: Floats,
        error: float,
        lines_before: Mapping[LineKey, Line],
    ) -> Completion:
        [line], known = self.rows(printed[-1:]), len(printed)
        line, before = dict(line), lines_before.get(key_of(line))
        weight = 4 if line["year_is"] == "sum" else 1
        total, previous = (weight * sum(year.tolist()) / 4 for year in (window[-4:], window[-8:-4]))
        # A year that is itself just this kind of total has no other level to offer.
        if before and before.get("quarters") and before["error"] is None:
            before = None
        scale, to_annual, printed_before = 1.0, None, []
        is_one_source = before and before["source_hash"] == line["source_hash"]
        if before and np.isfinite(previous):
            printed_before = self._places[line["at"], line["year"] - self._start - 1].tolist()
            if is_one_source and before["value"] and not before.get("quarters"):
                to_annual = previous / before["value"]
            is_net = bool((window <= 0).any())
            level = on_annual_level(total, previous, before["value"], is_net=is_net)
            scale = 1.0 if is_net else level / total
            total, previous, line["dated"] = level, before["value"], before["dated"]
        else:
            previous = before["value"] if before and is_one_source else previous
            before = None
        is_exact = known == 4 and before is None
        line |= {
            "value": total,
            "printed": total,
            "previous_value": previous if np.isfinite(previous) else None,
            "precision": weight * line["precision"],
            "cell": ":".join(dict.fromkeys(self._cells[at] for at in (printed[0], printed[-1]))),
            "flag": "".join(dict.fromkeys("".join(self._flags[at] or "" for at in printed)))
            or None,
            "rank": self._rank(line, line["year"]),
            "quarters": known,
            "error": None if is_exact else weight * scale * error,
        }
        # Some of BEA's own adjusted lines jump, or keep a trace of the seasons.
        is_smooth = line["adjusted"] and line["publisher"] == "User"
        doubt = doubt_about(window, known, to_annual, is_smooth=is_smooth)
        return Completion(line, printed, followed, before, printed_before, doubt)


class _Aggregates:
    """The lines that others follow: a control's value, its price, and its volume."""

    def __init__(self, recipe: Recipe) -> None:
        settings = recipe.estimate.quarters
        self.trend_kept = settings.trend_kept
        control = recipe.controls.get(settings.follow, Control())
        self._value, self._volume = control.series, control.volume or Volume()
        volumes = (each.volume for each in recipe.controls.values() if each.volume)
        deflated = (line for each in volumes if not each.price for line in each.series)
        self._deflated_tables = {split_reference(line)[1] for line in deflated}

    def reference_for(self, line: Line) -> str:
        """Name the aggregate that is in the same prices as the line, if there is one."""
        references = self._volume.price if line["unit"] == "index" else self._value
        if line["table_name"] in self._deflated_tables:
            references = [] if self._volume.price else self._volume.series
        return references[0] if len(references) == 1 else ""
