"""At a break between releases, give a year the growth that one release has for it."""

from collections.abc import Mapping

from ...schemas.run import Overlap, Plan
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.result import Result, Table
from ...transforms.core.concordance import Concordance
from ...transforms.derived.coefficients import residuals, side_by_side
from ...transforms.derived.comparison import YearOnYear, in_one_release, shared_out, tableau_amounts
from ...transforms.derived.indexes import links
from ...transforms.starts.deflated.linking import with_comparison
from ...warehouse.store.database import Database
from ...warehouse.store.runs import load_table, part_of, result_fingerprint
from .fingerprints import fingerprint
from .history import History, Key
from .linking import Sides, revision_in


class GrowthAtBreaks:
    """The years of a plan whose growth is measured on other results than their own.

    Those are an overlap's results, among the `sides`. A dataset of detail follows its summary,
    whose results are among those that it has `drawn_on`.
    """

    def __init__(
        self,
        database: Database,
        plan: Plan,
        history: History,
        sides: Mapping[Overlap, Sides],
        drawn_on: Mapping[str, Mapping[Key, int]],
    ) -> None:
        self._database, self._history, self._summary = database, history, plan.recipe.summary
        self._results = {
            year: found.new
            for overlap, found in sides.items()
            for year in overlap.years
            if not overlap.link and (year, PREVIOUS_YEAR) in found.new
            if revision_in(database, overlap, found) is not None
        }
        if self._summary:
            results = drawn_on[self._summary.dataset]
            self._results = {
                year: results
                for (year, basis), result_id in results.items()
                if basis == PREVIOUS_YEAR and part_of(database, "comparison", result_id).height
            }

    def marked(self, year: int, digest: str) -> str:
        """Give the fingerprint of a year's volumes, with that of any that lend it growth."""
        if year not in self._results:
            return digest
        result_id = self._results[year][year, PREVIOUS_YEAR]
        return fingerprint(digest, result_fingerprint(self._database, result_id))

    def in_one_release(self, volumes: Result) -> Result:
        """Give a result at previous-year prices with its growth measured inside one release."""
        if (year := volumes.year) not in self._results:
            return volumes
        current = self._history.table(year)
        other = self._as_summary(volumes) if self._summary else self._of_overlap(year)
        own = YearOnYear(volumes.links, volumes.residuals)
        groups = self._history.changed_codes(year - 1, year)
        return with_comparison(volumes, in_one_release(own, other, current.labels, groups))

    def _of_overlap(self, year: int) -> YearOnYear:
        ids = self._results[year]
        keys = (year - 1, CURRENT), (year, PREVIOUS_YEAR), (year, CURRENT)
        cells = side_by_side(*(load_table(self._database, ids[key], *key) for key in keys))
        found = (part_of(self._database, part, ids[keys[1]]) for part in ("links", "residuals"))
        return YearOnYear(next(found), next(found), tableau_amounts(cells))

    def _as_summary(self, volumes: Result) -> YearOnYear:
        assert self._summary
        year = volumes.year
        last, current = map(self._history.table, (year - 1, year))
        own = side_by_side(last, Table(year, PREVIOUS_YEAR, volumes.cells, volumes.labels), current)
        summary = part_of(self._database, "comparison", self._results[year][year, PREVIOUS_YEAR])
        cells = shared_out(own, summary, Concordance.of_homes(self._summary.members))
        return YearOnYear(links(cells, current.labels), residuals(cells), cells)
