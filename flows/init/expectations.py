"""Draft a recipe's [expected]: the totals that prove its reading, or that the user must confirm."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...schemas.errors import UsageError, listed
from ...schemas.settings.expected import MEASURES
from ...schemas.settings.table_layout import UNITS
from ...schemas.tables.codes import CURRENT
from ...schemas.years import year_spans
from ...transforms.layout.figures import SKIP, Interpretation
from ...transforms.sources.totals import RoundedSum
from ...warehouse.sources.own.stated import unit_name
from .draft import DraftSection
from .evidence import Evidence
from .found import Contents, Found
from .proof import Proof
from .sections import TOTALS

_SIZES = {"": 1.0, "thousand": 1e-3, "million": 1.0, "billion": 1e3, "trillion": 1e6}
_KNOWN = re.compile(rf"(\w+)\s*=\s*(\d[\d,_]*)(?:\.(\d+))?\s*({'|'.join(filter(None, _SIZES))})?s?")
_AS_EXPECTED = "as you expect"
_NO_PROOF = "the files print no such figure under a label that says so"


class KnownFigure(NamedTuple):
    """A total that the user knows, in `millions`, to within the `slack` of its last digit."""

    millions: float
    slack: float

    def is_met_by(self, total: RoundedSum) -> bool:
        """Tell whether a reading's total is this figure."""
        return total.meets(self.millions, self.slack)


def known_figures(texts: Sequence[str]) -> dict[str, KnownFigure]:
    """Read texts such as `gdp=7848` or `gdp=7.8 billion`. A bare figure is in millions."""
    found = {}
    for text in texts:
        if not (match := _KNOWN.fullmatch(text.strip().lower())) or match[1] not in MEASURES:
            raise UsageError(
                f"--expect takes {listed(MEASURES)} with a figure in millions, such as gdp=7848 or "
                f'"gdp=7.8 billion", and not {text}.'
            )
        whole, decimals, size = re.sub("[,_]", "", match[2]), match[3] or "", _SIZES[match[4] or ""]
        figure = float(f"{whole}.{decimals}0")
        found[match[1]] = KnownFigure(size * figure, size * 0.5 * 10.0 ** -len(decimals))
    return found


def year_that_meets(proof: Proof, known: Mapping[str, KnownFigure]) -> int | None:
    """Give the latest year in which a reading has all the known figures, if there is one."""
    years = sorted(proof.by_year.items(), key=lambda each: -each[0])
    return next(
        (y for y, totals in years if all(f.is_met_by(totals[n]) for n, f in known.items())), None
    )


def printed_unit(contents: Contents, sections: Sequence[DraftSection]) -> float:
    """Give the sum of money that a printed 1 of the first table stands for."""
    first = next(iter(contents.used))
    unit = next((s.settings["unit"] for s in sections[:2] if s.settings.get("unit")), None)
    if unit is None:
        return min(first.stated.units, default=1e6)
    return UNITS[unit] if isinstance(unit, str) else float(unit)


def evidence_by_year(contents: Contents, proof: Proof, unit: float) -> dict[int, Evidence]:
    """Gather what the files print about each year that is read at current prices."""
    found = {}
    current = {table: s for table, s in contents.used.items() if table.basis == CURRENT}
    solutions = {id(solution): solution for solution in (current or contents.used).values()}

    def year_of(key: int) -> int:
        return max(t.year or 0 for t, s in contents.used.items() if id(s) == key)

    # The recipe may name financial years otherwise than the titles do, but keeps their order.
    for key, (year, totals) in zip(
        sorted(solutions, key=year_of), sorted(proof.by_year.items()), strict=False
    ):
        tables = {table: s for table, s in contents.used.items() if id(s) == key}
        printed = {n: total.times(1e6 / unit) for n, total in totals.items()}
        found[year] = Evidence(tables, contents.sheets, printed)
    return found


def is_plain(contents: Contents, sections: Sequence[DraftSection]) -> bool:
    """Tell whether the files have one reading only: every figure is read, or checked as a total."""
    checked = sum(key in s.settings for s in sections for key in TOTALS)
    checked *= len({table.year for table in contents.used})
    return len(contents.used) == len(contents.tables) and checked >= sum(
        map(_lines_left_out, contents.used, contents.used.values())
    )


def _lines_left_out(table: Found, solution: Interpretation) -> int:
    figures = table.figures
    filled = np.append(figures.values.any(axis=1), figures.values.any(axis=0))
    lines = zip((*figures.rows, *figures.columns), filled, strict=True)
    return sum(bool(has and solution.verdict(label).role == SKIP) for label, has in lines)


def expected_section(
    evidence: Mapping[int, Evidence],
    unit: float,
    known: Mapping[str, KnownFigure],
    *,
    needs_proof: bool,
    has_years: bool,
    unsound: Collection[int],
) -> DraftSection:
    """Write each total that is proved, with its cells, and ask about each that is not.

    A reading that is proved in most of its years is not asked about in the rest. Unless it
    `has_years` that are sure, only the latest figure is written, with no year. The figure to
    confirm is not of an `unsound` year, which fails to add up, if there is another.
    """
    section = DraftSection("expected", {})
    for measure, name in MEASURES.items():
        ours = {year: own.totals[measure] for year, own in evidence.items()}
        reasons = dict(_proofs(measure, evidence, known.get(measure), unit))
        lacking = [year for year in ours if year not in reasons]
        rivals = [each for year in lacking[-1:] for each in evidence[year].rivals_of(measure)]
        years = sorted(reasons)
        is_denied = measure in known and _AS_EXPECTED not in reasons.values()
        if is_denied or (len(lacking) >= len(reasons) and (needs_proof or rivals)):
            years = [max(lacking or ours, key=lambda year: (year not in unsound, year))]
            why = f"the files print {listed(map(str, rivals), 2)}" if rivals else _NO_PROOF
            if is_denied:
                why = (
                    f"no reading gives the {known[measure].millions:,.10g} million that you expect"
                )
            section.questions[measure] = (
                f"read in this way, the figure for {name} is {_rounded(ours[years[0]]):,.12g}"
                f"{f' in {years[0]}' * has_years}, in the tables' unit, and {why}. "
                "Confirm it, or correct the roles of the lines"
            )
        elif reasons:
            but = f"; no proof for {year_spans(lacking)}" if lacking else ""
            section.reasons[measure] = f"{f'in {years[-1]}, ' * has_years}{reasons[years[-1]]}{but}"
        else:
            years = sorted(ours)
            section.reasons[measure] = "the only reading, with every figure used"
        figures = {year: _rounded(ours[year]) for year in years}
        section.settings[measure] = figures if has_years else figures[years[-1]]
    section.settings["unit"] = unit_name(unit)
    return section


def _proofs(
    measure: str, evidence: Mapping[int, Evidence], known: KnownFigure | None, unit: float
) -> Iterator[tuple[int, str]]:
    for year, own in evidence.items():
        in_millions = own.totals[measure].times(unit / 1e6)
        if known and known.is_met_by(in_millions):
            yield year, _AS_EXPECTED
        elif found := own.proof_of(measure):
            yield year, f"from {listed(map(str, found), 4)}"


def _rounded(total: RoundedSum) -> float | int:
    """To the table's own digits, as far as a float's noise allows."""
    value = float(f"{total.value:.10g}")
    return int(value) if value.is_integer() else value
