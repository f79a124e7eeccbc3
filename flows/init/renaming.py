"""The settings that give one code to a line that the tables print under several."""

from collections import Counter

from ...transforms.layout.figures import CORE, Label
from .found import Settings
from .understood import Understood

_MOST_RENAMED = 3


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
    unclear = (label for label in _without_own_code(read, own) if label not in differing)
    rename |= {read.names[label]: read.names[label] for label in unclear}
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


def _without_own_code(read: Understood, labels: list[Label]) -> list[Label]:
    counts = Counter((read.role(label), label.code) for label in labels)
    return [n for n in labels if not n.code or counts[read.role(n), n.code] > 1]
