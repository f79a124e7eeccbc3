"""BEA's short names for tables of the accounts, such as T10105, and the workbooks they are in."""

import re

_NIPA = re.compile(r"Table (\d)\.(\d{1,2})(?:\.(\d{1,2}))?([A-TV-Z]?)(U?)\b", re.I)
_BY_INDUSTRY = re.compile(
    r"(U\. ?)?(.*?)(Value Added|Gross Output|Intermediate Inputs) by Industry", re.I
)
_SUBJECTS = {"value added": "VA", "gross output": "GO", "intermediate inputs": "II"}
_MEASURES = {
    "percent changes in chain-type quantity indexes for": "101",
    "chain-type quantity indexes for": "103",
    "chain-type price indexes for": "104",
    "": "105",
    "real": "106",
    "percent changes in chain-type price indexes for": "107",
    "components of": "113",
}


def table_named(title: str) -> str | None:
    """None for a title of neither NIPA nor GDP by industry. Underlying detail begins with U."""
    if found := _NIPA.match(title):
        section, table, part, letter, underlying = (text.upper() for text in found.groups(""))
        return f"{underlying or 'T'}{section}{table:0>2}{part:0>2}{letter}"
    if (found := _BY_INDUSTRY.fullmatch(title)) and (
        measure := _MEASURES.get(found[2].strip().lower())
    ):
        return f"{'U' if found[1] else 'T'}{_SUBJECTS[found[3].lower()]}{measure}"
    return None


def workbook_of(table: str) -> str | None:
    """The kind of workbook in which BEA publishes a table, or None if the name is not BEA's."""
    if found := re.match(r"FAAt(\d)", table):
        return f"Fixed assets section {found[1]}"
    if not (found := re.fullmatch(r"([TU])(?:(\d)\d{4}[A-Z]?|(VA|GO|II)\d{3})", table)):
        return None
    subjects = {code: subject.capitalize() for subject, code in _SUBJECTS.items()}
    kind = f"NIPA section {found[2]}" if found[2] else f"{subjects[found[3]]} by industry"
    return f"{kind} (underlying detail)" if found[1] == "U" else kind
