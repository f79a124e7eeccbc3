"""Put a solution in a recipe's words: a section for each of its tables."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import compress, groupby

import numpy as np

from ...transforms.layout.figures import (
    COMMODITY,
    CORE,
    INDUSTRY,
    SKIP,
    Floats,
    Interpretation,
    Label,
)
from ...warehouse.sources.own.labels import loose
from ...warehouse.sources.own.panel import ABSENT
from ...warehouse.sources.own.sheet import DASHES
from .draft import DraftSection, Guessed
from .found import Found
from .terms import add_terms
from .understood import Understood, pairing_of

ROLE_LISTS = (
    *("imports", "margins", "taxes", "final_demand", "exports", "inventories", "value_added"),
    "adjustments",
)
LISTS = (*ROLE_LISTS, "by_product", "negate", "skip", "keep", "zero")
TOTALS = ("total_row", "total_column")
_BLANKS = ("", ABSENT)
_LONGEST_NAMES = 60


def sections_of(
    solution: Interpretation, tables: Sequence[Found], peers: Sequence[Found]
) -> list[DraftSection]:
    """Write a recipe's section for each table of an interpretation, and ask about any doubt.

    The `peers` are other tables of the year that may state the unit for these.
    """
    sections = [_section(Understood(table, tables, solution), peers) for table in tables]
    if solution.doubt:
        year = f"in {tables[0].year}, " if tables[0].year else ""
        sections[0].ask(
            "kind", f"{year}{solution.doubt}. Check the figures, and the roles of the lines"
        )
    return sections


def _section(read: Understood, peers: Sequence[Found]) -> DraftSection:
    figures = read.table.figures
    section = DraftSection("", {"kind": read.kind, **read.table.settings})
    add_terms(section, read.table, [*read.tables, *peers])
    if read.solution.domestic and read.kind in ("use", "symmetric"):
        section.settings["domestic"] = True
    if read.having(COMMODITY, figures.columns) or read.having(INDUSTRY, figures.rows):
        section.settings["commodities_in"] = "columns"
    section.settings |= pairing_of(read)
    _add_lines(section, read)
    _add_zeros(section, read)
    return section


def _add_lines(section: DraftSection, read: Understood) -> None:
    lists: dict[str, list[str]] = {key: [] for key in LISTS}
    lists["skip"] += section.settings.pop("skip", [])
    totals, skipped = _printed_totals(read), set()
    for label, line in read.table.lines.items():
        verdict, name = read.solution.verdict(label), read.names[label]
        section.labels[name] = line.name
        if verdict.role in CORE:
            lists["keep"] += [name] * line.is_like_total
        elif verdict.role == "output":
            section.settings["output"] = name
        elif label in totals:
            section.settings[totals[label]] = line.code if _share_code(read, totals) else name
        elif verdict.role == SKIP and not verdict.doubt:
            skipped.add(label)
        else:
            lists[verdict.role].append(Guessed(name) if verdict.doubt else name)
            lists["negate"] += [name] * bool(verdict.negate)
            lists["by_product"] += [name] * verdict.by_product
            if verdict.doubt:
                which = f"{name} is {line.name}: " if name != line.name else ""
                section.questions.setdefault(verdict.role, which + verdict.doubt)
    lists["skip"] += dict.fromkeys(_skipped(read, skipped))
    section.settings |= {key: values for key, values in lists.items() if values}
    filled = np.concatenate([read.table.figures.values.any(axis=axis) for axis in (1, 0)])
    section.empty = {read.names[n] for n in skipped - set(compress(read.table.lines, filled))}


def _share_code(read: Understood, totals: Collection[Label]) -> bool:
    """Whether both totals have one code that no other line has, which then will do for both."""
    code = next(iter(totals)).code
    alike = {label for label in read.table.lines if code and label.code == code}
    return len(totals) == 2 and alike == set(totals)


def _skipped(read: Understood, skipped: set[Label]) -> Iterator[str]:
    """By name, but a long run of neighbours as a span, which keeps the recipe short.

    A name that comes again and again, and is skipped each time, is given once.
    """
    lines, bearers = read.table.lines, defaultdict(list)
    for label, line in lines.items():
        for text in {loose(line.name), loose(line.code)} - {""}:
            bearers[text].append(label)
    common = {text for text, own in bearers.items() if len(own) > 2 and skipped.issuperset(own)}

    def name_of(label: Label) -> str:
        texts = lines[label].name, lines[label].code
        return next((text for text in texts if loose(text) in common), read.names[label])

    for labels in (read.table.figures.rows, read.table.figures.columns):
        for run in (list(run) for is_in, run in groupby(labels, skipped.__contains__) if is_in):
            names = [name_of(label) for label in run]
            first, last = (lines[label].position.split() for label in (run[0], run[-1]))
            if first and len(run) > 2 and sum(map(len, names)) > _LONGEST_NAMES:
                yield f"{first[0]}s {first[1]}-{last[1]}"
            else:
                yield from names


def _add_zeros(section: DraftSection, read: Understood) -> None:
    """Sums that close prove empty cells nil. Otherwise only blanks and dashes are taken so."""
    marks, closes = _marks(read), read.solution.closes
    others = set(read.table.marks.values()) - {*_BLANKS, *DASHES}
    if section.settings.keys() & set(TOTALS):  # Their cells are read too.
        marks.update(dict.fromkeys(others, 0))
    if not marks:
        return
    unproved = set() if closes else others & marks.keys()
    section.settings["zero"] = [
        Guessed(mark) if mark in unproved else mark for mark in sorted(marks)
    ]
    check = "the sums bear that out" if closes else "check that none is missing"
    section.reasons["zero"] = f"such cells ({marks.total():,}) are taken for zero; {check}"
    if unproved:
        section.ask("zero", "these may stand for withheld figures, as the table does not add up")


def _marks(read: Understood) -> Counter[str]:
    """What stands for a figure where an update needs one, and how often."""
    figures, marks = read.table.figures, Counter[str]()
    for (down, across), text in read.table.marks.items():
        roles = {read.role(figures.rows[down]), read.role(figures.columns[across])}
        if SKIP not in roles and (roles.intersection(CORE) or text not in _BLANKS):
            marks[text] += 1
    return marks


def _printed_totals(read: Understood) -> dict[Label, str]:
    """The total row and column, which an update checks, each with the setting that names it."""
    figures = read.table.figures
    beside_uses = () if read.kind == "supply" else ("taxes", "margins")
    down, across = _signs(read, figures.rows, ()), _signs(read, figures.columns, beside_uses)
    values = figures.values * np.outer(np.where(down, down, 1), np.where(across, across, 1))
    for cell in read.table.marks:
        values[cell] = np.nan
    found = {
        "total_row": _total(read, figures.rows, values[:, across != 0], down),
        "total_column": _total(read, figures.columns, values.T[:, down != 0], across),
    }
    return {label: setting for setting, label in found.items() if label}


def _signs(read: Understood, labels: Sequence[Label], apart: Sequence[str]) -> Floats:
    """The sign with which each line counts in a total."""
    verdicts = [read.solution.verdict(label) for label in labels]
    counts = [v.role not in (SKIP, "output", *apart) and not v.by_product for v in verdicts]
    return np.where(counts, [-1.0 if verdict.negate else 1.0 for verdict in verdicts], 0.0)


def _total(read: Understood, labels: Sequence[Label], lines: Floats, signs: Floats) -> Label | None:
    """The last line with no role that is mostly filled in, and is the sum wherever it is."""
    sums = np.nansum(lines[signs != 0], axis=0)
    allowance = (np.count_nonzero(signs) + 1) * read.table.figures.precision / 2
    for at, label in reversed(list(enumerate(labels))):
        line = lines[at]
        printed = ~np.isnan(line)
        is_full = 2 * printed.sum() > len(line) and line[printed].any()
        adds_up = (np.abs(line - sums)[printed] <= allowance).all()
        if label not in read.solution.verdicts and is_full and adds_up:
            return label
    return None
