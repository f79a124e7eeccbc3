"""Read a year that does not add up like one that does, if their tables are printed alike."""

from collections.abc import Sequence
from dataclasses import replace

from .figures import Figures, Interpretation, Label


def are_alike(ones: Sequence[Figures], others: Sequence[Figures]) -> bool:
    """Say whether two lists of tables have the same labels in the same order."""

    def texts(table: Figures) -> list[list[tuple[str, str]]]:
        return [[(n.code, n.name) for n in labels] for labels in (table.rows, table.columns)]

    return list(map(texts, ones)) == list(map(texts, others))


def read_like(
    precedent: Interpretation, own: Interpretation, tables: Sequence[Figures], doubt: str
) -> Interpretation:
    """Give the lines of `tables` the roles that they have in the `precedent`, with a `doubt`.

    The tables must be like the precedent's, and in their order. The gaps stay those of their `own`
    best interpretation, since no other comes nearer.
    """
    twin: dict[Label, Label] = {}
    for theirs, table in zip(precedent.kinds, tables, strict=True):
        twin |= zip([*theirs.rows, *theirs.columns], [*table.rows, *table.columns], strict=True)
    return replace(
        own,
        kinds=dict(zip(tables, precedent.kinds.values(), strict=True)),
        verdicts={twin[n]: verdict for n, verdict in precedent.verdicts.items() if n in twin},
        same={twin[n]: twin[m] for n, m in precedent.same.items() if n in twin and m in twin},
        domestic=precedent.domestic,
        doubt=doubt,
    )
