"""The sections of a draft that say why its reading can be trusted: [expected] and [left_out]."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...schemas.settings.expected import file_digest
from ...warehouse.formats.limits import read_file
from .draft import DraftSection
from .expectations import (
    KnownFigure,
    evidence_by_year,
    expected_section,
    is_plain,
    printed_unit,
)
from .found import Contents
from .proof import Proof
from .unused_tables import reasons


def check_sections(
    contents: Contents,
    sections: Sequence[DraftSection],
    proof: Proof,
    known: Mapping[str, KnownFigure],
    paths: Sequence[Path],
) -> list[DraftSection]:
    """Draft [expected] and [left_out], and tell of the other tables that are not read."""
    asked, unit = {key for s in sections for key in s.questions}, printed_unit(contents, sections)
    evidence = evidence_by_year(contents, proof, unit)
    expected = expected_section(
        evidence,
        unit,
        known,
        needs_proof=not is_plain(contents, sections),
        has_years=asked.isdisjoint(("year", "financial_year")),
        unsound={check.year for check in proof.checks if check.failures},
    )
    if "unit" in asked:  # The figures are as printed, in whichever unit the user then gives.
        del expected.settings["unit"]
    expected.settings["files"] = [file_digest(read_file(path)) for path in paths]
    left_out, others = DraftSection("left_out", {}), dict[str, str]()
    totals = {table: own.totals for own in evidence.values() for table in own.tables}
    for place, reason in reasons(contents, totals).items():
        (left_out.settings if reason.pairs else others)[place] = reason.text
        if reason.is_doubtful:
            left_out.ask(place, "confirm that it may be left out, or describe it under [tables]")
    contents.told += by_reason(others)
    return [expected, *[left_out] * bool(left_out.settings)]


def by_reason(left_out: Mapping[str, str]) -> list[str]:
    """Name the places of some tables, with one sentence for each reason to leave them out."""
    return [
        f"Left out, since {why}: {'; '.join(p for p, own in left_out.items() if own == why)}."
        for why in dict.fromkeys(left_out.values())
    ]
