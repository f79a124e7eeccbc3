"""One table, with what a solution makes of its lines and what a recipe calls them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...schemas.settings.table_layout import SUPPLY_COLUMNS
from ...transforms.layout.figures import CORE, Interpretation, Label
from ...transforms.layout.words import narrow_role
from ...warehouse.sources.own.finding import Settings
from .found import Found

_MOST_RENAMED = 3
FINAL_USES = ("final_demand", "exports", "inventories")


@dataclass(frozen=True)
class Understood:
    """One `table`, with the `solution` that interprets it and all of that solution's `tables`."""

    table: Found
    tables: Sequence[Found]
    solution: Interpretation

    @property
    def kind(self) -> str:
        return self.solution.kinds[self.table.figures]

    @cached_property
    def names(self) -> dict[Label, str]:
        """What the recipe calls each line of the tables."""
        names = {label: name for each in self.tables for label, name in _line_names(each).items()}
        names |= {
            label: line.in_group
            for each in self.tables
            for label, line in each.lines.items()
            if self.role(label) == "final_demand"
            and names[label] in (line.code, line.name)
            and _is_investor(label)
        }
        # A role goes by name, so a column of supply may share none with a final use.
        final = {name for label, name in names.items() if self.role(label) in FINAL_USES}
        for table in (t for t in self.tables if self.solution.kinds[t.figures] == "supply"):
            for label, line in table.lines.items():
                if self.role(label) in SUPPLY_COLUMNS and line.position:
                    spellings = names[label], line.position, line.position.replace(" ", "s ")
                    names[label] = next(each for each in spellings if each not in final)
        return names

    def role(self, label: Label) -> str:
        return self.solution.verdict(label).role

    def having(self, role: str, labels: Iterable[Label]) -> list[Label]:
        """List those of the labels that have this role."""
        return [label for label in labels if self.role(label) == role]

    def original(self, label: Label) -> Label:
        """Give the line whose code this one takes, which may be itself."""
        while label in self.solution.same:
            label = self.solution.same[label]
        return label


def _line_names(table: Found) -> dict[Label, str]:
    """A line's code, its name if the code is only a number, or else its position.

    Whichever it is must match no other line.
    """
    counts = Counter(text for label in table.lines for text in {label.code, label.name})
    names = {}
    for label, line in table.lines.items():
        texts = [(label.code, line.code), (label.name, line.name)]
        if re.fullmatch(r"\d{1,3}", label.code):
            texts.reverse()
        own = (text for key, text in texts if text and counts[key] == 1)
        names[label] = next(own, line.position or line.code)
    return names


def _is_investor(label: Label) -> bool:
    """Whether only its heading says that a column is investment, as of households or of firms."""
    if label.code.startswith(f"{label.group}: ") or not narrow_role(
        "", label.group, ["investment"]
    ):
        return False
    own = narrow_role(label.code, label.name, ["investment", "households", "government"])
    is_sector = own != "investment" and (own or not label.hint())
    return bool(is_sector and not re.search("[ck]ons[uo]m", label.name))


def pairing_of(read: Understood) -> Settings:
    """Give the settings with which a table's lines get the codes that the other tables use.

    They pair by position if that is all it takes, and are otherwise renamed line by line.
    """
    own = [label for role in CORE for label in read.having(role, read.table.lines)]
    differing = [label for label in own if read.original(label).code != label.code]
    settings: Settings = {}
    rename = {}
    is_many = len(differing) > min(_MOST_RENAMED, len(own) / 3)
    if is_many and all(_pairs_in_order(read, role) for role in CORE):
        settings["pair"] = "position"
    else:
        codes = {label: line.code for each in read.tables for label, line in each.lines.items()}
        rename = {read.names[label]: codes[read.original(label)] for label in differing}
    if read.kind == "imports":  # Its final uses go by the use table's names for them.
        final = (label for label in read.table.lines if label not in own)
        names = ((read.names[label], read.names[read.original(label)]) for label in final)
        rename |= {name: other for name, other in names if name != other}
    coded = [*own, *read.having("final_demand", read.table.lines)]  # Others take their listed name.
    counts = Counter((read.role(label), label.code) for label in coded)
    unclear = [label for label in own if not label.code]
    unclear += [label for label in coded if counts[read.role(label), label.code] > 1]
    rename = {read.names[n]: read.names[n] for n in unclear if n not in differing} | rename
    return settings | ({"rename": rename} if rename else {})


def _pairs_in_order(read: Understood, role: str) -> bool:
    """Whether pairing by position, which needs as many lines in the same file, would do right."""
    own = read.having(role, read.table.lines)
    originals = [read.original(label) for label in own]
    if not own:
        return True
    in_file = (each for each in read.tables if each.figures.file == read.table.figures.file)
    lines = (label for each in in_file for label in each.lines if label not in read.solution.same)
    block = read.having(read.role(originals[0]), lines)
    if len(block) == len(own):
        return originals == block
    return [label.code for label in originals] == [label.code for label in own]
